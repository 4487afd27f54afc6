"""Transactions, column types and sealing for a plugin's own tables."""

from muniment.audit.work import Work, changing, reading
from muniment.installation import Installation
from muniment.services.exports import Export, open_export, store_export
from muniment.storage.backup.standing import require_live
from muniment.storage.disk import write_durably
from muniment.storage.schema import Id, Instant, among, id_column, new_metadata, owner_column
from muniment.storage.sealing import BrokenSeal, Key

__all__ = [
    "BrokenSeal",
    "Export",
    "Id",
    "Installation",
    "Instant",
    "Key",
    "Work",
    "among",
    "changing",
    "id_column",
    "new_metadata",
    "open_export",
    "owner_column",
    "reading",
    "require_live",
    "store_export",
    "write_durably",
]
