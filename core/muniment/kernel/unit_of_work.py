"""The unit of work: one transaction, with the keys it needs and the events it causes."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import msgspec
import sqlalchemy as sa

from muniment.base.errors import Refusal
from muniment.kernel import audit_chain
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import ACCESS_REFUSED, ROWS_CHANGED, Action, Effect, Logged
from muniment.kernel.audit_annex import Annex
from muniment.kernel.audit_appender import Appender
from muniment.kernel.audit_chain import SealedEvent
from muniment.kernel.watched_rows import RowWatcher
from muniment.storage.counters import read_counter, read_stamps, renew_stamp
from muniment.storage.encryption import Key, broken_seal
from muniment.storage.tables.access import ACCESS_STAMP
from muniment.storage.tables.audit import scope
from muniment.storage.vault import Token

if TYPE_CHECKING:
    from muniment.kernel.installation import Installation

T = TypeVar("T")
Values = Mapping[str, object]
_MOST_REMEMBERED = 2000


class AuditSubject(Protocol):
    """What an event can be about: an item, a file or an account, each with its own key."""

    @property
    def id(self) -> int: ...

    @property
    def key_id(self) -> int: ...


@dataclass
class _Transaction:
    installation: "Installation"
    db: sa.Connection
    writable: bool
    refusals: list[SealedEvent]
    events: list[SealedEvent] = field(default_factory=list)
    keys: dict[int, Key] = field(default_factory=dict)
    new_keys: list[Key] = field(default_factory=list)
    new_tokens: list[Token] = field(default_factory=list)
    stamps: dict[str, int] = field(default_factory=dict)
    opened: dict[int, Any] = field(default_factory=dict)
    has_savepoint: bool = False
    watcher: RowWatcher | None = None
    clean_ups: list[Callable[[], None]] = field(default_factory=list)


_current: ContextVar[_Transaction | None] = ContextVar("transaction", default=None)


class Work:
    """A unit of work, from `reading` or `changing`.

    It has the `actor`, the time as `now`, and a SQLAlchemy connection as `db`.
    """

    def __init__(self, actor: Actor, transaction: _Transaction) -> None:
        self.actor = actor
        self.installation = actor.installation
        self.db = transaction.db
        self.now = actor.installation.clock.now()
        self._transaction = transaction

    def keys(self, key_ids: Iterable[int]) -> Mapping[int, Key]:
        """At least the keys asked for, less those that are gone, in one read of the vault."""
        known = self._transaction.keys
        if wanted := set(key_ids) - known.keys():
            known.update(self.installation.vault.fetch(wanted))
        return known

    @property
    def opened(self) -> dict[int, Any]:
        """A place for the items that were read, while nothing can change them."""
        transaction = self._transaction
        if transaction.writable or len(transaction.opened) > _MOST_REMEMBERED:
            transaction.opened = {}
        return transaction.opened

    @contextmanager
    def apart(self) -> Iterator[None]:
        """A query that fails in this block does not spoil the transaction."""
        transaction = self._transaction
        if transaction.writable:
            with self.db.begin_nested():
                yield
        elif self.installation.database.is_sqlite:
            yield
        else:  # There is nothing to take back, so one savepoint serves the whole snapshot.
            if not transaction.has_savepoint:
                self.db.exec_driver_sql("SAVEPOINT apart")
                transaction.has_savepoint = True
            try:
                yield
            except Exception:
                self.db.exec_driver_sql("ROLLBACK TO SAVEPOINT apart")
                raise

    def key(self, key_id: int) -> Key:
        """Return the key with this id, such as `item.key_id`."""
        if (key := self.keys([key_id]).get(key_id)) is None:
            raise broken_seal()
        return key

    def add_key(self, key: Key | None = None) -> Key:
        """A new key, which reaches the vault just before this transaction commits."""
        key = key or Key.generate()
        self._transaction.keys[key.id] = key
        self._transaction.new_keys.append(key)
        return key

    def add_token(self, kind: str, value: str, owner_id: int, key_id: int) -> None:
        digest = self.installation.vault.digest(kind, value)
        self._transaction.new_tokens.append(Token(kind, digest, owner_id, key_id))

    def digest(self, kind: str, value: str) -> bytes:
        """A keyed hash: without the installation's keys, no guess can be tried against it."""
        return self.installation.vault.digest(kind, value)

    def token_owners(self, kind: str, values: Iterable[str]) -> dict[str, list[int]]:
        """Candidates only: check that each exists and still has its value."""
        digests = {self.installation.vault.digest(kind, value): value for value in values}
        owners = self.installation.vault.owners(digests)
        for new in self._transaction.new_tokens:
            if new.digest in owners:
                owners[new.digest].append(new.owner_id)
        return {value: owners[digest] for digest, value in digests.items()}

    def cached(self, stamp: str, name: Hashable, compute: Callable[[], T]) -> T:
        """The value of `compute`, reused in this process until someone renews `stamp`."""
        stamps = self._transaction.stamps
        if not stamps:
            stamps.update(read_stamps(self.db))
        if stamp not in stamps:
            is_known = stamp.startswith("stamp.")
            stamps[stamp] = 0 if is_known else read_counter(self.db, stamp)
        return self.installation.cache.get((stamp, name), stamps[stamp], compute)

    def renew(self, stamp: str) -> None:
        """Call this after the writes that outdate what is cached under `stamp`."""
        renew_stamp(self.db, stamp)
        self._transaction.stamps.clear()

    def audit(
        self,
        action: Action,
        subject: AuditSubject | None = None,
        *,
        old: Values | None = None,
        new: Values | None = None,
        reason: str = "",
        other_id: int | None = None,
        shown: Iterable[int] = (),
    ) -> None:
        """Log an event. Its values are sealed with the subject's key, or else the actor's.

        With `other_id`, it also shows in the history of that item. A read of many items at once,
        such as a search, has no subject and gives their ids as `shown`. The one event is then in
        the history of each, with its values, but without the other items.
        """
        if action.effect is not Effect.NONE and not self._transaction.writable:
            raise RuntimeError(f"{action.name} is a change: use `changing`, not `reading`")
        shown_ids = list(dict.fromkeys(shown))
        if shown_ids and (subject or other_id):
            raise ValueError("an event with `shown` has no subject")
        if not self.logs(action):
            return
        given = {"old": old, "new": new, "reason": reason}
        details = {name: value for name, value in given.items() if value}
        key = self.key(subject.key_id) if subject and details else self.actor.key
        event = _seal_event(self.actor, action, subject.id if subject else None, key, details)
        annex = Annex(shown=shown_ids) if shown_ids else None
        self._transaction.events.append(event._replace(other_id=other_id, annex=annex))

    def logs(self, action: Action) -> bool:
        if not action.is_optional:
            return True
        chosen: dict[str, bool] = self.cached(
            ACCESS_STAMP,
            "scope",
            lambda: {row.action: row.logged for row in self.db.execute(scope.select())},
        )
        return chosen.get(action.name, action.logged is Logged.BY_DEFAULT)

    def audit_attempt(self, action: Action, subject_id: int | None, values: Values) -> None:
        """Log something that was stopped. The event stays when the transaction rolls back."""
        details = {"new": values} if values else {}
        self._transaction.refusals.append(
            _seal_event(self.actor, action, subject_id, self.actor.key, details)
        )


