"""The follower that keeps the stored due dates in step, and logs each one that changes."""

from collections.abc import Collection, Sequence
from dataclasses import asdict

import sqlalchemy as sa

from muniment.access.class_tree import class_tree
from muniment.kernel import audit_actions
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.followers import Change, catch_up
from muniment.kernel.installation import Installation
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.items.item import items_where
from muniment.retention.due_dates import DueDateCalculator, Term, stored_terms, with_contents
from muniment.retention.rules import all_rules
from muniment.storage.column_types import among
from muniment.storage.counters import read_counter, set_counter
from muniment.storage.tables.items import Kind, items
from muniment.storage.tables.retention import appraisals, assignments, due_dates

_CURSOR = "cursor.retention"
_UNSAVED_EVENTS = 2000
_BATCH = 500
_SOURCES = frozenset(
    action.name
    for action in (
        audit_actions.RETENTION_LIST_CHANGED,
        audit_actions.RETENTION_SET,
        audit_actions.CLASS_MOVED,
        audit_actions.DOSSIER_CREATED,
        audit_actions.DOSSIER_CLOSED,
        audit_actions.DOSSIER_REOPENED,
        audit_actions.DATES_SET,
        audit_actions.DOSSIER_DIVIDED,
        audit_actions.VOLUME_OPENED,
        audit_actions.VOLUME_CLOSED,
        audit_actions.VOLUME_REOPENED,
        audit_actions.RECORD_CAPTURED,
        audit_actions.ITEM_EDITED,
        audit_actions.ITEM_MOVED,
        audit_actions.ITEM_DESTROYED,
        audit_actions.ITEM_ANONYMISED,
        audit_actions.LINK_ADDED,  # A successor gets its rules as it is linked.
    )
)


class DueDates:
    is_shared = True
    name = "retention"

    def __init__(self, actor: Actor) -> None:
        self._actor = actor
        with reading(actor) as work:
            self._cursor = self._saved = read_counter(work.db, _CURSOR)

    def cursor(self) -> int:
        if self._actor.installation.node_id:  # Another node may have gone further.
            with reading(self._actor) as work:
                self._cursor = max(self._cursor, read_counter(work.db, _CURSOR))
        return self._cursor

    def follow(self, changes: Sequence[Change]) -> None:
        sources = [change for change in changes if change.action in _SOURCES]
        with reading(self._actor) as work:
            in_use = sources and any(
                work.db.scalar(sa.select(sa.exists().select_from(table)))
                for table in (assignments, due_dates)
            )
            ids = _affected(work, sources) if in_use else []
        for start in range(0, len(ids), _BATCH):
            with changing(self._actor) as work:
                _recompute(work, ids[start : start + _BATCH])
        self._cursor = changes[-1].number
        # Most events are reads, which are not worth a write each.
        if ids or self._cursor - self._saved > _UNSAVED_EVENTS:
            with changing(self._actor) as work:
                set_counter(work.db, _CURSOR, self._cursor)
            self._saved = self._cursor


def refresh_due_dates(installation: Installation) -> None:
    """For a command, which cannot count on a running server."""
    catch_up(installation, DueDates(system_actor(installation)), wait=True)


def _ids(work: Work, column: sa.ColumnElement[int], *where: sa.ColumnElement[bool]) -> set[int]:
    return set(work.db.scalars(sa.select(column).where(*where)))


def _affected(work: Work, changes: Collection[Change]) -> list[int]:
    """Records first and dossiers last, since each is due only when all in it is."""
    subjects = {change.subject_id or 0 for change in changes}
    subjects |= {c.other_id or 0 for c in changes if c.action == audit_actions.LINK_ADDED.name}
    rules = (rule_id for rule_id, one in all_rules(work).items() if one.list.id in subjects)
    subjects |= _ids(work, assignments.c.item_id, among(assignments.c.rule_id, rules))
    subjects |= _ids(work, appraisals.c.item_id, among(appraisals.c.main_id, subjects))
    tree = class_tree(work)
    tops = subjects & tree.parents.keys()
    classes = tops | {class_id for top in tops for class_id, _ in tree.below(top)}
    subjects |= _ids(
        work, items.c.id, among(items.c.class_id, classes), items.c.kind == Kind.DOSSIER
    )

    # Most contents only follow their dossier, and need no second look.
    whole = sa.func.coalesce(items.c.dossier_id, items.c.id)
    is_holder = items.c.kind.in_([Kind.DOSSIER, Kind.VOLUME])
    dossiers = sorted(_ids(work, whole, among(items.c.id, subjects), is_holder))
    divided = set()
    for start in range(0, len(dossiers), _BATCH):
        some = items_where(work, among(items.c.id, dossiers[start : start + _BATCH]))
        reckoner = DueDateCalculator(work, some)
        divided |= {
            one.id for one in some if one.ordering or any(r.depth > 1 for r in reckoner.rules(one))
        }
    subjects |= _ids(work, items.c.id, among(items.c.dossier_id, divided))
    for table in (appraisals, due_dates):
        inside = among(items.c.dossier_id, dossiers) & (table.c.item_id == items.c.id)
        subjects |= _ids(work, items.c.id, inside)

    subjects |= {change.other_id or 0 for change in changes}
    for link in (items.c.parent_id, items.c.dossier_id):
        subjects |= _ids(work, link, among(items.c.id, subjects), items.c.dossier_id.is_not(None))
    return [
        item_id
        for kind in (Kind.RECORD, Kind.VOLUME, Kind.DOSSIER)
        for item_id in _ids(work, items.c.id, among(items.c.id, subjects), items.c.kind == kind)
    ]


def _recompute(work: Work, ids: Sequence[int]) -> None:
    loaded = items_where(work, among(items.c.id, ids))
    reckoner, before = DueDateCalculator(work, loaded), stored_terms(work, ids)
    for kind in (Kind.RECORD, Kind.VOLUME, Kind.DOSSIER):
        some = [item for item in loaded if item.kind is kind]
        now = with_contents(work, {i: reckoner.term(i) for i in some if reckoner.stands_alone(i)})
        changed = [item for item in some if before.get(item.id) != now.get(item.id)]
        if not changed:
            continue
        work.db.execute(
            due_dates.delete().where(among(due_dates.c.item_id, (i.id for i in changed)))
        )
        if rows := [asdict(now[i.id]) | {"item_id": i.id} for i in changed if i.id in now]:
            work.db.execute(due_dates.insert(), rows)
        for item in (one for one in changed if not one.damaged):
            old = _audit_values(work, before[item.id]) if item.id in before else {}
            new = _audit_values(work, now.get(item.id) or reckoner.term(item))
            work.audit(audit_actions.DUE_DATE_CHANGED, item, old=old, new=new)


def _audit_values(work: Work, term: Term) -> dict[str, object]:
    rule = all_rules(work).get(term.rule_id or 0)
    values = {
        "retention": Mention.of_term(term.outlook.label),
        "due_on": term.due_on,
        "transfer_on": term.transfer_on,
        "rule": rule and rule.path,
    }
    return {name: value for name, value in values.items() if value}
