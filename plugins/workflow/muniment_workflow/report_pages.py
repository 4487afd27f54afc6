"""The management report's page."""

from muniment.sdk import N_
from muniment.sdk.reports import Format
from muniment.sdk.web import MenuEntry, MenuGroup, Reply, Visit, page
from muniment_workflow import reporting
from muniment_workflow.declarations import REPORT


@page("/workflow/report", REPORT)
def report(visit: Visit) -> Reply:
    made = None
    with visit.attempt():
        made = reporting.report(visit.actor, visit.query.day("since"), visit.query.day("until"))
        if visit.query["format"]:
            form = visit.query.choice("format", Format, Format.PDF)
            file = reporting.report_file(visit.actor, made, visit.language, form)
            return Reply.attachment(file.name, file.content, file.media_type)
    return visit.render("workflow/report.html", report=made, columns=reporting.COLUMNS)


MENU_ENTRY = MenuEntry(N_("Workflow report"), report, "chart-bar", MenuGroup.OVERSIGHT, 70)
