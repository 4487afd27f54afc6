"""What a plugin's entry module declares. It is light, since every command imports it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pluggy

from muniment.base.personal_data import PersonalData

if TYPE_CHECKING:
    import sqlalchemy as sa

API_VERSION = 2
"""The version of the plugin API that this Muniment has. Each release that adds to it raises it."""

hookimpl = pluggy.HookimplMarker("muniment")
"""Marks a function of the entry module as the plugin's answer to the hook with that name."""


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """Describes a plugin. Its entry module has one, named `manifest`.

    The folders `migrations`, `templates`, `locale` and `static` beside that module are the plugin's
    own, if they exist.
    """

    title: str
    api_version: int
    """The oldest plugin API that it works with. Later ones keep working."""
    tables: "sa.MetaData | None" = None
    """Its tables, from `storage.new_metadata`."""
    personal_data: PersonalData = field(default_factory=dict)
    """For each of its tables. A plugin that has any answers the hook `subject_data`."""
    description: str = ""
    """One sentence for the administrator. Write it and `title` as plain text or `N_("...")`, so
    that they can be shown while the plugin is off."""

    @property
    def holds_personal_data(self) -> bool:
        """Also if a table declares nothing."""
        names = self.tables.tables if self.tables else ()
        return any(self.personal_data.get(name, True) for name in names)
