"""What falls due when, as far as the actor may see it."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

import sqlalchemy as sa

from muniment.access.permission_checks import require
from muniment.access.visibility import visibility_of
from muniment.base.messages import N_
from muniment.kernel.actor import Actor
from muniment.kernel.permissions import OVERSEE_FILING
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.items.hold_scope import holds_over_each
from muniment.records.items.item import Item, open_rows
from muniment.records.items.listing import Listing, Window
from muniment.retention.appraisal import DESTROYABLE
from muniment.retention.due_dates import DueDateCalculator, Outlook, Term, with_contents
from muniment.retention.rules import ListedRule, all_rules
from muniment.storage.tables.items import Kind, items
from muniment.storage.tables.retention import appraisals, due_dates

CHART_YEARS = 12
_DAY = sa.func.coalesce(due_dates.c.due_on, due_dates.c.transfer_on)
_WITH_TERMS = items.join(due_dates, due_dates.c.item_id == items.c.id)


class View(StrEnum):
    """A part of the overview of retention."""

    DUE = "due"
    COMING = "coming"
    NOMINATED = "nominated"
    UNKNOWN = "unknown"
    PERMANENT = "permanent"
    NO_RULE = "no-rule"
    ALL = "all"

    @property
    def label(self) -> str:
        own = {
            "due": N_("Due"),
            "coming": N_("Later"),
            "nominated": N_("Nominated"),
            "all": N_("All"),
        }
        return own.get(self) or Outlook(self).label


@dataclass(frozen=True)
class Selection:
    """Which items `list_due` and `count_due` take."""

    view: View = View.DUE
    since: date | None = None
    until: date | None = None
    rule_id: int | None = None


@dataclass(frozen=True)
class Standing:
    """Where a dossier, volume or record stands on its way to disposal."""

    item: Item
    term: Term
    rule: ListedRule | None
    held: bool
    vital: bool
    is_due: bool


@dataclass(frozen=True)
class Year:
    year: int
    """The first takes in all that is overdue, and the last all that comes later."""
    counts: dict[Outlook, int]

    @property
    def total(self) -> int:
        return sum(self.counts.values())


def standing_of_each(work: Work, some: list[Item]) -> list[Standing]:
    """Do as `standing_of` does for many items at once.

    Does not authorize: pass only what the actor may see.
    """
    reckoner, held = DueDateCalculator(work, some), holds_over_each(work, some)
    terms = with_contents(work, {i: reckoner.term(i) for i in some if i.kind in DESTROYABLE})
    today = work.installation.clock.today()
    return [
        Standing(
            item,
            term := terms.get(item.id, Term()),
            all_rules(work).get(term.rule_id) if term.rule_id else None,
            item.id in held,
            reckoner.is_vital(item),
            term.is_due(today),
        )
        for item in some
    ]


def standing_of(actor: Actor, item: Item) -> Standing:
    """Return when an item falls due, and whether it is held.

    Does not authorize: pass only what the actor may see.
    """
    with reading(actor) as work:
        return standing_of_each(work, [item])[0]


def _goes_separately(today: date) -> sa.ColumnElement[bool]:
    """False for a part that falls due together with its volume or dossier."""
    holder = due_dates.alias()
    together = (holder.c.due_on <= today) | (holder.c.due_on <= due_dates.c.due_on)
    is_holder = (holder.c.item_id == items.c.dossier_id) | (holder.c.item_id == items.c.parent_id)
    return ~sa.exists().where(is_holder, together).correlate(items, due_dates)


def _matching(work: Work, wanted: Selection) -> sa.Select[tuple[int]]:
    today = work.installation.clock.today()
    query = sa.select(items.c.id).where(visibility_of(work).sql())
    if wanted.view is View.NOMINATED:
        query = query.join(appraisals, appraisals.c.item_id == items.c.id)
        query = query.where(appraisals.c.nominated_at.is_not(None))
    if wanted.view in (View.NOMINATED, View.NO_RULE):
        query = query.outerjoin(due_dates, due_dates.c.item_id == items.c.id)
    else:
        query = query.select_from(_WITH_TERMS)
    match wanted.view:
        case View.DUE:
            overdue = (due_dates.c.due_on <= today) | (due_dates.c.transfer_on <= today)
            query = query.where(overdue, _goes_separately(today))
        case View.COMING:
            query = query.where(today < _DAY, _goes_separately(today))
        case View.NO_RULE:
            query = query.where(items.c.kind == Kind.DOSSIER, due_dates.c.item_id.is_(None))
        case View.UNKNOWN | View.PERMANENT:
            query = query.where(due_dates.c.outlook == wanted.view.value)
    if wanted.since:
        query = query.where(wanted.since <= _DAY)
    if wanted.until:
        query = query.where(wanted.until >= _DAY)
    return query.where(due_dates.c.rule_id == wanted.rule_id) if wanted.rule_id else query


def count_due(actor: Actor, wanted: Selection = Selection()) -> int:
    """Count what `list_due` would list. Authorizes as that does."""
    with reading(actor) as work:
        require(work, OVERSEE_FILING)
        return (
            work.db.scalar(_matching(work, wanted).with_only_columns(sa.func.count(items.c.id)))
            or 0
        )


def list_due(actor: Actor, wanted: Selection, window: Window) -> Listing[Standing]:
    """Return a page of the items in a part of the overview of retention, the earliest first.

    Authorizes: `OVERSEE_FILING`, and it leaves out what the actor may not see.
    """
    with reading(actor) as work:
        total = count_due(actor, wanted)
        query = _matching(work, wanted).with_only_columns(*items.c)
        query = query.order_by(_DAY.nulls_last(), items.c.reference)
        rows = work.db.execute(query.limit(window.size).offset(window.offset)).all()
        return Listing(standing_of_each(work, open_rows(work, rows)), total, window)


def due_by_year(actor: Actor) -> list[Year]:
    with reading(actor) as work:
        require(work, OVERSEE_FILING)
        today, year = work.installation.clock.today(), sa.extract("year", _DAY)
        query = sa.select(year, due_dates.c.outlook, sa.func.count()).select_from(_WITH_TERMS)
        query = query.where(visibility_of(work).sql(), _DAY.is_not(None), _goes_separately(today))
        rows = work.db.execute(query.group_by(year, due_dates.c.outlook)).all()
    years = [Year(today.year + n, defaultdict(int)) for n in range(CHART_YEARS)]
    for number, outlook, count in rows:
        years[min(max(int(number) - today.year, 0), CHART_YEARS - 1)].counts[Outlook(outlook)] += (
            count
        )
    return years
