"""Transactions, column types and sealing for a plugin's own tables."""

from muniment.kernel.definitions import (
    Definition,
    Named,
    by_name,
    differences,
    free_name,
    load_settings,
    store_settings,
)
from muniment.kernel.definitions import load_all as load_definitions
from muniment.kernel.definitions import remove as remove_definition
from muniment.kernel.definitions import store as store_definition
from muniment.kernel.installation import Installation
from muniment.kernel.live_status import (
    is_live,
    last_take_over,
    may_destroy,
    require_live,
    require_may_destroy,
)
from muniment.kernel.unit_of_work import Work, changing, reading, rehearsing
from muniment.records.items.stored_exports import (
    Export,
    drop_export,
    find_export,
    open_export,
    store_export,
)
from muniment.storage.column_types import (
    Id,
    Instant,
    among,
    among_given,
    given,
    id_column,
    new_metadata,
    owner_column,
)
from muniment.storage.data_folder import Config, Home
from muniment.storage.disk import disk_errors, write_durably
from muniment.storage.encryption import BrokenSeal, Key

__all__ = [
    "BrokenSeal",
    "Config",
    "Definition",
    "Export",
    "Home",
    "Id",
    "Installation",
    "Instant",
    "Key",
    "Named",
    "Work",
    "among",
    "among_given",
    "by_name",
    "changing",
    "differences",
    "disk_errors",
    "drop_export",
    "find_export",
    "free_name",
    "given",
    "id_column",
    "is_live",
    "last_take_over",
    "load_definitions",
    "load_settings",
    "may_destroy",
    "new_metadata",
    "open_export",
    "owner_column",
    "reading",
    "rehearsing",
    "remove_definition",
    "require_live",
    "require_may_destroy",
    "store_definition",
    "store_export",
    "store_settings",
    "write_durably",
]
