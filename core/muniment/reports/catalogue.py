"""Which reports there are, who may have them, and making one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from muniment.access.permission_checks import holds, require, require_proof
from muniment.audit.history import names_of
from muniment.base.errors import Invalid, not_found
from muniment.base.localization import local_moment
from muniment.base.messages import N_, Message
from muniment.formats.file_names import safe_name
from muniment.kernel import permissions as can
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import REPORT_MADE
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.permissions import Permission
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.items.item import Item, fetch_item
from muniment.records.items.listing import Window
from muniment.reports import audit_trails, configuration, holdings, retention, security
from muniment.reports.report import (
    Column,
    Report,
    ReportRequest,
    Row,
    RowSource,
    Wording,
    chosen_columns,
    shown,
)
from muniment.reports.report_files import Format, write_report
from muniment.retention.overview import View
from muniment.storage.tables.items import KINDS, STATES, Kind, State

SORTS = {"reference": N_("Reference"), "title": N_("Title"), "date": N_("Date")}
_BATCH = 10_000
_PLAN = (Kind.SCHEME, Kind.CLASS)


@dataclass(frozen=True)
class ReportKind:
    name: str
    title: str
    summary: str
    needs: tuple[Permission, ...]
    """Any one of these."""
    source: Callable[[Work, Wording, ReportRequest, Item | None], RowSource]
    about: tuple[Kind, ...] = ()
    """The kinds of item that it can be limited to."""
    needs_item: bool = False
    options: tuple[str, ...] = ()
    """Of "state", "sort", "period", "vocabulary" and "rule"."""


REPORTS = {
    kind.name: kind
    for kind in (
        ReportKind(
            "dossiers",
            N_("Dossier titles"),
            N_("The dossiers of a scheme or class, with the columns that you choose."),
            (can.READ_RECORDS,),
            holdings.dossiers,
            _PLAN,
            options=("state", "sort"),
        ),
        ReportKind(
            "inventory",
            N_("Inventory"),
            N_("The volumes and records of a dossier, those that are filed elsewhere too."),
            (can.READ_RECORDS,),
            holdings.inventory,
            (Kind.DOSSIER, Kind.VOLUME),
            needs_item=True,
        ),
        ReportKind(
            "scheme",
            N_("Scheme"),
            N_("The classes of a scheme, or of a part of it."),
            (can.READ_RECORDS,),
            holdings.scheme,
            _PLAN,
            needs_item=True,
            options=("state",),
        ),
        ReportKind(
            "vocabularies",
            N_("Vocabularies"),
            N_("The terms of one vocabulary, or of all."),
            (can.READ_RECORDS, can.MANAGE_TYPES),
            configuration.vocabularies,
            options=("vocabulary",),
        ),
        ReportKind(
            "changes",
            N_("Scheme changes"),
            N_("What happened to classes, dossiers and volumes in a period, by whom and why."),
            (can.OVERSEE_FILING,),
            audit_trails.changes,
            _PLAN,
            options=("period",),
        ),
        ReportKind(
            "duplicates",
            N_("Duplicates"),
            N_("Files that were filed more than once in the same dossier."),
            (can.OVERSEE_FILING,),
            holdings.duplicates,
            options=("period",),
        ),
        ReportKind(
            "retention-lists",
            N_("Retention lists"),
            N_("Every rule, with its decision, term, reason and legal basis."),
            (can.READ_RECORDS, can.MANAGE_RETENTION),
            retention.rules,
        ),
        ReportKind(
            "due",
            N_("Due now"),
            N_("What can be destroyed, or must be reviewed or transferred."),
            (can.OVERSEE_FILING,),
            retention.terms(View.DUE),
            options=("period", "rule"),
        ),
        ReportKind(
            "terms",
            N_("Due dates"),
            N_("What falls due in a period, or under one rule."),
            (can.OVERSEE_FILING,),
            retention.terms(View.ALL),
            options=("period", "rule"),
        ),
        ReportKind(
            "decisions",
            N_("Retention decisions"),
            N_("The rules, nominations, holds and destructions of a period, by whom and why."),
            (can.OVERSEE_FILING,),
            retention.decisions,
            options=("period",),
        ),
        ReportKind(
            "history",
            N_("History"),
            N_("All that happened to one class, dossier or record."),
            (can.READ_RECORDS,),
            audit_trails.history,
            tuple(Kind),
            needs_item=True,
            options=("period",),
        ),
        ReportKind(
            "audit",
            N_("Audit log"),
            N_("Every change, read, sign-in and refusal in a period."),
            (can.READ_AUDIT,),
            audit_trails.audit,
            options=("period",),
        ),
        *(
            ReportKind(
                f"by-{order}",
                title,
                N_(
                    "What was done to classes, dossiers and records in a period, and by whom. "
                    "Class and level are shown only for items that you may see."
                ),
                (can.READ_AUDIT,),
                security.activity(order),
                options=("period",),
            )
            for order, title in (
                ("user", N_("Events by user")),
                ("class", N_("Events by class")),
                ("level", N_("Events by level")),
            )
        ),
        ReportKind(
            "rights",
            N_("Rights held"),
            N_("Every user's roles, groups and permissions, and every rule on an item."),
            (can.READ_AUDIT, can.MANAGE_ACCOUNTS),
            security.rights,
        ),
        ReportKind(
            "settings",
            N_("Settings"),
            N_("How this installation is set up, without its passwords."),
            (can.MANAGE_SETTINGS, can.MANAGE_TYPES),
            configuration.settings,
        ),
    )
}


@dataclass(frozen=True)
class ReportFile:
    """A report as a file, to download or store."""

    name: str = field(repr=False)
    media_type: str
    content: bytes = field(repr=False)


def list_reports(actor: Actor) -> list[ReportKind]:
    """Those that the actor may make."""
    with reading(actor) as work:
        return [kind for kind in REPORTS.values() if any(holds(work, one) for one in kind.needs)]


def report_kind(actor: Actor, name: str) -> ReportKind:
    with reading(actor) as work:
        if (kind := REPORTS.get(name)) is None:
            raise not_found()
        if not any(holds(work, permission) for permission in kind.needs):
            require(work, kind.needs[0])
    return kind


def view_report(actor: Actor, request: ReportRequest, window: Window) -> Report:
    """One page of it. Only the window's page and size count."""
    with reading(actor) as work:
        say = Wording(actor, request.language)
        report = _report(work, say, request, Window(window.page, window.size))
        _audit(work, request, report, None)
    return report


