"""Reading the log: an item's history, and the whole log for auditors."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from muniment.access.account_store import Account, AccountKind, load_accounts
from muniment.access.permission_checks import holds, require
from muniment.access.roles import PERMISSION_PREFIX, permission_labels
from muniment.access.visibility import visibility_of
from muniment.accounts.redirection_marks import marked_numbers
from muniment.audit.value_labels import VALUE_LABELS
from muniment.base.messages import Message
from muniment.base.operator_log import log_broken_seal
from muniment.kernel import audit_actions, definitions
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import CORE_ACTIONS, Action, Effect, Severity
from muniment.kernel.audit_annex import open_annex
from muniment.kernel.audit_chain import ORIGIN
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.definitions import Named
from muniment.kernel.permissions import MANAGE_ACCESS, READ_AUDIT, READ_RECORDS
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, reading
from muniment.plugins.administration import known_actions
from muniment.records.items.item import Item, fetch_item, visible_items
from muniment.records.items.listing import Listing, Window
from muniment.records.metadata.details import FIELD_PREFIX
from muniment.records.metadata.types import ItemType
from muniment.records.metadata.vocabularies import Vocabulary
from muniment.retention.rules import RetentionList
from muniment.storage.column_types import moment_of
from muniment.storage.counters import read_counter
from muniment.storage.encryption import BrokenSeal
from muniment.storage.tables.audit import events, shown
from muniment.storage.tables.items import Kind, items

_ACTIONS = {action.name: action for action in CORE_ACTIONS}
_MOST_SHOWN = 500
"""The whole log names this many of the items that one event showed. Each history has the event."""

Shown = str | Message | Item


@dataclass(frozen=True)
class Value:
    """One value of an `Event`, before and after."""

    name: str
    label: Message | str
    old: Shown | None
    new: Shown | None


@dataclass(frozen=True)
class Event:
    """An event of the audit log, in words."""

    number: int
    at: datetime
    action: str
    label: Message | str
    is_change: bool
    actor: Message | str
    actor_id: int | None
    origin: str
    subject: Item | Account | Named | None
    """None if there is none, or if the viewer may not see it; then there are no values either."""
    subject_id: int | None
    values: Sequence[Value]
    reason: str
    is_refusal: bool
    security: bool
    severity: Severity
    redirected: bool = False
    """Its actor's account had been redirected and not yet checked. A last value says so too."""


_MARK = Value(
    "redirected", Message("Marked"), None, Message("Done after this account was redirected")
)


def item_history(
    actor: Actor,
    item_id: int,
    window: Window,
    *,
    reads: bool = True,
    only: Action | None = None,
    language: str = "en",
) -> Listing[Event]:
    """Its own events and those of what entered or left it, newest first.

    Views of single pages and of this history are left to the whole log.
    """
    with reading(actor) as work:
        item = fetch_item(work, item_id, Right.READ, *Kind)
        work.audit(audit_actions.HISTORY_VIEWED, item)
        condition = history_of(work, item, reads=reads, only=only)
        return select_events(work, condition, window, language, item)


def whole_history(actor: Actor, item: Item, language: str) -> Sequence[Event]:
    """Return all events of an item, oldest first.

    Does not authorize: pass only what the actor may see. Audit what you do with it.
    """
    with reading(actor) as work:
        window = Window(size=2**31 - 1)
        return select_events(work, history_of(work, item), window, language, item).rows[::-1]


def history_of(
    work: Work, item: Item, *, reads: bool = True, only: Action | None = None
) -> sa.ColumnElement[bool]:
    """The events of `item_history`, for an item that the actor may see."""
    hidden = (
        [audit_actions.FILE_PREVIEWED.name, audit_actions.HISTORY_VIEWED.name]
        if reads
        else _reads(work)
    )
    if not (holds(work, READ_AUDIT) or holds(work, MANAGE_ACCESS)):
        hidden.append(audit_actions.ACCESS_REFUSED.name)
    # That there is a link at all is hidden from those who may not see its other end.
    about_two = (
        audit_actions.LINK_ADDED,
        audit_actions.LINK_REMOVED,
        audit_actions.RELATIVE_DESTROYED,
    )
    no_link = events.c.action.not_in([action.name for action in about_two])
    own = (events.c.subject_id == item.id) & (no_link | is_visible(work, events.c.other_id))
    others = (events.c.other_id == item.id) & is_visible(work, events.c.subject_id)
    wanted = events.c.action == only.name if only else events.c.action.not_in(hidden)
    showed_it = events.c.subject_id.is_(None) & events.c.other_id.is_(None)
    return numbers_about([item.id], as_other=True) & (own | others | showed_it) & wanted


