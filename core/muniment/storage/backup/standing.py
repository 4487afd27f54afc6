"""Whether this is the live installation, or a restored copy that may only be looked at."""

from dataclasses import dataclass

from muniment.audit.work import Work
from muniment.errors import Conflict
from muniment.services.definitions import Definition, load_settings


@dataclass(frozen=True, kw_only=True)
class Restoration(Definition):
    KIND = "restoration"
    is_copy: bool = False
    """True from the restore until `muniment take-over`."""
    partial: bool = False
    """It has only a part of the records, so no backup of it may pass for a whole one."""
    folder: str = ""
    snapshot: str = ""
    sequence: int = 0


def is_copy(work: Work) -> bool:
    return load_settings(work, Restoration).is_copy


def require_live(work: Work) -> None:
    """Before destroying, delivering anything, or writing to a backup target."""
    if is_copy(work):
        raise Conflict(
            "This is a restored copy. It destroys nothing, sends nothing and makes no backup "
            "until `muniment take-over`."
        )


def is_live(work: Work) -> bool:
    """For background work, which skips what `require_live` would refuse."""
    return not is_copy(work)
