"""The list of reports, and each report on screen or as a file."""

from muniment.access.rights import Right
from muniment.classification.vocabularies import list_vocabularies
from muniment.errors import Problem, gathering, raise_any
from muniment.ids import format_id
from muniment.messages import N_, Message
from muniment.records.items import Item
from muniment.records.listing import Listing
from muniment.records.models import State
from muniment.records.picker import choose
from muniment.reports import service
from muniment.reports.report import Request, parse_day
from muniment.reports.service import ReportKind
from muniment.reports.writing import Format
from muniment.retention.lists import list_rules
from muniment.web.replies import Reply
from muniment.web.routing import Entrance, MenuEntry, MenuGroup, page
from muniment.web.visit import Visit


@page("/reports", Entrance.SIGNED_IN)
def reports(visit: Visit) -> Reply:
    return visit.render("reports/reports.html", kinds=service.list_reports(visit.actor))


@page("/reports/{name}", Entrance.SIGNED_IN)
def report(visit: Visit, name: str) -> Reply:
    kind, query = service.report_kind(visit.actor, name), visit.query
    if kind.about and ("pick" in query or (kind.needs_item and not query["item"])):
        chosen = choose(visit, Message("What is the report about?"), kind.about, Right.READ)
        if not isinstance(chosen, Item):
            return chosen
        gone = dict.fromkeys(("pick", "target", "in", "format"))
        return Reply.redirect(visit.link(item=format_id(chosen.id), **gone))
    made = None
    with visit.attempt():
        request = _request(visit, kind)
        if query["format"]:
            form = query.choice("format", Format, Format.PDF)
            file = service.report_file(visit.actor, request, form)
            return Reply.attachment(file.name, file.content, file.media_type)
        made = service.view_report(visit.actor, request, visit.window())
    return visit.render(
        "reports/report.html",
        kind=kind,
        report=made,
        listing=made and Listing(made.texts(), made.total, visit.window()),
        formats=list(Format),
        sorts=service.SORTS,
        vocabularies=list_vocabularies(visit.actor) if "vocabulary" in kind.options else (),
        rules=list_rules(visit.actor) if "rule" in kind.options else (),
    )


def _request(visit: Visit, kind: ReportKind) -> Request:
    query, days = visit.query, {}
    problems: list[Problem] = []
    for name in ("since", "until"):
        with gathering(problems):
            days[name] = parse_day(query[name], name)
    raise_any(problems)
    return Request(
        kind.name,
        visit.language,
        item_id=query.id("item"),
        columns=query.all("column"),
        state=query.choice("state", State, State.OPEN) if query["state"] else None,
        sort=query["order"] or "reference",
        since=days["since"],
        until=days["until"],
        vocabulary_id=query.id("vocabulary"),
        rule_id=query.id("rule"),
    )


MENU_ENTRY = MenuEntry(N_("Reports"), reports, "table-cells", MenuGroup.OVERSIGHT, 20)


PAGES = [reports, report]
