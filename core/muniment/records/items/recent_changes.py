"""Which items have changed since an event, for a follower that lags behind the log."""

from collections.abc import Iterable

import sqlalchemy as sa

from muniment.access.visibility import visibility_of
from muniment.kernel.actor import Actor
from muniment.kernel.followers import DISPLACING, ERASING, HARMLESS
from muniment.kernel.unit_of_work import Work, reading
from muniment.storage.column_types import among
from muniment.storage.tables.audit import events
from muniment.storage.tables.items import items

# With `|| ''` the database goes by the numbers, of which there are few, and not by the actions.
_ACTION = events.c.action + ""
_ACTIONS_AFTER = sa.select(_ACTION).where(events.c.number > sa.bindparam("cursor")).distinct()


def _actions_after(work: Work, cursor: int) -> set[str]:
    """Mostly there are only reads, and then nothing more need be asked."""
    return set(work.db.scalars(_ACTIONS_AFTER, {"cursor": cursor})) - HARMLESS


def has_changes_after(actor: Actor, cursor: int, but_types: Iterable[int] = ()) -> bool:
    """Say whether an item was changed after this event. Changes of rights do not count.

    Authorizes: it leaves out what the actor may not see.
    """
    with reading(actor) as work:
        if not (actions := _actions_after(work, cursor)):
            return False
        about_items = sa.exists().select_from(events.join(items, events.c.subject_id == items.c.id))
        changed = about_items.where(
            events.c.number > cursor,
            _ACTION.in_([one for one in actions if not one.startswith(("access.", "retention."))]),
            ~among(sa.func.coalesce(items.c.type_id, 0), but_types),
            visibility_of(work).sql(),
        )
        return bool(work.db.scalar(sa.select(changed)))


def displaced_since(actor: Actor, cursor: int) -> frozenset[int]:
    """Return the items that a copy made at event `cursor` has in the wrong place or state.

    That goes for their contents too. Does not authorize: use it to leave things out.
    """
    with reading(actor) as work:
        if not (actions := _actions_after(work, cursor) & {*DISPLACING, *ERASING}):
            return frozenset()
        # What a class hands down is worked out for each query, so a class is never out of date.
        is_class = sa.exists().where(items.c.id == events.c.subject_id, items.c.code.is_not(None))
        query = sa.select(events.c.subject_id).where(
            events.c.action.in_(actions), events.c.number > cursor, ~is_class
        )
        return frozenset(work.db.scalars(query))
