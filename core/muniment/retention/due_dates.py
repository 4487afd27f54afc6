"""When an item falls due, worked out from the rules that reach it. Nothing here authorizes."""

import calendar
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from functools import cache

import sqlalchemy as sa

from muniment.base.messages import N_
from muniment.kernel.unit_of_work import Work
from muniment.records.items.item import Item, ancestor_ids, items_where
from muniment.records.metadata.field_values import date_field_keys
from muniment.retention.appraisal import Appraisal, load_appraisals
from muniment.retention.periods import Period, parse_period
from muniment.retention.rules import Decision, Rule, Trigger, all_rules
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, items
from muniment.storage.tables.retention import Precedence, due_dates

_DEPTH = {Kind.DOSSIER: 1, Kind.VOLUME: 2, Kind.RECORD: 3}
_NOTHING = Appraisal()


class Outlook(StrEnum):
    """What will become of an item, from the soonest to the latest.

    Only the first two have a due date.
    """

    DESTROY = "destroy"
    REVIEW = "review"
    UNKNOWN = "unknown"
    PERMANENT = "permanent"
    NO_RULE = "no-rule"

    @property
    def label(self) -> str:
        return {
            "destroy": N_("Destroy"),
            "review": N_("Review"),
            "unknown": N_("Not yet known"),
            "permanent": N_("Keep permanently"),
            "no-rule": N_("No retention rule"),
        }[self]


@dataclass(frozen=True)
class Term:
    """When an item falls due, and by which rule."""

    outlook: Outlook = Outlook.NO_RULE
    rule_id: int | None = None
    due_on: date | None = None
    transfer_on: date | None = None

    def is_due(self, today: date) -> bool:
        return self.due_on is not None and self.due_on <= today


@dataclass(frozen=True)
class Reaching:
    """A rule that counts for an item, and the item or ancestor that it is set on."""

    rule: Rule
    set_on: int
    depth: int
    offered: bool = False
    """It is one of several that a class offers. Until one is chosen, they all count."""


def longest(terms: Collection[Term]) -> Term:
    """Where one of several dated terms asks for a review, nothing is destroyed without it."""
    order = list(Outlook)
    outlook = max((term.outlook for term in terms), key=order.index, default=Outlook.NO_RULE)
    dated = outlook in (Outlook.DESTROY, Outlook.REVIEW)
    rivals = [term for term in terms if dated or term.outlook is outlook] or [Term()]
    last = max(rivals, key=lambda t: (t.due_on or t.transfer_on or date.min, t.rule_id or 0))
    return replace(last, outlook=outlook)


