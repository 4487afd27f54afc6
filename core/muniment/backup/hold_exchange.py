"""Holds travel both ways: ours go to each target, and one that only a target knows comes here."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import sqlalchemy as sa

from muniment.backup.find_absent_records import lineage_of_absent
from muniment.backup.format.hold_register import HoldRegister, KnownHolds, StoredHold
from muniment.backup.format.keyring_v1 import AnyKeyring
from muniment.backup.format.open_target import Backup
from muniment.kernel import audit_chain
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.audit_actions import (
    CLASS_MOVED,
    HOLD_CARRIED,
    HOLD_PLACED,
    HOLD_RELEASED,
    HOLD_RESTORED,
    ITEM_MOVED,
    LINK_ADDED,
    UNIT_CHANGED,
    Action,
)
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.items.hold_scope import holds_over_each
from muniment.storage.column_types import among, microseconds, moment_of
from muniment.storage.tables.audit import events
from muniment.storage.tables.backups import released_holds
from muniment.storage.tables.items import Kind, LinkKind, items, links
from muniment.storage.tables.retention import held_items, holds
from muniment.storage.tombstones import Tombstone, tombstones

_OF_HOLDS = (HOLD_PLACED, HOLD_CARRIED, HOLD_RELEASED, HOLD_RESTORED)
_MOVES = (ITEM_MOVED, UNIT_CHANGED, CLASS_MOVED)

ItemRow = sa.Row[Any]


def _is_one_of(actions: Iterable[Action]) -> sa.ColumnElement[bool]:
    return events.c.action.in_([action.name for action in actions])


def _rows(work: Work, condition: sa.ColumnElement[bool]) -> Sequence[ItemRow]:
    return work.db.execute(sa.select(items).where(condition)).all()


def holds_changed_since(work: Work, number: int) -> bool:
    """Whether a hold, or what one reaches, may have changed after that event."""
    actions = [*_OF_HOLDS]
    if work.db.scalar(sa.select(sa.exists().select_from(holds))):
        actions += [*_MOVES, LINK_ADDED]
    changed = sa.exists().where(_is_one_of(actions), events.c.number > number)
    return bool(work.db.scalar(sa.select(changed)))


def released_here(work: Work) -> set[int]:
    logged = sa.select(events.c.other_id).where(events.c.action == HOLD_RELEASED.name)
    return {*work.db.scalars(logged), *work.db.scalars(released_holds.select())}


def own_holds(work: Work) -> list[StoredHold]:
    label = sa.func.coalesce(items.c.reference, items.c.code, "").label("label")
    query = sa.select(holds, label).outerjoin(items, items.c.id == holds.c.item_id)
    if not (rows := work.db.execute(query).all()):
        return []
    reach = defaultdict(set)
    for item_id, hold_id in work.db.execute(held_items.select()):
        reach[hold_id].add(item_id)
    # An older snapshot has these somewhere else, where the hold would miss them.
    moved = items.c.id.in_(sa.select(events.c.subject_id).where(_is_one_of(_MOVES)))
    guest = items.c.id.in_(sa.select(links.c.source_id).where(links.c.kind == LinkKind.ALSO_IN))
    movers = _rows(work, (moved | guest) & (items.c.kind != Kind.STUB))
    for item_id, hold_ids in holds_over_each(work, movers).items():
        for hold_id in hold_ids:
            reach[hold_id].add(item_id)
    return [
        StoredHold(
            row.id,
            row.item_id,
            row.label,
            microseconds(row.placed_at),
            row.placed_by,
            row.key_id,
            row.sealed,
            sorted(reach[row.id]),
        )
        for row in rows
    ]


def hold_directly(work: Work, item: ItemRow, hold_id: int) -> None:
    is_there = sa.exists().where(held_items.c.item_id == item.id, held_items.c.hold_id == hold_id)
    if not work.db.scalar(sa.select(is_there)):
        work.db.execute(held_items.insert().values(item_id=item.id, hold_id=hold_id))
        work.audit(HOLD_RESTORED, item, other_id=hold_id)


def end_hold(work: Work, hold_id: int) -> None:
    """One that was released in the time that was lost."""
    item_id = work.db.scalar(sa.select(holds.c.item_id).where(holds.c.id == hold_id))
    work.db.execute(held_items.delete().where(held_items.c.hold_id == hold_id))
    work.db.execute(holds.delete().where(holds.c.id == hold_id))
    item = next(iter(_rows(work, items.c.id == item_id)), None)
    work.audit(HOLD_RELEASED, item, other_id=hold_id)


def note_released(work: Work, hold_ids: Collection[int]) -> None:
    if new := set(hold_ids) - released_here(work):
        work.db.execute(released_holds.insert(), [{"id": hold_id} for hold_id in new])


def _stand_ins(work: Work, hold: StoredHold, lineage: dict[int, list[int]]) -> list[ItemRow]:
    """What the hold goes on here, its own item first. A record that only a snapshot has is held
    through its dossier, since destroying that would take it along.
    """
    named = {hold.item_id, *hold.reach}
    holders = {lineage[item_id][-1] for item_id in named if item_id in lineage}
    holds_records = among(items.c.id, holders) & items.c.code.is_(None)
    found = _rows(work, among(items.c.id, named) | holds_records)
    return sorted(found, key=lambda row: row.id != hold.item_id)


def learn_holds(work: Work, known: KnownHolds, keyring: AnyKeyring) -> list[StoredHold]:
    """Place the holds that a target knows and we do not. Returns those with nothing to go on."""
    released, own = released_here(work), set(work.db.scalars(sa.select(holds.c.id)))
    lineage, homeless, new = lineage_of_absent(work), [], set()
    for hold in known.active.values():
        if hold.id in released:
            continue
        if not (rows := _stand_ins(work, hold, lineage)):
            homeless.append(hold)
            continue
        if hold.id not in own:
            # Without its plugin, which has lost what would make it end the hold.
            work.db.execute(
                holds.insert().values(
                    id=hold.id,
                    item_id=rows[0].id,
                    placed_at=moment_of(hold.placed_at),
                    placed_by=hold.placed_by,
                    key_id=hold.key_id,
                    sealed=hold.sealed,
                )
            )
            hold_directly(work, rows[0], hold.id)
            new.add(hold.id)
        reached = holds_over_each(work, rows)
        for row in rows:
            if row.kind == Kind.STUB or hold.id not in reached.get(row.id, ()):
                hold_directly(work, row, hold.id)
    if new:
        _contest_destructions(work, new, keyring)
    return homeless


def _contest_destructions(work: Work, hold_ids: set[int], keyring: AnyKeyring) -> None:
    """What we destroyed without knowing of these holds must stay in the targets that have it."""
    reached = holds_over_each(work, _rows(work, items.c.id.in_(sa.select(tombstones.c.owner_id))))
    suspects = [item_id for item_id, over in reached.items() if over & hold_ids]
    query = sa.select(tombstones.c.key_id, tombstones.c.owner_id)
    owners = dict(work.db.execute(query.where(among(tombstones.c.owner_id, suspects))).all())
    there = keyring.find(owners) if owners else {}
    # If the target has the tombstone too, the hold came after the destruction.
    contested = {
        owners[key_id] for key_id in owners if not isinstance(there.get(key_id), Tombstone)
    }
    for row in _rows(work, among(items.c.id, contested)):
        for hold_id in reached[row.id] & hold_ids:
            hold_directly(work, row, hold_id)


def has_foreign_holds(work: Work, register: HoldRegister) -> bool:
    return register.link is not None and not audit_chain.has_link(work.db, register.link)


def take_foreign_holds(actor: Actor, backup: Backup) -> None:
    """An installation that we took over from may still be running, and placing holds."""
    register = HoldRegister(backup.folder)
    with reading(actor) as work:
        if not has_foreign_holds(work, register):
            return
    with changing(system_actor(actor.installation)) as work:
        learn_holds(work, register.read(), backup.keyring)


def send_holds(actor: Actor, backup: Backup, *, as_writer: bool, thorough: bool = False) -> None:
    """Only the target's own writer can end a hold there. Anyone else can only add.

    Unless it is to be `thorough`, it trusts a register that says that it is up to date.
    """
    with backup.folder.locked(wait=True, name=HoldRegister.LOCK):
        if as_writer:
            take_foreign_holds(actor, backup)
        register = HoldRegister(backup.folder)
        with reading(actor) as work:
            link = register.link
            is_ours = link is not None and audit_chain.has_link(work.db, link)
            if link and is_ours and not thorough and not holds_changed_since(work, link.number):
                return
            there, own, changed = register.read(), own_holds(work), []
            for hold in own:
                stored = there.active.get(hold.id)
                if stored and not set(hold.reach) <= set(stored.reach):
                    changed.append(stored._replace(reach=sorted({*stored.reach, *hold.reach})))
                elif not stored and (as_writer or hold.id not in there.released):
                    changed.append(hold)
            ended = released_here(work) - there.released - {hold.id for hold in own}
            end_of_log = audit_chain.read_head(work.db)
        if as_writer or changed:
            register.write(changed, ended if as_writer else (), end_of_log)
