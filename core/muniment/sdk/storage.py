"""Transactions, column types and sealing for a plugin's own tables."""

from muniment.audit.work import Work, changing, reading
from muniment.installation import Installation
from muniment.services.definitions import Definition, load_settings, store_settings
from muniment.services.definitions import store as store_definition
from muniment.services.exports import Export, find_export, open_export, store_export
from muniment.storage.backup.standing import is_live, require_live
from muniment.storage.disk import disk_errors, write_durably
from muniment.storage.schema import Id, Instant, among, id_column, new_metadata, owner_column
from muniment.storage.sealing import BrokenSeal, Key

__all__ = [
    "BrokenSeal",
    "Definition",
    "Export",
    "Id",
    "Installation",
    "Instant",
    "Key",
    "Work",
    "among",
    "changing",
    "disk_errors",
    "find_export",
    "id_column",
    "is_live",
    "load_settings",
    "new_metadata",
    "open_export",
    "owner_column",
    "reading",
    "require_live",
    "store_definition",
    "store_export",
    "store_settings",
    "write_durably",
]
