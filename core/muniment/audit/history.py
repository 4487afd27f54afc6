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
from muniment.audit.value_labels import VALUE_LABELS
from muniment.base.messages import Message
from muniment.base.operator_log import log_broken_seal
from muniment.kernel import audit_actions, definitions
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import CORE_ACTIONS, Action, Effect, Severity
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
from muniment.storage.tables.audit import events
from muniment.storage.tables.items import Kind, items

_ACTIONS = {action.name: action for action in CORE_ACTIONS}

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
        return select_events(work, condition, window, language)


def whole_history(actor: Actor, item: Item, language: str) -> Sequence[Event]:
    """Return all events of an item, oldest first.

    Does not authorize: pass only what the actor may see. Audit what you do with it.
    """
    with reading(actor) as work:
        window = Window(size=2**31 - 1)
        return select_events(work, history_of(work, item), window, language).rows[::-1]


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
    no_link = events.c.action.not_in(
        [audit_actions.LINK_ADDED.name, audit_actions.LINK_REMOVED.name]
    )
    own = (events.c.subject_id == item.id) & (no_link | is_visible(work, events.c.other_id))
    others = (events.c.other_id == item.id) & is_visible(work, events.c.subject_id)
    wanted = events.c.action == only.name if only else events.c.action.not_in(hidden)
    return (own | others) & wanted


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
    work: Work, condition: sa.ColumnElement[bool], window: Window, language: str
) -> Listing[Event]:
    """Newest first. `condition` must leave out the events that the actor may not know of."""
    total = work.db.scalar(sa.select(sa.func.count()).select_from(events).where(condition)) or 0
    query = sa.select(events).where(condition).order_by(events.c.number.desc())
    if window.after:
        query = query.where(events.c.number < int(window.after))
    rows = work.db.execute(query.limit(window.size).offset(window.offset)).all()
    return Listing(_Opener(work, rows, language).events(), total, window)


def _mentions(stored: object) -> Iterator[Mention]:
    if mention := Mention.read(stored):
        yield mention
    elif isinstance(stored, dict | list):
        for inner in stored.values() if isinstance(stored, dict) else stored:
            yield from _mentions(inner)


class _Opener:
    """Unseals a page of events, and looks up all that they name in a fixed number of queries."""

    def __init__(self, work: Work, rows: Sequence[sa.Row[Any]], language: str) -> None:
        self._work, self._rows = work, rows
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
        self._shows_origin = holds(work, READ_AUDIT)

    def events(self) -> list[Event]:
        return [self._event(*pair) for pair in zip(self._rows, self._details, strict=True)]

    def _open_details(self, row: sa.Row[Any]) -> dict[str, Any]:
        key = self._keys.get(row.subject_key_id)
        try:
            return key.open_values(row.details, row.subject_id or 0, row.action) if key else {}
        except BrokenSeal:
            log_broken_seal("event", row.number)
            return {}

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
            ],
            reason=details.get("reason", ""),
            is_refusal=action.failed,
            security=action.security,
            severity=action.severity,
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
