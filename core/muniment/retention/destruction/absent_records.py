"""Items and files that only a backup has, because a recovery went on from an earlier state.

They are destroyed with the dossier that they were in. `backup/find_absent_records.py` finds them.
"""

from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from muniment.kernel.actor import Actor
from muniment.kernel.unit_of_work import Work, reading
from muniment.retention.holds import releasable_hold
from muniment.storage.column_types import among
from muniment.storage.tables.backups import absent_keys
from muniment.storage.tables.items import Kind, items
from muniment.storage.tables.retention import held_items
from muniment.storage.tombstones import Owner, Tombstone, tombstones


class Absent(NamedTuple):
    key_id: int
    owner: Owner
    owner_id: int
    parent_id: int | None
    """A file's record, or what holds an item. None if its fate does not follow from one holder."""
    reference: str | None
    seen_at: datetime | None
    """The time of the newest snapshot that has it."""


def _has(column: sa.ColumnElement[Any], value: sa.ColumnElement[Any]) -> sa.ColumnElement[bool]:
    return sa.exists().where(column == value)


_STILL_ABSENT = sa.and_(
    ~_has(tombstones.c.key_id, absent_keys.c.key_id),
    ~sa.exists().where(
        items.c.id == absent_keys.c.owner_id, items.c.key_id == absent_keys.c.key_id
    ),
)
# The others are a stub, or another state of an item that is here.
_LOST = (absent_keys.c.owner == Owner.FILE) | ~(
    _has(items.c.id, absent_keys.c.owner_id) | _has(tombstones.c.owner_id, absent_keys.c.owner_id)
)


def absent_where(work: Work, *conditions: sa.ColumnElement[bool]) -> list[Absent]:
    rows = work.db.execute(absent_keys.select().where(_STILL_ABSENT, *conditions))
    return [Absent(key_id, Owner(owner), *rest) for key_id, owner, *rest in rows]


def lost_in_recovery(work: Work) -> list[Absent]:
    """The items and files that nobody destroyed, and that only a snapshot still has."""
    return absent_where(work, _LOST)


def absent_within(work: Work, holder_ids: Collection[int]) -> list[Absent]:
    """At any depth."""
    found: list[Absent] = []
    seen, level = set(holder_ids), set(holder_ids)
    while level:
        below = absent_where(work, among(absent_keys.c.parent_id, level))
        found += below
        level = {one.owner_id for one in below if one.owner is Owner.ITEM} - seen
        seen |= level
    return found


def count_lost_within(work: Work, holder_ids: Collection[int]) -> int:
    inside = [one.key_id for one in absent_within(work, holder_ids) if one.owner is Owner.ITEM]
    return len(absent_where(work, _LOST, among(absent_keys.c.key_id, inside))) if inside else 0


def tombstones_for(some: Iterable[Absent]) -> list[Tombstone]:
    """They have no successor: a restore that meets one makes a bare stub."""
    return list({Tombstone(one.key_id, one.owner, one.owner_id) for one in some})


def _references_under(work: Work, stub_ids: Collection[int]) -> set[str]:
    """Those of these stubs, and of all in them that only a backup has, destroyed or not."""
    references = set(
        work.db.scalars(sa.select(items.c.reference).where(among(items.c.id, stub_ids)))
    )
    seen, level = set(stub_ids), set(stub_ids)
    while level:
        below = work.db.execute(
            absent_keys.select().where(among(absent_keys.c.parent_id, level))
        ).all()
        references |= {row.reference for row in below if row.reference}
        level = {row.owner_id for row in below} - seen
        seen |= level
    return references


def saved_by_holds(work: Work, hold_id: int | None = None) -> set[str]:
    """The references of what was destroyed here before a hold on it came to light.

    A backup that still has it keeps it until the hold is released.
    """
    held_stubs = sa.select(items.c.id).join(held_items).where(items.c.kind == Kind.STUB)
    if hold_id is not None:
        held_stubs = held_stubs.where(held_items.c.hold_id == hold_id)
    return _references_under(work, work.db.scalars(held_stubs).all())


def lost_by_release(actor: Actor, hold_id: int) -> list[str]:
    """What loses its last copy when this hold is released. For someone who may release it."""
    with reading(actor) as work:
        releasable_hold(actor, hold_id)
        return sorted(saved_by_holds(work, hold_id))
