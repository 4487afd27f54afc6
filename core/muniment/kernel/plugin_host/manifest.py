"""What a plugin's entry module declares. It is light, since every command imports it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pluggy

from muniment.base.personal_data import PersonalData

if TYPE_CHECKING:
    import sqlalchemy as sa

API_VERSION = 2

hookimpl = pluggy.HookimplMarker("muniment")


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """The `manifest` of a plugin's entry module.

    The folders `migrations`, `templates`, `locale` and `static` beside that module are the
    plugin's own, if they exist.
    """

    title: str
    api_version: int
    """The oldest plugin API that it works with. Later ones keep working."""
    tables: "sa.MetaData | None" = None
    personal_data: PersonalData = field(default_factory=dict)
    """For each of its tables. A plugin that has any answers the hook `subject_data`."""

    @property
    def holds_personal_data(self) -> bool:
        """Also if a table declares nothing."""
        names = self.tables.tables if self.tables else ()
        return any(self.personal_data.get(name, True) for name in names)
