"""The log as a change feed. A follower keeps a cursor, and so misses nothing."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol

import sqlalchemy as sa

from muniment.kernel import audit_chain
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import CORE_ACTIONS, Effect
from muniment.kernel.installation import Installation
from muniment.kernel.unit_of_work import reading
from muniment.storage.disk import file_lock
from muniment.storage.tables.audit import events

BATCH = 1000
DISPLACING = [action.name for action in CORE_ACTIONS if action.effect is Effect.DISPLACEMENT]
_CASCADING = [action.name for action in CORE_ACTIONS if action.effect is Effect.CASCADE]
ERASING = [action.name for action in CORE_ACTIONS if action.effect is Effect.ERASURE]
HARMLESS = frozenset(action.name for action in CORE_ACTIONS if action.effect is Effect.NONE)


@dataclass(frozen=True, slots=True)
class Change:
    """An event as a follower sees it: without its sealed parts."""

    number: int
    action: str
    subject_id: int | None
    other_id: int | None = None

    @property
    def is_read(self) -> bool:
        """True for the core's reads, sign-ins and refusals."""
        return self.action in HARMLESS

    @property
    def cascades(self) -> bool:
        """True if it also changed all that belongs to the subject; see `ids_within`."""
        return self.action in DISPLACING or self.action in _CASCADING


class Follower(Protocol):
    """Reads the audit log as a change feed, and keeps its own cursor.

    On one node, only one process at a time calls its methods. One that keeps its work in the
    database sets `is_shared = True`, and runs on one node at a time.
    """

    @property
    def name(self) -> str: ...

    def cursor(self) -> int:
        """The number of the last event that was handled for good; 0 to start from the first."""

    def follow(self, changes: Sequence[Change]) -> None:
        """Handle the events, then move the cursor. After a crash they may come again."""


def pausing(
    installation: Installation, follower: str, *, wait: bool = True
) -> AbstractContextManager[bool]:
    """Keep every process on this machine from calling the follower with this name, while the block
    runs.
    """
    return file_lock(installation.home.locks / f"follower-{follower}", wait=wait)


def is_shared(follower: Follower) -> bool:
    return getattr(follower, "is_shared", False)


_UNSEEN = (
    sa.select(events.c.number, events.c.action, events.c.subject_id, events.c.other_id)
    .where(events.c.number > sa.bindparam("cursor"))
    .order_by(events.c.number)
    .limit(BATCH)
)


def catch_up(
    installation: Installation,
    follower: Follower,
    *,
    wait: bool,
    stopping: Callable[[], bool] = lambda: False,
) -> None:
    turn = pausing(installation, follower.name, wait=wait)
    if is_shared(follower):
        turn = installation.database.lock(f"follower-{follower.name}", wait=wait)
    with turn as taken:
        while taken and not stopping():
            if not (rows := installation.database.rows(_UNSEEN, {"cursor": follower.cursor()})):
                return
            follower.follow([Change(*row) for row in rows])
            if not wait and len(rows) < BATCH:
                return  # Under load there is always another event, and a batch costs less.


def newest_event(actor: Actor) -> int:
    """Return the number of the last event in the log. Does not authorize."""
    with reading(actor) as work:
        return audit_chain.read_head(work.db).number


def newest_erasure(actor: Actor) -> int:
    """Return the number of the last event that destroyed or anonymised something, or 0.

    Does not authorize.
    """
    query = sa.select(sa.func.max(events.c.number)).where(events.c.action.in_(ERASING))
    with reading(actor) as work:
        return work.db.scalar(query) or 0
