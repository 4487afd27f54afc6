"""The log as a signed file of JSON lines; `export_check.py` verifies one."""

import hashlib
from collections.abc import Iterator
from datetime import date, timedelta

import msgspec
import sqlalchemy as sa

from muniment.access.permission_checks import require, require_proof
from muniment.audit.export_check import FORMAT, closing_statement
from muniment.audit.history import Event, select_events
from muniment.audit.search import start_of
from muniment.audit.verification import log_faults
from muniment.base.errors import Conflict
from muniment.base.ids import format_id
from muniment.kernel import audit_chain
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import AUDIT_EXPORTED
from muniment.kernel.audit_checkpoint import advance_checkpoint, public_key, signing_key
from muniment.kernel.permissions import READ_AUDIT
from muniment.kernel.unit_of_work import reading
from muniment.records.items.item import Item
from muniment.records.items.listing import Window
from muniment.storage.tables.audit import events

_BATCH = 1_000


def export_log(
    actor: Actor, since: date | None = None, until: date | None = None
) -> Iterator[bytes]:
    """Return an unbroken stretch of the log as a signed file.

    A log that does not verify is not signed. Each event is there as stored, and in words as far as
    the actor may read it. Authorizes: `READ_AUDIT`, and a recent proof of identity.
    """
    with reading(actor) as work:
        require(work, READ_AUDIT)
        require_proof(actor)
        work.audit(AUDIT_EXPORTED, new={"since": since or "", "until": until or ""})
        period = sa.select(sa.func.min(events.c.number), sa.func.max(events.c.number))
        if since:
            period = period.where(events.c.at >= start_of(since))
        if until and until.year < 9000:
            period = period.where(events.c.at < start_of(until + timedelta(days=1)))
        first, last = work.db.execute(period).one()
    if fault := next(log_faults(actor.installation), None):
        raise Conflict("The log is not whole, so it cannot be signed: %(fault)s.", fault=fault)
    if first is None:
        raise Conflict("There are no events in this period.")
    advance_checkpoint(actor.installation)
    return _signed(actor, _lines(actor, first, last))


def _lines(actor: Actor, first: int, last: int) -> Iterator[object]:
    installation = actor.installation
    with reading(actor) as work:
        before = work.db.scalar(sa.select(events.c.hash).where(events.c.number == first - 1))
        start_hash = audit_chain.start_of(work.db, installation.id).hash
    yield {
        "format": FORMAT,
        "installation": format_id(installation.id),
        "public_key": public_key(installation),
        "made": installation.clock.now(),
        "after": first - 1,
        "after_hash": (before or start_hash).hex(),
    }
    for start in range(first, last + 1, _BATCH):
        these = events.c.number.between(start, min(start + _BATCH - 1, last))
        with reading(actor) as work:
            rows = work.db.execute(events.select().where(these).order_by(events.c.number)).all()
            told = select_events(work, these, Window(size=_BATCH), "en").rows
        for (*stored, digest), event in zip(rows, reversed(told), strict=True):
            hashed = audit_chain.hashed_columns(stored)
            yield {**in_words(event), "stored": hashed, "hash": digest.hex()}


def in_words(event: Event) -> dict[str, object]:
    def plain(value: object) -> str:
        return value.label if isinstance(value, Item) else str(value)

    subject = event.subject
    return {
        "number": event.number,
        "at": event.at.isoformat(),
        "severity": event.severity,
        "security": event.security,
        "actor": str(event.actor),
        "redirected": event.redirected,
        "origin": event.origin or None,
        "outcome": "failed" if event.is_refusal else "succeeded",
        "action": event.action,
        "description": str(event.label),
        "subject": subject.label if isinstance(subject, Item) else subject and subject.name,
        "subject_id": format_id(event.subject_id) if event.subject_id else None,
        "old": {one.name: plain(one.old) for one in event.values if one.old is not None},
        "new": {one.name: plain(one.new) for one in event.values if one.new is not None},
        "reason": event.reason or None,
    }


def _signed(actor: Actor, lines: Iterator[object]) -> Iterator[bytes]:
    digest, pending = hashlib.sha256(), bytearray()
    for line in lines:
        digest.update(encoded := msgspec.json.encode(line) + b"\n")
        pending += encoded
        if len(pending) > 256 * 1024:
            yield bytes(pending)
            pending.clear()
    signature = signing_key(actor.installation).sign(closing_statement(digest.hexdigest()))
    yield bytes(pending) + msgspec.json.encode({"signature": signature.hex()}) + b"\n"