def numbers_about(
    item_ids: Collection[int] | sa.Select[Any], *, as_other: bool = False
) -> sa.ColumnElement[bool]:
    """The events that have one of these items as their subject, or that showed one of them.

    A union, since PostgreSQL would read the whole log for the same with OR.
    """
    log = events.alias()
    columns = [log.c.subject_id, shown.c.item_id, *([log.c.other_id] if as_other else [])]
    parts = (sa.select(column.table.c.number).where(column.in_(item_ids)) for column in columns)
    return events.c.number.in_(sa.union_all(*parts))


def is_visible(work: Work, item_id: sa.ColumnElement[Any]) -> sa.ColumnElement[bool]:
    return sa.exists().where(items.c.id == item_id, visibility_of(work).sql())


def whole_log(
    actor: Actor, window: Window, *, reads: bool = True, language: str = "en"
) -> Listing[Event]:
    with reading(actor) as work:
        require(work, READ_AUDIT)
        work.audit(audit_actions.AUDIT_VIEWED)
        condition = sa.true() if reads else events.c.action.not_in(_reads(work))
        return select_events(work, condition, window, language)


def _reads(work: Work) -> list[str]:
    declared = (*CORE_ACTIONS, *known_actions(work, "en").values())
    return [action.name for action in declared if action.effect is Effect.NONE]


def select_events(
    work: Work,
    condition: sa.ColumnElement[bool],
    window: Window,
    language: str,
    about: Item | None = None,
) -> Listing[Event]:
    """Newest first. `condition` must leave out the events that the actor may not know of.

    In the history of an item, pass that as `about`: an event that showed many then names it alone.
    """
    total = work.db.scalar(sa.select(sa.func.count()).select_from(events).where(condition)) or 0
    query = sa.select(events).where(condition).order_by(events.c.number.desc())
    if window.after:
        query = query.where(events.c.number < int(window.after))
    rows = work.db.execute(query.limit(window.size).offset(window.offset)).all()
    return Listing(_Opener(work, rows, language, about).events(), total, window)


def _mentions(stored: object) -> Iterator[Mention]:
    if mention := Mention.read(stored):
        yield mention
    elif isinstance(stored, dict | list):
        for inner in stored.values() if isinstance(stored, dict) else stored:
            yield from _mentions(inner)


