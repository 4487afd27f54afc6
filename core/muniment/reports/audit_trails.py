"""The reports that are read from the audit log, newest first."""

from dataclasses import replace

import sqlalchemy as sa

from muniment.access.account_store import Account
from muniment.access.permission_checks import holds
from muniment.access.visibility import visibility_of
from muniment.audit.history import Event, Shown, history_of, select_events
from muniment.base.ids import format_id
from muniment.base.messages import N_, Message
from muniment.kernel import audit_actions
from muniment.kernel.permissions import READ_AUDIT
from muniment.kernel.unit_of_work import Work
from muniment.records.items.item import Item
from muniment.records.items.listing import Window
from muniment.records.metadata.details import FIELD_PREFIX
from muniment.reports.holdings import classes_from
from muniment.reports.report import ColumnKind, ReportRequest, Row, RowSource, Wording, windowed
from muniment.storage.column_types import among, microseconds
from muniment.storage.tables.audit import events
from muniment.storage.tables.items import Kind, items

_SCHEME_CHANGES = (
    audit_actions.SCHEME_CREATED,
    audit_actions.SCHEME_RULES_CHANGED,
    audit_actions.SCHEME_UPDATED,
    audit_actions.CLASS_CREATED,
    audit_actions.CLASS_RENAMED,
    audit_actions.CLASS_MOVED,
    audit_actions.CLASS_RETIRED,
    audit_actions.DOSSIER_CREATED,
    audit_actions.DOSSIER_CLOSED,
    audit_actions.DATES_SET,
    audit_actions.DOSSIER_REOPENED,
    audit_actions.VOLUME_OPENED,
    audit_actions.VOLUME_CLOSED,
    audit_actions.VOLUME_REOPENED,
    audit_actions.ITEM_MOVED,
)


def changes(work: Work, say: Wording, request: ReportRequest, root: Item | None) -> RowSource:
    subject = [items.c.id == events.c.subject_id, items.c.kind != Kind.RECORD]
    if root:
        classes = classes_from(work, root)
        # `other_id` keeps what was moved out of these classes in the report.
        places = (items.c.id, items.c.class_id, events.c.other_id)
        subject.append(sa.or_(*(among(place, classes) for place in places)))
    names = [action.name for action in _SCHEME_CHANGES]
    wanted = events.c.action.in_(names) | (
        (events.c.action == audit_actions.ITEM_EDITED.name) & items.c.code.is_not(None)
    )
    visible = sa.exists().where(*subject, wanted, visibility_of(work).sql()).correlate(events)
    condition = events.c.action.in_([*names, audit_actions.ITEM_EDITED.name]) & visible
    return event_source(work, say, request, condition, fields=False)


def history(work: Work, say: Wording, request: ReportRequest, item: Item | None) -> RowSource:
    assert item  # noqa: S101
    return event_source(work, say, request, history_of(work, item), about=item)


def audit(work: Work, say: Wording, request: ReportRequest, _: Item | None) -> RowSource:
    return event_source(work, say, request, sa.true(), numbered=True)


def event_source(
    work: Work,
    say: Wording,
    request: ReportRequest,
    condition: sa.ColumnElement[bool],
    *,
    numbered: bool = False,
    fields: bool = True,
    about: Item | None = None,
) -> RowSource:
    """Without `fields`, the values of types' fields are left out: they may be personal."""
    start, end = request.period
    if start:
        condition &= events.c.at >= microseconds(start)
    if end:
        condition &= events.c.at <= microseconds(end)
    columns = [
        say.column("at", N_("When"), ColumnKind.MOMENT),
        say.column("event", N_("Event")),
        say.column("subject", N_("Item")),
        say.column("by", N_("By")),
        say.column("details", N_("Details")),
        say.column("reason", N_("Reason")),
    ]
    # The gaps between numbers would tell others how much happened out of their sight.
    if auditing := holds(work, READ_AUDIT):
        columns.insert(
            0, say.column("number", N_("Event number"), ColumnKind.NUMBER, default=numbered)
        )
        columns.append(say.column("origin", N_("Address"), default=numbered))

    def rows(window: Window) -> list[Row]:
        found = select_events(work, condition, window, say.language, about).rows
        if not fields:
            found = [_without_fields(event) for event in found]
        return [
            (event.number, *_row(say, event), event.origin) if auditing else _row(say, event)
            for event in found
        ]

    total = work.db.scalar(sa.select(sa.func.count()).select_from(events).where(condition))
    return windowed(columns, total or 0, rows)


def _without_fields(event: Event) -> Event:
    kept = [value for value in event.values if not value.name.startswith(FIELD_PREFIX)]
    return replace(event, values=kept)


def _row(say: Wording, event: Event) -> Row:
    def text(value: Shown) -> str:
        return say.name(value) if isinstance(value, Item) else say(value or Message("(empty)"))

    details = "\n".join(
        f"{say(value.label)}: "
        + " → ".join(text(one) for one in (value.old, value.new) if one is not None)
        for value in event.values
    )
    return event.at, say(event.label), _subject(say, event), say(event.actor), details, event.reason


def _subject(say: Wording, event: Event) -> str:
    match event.subject:
        case None if event.subject_id:
            return f"{say(Message('(not shown)'))} {format_id(event.subject_id)}"
        case None:
            return ""
        case Item():
            return say.name(event.subject)
        case Account():
            return event.subject.display_name
    return event.subject.name
