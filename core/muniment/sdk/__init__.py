"""All that a plugin may import. This module is light; the services are in its submodules."""

from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import TYPE_CHECKING

import pluggy

from muniment.base.errors import (
    Conflict,
    Destroyed,
    Forbidden,
    Invalid,
    MunimentError,
    NotFound,
    Outdated,
    Problem,
    TooMany,
    Unavailable,
    gathering,
    raise_any,
)
from muniment.base.ids import format_id, new_id, parse_id
from muniment.base.messages import N_, Message
from muniment.base.personal_data import Personal, PersonalData

if TYPE_CHECKING:
    import sqlalchemy as sa

__all__ = [
    "API_VERSION",
    "N_",
    "Conflict",
    "Destroyed",
    "Forbidden",
    "Invalid",
    "Manifest",
    "Message",
    "MunimentError",
    "NotFound",
    "Outdated",
    "Personal",
    "PersonalData",
    "Problem",
    "TooMany",
    "Unavailable",
    "format_id",
    "gathering",
    "hookimpl",
    "new_id",
    "parse_id",
    "raise_any",
    "require_extra",
]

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


def require_extra(extra: str, *modules: str) -> None:
    """For the top of an entry module whose heavy dependencies are imported only when used."""
    if not all(map(find_spec, modules)):
        raise ImportError(f"it needs more packages; install {extra} with pip")
