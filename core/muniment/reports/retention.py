"""The reports on retention: the lists, what falls due, and the decisions that were taken."""

from collections.abc import Callable

import sqlalchemy as sa

from muniment.audit.history import is_visible
from muniment.base.messages import N_
from muniment.kernel import audit_actions
from muniment.kernel.unit_of_work import Work
from muniment.records.items.item import Item, visible_items
from muniment.records.items.listing import Window
from muniment.reports.audit_trails import event_source
from muniment.reports.report import (
    ColumnKind,
    ReportRequest,
    Row,
    RowSource,
    Wording,
    listed,
    windowed,
)
from muniment.retention.overview import Selection, View, count_due, list_due
from muniment.retention.periods import period_words
from muniment.retention.retention_lists import list_rules
from muniment.retention.rules import RUNS_FOR
from muniment.storage.tables.audit import events
from muniment.storage.tables.items import KINDS, STATES

_DECISIONS = (
    audit_actions.RETENTION_SET,
    audit_actions.DATES_SET,
    audit_actions.NOMINATED,
    audit_actions.NOMINATION_WITHDRAWN,
    audit_actions.HOLD_PLACED,
    audit_actions.HOLD_RELEASED,
    audit_actions.ITEM_DESTROYED,
    audit_actions.ITEM_ANONYMISED,
)


def rules(work: Work, say: Wording, request: ReportRequest, _: Item | None) -> RowSource:
    columns = [
        say.column("code", N_("Code"), ColumnKind.CODE),
        say.column("title", N_("Title")),
        say.column("action", N_("Decision")),
        say.column("period", N_("Retention term"), ColumnKind.CODE),
        say.column("trigger", N_("The term starts at")),
        say.column("process_term", N_("Process term"), default=False),
        say.column("runs_for", N_("The term runs for"), default=False),
        say.column("reason", N_("Reason")),
        say.column("basis", N_("Legal basis")),
    ]
    rows = [
        (
            one.path,
            (rule := one.rule).title,
            say.term(rule.action.label),
            say(period_words(rule.period, say.language)),
            ": ".join(filter(None, (say.term(rule.trigger.label), rule.event or rule.field))),
            say(period_words(rule.process_term, say.language)),
            say.term(RUNS_FOR[rule.runs_for]),
            rule.reason,
            rule.basis,
        )
        for one in list_rules(work.actor)
    ]
    return listed(columns, rows)


def terms(view: View) -> Callable[[Work, Wording, ReportRequest, Item | None], RowSource]:
    def source(work: Work, say: Wording, request: ReportRequest, _: Item | None) -> RowSource:
        wanted = Selection(view, request.since, request.until, request.rule_id)

        def rows(window: Window) -> list[Row]:
            found = list_due(work.actor, wanted, window).rows
            classes = visible_items(work, {one.item.class_id or 0 for one in found})
            return [
                (
                    (item := one.item).label,
                    say.title(item),
                    say.term(KINDS[item.kind]),
                    say.name(classes.get(item.class_id or 0)),
                    say.term(STATES[item.state]),
                    item.closed_on,
                    one.rule.label if one.rule else "",
                    say(period_words(one.rule.rule.period, say.language)) if one.rule else "",
                    say.term(N_("Transfer") if one.term.transfer_on else one.term.outlook.label),
                    one.term.due_on or one.term.transfer_on,
                    say.yes_no(one.held),
                    item.location,
                    item.description,
                )
                for one in found
            ]

        columns = [
            say.column("reference", N_("Reference"), ColumnKind.CODE),
            say.column("title", N_("Title")),
            say.column("kind", N_("Kind"), default=False),
            say.column("class", N_("Class")),
            say.column("state", N_("State"), default=False),
            say.column("closed", N_("Closed on"), ColumnKind.DATE, default=False),
            say.column("rule", N_("Rule")),
            say.column("period", N_("Retention term"), ColumnKind.CODE),
            say.column("action", N_("Decision")),
            say.column("due", N_("Due date"), ColumnKind.DATE),
            say.column("held", N_("On hold")),
            say.column("location", N_("Location"), default=False),
            say.column("description", N_("Description"), default=False),
        ]
        return windowed(columns, count_due(work.actor, wanted), rows)

    return source


def decisions(work: Work, say: Wording, request: ReportRequest, _: Item | None) -> RowSource:
    on_items = events.c.action.in_([action.name for action in _DECISIONS])
    on_lists = events.c.action == audit_actions.RETENTION_LIST_CHANGED.name
    return event_source(
        work, say, request, sa.or_(on_lists, on_items & is_visible(work, events.c.subject_id))
    )