class DueDateCalculator:
    """Answers for some items, from a fixed number of queries."""

    def __init__(
        self, work: Work, some: Collection[Item], supposed: Mapping[int, Appraisal] | None = None
    ) -> None:
        """`supposed` takes the place of what is stored, to see what a change would do."""
        self._work = work
        paths = {item.parent_id: item for item in some}
        self._above = {place: ancestor_ids(work, item) for place, item in paths.items()}
        nodes = {item.id for item in some}.union(*self._above.values())
        self._set = load_appraisals(work, nodes) | dict(supposed or {})
        self._known = {item.id: item for item in some}
        if self._set:
            wanted = {
                one for item in some for one in (item.parent_id, item.dossier_id) if item.dossier_id
            }
            wanted |= {one.main_id for one in self._set.values()}
            if missing := [one for one in wanted if one and one not in self._known]:
                self._known |= {i.id: i for i in items_where(work, among(items.c.id, missing))}

    def _path(self, item: Item) -> list[int]:
        return [*self._above[item.parent_id], item.id]

    def rules(self, item: Item) -> list[Reaching]:
        found: list[Reaching] = []
        for node in self._path(item):
            if not (own := self._set.get(node, _NOTHING)).rule_ids:
                continue
            depth = _DEPTH.get(self._known[node].kind, 1) if node in self._known else 1
            rules = (all_rules(self._work)[rule_id].rule for rule_id in own.rule_ids)
            offered = own.precedence is Precedence.CHOICE
            added = [
                Reaching(rule, node, max(depth, _DEPTH[rule.runs_for]), offered) for rule in rules
            ]
            if any(above.offered and above.rule.id in own.rule_ids for above in found):
                found = [above for above in found if not above.offered]  # This is the choice.
            found = [*found, *added] if own.precedence is Precedence.LONGEST else added
            if own.precedence is Precedence.BINDING:
                break
        return found

    def is_unchosen(self, item: Item) -> bool:
        """Its class offers several rules, and it has none of them."""
        return item.kind is Kind.DOSSIER and sum(one.offered for one in self.rules(item)) > 1

    def is_vital(self, item: Item) -> bool:
        return any(self._set.get(node, _NOTHING).vital for node in self._path(item))

    def stands_alone(self, item: Item) -> bool:
        """Whether its term can differ from that of what holds it."""
        rules = self.rules(item)
        if item.kind is Kind.DOSSIER or self._set.get(item.id, _NOTHING).keep_until:
            return bool(rules)
        return any(one.depth == _DEPTH[item.kind] for one in rules)

    def term(self, item: Item) -> Term:
        """Of a dossier, volume or record itself. `with_contents` adds what is in it."""
        if not (rules := self.rules(item)):
            return Term()
        chain = [self._known[node] for node in self._path(item) if node in self._known]
        chain = [one for one in chain if not one.code]
        if any(one.damaged or one.kind is Kind.STUB for one in chain):
            return Term(Outlook.UNKNOWN)
        term = longest([self._term_under(one, chain) for one in rules])
        floors = (self._set.get(node, _NOTHING).keep_until for node in self._path(item))
        if term.due_on:
            return replace(term, due_on=max(filter(None, (term.due_on, *floors))))
        if term.transfer_on:
            return replace(term, transfer_on=max(filter(None, (term.transfer_on, *floors))))
        return term

    def _term_under(self, reaching: Reaching, chain: list[Item]) -> Term:
        rule, item = reaching.rule, chain[-1]
        has_such_parts = reaching.depth == _DEPTH[Kind.RECORD] or item.ordering
        if reaching.depth > _DEPTH[item.kind] and has_such_parts:
            end = item.closed_on  # The term runs for its parts; it may go with the last.
        else:
            chain = [one for one in chain if _DEPTH[one.kind] <= reaching.depth]
            start = self._start(rule, chain)
            end = start and _period(rule.period).after(_period(rule.process_term).after(start))
        if rule.action is Decision.KEEP:
            return Term(Outlook.PERMANENT, rule.id, transfer_on=end if rule.period else None)
        return Term(Outlook(rule.action) if end else Outlook.UNKNOWN, rule.id, end)

    def _start(self, rule: Rule, chain: list[Item]) -> date | None:
        """For the last of `chain`, which runs from its dossier down."""
        item = chain[-1]
        match rule.trigger:
            case Trigger.CREATION:
                return item.opened_on
            case Trigger.CLOSING:
                return chain[-2 if item.kind is Kind.RECORD else -1].closed_on
            case Trigger.PARENT:
                main_id = item.dossier_id or self._set.get(item.id, _NOTHING).main_id
                return self._known[main_id].closed_on if main_id in self._known else None
            case Trigger.EVENT:
                days = (self._set.get(one.id, _NOTHING).event_on for one in reversed(chain))
            case Trigger.FIELD:
                days = (self._field_day(one, rule.field) for one in reversed(chain))
        return next(filter(None, days), None)

    def _field_day(self, item: Item, key: str) -> date | None:
        """A year or a month counts from its last day."""
        if key not in item.fields or key not in date_field_keys(self._work, item.type_id):
            return None
        year, month, day = (*map(int, item.fields[key].split("-")), 0, 0)[:3]
        return date(year, month or 12, day or calendar.monthrange(year, month or 12)[1])


@cache
def _period(iso: str) -> Period:
    return parse_period(iso) or Period()


def stored_terms(work: Work, item_ids: Iterable[int]) -> dict[int, Term]:
    rows = work.db.execute(due_dates.select().where(among(due_dates.c.item_id, item_ids)))
    return {row[0]: Term(Outlook(row[1]), *row[2:]) for row in rows}


def with_contents(work: Work, own: dict[Item, Term]) -> dict[int, Term]:
    """A dossier or volume is due only when all in it is. This trusts the stored dates for that."""
    holders = {
        item.dossier_id or item.id
        for item, term in own.items()
        if item.kind is not Kind.RECORD and term.outlook is not Outlook.NO_RULE
    }
    inner = defaultdict(list)
    same = (items.c.dossier_id, items.c.parent_id, due_dates.c.outlook, due_dates.c.rule_id)
    query = sa.select(*same, sa.func.max(due_dates.c.due_on), sa.func.max(due_dates.c.transfer_on))
    query = query.where(among(items.c.dossier_id, holders), due_dates.c.item_id == items.c.id)
    for row in work.db.execute(query.group_by(*same)) if holders else ():
        for holder_id in {row[0], row[1]}:
            inner[holder_id].append(Term(Outlook(row[2]), *row[3:]))
    return {item.id: longest([term, *inner[item.id]]) for item, term in own.items()}
