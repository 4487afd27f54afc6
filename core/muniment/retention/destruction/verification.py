"""Whether the holds are those that the log knows, and what was destroyed has stayed so."""

from collections.abc import Iterator

import sqlalchemy as sa

from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import (
    HOLD_CARRIED,
    HOLD_PLACED,
    HOLD_RELEASED,
    HOLD_RESTORED,
    ITEM_DESTROYED,
    Action,
)
from muniment.kernel.unit_of_work import reading
from muniment.storage.column_types import among
from muniment.storage.tables.audit import events
from muniment.storage.tables.items import Kind, items
from muniment.storage.tables.retention import destructions, held_items
from muniment.storage.tombstones import tombstones


def retention_faults(actor: Actor) -> Iterator[str]:
    """Holds the tables against the log, so call it only when the log itself is whole."""
    named = sa.select(items.c.kind, sa.func.coalesce(items.c.reference, items.c.code))
    with reading(actor) as work:

        def logged(*actions: Action) -> set[tuple[int, int]]:
            query = sa.select(events.c.subject_id, events.c.other_id)
            rows = work.db.execute(query.where(events.c.action.in_([a.name for a in actions])))
            return {(row[0], row[1]) for row in rows}

        stubs = set(work.db.scalars(sa.select(items.c.id).where(items.c.kind == Kind.STUB)))
        ended = {hold_id for _, hold_id in logged(HOLD_RELEASED)}
        stored = {(row[0], row[1]) for row in work.db.execute(held_items.select())}
        # A restore by release 0.1.0 ended a hold on what was destroyed, without an event.
        on_stubs = {hold_id for item_id, hold_id in logged(HOLD_PLACED) if item_id in stubs}
        ended |= on_stubs - {hold_id for _, hold_id in stored}
        placed = logged(HOLD_PLACED, HOLD_CARRIED, HOLD_RESTORED)
        held = {pair for pair in placed if pair[1] not in ended}
        destroyed = {item_id for item_id, _ in logged(ITEM_DESTROYED)}
        for fault, ids in {
            "its holds differ from what the audit log says": {one for one, _ in held ^ stored}
            - stubs,
            "the audit log does not say that it was destroyed": stubs - destroyed,
            "the audit log says that it was destroyed": destroyed - stubs,
        }.items():
            for kind, name in work.db.execute(named.where(among(items.c.id, ids))).all():
                yield f"{kind} {name}: {fault}"
        complete = sa.select(destructions.c.number).where(destructions.c.completed_at.is_not(None))
        buried = sa.select(tombstones.c.key_id).where(tombstones.c.destruction.in_(complete))
        key_ids = work.db.scalars(buried).all()
    if back := actor.installation.vault.present(key_ids):
        yield f"vault: {len(back)} destroyed keys are back in it; run `muniment fixity --repair`"
