"""What each destruction took, and whether it is complete."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from muniment.access.permission_checks import holds, require
from muniment.access.visibility import visibility_of
from muniment.base.errors import not_found
from muniment.base.ids import NO_ID, format_id
from muniment.base.messages import N_, Message
from muniment.kernel.actor import Actor
from muniment.kernel.permissions import ERASE, OVERSEE_FILING
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.items.item import Item, visible_items
from muniment.records.items.listing import Listing, Window, select_items
from muniment.retention.destruction.declared_facts import facts_of
from muniment.retention.destruction.grounds import Decided, Ground
from muniment.storage.tables.items import items
from muniment.storage.tables.retention import destructions
from muniment.storage.tombstones import tombstones

_STEPS = {
    "keys": N_("Keys"),
    "blobs": N_("Stored files and exports"),
    "backups": N_("Backups"),
    "derived": N_("The search index and other derived copies"),
}
_LOG_OF_POSTGRESQL = Message(
    "Not verified: PostgreSQL's write-ahead log holds the keys until it is recycled, and so do its "
    "archives and the server's own backups."
)


@dataclass(frozen=True)
class Step:
    """One step of a destruction on its `Receipt`."""

    name: str
    label: str
    pending: Sequence[Message]
    """Why it is not done; empty once it is verified clean."""


@dataclass(frozen=True)
class Receipt:
    """The proof of a destruction: which of its steps are verified, and which are not yet."""

    id: int
    number: int
    ground: Ground
    started_at: datetime
    started_by: int
    completed_at: datetime | None
    steps: Sequence[Step]
    unverified: Sequence[Message] = ()
    """Where a copy can remain that Muniment can neither see nor remove."""
    is_declared: bool = False
    """A person ordered it, so it has a declaration."""

    @property
    def url(self) -> str:
        return f"/destructions/{format_id(self.id)}"

    @property
    def pending(self) -> list[Message]:
        return list({str(one): one for step in self.steps for one in step.pending}.values())


def _receipt(actor: Actor, row: sa.Row[Any]) -> Receipt:
    steps = [
        Step(name, label, [Message.from_stored(why) for why in row.pending.get(name, ())])
        for name, label in _STEPS.items()
    ]
    unverified = [_LOG_OF_POSTGRESQL] if actor.installation.config.vault else []
    times = (row.started_at, row.started_by, row.completed_at)
    return Receipt(
        row.id, row.number, Ground(row.ground), *times, steps, unverified, bool(row.sealed)
    )


def _visible(work: Work) -> sa.ColumnElement[bool]:
    """One's own, and with oversight those that took something which the actor may see."""
    own = destructions.c.started_by == work.actor.id
    if work.actor.unrestricted:
        return sa.true()
    if not (holds(work, OVERSEE_FILING) or holds(work, ERASE)):
        return own
    taken = sa.select(items.c.id).join(tombstones, items.c.id == tombstones.c.owner_id)
    same = tombstones.c.destruction == destructions.c.number
    return own | taken.where(same, visibility_of(work).sql()).exists()


def get_receipt(actor: Actor, destruction_id: int) -> Receipt:
    """Return the receipt of a destruction.

    Authorizes: it is the actor's own, or they oversee filing and may see something that it took.
    """
    with reading(actor) as work:
        query = destructions.select().where(destructions.c.id == destruction_id, _visible(work))
        if (row := work.db.execute(query).first()) is None:
            raise not_found()
    return _receipt(actor, row)


def receipt_of(actor: Actor, item: Item) -> Receipt | None:
    """Return the receipt of the last destruction that touched an item.

    Does not authorize: pass only what the actor may see.
    """
    took = sa.select(tombstones.c.destruction).where(tombstones.c.owner_id == item.id)
    query = destructions.select().where(destructions.c.number.in_(took))
    with reading(actor) as work:
        row = work.db.execute(query.order_by(destructions.c.number.desc())).first()
    return _receipt(actor, row) if row else None


def list_receipts(actor: Actor, window: Window, *, pending: bool = False) -> Listing[Receipt]:
    """Newest first."""
    with reading(actor) as work:
        require(work, OVERSEE_FILING)
        wanted = _visible(work) & (destructions.c.completed_at.is_(None) if pending else sa.true())
        total = work.db.scalar(sa.select(sa.func.count()).select_from(destructions).where(wanted))
        query = destructions.select().where(wanted).order_by(destructions.c.number.desc())
        rows = work.db.execute(query.limit(window.size).offset(window.offset))
        return Listing([_receipt(actor, row) for row in rows], total or 0, window)


def taken_by(actor: Actor, receipt: Receipt, window: Window) -> Listing[Item]:
    took = sa.select(tombstones.c.owner_id).where(tombstones.c.destruction == receipt.number)
    with reading(actor) as work:
        return select_items(work, items.c.id.in_(took) & visibility_of(work).sql(), window)


def waits_for_backups(work: Work) -> bool:
    """It tells nothing of what was destroyed, so whoever manages the backups may know."""
    unfinished = sa.select(destructions.c.pending).where(destructions.c.completed_at.is_(None))
    return any("backups" in steps and "keys" not in steps for steps in work.db.scalars(unfinished))


def receipt_numbered(actor: Actor, number: int) -> Receipt:
    with reading(actor) as work:
        found = work.db.scalar(sa.select(destructions.c.id).where(destructions.c.number == number))
        return get_receipt(actor, found or NO_ID)


def relatives_left(actor: Actor, receipt: Receipt) -> list[Item]:
    """Its `DeclaredFacts.staying_ids` that are still here, and visible."""
    with reading(actor) as work:
        facts = facts_of(work, receipt.id)
        found = visible_items(work, facts.staying_ids if facts else ())
    return [item for item in found.values() if not item.remains]


def deciders_of(actor: Actor, receipt: Receipt) -> Sequence[Decided]:
    with reading(actor) as work:
        facts = facts_of(work, receipt.id)
    return facts.decided if facts else ()
