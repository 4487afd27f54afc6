"""Reading the log: an item's history, and the whole log for auditors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from muniment.access.actor import Actor
from muniment.access.authority import holds, require
from muniment.access.permissions import MANAGE_ACCESS, READ_AUDIT
from muniment.accounts.directory import Account, AccountKind, load_accounts
from muniment.audit import actions
from muniment.audit.actions import CORE_ACTIONS, Action, Effect
from muniment.audit.models import events
from muniment.audit.values import Mention
from muniment.audit.work import Work, reading
from muniment.messages import N_, Message
from muniment.plugins.service import known_actions
from muniment.records.items import Item, fetch_item, visible_items
from muniment.records.listing import Listing, Window
from muniment.storage.schema import moment_of
from muniment.storage.sealing import BrokenSeal

_ACTIONS = {action.name: action for action in CORE_ACTIONS}
_VALUE_LABELS = {
    "account": N_("User or group"),
    "class": N_("Class"),
    "code": N_("Code"),
    "description": N_("Description"),
    "dossier": N_("Dossier"),
    "faults": N_("Faults"),
    "file": N_("File"),
    "group": N_("Group"),
    "name": N_("Name"),
    "page": N_("Page"),
    "parent": N_("Parent"),
    "plugin": N_("Plugin"),
    "right": N_("Right"),
    "roles": N_("Roles"),
    "title": N_("Title"),
    "version": N_("Version"),
    "wanted": N_("Needed"),
}

Shown = str | Message | Item


@dataclass(frozen=True)
class Value:
    name: str
    label: Message | str
    old: Shown | None
    new: Shown | None


@dataclass(frozen=True)
class Event:
    number: int
    at: datetime
    action: str
    label: Message | str
    is_change: bool
    actor: Message | str
    origin: str
    subject: Item | Account | None
    """None if there is none, or if the viewer may not see it; then there are no values either."""
    values: Sequence[Value]
    reason: str

    @property
    def is_refusal(self) -> bool:
        return self.action in (actions.ACCESS_REFUSED.name, actions.SIGN_IN_FAILED.name)


def item_history(
    actor: Actor, item_id: int, window: Window, *, reads: bool = True, language: str = "en"
) -> Listing[Event]:
    """Newest first. Views of single pages and of this history are left to the whole log."""
    with reading(actor) as work:
        item = fetch_item(work, item_id)
        work.audit(actions.HISTORY_VIEWED, item)
        hidden = (
            [actions.FILE_PREVIEWED.name, actions.HISTORY_VIEWED.name] if reads else _reads(work)
        )
        if not (holds(work, READ_AUDIT) or holds(work, MANAGE_ACCESS)):
            hidden.append(actions.ACCESS_REFUSED.name)
        condition = (events.c.subject_id == item.id) & events.c.action.not_in(hidden)
        return _select_events(work, condition, window, language)


def whole_log(
    actor: Actor, window: Window, *, reads: bool = True, language: str = "en"
) -> Listing[Event]:
    with reading(actor) as work:
        require(work, READ_AUDIT)
        work.audit(actions.AUDIT_VIEWED)
        condition = sa.true() if reads else events.c.action.not_in(_reads(work))
        return _select_events(work, condition, window, language)


def _reads(work: Work) -> list[str]:
    declared = (*CORE_ACTIONS, *known_actions(work, "en").values())
    return [action.name for action in declared if action.effect is Effect.NONE]


def _select_events(
    work: Work, condition: sa.ColumnElement[bool], window: Window, language: str
) -> Listing[Event]:
    total = work.db.scalar(sa.select(sa.func.count()).select_from(events).where(condition)) or 0
    query = sa.select(events).where(condition).order_by(events.c.number.desc())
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
        self._actions = known_actions(work, language) | _ACTIONS
        self._shows_origin = holds(work, READ_AUDIT)

    def events(self) -> list[Event]:
        return [self._event(*pair) for pair in zip(self._rows, self._details, strict=True)]

    def _open_details(self, row: sa.Row[Any]) -> dict[str, Any]:
        key = self._keys.get(row.subject_key_id)
        try:
            return key.open_values(row.details, row.subject_id or 0, row.action) if key else {}
        except BrokenSeal:
            return {}

    def _origin(self, row: sa.Row[Any]) -> str:
        key = self._keys.get(row.actor_key_id) if row.origin and self._shows_origin else None
        try:
            return key.open(row.origin, row.actor_id or 0, "origin").decode() if key else ""
        except BrokenSeal:
            return ""

    def _event(self, row: sa.Row[Any], details: Mapping[str, Any]) -> Event:
        subject = self._items.get(row.subject_id) or self._accounts.get(row.subject_id)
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
            origin=self._origin(row),
            subject=subject,
            values=[
                Value(
                    name,
                    Message(_VALUE_LABELS[name]) if name in _VALUE_LABELS else name,
                    self._shown(old.get(name)),
                    self._shown(new.get(name)),
                )
                for name in old | new
            ],
            reason=details.get("reason", ""),
        )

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
            return ", ".join(map(str, stored))
        return None if stored is None else str(stored)


def name_of(work: Work, account_id: int, account: Account | None) -> Message | str:
    if account is None:
        return "Muniment" if account_id == work.installation.id else Message("(not shown)")
    if account.kind is AccountKind.CONSOLE:
        return Message("%(name)s (console)", name=account.name)
    return account.display_name


def creator_of(actor: Actor, item: Item) -> Message | str:
    with reading(actor) as work:
        account = load_accounts(work, [item.created_by]).get(item.created_by)
        return name_of(work, item.created_by, account)