def _seal_event(
    actor: Actor, action: Action, subject_id: int | None, key: Key, details: Values
) -> SealedEvent:
    origin = actor.key.seal(actor.origin.encode(), actor.id, "origin") if actor.origin else None
    sealed = key.seal_values(details, subject_id or 0, action.name) if details else None
    return SealedEvent(
        action=action.name,
        actor_id=actor.id or None,
        actor_key_id=actor.key.id,
        origin=origin,
        subject_id=subject_id,
        subject_key_id=key.id if details else None,
        other_id=None,
        details=sealed,
    )


def _append_alone(installation: "Installation", events: list[SealedEvent]) -> None:
    if events:
        installation.shared(Appender).append(events)


class _NotingRefusals:
    """A class and no generator, since one page enters it a hundred times."""

    def __init__(self, actor: Actor, transaction: _Transaction) -> None:
        self._work, self._transaction = Work(actor, transaction), transaction

    def __enter__(self) -> Work:
        self._token = _current.set(self._transaction)
        return self._work

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        _current.reset(self._token)
        if isinstance(error, Refusal) and not error.audited:
            error.audited = True
            values = {"wanted": error.wanted} if error.wanted else {}
            self._work.audit_attempt(ACCESS_REFUSED, error.item_id, values)


def _enclosing(actor: Actor) -> _Transaction | None:
    current = _current.get()
    return current if current and current.installation is actor.installation else None


