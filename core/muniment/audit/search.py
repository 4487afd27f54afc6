"""Searching the whole log on any mix of its fields."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from enum import StrEnum

import sqlalchemy as sa

from muniment.access.class_tree import class_tree
from muniment.access.permission_checks import require
from muniment.access.visibility import visibility_of
from muniment.accounts.redirection_marks import is_marked
from muniment.audit.history import Event, numbers_about, select_events
from muniment.base.messages import N_
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import AUDIT_VIEWED, CORE_ACTIONS, Action, Effect, Severity
from muniment.kernel.permissions import READ_AUDIT
from muniment.kernel.unit_of_work import Work, reading
from muniment.plugins.administration import known_actions
from muniment.records.access.protection import guarded_by
from muniment.records.items.item import Item
from muniment.records.items.listing import Listing, Window
from muniment.records.items.reference_numbers import id_of_reference
from muniment.storage.column_types import among, microseconds
from muniment.storage.tables.accounts import memberships
from muniment.storage.tables.audit import events
from muniment.storage.tables.items import items

MOST_OPENED = 50_000
"""An address or words are sealed, so they are looked for among this many of the newest matches."""
_BATCH = 1_000


class Category(StrEnum):
    CHANGES = "changes"
    READS = "reads"
    SECURITY = "security"
    FAILED = "failed"
    SUCCEEDED = "succeeded"
    REDIRECTED = "redirected"

    @property
    def label(self) -> str:
        return _CATEGORIES[self]

    def holds(self, action: Action) -> bool:
        return {
            Category.CHANGES: action.effect is not Effect.NONE,
            Category.READS: action.effect is Effect.NONE and not action.security,
            Category.SECURITY: action.security,
            Category.FAILED: action.failed,
            Category.SUCCEEDED: not action.failed,
            Category.REDIRECTED: True,  # That depends on the actor, not on the action.
        }[self]


_CATEGORIES = {
    Category.CHANGES: N_("Changes only"),
    Category.READS: N_("Reads"),
    Category.SECURITY: N_("Security"),
    Category.FAILED: N_("Failed"),
    Category.SUCCEEDED: N_("Succeeded"),
    Category.REDIRECTED: N_("By a redirected account"),
}


@dataclass(frozen=True)
class EventFilter:
    """All that is given must hold. Place and protection are those that the item has now."""

    since: date | None = None
    until: date | None = None
    account_id: int | None = None
    """The user who acted, or a group that they are in."""
    about_id: int | None = None
    """The account or item that it was about."""
    action: str = ""
    category: Category | None = None
    severity: Severity | None = None
    reference: str = ""
    class_id: int | None = None
    protection: str = ""
    """The permission of a level or marking."""
    number: int = 0
    origin: str = field(default="", repr=False)
    words: str = field(default="", repr=False)


@dataclass(frozen=True)
class Found:
    listing: Listing[Event]
    complete: bool
    """False if more than `MOST_OPENED` events would have had to be opened."""


def all_actions(work: Work, language: str = "en") -> list[Action]:
    return [*CORE_ACTIONS, *known_actions(work, language).values()]


def start_of(day: date) -> int:
    """In the server's time zone."""
    return microseconds(
        datetime.combine(min(max(day, date(1971, 1, 1)), date(9000, 1, 1)), time()).astimezone()
    )


def _conditions(work: Work, wanted: EventFilter) -> Iterator[sa.ColumnElement[bool]]:
    if wanted.since:
        yield events.c.at >= start_of(wanted.since)
    if wanted.until:
        yield events.c.at < start_of(min(wanted.until, date(9000, 1, 1)) + timedelta(days=1))
    if wanted.number:
        yield events.c.number == wanted.number
    if wanted.about_id:
        yield numbers_about([wanted.about_id])
    if wanted.account_id:
        members = sa.select(memberships.c.user_id).where(
            memberships.c.group_id == wanted.account_id
        )
        yield among(events.c.actor_id, [wanted.account_id, *work.db.scalars(members)])
    if wanted.category is Category.REDIRECTED:
        yield is_marked()
    if wanted.action or wanted.category or wanted.severity:
        yield events.c.action.in_(
            action.name
            for action in all_actions(work)
            if wanted.action in ("", action.name)
            and wanted.severity in (None, action.severity)
            and (wanted.category is None or wanted.category.holds(action))
        )
    # Asking by place or protection would otherwise tell where a hidden item is.
    if about := list(_item_conditions(work, wanted)):
        yield numbers_about(sa.select(items.c.id).where(*about, visibility_of(work).sql()))


def _item_conditions(work: Work, wanted: EventFilter) -> Iterator[sa.ColumnElement[bool]]:
    if wanted.reference:
        item_id = id_of_reference(work, wanted.reference)
        yield sa.or_(*(items.c[link] == item_id for link in ("id", "parent_id", "dossier_id")))
    if wanted.class_id:
        classes = [wanted.class_id, *(one for one, _ in class_tree(work).below(wanted.class_id))]
        yield among(items.c.id, classes) | among(items.c.class_id, classes)
    if wanted.protection:
        yield guarded_by(work, wanted.protection)


def _mentions(event: Event, wanted: EventFilter) -> bool:
    values = (one for value in event.values for one in (value.old, value.new) if one is not None)
    text = " ".join(
        [event.reason, *(one.title if isinstance(one, Item) else str(one) for one in values)]
    )
    found = all(word in text.casefold() for word in wanted.words.casefold().split())
    return found and wanted.origin.strip().casefold() in event.origin.casefold()


def search_log(actor: Actor, wanted: EventFilter, window: Window, language: str = "en") -> Found:
    """Newest first. Words are looked for only in what the actor may see."""
    with reading(actor) as work:
        require(work, READ_AUDIT)
        work.audit(AUDIT_VIEWED)
        condition = sa.and_(sa.true(), *_conditions(work, wanted))
        if not (wanted.origin.strip() or wanted.words.strip()):
            return Found(select_events(work, condition, window, language), complete=True)
        matches: list[Event] = []
        after = window.after
        for _ in range(MOST_OPENED // _BATCH):
            batch = select_events(work, condition, Window(size=_BATCH, after=after), language).rows
            matches.extend(event for event in batch if _mentions(event, wanted))
            if len(batch) < _BATCH:
                break
            after = str(batch[-1].number)
        shown = matches[window.offset :][: window.size]
        return Found(Listing(shown, len(matches), window), complete=len(batch) < _BATCH)
