"""The hash chain over the events in their stored, sealed form."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import msgspec
import sqlalchemy as sa

from muniment.base.clock import Clock
from muniment.kernel.audit_annex import Annex, seal_annex
from muniment.storage.column_types import microseconds
from muniment.storage.counters import read_counter
from muniment.storage.encryption import Key
from muniment.storage.tables.audit import events, head, shown

ORIGIN = "origin"
"""In a fork, the counter that holds the id of the installation which began the log."""


class ChainLink(NamedTuple):
    """A place in the chain: an event's number and its hash."""

    number: int
    hash: bytes


class SealedEvent(NamedTuple):
    """The columns of an event between `at` and `hash`, in the order in which they are hashed."""

    action: str
    actor_id: int | None
    actor_key_id: int
    origin: bytes | None
    subject_id: int | None
    subject_key_id: int | None
    other_id: int | None
    details: bytes | None
    annex: Annex | None = None
    """It is encrypted once the event has its number."""


@dataclass(frozen=True)
class CheckedEvent:
    """One stored event on a walk along the chain, and what is wrong with it, if anything."""

    link: ChainLink
    fault: str | None


_READ_HEAD = sa.select(head.c.number, head.c.hash)
_LOCK_HEAD = _READ_HEAD.with_for_update()
_MOVE_HEAD = head.update()
_INSERT = events.insert()
_INSERT_SHOWN = shown.insert()


def first_link(installation_id: int) -> ChainLink:
    """What event 1 chains to. It ties the log to this installation."""
    return ChainLink(0, hashlib.sha256(f"muniment:audit:{installation_id}".encode()).digest())


def start_of(db: sa.Connection, installation_id: int) -> ChainLink:
    """A fork goes on with the log of the installation that it came from."""
    return first_link(read_counter(db, ORIGIN) or installation_id)


def has_link(db: sa.Connection, link: ChainLink) -> bool:
    """Whether this log passed through that link, and so shares its whole history up to there."""
    stored = db.scalar(sa.select(events.c.hash).where(events.c.number == link.number))
    return bool(stored == link.hash)


def start_chain(db: sa.Connection, installation_id: int) -> None:
    db.execute(head.insert().values(id=1, **first_link(installation_id)._asdict()))


def read_head(db: sa.Connection) -> ChainLink:
    return ChainLink(*db.execute(_READ_HEAD).one())


def hashed_columns(columns: Sequence[Any]) -> list[Any]:
    """The annex is last, and counts only where there is one: release 0.1.0 had no such column."""
    *always, annex = columns
    return always if annex is None else [*always, annex]


def event_hash(previous: bytes, columns: Sequence[Any]) -> bytes:
    return hashlib.sha256(previous + msgspec.json.encode(hashed_columns(columns))).digest()


def append(db: sa.Connection, new_events: Sequence[SealedEvent], clock: Clock, key: Key) -> None:
    """Number and chain the events. Call it last: the head stays locked until the commit.

    `key` is the installation's, for the annexes.
    """
    number, digest = db.execute(_LOCK_HEAD).one()
    at = microseconds(clock.now())
    rows, shown_rows = [], []
    for event in new_events:
        number += 1
        row = {"number": number, "at": at, **event._asdict()}
        if event.annex is not None:
            row["annex"] = seal_annex(event.annex, number, key)
            shown_rows += [{"item_id": item_id, "number": number} for item_id in event.annex.shown]
        digest = event_hash(digest, list(row.values()))
        rows.append({**row, "hash": digest})
    db.execute(_INSERT, rows)
    if shown_rows:
        db.execute(_INSERT_SHOWN, shown_rows)
    db.execute(_MOVE_HEAD, {"number": number, "hash": digest})


def walk(db: sa.Connection, start: ChainLink) -> Iterator[CheckedEvent]:
    """Check each event after `start` against the one before it."""
    previous = start
    query = sa.select(events).order_by(events.c.number)
    if start.number:
        query = query.where(events.c.number > start.number)
    with db.execute(query.execution_options(yield_per=2000)) as rows:
        for *columns, digest in rows:
            link, fault = ChainLink(columns[0], digest), None
            if link.number > previous.number + 1:
                fault = f"{name_events(previous.number + 1, link.number - 1)}: missing"
            elif not _hash_fits(previous, columns, digest):
                fault = f"audit event {link.number}: changed or out of order (its hash differs)"
            yield CheckedEvent(link, fault)
            previous = link


def _hash_fits(previous: ChainLink, columns: Sequence[Any], digest: bytes) -> bool:
    # SQLite lets a tamperer store a value of any type in any column.
    return isinstance(previous.hash, bytes) and event_hash(previous.hash, columns) == digest


def name_events(first: int, last: int) -> str:
    return f"audit event {first}" if first == last else f"audit events {first} to {last}"