def _begin(
    actor: Actor, db: sa.Connection, refusals: list[SealedEvent], *, writable: bool
) -> _Transaction:
    own_key = actor.installation.vault.installation_key
    transaction = _Transaction(actor.installation, db, writable, refusals)
    transaction.keys[own_key.id] = own_key
    return transaction


def reading(actor: Actor) -> AbstractContextManager[Work]:
    """Open a read transaction, in a `with` block. Events that are logged in it commit when it ends.

    Inside another unit of work it joins that one. Does not authorize.
    """
    enclosing = _enclosing(actor)
    return _NotingRefusals(actor, enclosing) if enclosing else _snapshot(actor)


@contextmanager
def _snapshot(actor: Actor) -> Iterator[Work]:
    events: list[SealedEvent] = []
    try:
        with actor.installation.database.read() as db:
            transaction = _begin(actor, db, events, writable=False)
            with _NotingRefusals(actor, transaction) as work:
                yield work
            events.extend(transaction.events)
    finally:
        _append_alone(actor.installation, events)


@contextmanager
def changing(actor: Actor) -> Iterator[Work]:
    """Open a write transaction, in a `with` block.

    All in it commits with its events, or nothing does. Inside another `changing` it joins that one.
    Changes run one at a time, so do not wait for a network or an upload in it. A refusal is logged
    by itself afterwards. Does not authorize.
    """
    enclosing = _enclosing(actor)
    if enclosing and enclosing.writable:
        with _savepoint(enclosing), _NotingRefusals(actor, enclosing) as work:
            yield work
        return
    installation = actor.installation
    refusals: list[SealedEvent] = []
    clean_ups: list[Callable[[], None]] = []
    try:
        with installation.database.write() as db:
            transaction = _begin(actor, db, refusals, writable=True)
            transaction.clean_ups = clean_ups
            transaction.watcher = RowWatcher(db)
            with _NotingRefusals(actor, transaction) as work:
                yield work
            if transaction.new_keys or transaction.new_tokens:
                installation.vault.store(transaction.new_keys, transaction.new_tokens)
            write_events(work)
    finally:
        for clean_up in clean_ups:
            clean_up()
        _append_alone(installation, refusals)


def after_enclosing_change(actor: Actor, clean_up: Callable[[], None]) -> bool:
    """Run `clean_up` once the change that we are in has committed or failed. False if in none."""
    enclosing = _enclosing(actor)
    if enclosing is None or not enclosing.writable:
        return False
    enclosing.clean_ups.append(clean_up)
    return True


def write_events(work: Work) -> None:
    """Put this change's events in the log now, so that it can read them."""
    transaction, installation = work._transaction, work.installation
    events = transaction.events
    if transaction.watcher and (rows := transaction.watcher.take_changes()):
        if not events:
            work.audit(ROWS_CHANGED)
        annex = msgspec.structs.replace(events[0].annex or Annex(), rows=rows)
        events[0] = events[0]._replace(annex=annex)
    if events:
        key = installation.vault.installation_key
        audit_chain.append(work.db, events, installation.clock, key)
        events.clear()


def write_annexed(work: Work, action: Action, annex: Annex, values: Values, reason: str) -> None:
    """Put an event with this annex in the log now, after all that the change has done so far."""
    write_events(work)
    work.audit(action, new=values, reason=reason)
    events = work._transaction.events
    events[0] = events[0]._replace(annex=annex)
    write_events(work)


class _Rehearsed(Exception):
    pass


@contextmanager
def rehearsing(actor: Actor) -> Iterator[None]:
    """Make the changes of a `with` block and take them back: a preview that cannot be wrong.

    Does not authorize.
    """
    with suppress(_Rehearsed), changing(actor):
        yield
        raise _Rehearsed


@contextmanager
def _savepoint(transaction: _Transaction) -> Iterator[None]:
    pending: tuple[list[Any], ...] = (
        transaction.events,
        transaction.new_keys,
        transaction.new_tokens,
    )
    lengths = list(map(len, pending))
    try:
        with transaction.db.begin_nested():
            yield
    except BaseException:
        for added, length in zip(pending, lengths, strict=True):
            del added[length:]
        transaction.stamps.clear()
        raise