class _Opener:
    """Unseals a page of events, and looks up all that they name in a fixed number of queries."""

    def __init__(
        self, work: Work, rows: Sequence[sa.Row[Any]], language: str, about: Item | None
    ) -> None:
        self._work, self._rows, self._about = work, rows, about
        self._shows_origin = holds(work, READ_AUDIT)
        self._marked = marked_numbers(work, rows)
        self._shown_ids = {row.number: self._open_shown(row) for row in rows}
        key_ids = {key for row in rows for key in (row.actor_key_id, row.subject_key_id) if key}
        self._keys = work.keys(key_ids)
        self._details = [self._open_details(row) for row in rows]
        ids = {mention.id for mention in _mentions(self._details) if mention.kind != "term"}
        ids.update(one for row in rows for one in (row.actor_id, row.subject_id) if one)
        self._items, self._accounts = visible_items(work, ids), load_accounts(work, ids)
        self._subjects: dict[int, Item | Account | Named] = {**self._items, **self._accounts}
        if holds(work, READ_RECORDS):
            for kind in (ItemType, Vocabulary, RetentionList):
                self._subjects.update(definitions.load_all(work, kind))
        self._actions = known_actions(work, language) | _ACTIONS
        if about is None:
            first_ids = {one for ids in self._shown_ids.values() for one in ids[:_MOST_SHOWN]}
            self._items |= visible_items(work, first_ids) if first_ids else {}

    def events(self) -> list[Event]:
        return [self._event(*pair) for pair in zip(self._rows, self._details, strict=True)]

    def _open_details(self, row: sa.Row[Any]) -> dict[str, Any]:
        key = self._keys.get(row.subject_key_id)
        try:
            return key.open_values(row.details, row.subject_id or 0, row.action) if key else {}
        except BrokenSeal:
            log_broken_seal("event", row.number)
            return {}

    def _open_shown(self, row: sa.Row[Any]) -> Sequence[int]:
        if row.annex is None or row.subject_id or not (self._about or self._shows_origin):
            return ()
        if self._about:
            return [self._about.id]
        try:
            return open_annex(row.annex, row.number, self._work.key).shown
        except BrokenSeal:
            log_broken_seal("event", row.number)
            return ()

    def _items_shown(self, row: sa.Row[Any]) -> list[Value]:
        if not (ids := self._shown_ids[row.number]):
            return []
        label = Message("Shown in the results")
        if self._about:
            return [Value("shown", label, None, self._about)]
        names = [self._items[one].label for one in ids[:_MOST_SHOWN] if one in self._items]
        if names and len(ids) > _MOST_SHOWN:
            names.append("…")
        return [Value("shown", label, None, ", ".join(names) or Message("(not shown)"))]

    def _origin(self, row: sa.Row[Any]) -> str:
        key = self._keys.get(row.actor_key_id) if row.origin and self._shows_origin else None
        try:
            return key.open(row.origin, row.actor_id or 0, "origin").decode() if key else ""
        except BrokenSeal:
            log_broken_seal("event", row.number)
            return ""

    def _event(self, row: sa.Row[Any], details: Mapping[str, Any]) -> Event:
        subject = self._subjects.get(row.subject_id)
        if row.subject_id and subject is None:
            details = {}
        old, new = details.get("old", {}), details.get("new", {})
        action = self._actions.get(row.action) or Action(row.action, row.action)
        return Event(
            number=row.number,
            at=moment_of(row.at),
            action=row.action,
            label=Message(action.label) if row.action in _ACTIONS else action.label,
            is_change=action.effect is not Effect.NONE,
            actor=self._name(row.actor_id) if row.actor_id else Message("Not signed in"),
            actor_id=row.actor_id,
            origin=self._origin(row),
            subject=subject,
            subject_id=row.subject_id,
            values=[
                Value(
                    name,
                    self._label(name),
                    self._shown(old.get(name)),
                    self._shown(new.get(name)),
                )
                for name in old | new
            ]
            + self._items_shown(row)
            + ([_MARK] if row.number in self._marked else []),
            reason=details.get("reason", ""),
            is_refusal=action.failed,
            security=action.security,
            severity=action.severity,
            redirected=row.number in self._marked,
        )

    def _label(self, name: str) -> Message | str:
        if name.startswith(PERMISSION_PREFIX):
            name = name.removeprefix(PERMISSION_PREFIX)
            return permission_labels(self._work).get(name, name)
        if name in _ACTIONS:
            return Message(_ACTIONS[name].label)
        if name.startswith(FIELD_PREFIX) or "%" in name:
            return name.removeprefix(FIELD_PREFIX)
        return Message(VALUE_LABELS.get(name, name))

    def _name(self, account_id: int) -> Message | str:
        return name_of(self._work, account_id, self._accounts.get(account_id))

    def _shown(self, stored: object) -> Shown | None:
        if mention := Mention.read(stored):
            if mention.kind == "account":
                return self._name(mention.id)
            if mention.kind == "item":
                return self._items.get(mention.id) or Message("(not shown)")
            return Message(mention.value)
        if isinstance(stored, list):
            return ", ".join(str(self._shown(one)) for one in stored)
        if isinstance(stored, bool):
            return Message("Yes") if stored else Message("No")
        return None if stored is None else str(stored)


def name_of(work: Work, account_id: int, account: Account | None) -> Message | str:
    if account is None:
        is_system = account_id in (work.installation.id, read_counter(work.db, ORIGIN) or None)
        return "Muniment" if is_system else Message("(not shown)")
    if account.kind is AccountKind.CONSOLE:
        return Message("%(name)s (console)", name=account.name)
    return account.display_name


def names_of(actor: Actor, account_ids: Collection[int]) -> dict[int, Message | str]:
    """Return the name of each of these accounts. Does not authorize."""
    with reading(actor) as work:
        accounts = load_accounts(work, account_ids)
        return {one: name_of(work, one, accounts.get(one)) for one in account_ids}
