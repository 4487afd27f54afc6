"""Holds: while one reaches an item, nothing and nobody can destroy or anonymise it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from muniment.access.permission_checks import require, require_proof
from muniment.access.visibility import visibility_of
from muniment.base.errors import Conflict, not_found
from muniment.base.ids import new_id
from muniment.base.text import checked_reason
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import HOLD_PLACED, HOLD_RELEASED
from muniment.kernel.permissions import MANAGE_HOLDS
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.items.hold_scope import holds_over
from muniment.records.items.item import Item, fetch_item, visible_items
from muniment.records.items.listing import Listing, Window
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, items
from muniment.storage.tables.retention import held_items, holds


@dataclass(frozen=True)
class Hold:
    """A hold on an item. If the actor may not see that, it has neither an item nor a reason."""

    id: int
    item: Item | None
    reason: str = field(repr=False)
    placed_at: datetime
    placed_by: int
    plugin: str | None


def _insert(work: Work, item: Item, reason: str, plugin: str | None) -> int:
    hold_id, reason = new_id(), checked_reason(reason)
    # A damaged item has no key to seal with, and must be held all the same.
    key = work.actor.key if item.damaged else work.key(item.key_id)
    work.db.execute(
        holds.insert().values(
            id=hold_id,
            item_id=item.id,
            plugin=plugin,
            placed_at=work.now,
            placed_by=work.actor.id,
            key_id=key.id,
            sealed=key.seal(reason.encode(), hold_id, "hold"),
        )
    )
    work.db.execute(held_items.insert().values(item_id=item.id, hold_id=hold_id))
    work.audit(HOLD_PLACED, item, reason="" if item.damaged else reason, other_id=hold_id)
    return hold_id


def _delete(work: Work, item: Item, hold_id: int, reason: str) -> None:
    work.db.execute(held_items.delete().where(held_items.c.hold_id == hold_id))
    work.db.execute(holds.delete().where(holds.c.id == hold_id))
    work.audit(HOLD_RELEASED, item, reason="" if item.damaged else reason, other_id=hold_id)


def place_hold(actor: Actor, item_id: int, reason: str) -> int:
    """Put an item and all in it under a hold, and return the hold's id.

    Authorizes: "Place and release holds", and the right to manage the item.
    """
    with changing(actor) as work:
        item = fetch_item(work, item_id, Right.MANAGE)
        require(work, MANAGE_HOLDS)
        return _insert(work, item, reason, None)


def releasable_hold(actor: Actor, hold_id: int) -> tuple[Item, Hold]:
    with reading(actor) as work:
        row = work.db.execute(holds.select().where(holds.c.id == hold_id)).first()
        if row is None:
            raise not_found()
        item = fetch_item(work, row.item_id, Right.MANAGE, *Kind)  # After a recovery, a stub too.
        require(work, MANAGE_HOLDS)
        # While its plugin is off a person may end it, or it could stand for ever.
        if row.plugin in work.installation.plugins.loaded:
            raise Conflict("The plugin %(name)s placed this hold, and ends it.", name=row.plugin)
        return item, _opened(work, [row])[0]


def release_hold(actor: Actor, hold_id: int, reason: str) -> None:
    """Release a hold that a person placed.

    A running plugin ends its own with `unblock_destruction`. Authorizes as `place_hold` does, and
    asks for a recent proof of identity.
    """
    with changing(actor) as work:
        item, _ = releasable_hold(actor, hold_id)
        reason = checked_reason(reason)
        require_proof(actor)
        _delete(work, item, hold_id, reason)


def block_destruction(work: Work, plugin: str, item: Item, reason: str) -> None:
    """Place a hold of the plugin's own. It stays in force while the plugin is off.

    Does not authorize.
    """
    _insert(work, item, reason, plugin)


def unblock_destruction(work: Work, plugin: str, item: Item) -> None:
    """Release the plugin's own holds on an item. Does not authorize."""
    own = sa.select(holds.c.id).where(holds.c.item_id == item.id, holds.c.plugin == plugin)
    for hold_id in work.db.scalars(own).all():
        _delete(work, item, hold_id, "")


def _opened(work: Work, rows: Sequence[sa.Row[Any]]) -> list[Hold]:
    seen = visible_items(work, (row.item_id for row in rows))
    keys = work.keys(row.key_id for row in rows)
    opened = []
    for row in rows:
        item, reason = seen.get(row.item_id), ""
        # The reason is about the item, so it is hidden with it, and goes with its key.
        if item is not None and row.key_id in keys:
            reason = keys[row.key_id].open(row.sealed, row.id, "hold").decode()
        opened.append(Hold(row.id, item, reason, row.placed_at, row.placed_by, row.plugin))
    return opened


def holds_reaching(actor: Actor, item: Item) -> list[Hold]:
    """Return the holds on an item and on all that it stands in, oldest first.

    Does not authorize: pass only what the actor may see.
    """
    with reading(actor) as work:
        if not (ids := holds_over(work, item)):
            return []
        query = holds.select().where(among(holds.c.id, ids)).order_by(holds.c.placed_at)
        return _opened(work, work.db.execute(query).all())


def list_holds(actor: Actor, window: Window) -> Listing[Hold]:
    """Those on what the actor may see, newest first."""
    with reading(actor) as work:
        require(work, MANAGE_HOLDS)
        visible = sa.exists().where(items.c.id == holds.c.item_id, visibility_of(work).sql())
        total = work.db.scalar(sa.select(sa.func.count()).select_from(holds).where(visible)) or 0
        query = holds.select().where(visible).order_by(holds.c.placed_at.desc())
        rows = work.db.execute(query.limit(window.size).offset(window.offset)).all()
        return Listing(_opened(work, rows), total, window)
