"""All that a plugin may import. This module is light; the services are in its submodules."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pluggy

from muniment.errors import (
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
from muniment.ids import format_id, new_id, parse_id
from muniment.messages import N_, Message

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
    "Problem",
    "TooMany",
    "Unavailable",
    "format_id",
    "gathering",
    "hookimpl",
    "new_id",
    "parse_id",
    "raise_any",
]

API_VERSION = 1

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
