"""All that a plugin may import. This module is light; the services are in its submodules.

It gives public names to what the layers below define, and those names are promised.
"""

from importlib.util import find_spec

from muniment.base.clock import Clock
from muniment.base.errors import (
    Conflict,
    Destroyed,
    Forbidden,
    Invalid,
    MunimentError,
    NotFound,
    Outdated,
    Problem,
    SetupError,
    TooMany,
    Unavailable,
    gathering,
    raise_any,
)
from muniment.base.ids import format_id, new_id, parse_id
from muniment.base.messages import N_, Message
from muniment.base.personal_data import Personal, PersonalData
from muniment.kernel.plugin_host.manifest import API_VERSION, Manifest, hookimpl

__all__ = [
    "API_VERSION",
    "N_",
    "Clock",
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
    "SetupError",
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


def require_extra(extra: str, *modules: str) -> None:
    """Refuse to load the plugin if one of these modules is missing, and name the extra to install.

    It is for the top of an entry module whose heavy dependencies are imported only when used.
    """
    if not all(map(find_spec, modules)):
        raise ImportError(f"it needs more packages; install {extra} with pip")
