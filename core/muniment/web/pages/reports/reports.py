"""The list of reports, and each report on screen or as a file."""

from muniment.base.errors import Problem, gathering, raise_any
from muniment.base.ids import format_id
from muniment.base.messages import N_, Message
from muniment.kernel.permissions import Entrance
from muniment.kernel.rights import Right
from muniment.records.items.item import Item
from muniment.records.items.listing import Listing
from muniment.records.metadata.vocabularies import list_vocabularies
from muniment.reports import catalogue
from muniment.reports.catalogue import ReportKind
from muniment.reports.report import ReportRequest, parse_day
from muniment.reports.report_files import Format
from muniment.storage.tables.items import State
from muniment.web.framework.declarations import FORM, MenuEntry, MenuGroup, page
from muniment.web.framework.picker import redirect_with_choices
from muniment.web.framework.picker_sources import rule_picker
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit
from muniment.web.pages.item_parts.picker import choose


@page("/reports", Entrance.SIGNED_IN)
def reports(visit: Visit) -> Reply:
    return visit.render("reports/reports.html", kinds=catalogue.list_reports(visit.actor))


@page("/reports/{name}", Entrance.SIGNED_IN, FORM)
def report(visit: Visit, name: str) -> Reply:
    kind, query = catalogue.report_kind(visit.actor, name), visit.query
    if kind.about and ("pick" in query or (kind.needs_item and not query["item"])):
        chosen = choose(visit, Message("What is the report about?"), kind.about, Right.READ)
        if not isinstance(chosen, Item):
            return chosen
        gone = dict.fromkeys(("pick", "target", "in", "format"))
        return Reply.redirect(visit.link(item=format_id(chosen.id), **gone))
    made, pickers = None, {"rule": rule_picker(visit)} if "rule" in kind.options else {}
    with visit.attempt():
        if visit.posted:
            return redirect_with_choices(visit, pickers)
        request = _request(visit, kind)
        if query["format"]:
            form = query.choice("format", Format, Format.PDF)
            file = catalogue.report_file(visit.actor, request, form)
            return Reply.attachment(file.name, file.content, file.media_type)
        made = catalogue.view_report(visit.actor, request, visit.window())
    return visit.render(
        "reports/report.html",
        kind=kind,
        report=made,
        listing=made and Listing(made.texts(), made.total, visit.window()),
        formats=list(Format),
        sorts=catalogue.SORTS,
        vocabularies=list_vocabularies(visit.actor) if "vocabulary" in kind.options else (),
        rules=pickers.get("rule"),
    )


def _request(visit: Visit, kind: ReportKind) -> ReportRequest:
    query, days = visit.query, {}
    problems: list[Problem] = []
    for name in ("since", "until"):
        with gathering(problems):
            days[name] = parse_day(query[name], name)
    raise_any(problems)
    return ReportRequest(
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