def whole_report(actor: Actor, request: ReportRequest) -> Report:
    """All its rows, within the limits of a CSV file."""
    with reading(actor) as work:
        report = _report(work, Wording(actor, request.language), request, Format.CSV)
        _audit(work, request, report, None)
    return report


def report_file(actor: Actor, request: ReportRequest, form: Format) -> ReportFile:
    say = Wording(actor, request.language)
    with reading(actor) as work:
        report = _report(work, say, request, form)
    require_proof(actor)
    content = write_report(actor.installation.workers, say, report, form)
    with reading(actor) as work:
        _audit(work, request, report, form)
    about = report.item.label if report.item else ""
    name = safe_name(f"{report.title} {about} {actor.installation.clock.today()}", f".{form}")
    return ReportFile(name, form.media_type, content)


def table_file(
    actor: Actor,
    say: Wording,
    title: str,
    facts: Sequence[tuple[str, str]],
    columns: Sequence[Column],
    rows: Sequence[Row],
    form: Format,
) -> ReportFile:
    """Return a table of your own as a PDF, XLSX or CSV file.

    Does not authorize or audit, and the caller keeps the limits of `form`.
    """
    with reading(actor) as work:
        facts = [*facts, (say(Message("Rows")), shown(len(rows), say.language))]
        report = Report(title, say.language, facts, columns, rows, len(rows), made_by(work, say))
    content = write_report(actor.installation.workers, say, report, form)
    name = safe_name(f"{title} {actor.installation.clock.today()}", f".{form}")
    return ReportFile(name, form.media_type, content)


def made_by(work: Work, say: Wording) -> str:
    name = names_of(work.actor, [work.actor.id])[work.actor.id]
    moment = local_moment(work.now, say.language)
    return say(Message("Made by %(name)s on %(moment)s", name=name, moment=moment))


def _report(work: Work, say: Wording, request: ReportRequest, extent: Window | Format) -> Report:
    kind = report_kind(work.actor, request.name)
    _check_options(kind, request)
    item = _subject(work, kind, request)
    source = kind.source(work, say, request, item)
    columns = chosen_columns(source.columns, request.columns)
    if isinstance(extent, Window):
        windows = [extent] if extent.offset < source.total else []
    elif extent.holds(source.total, len(columns)):
        windows = [Window(page + 1, _BATCH) for page in range(-(-source.total // _BATCH))]
    else:
        raise extent.too_large()
    return Report(
        title=say.term(kind.title),
        language=say.language,
        facts=[
            *_coverage(say, request, item),
            (say(Message("Rows")), shown(source.total, say.language)),
        ],
        columns=columns,
        rows=[row for window in windows for row in source.rows(window, columns)],
        total=source.total,
        made=made_by(work, say),
        possible_columns=source.columns,
        item=item,
    )


def _check_options(kind: ReportKind, request: ReportRequest) -> None:
    given = {
        "item": request.item_id and not kind.about,
        "state": request.state,
        "sort": request.sort != "reference",
        "period": request.since or request.until,
        "vocabulary": request.vocabulary_id,
        "rule": request.rule_id,
    }
    for option, value in given.items():
        if value and option not in kind.options:
            raise Invalid("This report does not take the option “%(name)s”.", name=option)
    if request.state not in (None, State.OPEN, State.CLOSED):
        raise Invalid("Choose one from the list.", field="state")
    if request.sort not in SORTS:
        raise Invalid("Choose one from the list.", field="sort")
    if request.since and request.until and request.until < request.since:
        raise Invalid("The last day must not be before the first.", field="until")


def _subject(work: Work, kind: ReportKind, request: ReportRequest) -> Item | None:
    if not request.item_id:
        if kind.needs_item:
            raise Invalid("Choose what the report is about.", field="item")
        return None
    item = fetch_item(work, request.item_id, Right.READ, *Kind)
    if item.kind not in kind.about:
        raise Invalid("This report cannot be made of %(item)s.", item=item.label)
    return item


def _coverage(say: Wording, request: ReportRequest, item: Item | None) -> Iterator[tuple[str, str]]:
    if item:
        yield say.term(KINDS[item.kind]), say.name(item)
    if request.state:
        yield say(Message("State")), say.term(STATES[request.state])
    for label, day in ((N_("First day"), request.since), (N_("Last day"), request.until)):
        if day:
            yield say.term(label), shown(day, say.language)


def _audit(work: Work, request: ReportRequest, report: Report, form: Format | None) -> None:
    # No count: an item's history also shows to people who may see less of what is in it.
    values = {
        "report": Mention.of_term(REPORTS[request.name].title),
        "format": form and form.name,
        "since": request.since,
        "until": request.until,
        "personal": [column.label for column in report.columns if column.personal],
    }
    new = {name: value for name, value in values.items() if value}
    work.audit(REPORT_MADE, report.item, new=None if report.item and report.item.damaged else new)
