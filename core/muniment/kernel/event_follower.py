"""A follower whose work is in the database, so that each event is handled exactly once."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import sqlalchemy as sa

from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import Action
from muniment.kernel.followers import Change
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.storage.tables.audit import cursors

_LONGEST_LAG, _AT_ONCE = 1000, 50


@dataclass
class EventFollower:
    """Handles each event with one of these `actions` exactly once, for the hook `followers`.

    `handle` runs in the transaction that moves the cursor. `name` is the plugin's. The first time,
    it starts at the beginning of the log.
    """

    name: str
    system: Actor
    actions: Collection[Action]
    handle: Callable[[Work, Sequence[Change]], None]
    is_shared: ClassVar[bool] = True
    _stored: int = field(default=-1, init=False)
    _seen: int = field(default=-1, init=False)

    def _read(self, work: Work) -> int:
        return work.db.scalar(sa.select(cursors.c.number).filter_by(name=self.name)) or 0

    def cursor(self) -> int:
        if self._seen < 0:
            with reading(self.system) as work:
                self._stored = self._seen = self._read(work)
        return self._seen

    def follow(self, changes: Sequence[Change]) -> None:
        names = {one.name for one in self.actions}
        wanted = [one for one in changes if one.action in names]
        last = wanted[_AT_ONCE - 1].number if len(wanted) > _AT_ONCE else changes[-1].number
        # Passing over other events is remembered only now and then, since each view is an event.
        if wanted or last - self._stored > _LONGEST_LAG:
            with changing(self.system) as work:
                stored = self._read(work)
                if new := [one for one in wanted[:_AT_ONCE] if one.number > stored]:
                    self.handle(work, new)
                work.db.execute(cursors.delete().filter_by(name=self.name))
                work.db.execute(cursors.insert().values(name=self.name, number=max(stored, last)))
            self._stored = last
        self._seen = last
