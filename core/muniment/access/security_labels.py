"""Security levels and markings, and the guards that combine them.

Each level or marking is a permission, and so are the personal-data privilege and the right to see
what is restricted. A guard is a set of these; to see an item takes all that guard it or its place.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from muniment.base.ids import format_id, new_id
from muniment.base.messages import Message
from muniment.kernel import definitions
from muniment.kernel.permissions import PERSONAL_DATA, SEE_RESTRICTED
from muniment.kernel.unit_of_work import Work
from muniment.storage.tables.access import ACCESS_STAMP, guards

Demands = frozenset[str]


@dataclass(frozen=True, kw_only=True)
class Label(definitions.Named):
    """A security level, which has a `rank`, or a marking."""

    KIND = "label"

    rank: int = 0
    """From 1 up for a level: clearance for one includes the lower ones. 0 for a marking."""

    @property
    def permission(self) -> str:
        return f"label.{format_id(self.id)}"


def labels_of(work: Work) -> list[Label]:
    """The markings by name, then the levels from the lowest up."""
    return sorted(definitions.by_name(work, Label), key=lambda label: label.rank)


def with_lower_levels(work: Work, held: Iterable[str]) -> frozenset[str]:
    held, labels = frozenset(held), labels_of(work)
    highest = max((label.rank for label in labels if label.permission in held), default=0)
    return held | {label.permission for label in labels if 0 < label.rank <= highest}


def all_guards(work: Work) -> Mapping[int, Demands]:
    def read() -> dict[int, Demands]:
        return {row.id: frozenset(row.demands) for row in work.db.execute(guards.select())}

    return work.cached(ACCESS_STAMP, "guards", read)


def demands_of(work: Work, *guard_ids: int | None) -> Demands:
    return frozenset().union(*(all_guards(work)[guard_id] for guard_id in guard_ids if guard_id))


def guard_for(work: Work, demands: Demands) -> int | None:
    """Only inside a change."""
    if not demands:
        return None
    if known := next((one for one, theirs in all_guards(work).items() if theirs == demands), None):
        return known
    work.db.execute(guards.insert().values(id=(guard_id := new_id()), demands=sorted(demands)))
    work.renew(ACCESS_STAMP)
    return guard_id


@dataclass(frozen=True)
class Protection:
    """An item's level, markings, and whether it is personal or restricted."""

    level: Label | None = None
    markings: tuple[Label, ...] = ()
    personal: bool = False
    restricted: bool = False

    @classmethod
    def of(cls, work: Work, demands: Demands) -> "Protection":
        labels = (
            [label for label in labels_of(work) if label.permission in demands] if demands else []
        )
        return cls(
            next((label for label in reversed(labels) if label.rank), None),
            tuple(label for label in labels if not label.rank),
            PERSONAL_DATA.name in demands,
            SEE_RESTRICTED.name in demands,
        )

    @property
    def demands(self) -> Demands:
        labels = (label.permission for label in (self.level, *self.markings) if label)
        flags = ((PERSONAL_DATA, self.personal), (SEE_RESTRICTED, self.restricted))
        return frozenset([*labels, *(permission.name for permission, given in flags if given)])

    @property
    def names(self) -> list[Message | str]:
        flags = (
            (Message("Personal data"), self.personal),
            (Message("Restricted"), self.restricted),
        )
        labels = (label.name for label in (self.level, *self.markings) if label)
        return [*labels, *(name for name, given in flags if given)]
