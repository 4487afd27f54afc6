"""Which events are marked because their actor's account had been redirected.

A mark is not stored: it follows from the log, so it cannot be taken off without breaking the chain.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import sqlalchemy as sa

from muniment.kernel.audit_actions import MARKED_ALONG, REDIRECTED, REDIRECTION_CHECKED
from muniment.kernel.unit_of_work import Work
from muniment.storage.tables.audit import events

_STARTS = (REDIRECTED.name, MARKED_ALONG.name)
_TURNS = (*_STARTS, REDIRECTION_CHECKED.name)
_ALL_TURNS: sa.Executable = (
    sa.select(events.c.number, events.c.action, events.c.subject_id, events.c.other_id)
    .where(events.c.action.in_(_TURNS))
    .order_by(events.c.number)
)


def open_marks(work: Work) -> dict[int, list[sa.Row[Any]]]:
    """For each account that is marked now, the events that marked it, oldest first."""
    found: dict[int, list[sa.Row[Any]]] = {}
    for turn in work.db.execute(_ALL_TURNS):
        if turn.action in _STARTS:
            found.setdefault(turn.subject_id, []).append(turn)
        else:
            found.pop(turn.subject_id, None)
    return found


def marked_numbers(work: Work, rows: Iterable[sa.Row[Any]]) -> set[int]:
    """The numbers of those of these events that are marked."""
    turns: dict[int, list[sa.Row[Any]]] = defaultdict(list)
    for turn in work.db.execute(_ALL_TURNS):
        turns[turn.subject_id].append(turn)
    return {row.number for row in rows if _is_marked_at(turns.get(row.actor_id, ()), row.number)}


def _is_marked_at(turns: Sequence[sa.Row[Any]], number: int) -> bool:
    earlier = [turn.action for turn in turns if turn.number < number]
    return bool(earlier) and earlier[-1] in _STARTS


def is_marked() -> sa.ColumnElement[bool]:
    """The same as a condition on the log."""
    start, turn = events.alias(), events.alias()
    ever_marked = sa.select(start.c.subject_id).where(start.c.action.in_(_STARTS))
    last_turn = sa.select(turn.c.action).where(
        turn.c.subject_id == events.c.actor_id,
        turn.c.number < events.c.number,
        turn.c.action.in_(_TURNS),
    )
    last_turn = last_turn.order_by(turn.c.number.desc()).limit(1)
    return events.c.actor_id.in_(ever_marked) & last_turn.scalar_subquery().in_(_STARTS)
