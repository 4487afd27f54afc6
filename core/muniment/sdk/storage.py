"""Transactions, column types and sealing for a plugin's own tables."""

from muniment.audit.work import Work, changing, reading
from muniment.installation import Installation
from muniment.storage.disk import write_durably
from muniment.storage.schema import Id, Instant, among, id_column, new_metadata
from muniment.storage.sealing import BrokenSeal, Key

__all__ = [
    "BrokenSeal",
    "Id",
    "Installation",
    "Instant",
    "Key",
    "Work",
    "among",
    "changing",
    "id_column",
    "new_metadata",
    "reading",
    "write_durably",
]
