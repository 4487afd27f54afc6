"""The API's routes for reports, and for an item as one unit."""

from datetime import date
from typing import Annotated

from litestar.params import FromPath, FromQuery, JSONBody, QueryParameter
from msgspec import Meta, Struct

from muniment.base.ids import parse_id
from muniment.base.messages import N_, Message
from muniment.kernel.permissions import EXPORT_DOSSIERS, MAIL_DOSSIERS, Entrance
from muniment.mail.sending import Letter
from muniment.reports import catalogue, exports
from muniment.reports.export_contents import Choices, Packing
from muniment.reports.report import ReportRequest
from muniment.reports.report_files import Format
from muniment.storage.tables.items import Kind
from muniment.web.api.framework.call import Caller
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.values import Body, Download, PathId, Preview, download, id_in
from muniment.web.api.item_views import InState

TAG = N_("Reports")

_Columns = Annotated[list[str] | None, Meta(description="By default, no personal fields.")]


class ReportView(Struct):
    name: str
    title: str
    summary: str
    about: Annotated[list[Kind], Meta(description="What `item` can be.")]
    needs_item: bool
    options: list[str]


class ExportChoices(Body):
    packing: Packing = Packing.PDF
    columns: _Columns = None
    sheets: Annotated[bool, Meta(description="In a PDF, each record's details before it.")] = True
    stamp: bool = False


class Mailing(Body):
    recipients: list[str]
    subject: str = ""
    message: str = ""
    packing: Packing = Packing.PDF
    columns: _Columns = None
    sheets: bool = True
    stamp: bool = False


class Mailed(Struct):
    recipients: list[str]
    subject: str
    records: int
    personal: Annotated[list[str], Meta(description="The chosen fields with personal data.")]


@endpoint("GET", "/reports", Entrance.SIGNED_IN)
def list_reports(call: Caller) -> list[ReportView]:
    """List the reports that the user may make."""
    return [
        ReportView(
            kind.name,
            call.translate(Message(kind.title)),
            call.translate(Message(kind.summary)),
            list(kind.about),
            kind.needs_item,
            list(kind.options),
        )
        for kind in catalogue.list_reports(call.actor)
    ]


@endpoint("GET", "/reports/{name}", Entrance.SIGNED_IN, downloads=True)
def make_report(
    call: Caller,
    name: FromPath[str],
    format: FromQuery[Format] = Format.CSV,
    item: Annotated[str | None, QueryParameter(description="The id of what it is about.")] = None,
    column: Annotated[list[str] | None, QueryParameter(description="May be repeated.")] = None,
    in_state: InState = None,
    sort: Annotated[str, QueryParameter(description="Or `title`, or `date`.")] = "reference",
    since: FromQuery[date | None] = None,
    until: FromQuery[date | None] = None,
    vocabulary: Annotated[str | None, QueryParameter(description="Its id.")] = None,
    rule: Annotated[str | None, QueryParameter(description="The id of a retention rule.")] = None,
) -> Download:
    """Make a report as a file."""
    request = ReportRequest(
        name,
        call.language,
        id_in(item),
        column or (),
        in_state,
        sort,
        since,
        until,
        id_in(vocabulary),
        id_in(rule),
    )
    file = catalogue.report_file(call.actor, request, format)
    return download(file.name, file.content, file.media_type)


@endpoint("POST", "/items/{item_id}/export", EXPORT_DOSSIERS, downloads=True)
def export_item(call: Caller, item_id: PathId, data: JSONBody[ExportChoices]) -> Download:
    """Download a dossier, volume or record as one PDF or ZIP, with an inventory."""
    choices = Choices(data.packing, call.language, data.columns, data.sheets, data.stamp)
    made = exports.export_item(call.actor, parse_id(item_id), choices)
    return download(made.name, made.chunks, made.media_type)


@endpoint("POST", "/items/{item_id}/mail", MAIL_DOSSIERS)
def mail_item(
    call: Caller, item_id: PathId, data: JSONBody[Mailing], preview: Preview = False
) -> Mailed:
    """Send a dossier, volume or record by e-mail."""
    choices = Choices(data.packing, call.language, data.columns, data.sheets, data.stamp)
    letter = Letter(data.recipients, data.subject, data.message)
    send = exports.check_mail if preview else exports.mail_item
    sent = send(call.actor, parse_id(item_id), choices, letter)
    return Mailed(list(sent.letter.recipients), sent.letter.subject, sent.records, sent.personal)


ROUTES = [list_reports, make_report, export_item, mail_item]
