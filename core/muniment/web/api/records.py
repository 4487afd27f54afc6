"""The API's routes for records: capture, versions, copies and files."""

from datetime import datetime
from typing import Annotated, Literal

from litestar import Response
from litestar.params import HeaderParameter, JSONBody
from msgspec import UNSET, Meta, Struct, field

from muniment.base.errors import Invalid
from muniment.base.ids import format_id, parse_id
from muniment.base.messages import N_
from muniment.kernel.permissions import CAPTURE_RECORDS, READ_RECORDS
from muniment.records.files import stored_files as files
from muniment.records.files.staging import StagedFile, Staging
from muniment.records.files.versions import versions_of
from muniment.records.filing import new_version
from muniment.records.filing.capture import NewRecord, capture, capture_target
from muniment.records.filing.copying import copy_record
from muniment.records.filing.duplicates import duplicate_warnings
from muniment.records.items.links import place_also_in
from muniment.records.items.lookup import view_item
from muniment.records.metadata.details import Details
from muniment.storage.tables.items import Direction, Kind
from muniment.web.api.framework.call import Caller, Form
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.values import (
    Body,
    Download,
    File,
    Id,
    PathId,
    download,
    id_in,
    tagged,
)
from muniment.web.api.item_views import (
    ClosedReason,
    DocumentDate,
    FileView,
    ItemView,
    TypedReference,
    file_view,
    item_answer,
    item_views,
)

TAG = N_("Records")

_Checksums = Annotated[
    list[Annotated[str, Meta(pattern="^[0-9a-fA-F]{64}$")]],
    Meta(description="None, or one for each file, in their order and each before its file."),
]
_IdempotencyKey = Annotated[
    str | None,
    HeaderParameter(
        name="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Repeating the request with this key within 7 days stores nothing new.",
    ),
]


class CaptureForm(Body):
    title: Annotated[str, Meta(description="By default, the first file's name.")] = ""
    description: str = ""
    type: Id | None = None
    fields: Annotated[dict[str, str], Meta(description="The value of the field KEY.")] = field(
        default_factory=dict
    )
    keywords: list[str] = field(default_factory=list)
    reference: TypedReference = ""
    state: Literal["draft", "final"] = "final"
    location: Annotated[str, Meta(description="Where its paper is, if it has any.")] = ""
    reason: ClosedReason = ""
    date: DocumentDate = None
    sender: str = ""
    recipients: list[str] = field(default_factory=list)
    direction: Direction | None = None
    sha256: _Checksums = field(default_factory=list)
    files: list[File] = field(default_factory=list)


class VersionForm(Body):
    state: Literal["draft", "final"] = "final"
    note: str = ""
    keep: Annotated[list[Id], Meta(description="Files of the newest version that stay.")] = field(
        default_factory=list
    )
    sha256: _Checksums = field(default_factory=list)
    files: list[File] = field(default_factory=list)


class NewCopy(Body):
    target: Annotated[Id, Meta(description="A dossier or a volume.")]
    title: str = ""
    reference: TypedReference = ""


class OtherDossier(Body):
    target: Id
    reason: ClosedReason = ""


class Captured(Struct):
    record: ItemView
    warnings: list[str]


class VersionView(Struct):
    number: int
    final: bool
    created_at: datetime
    created_by: Id
    note: str
    files: list[FileView]


def _receive(form: Form, staging: Staging) -> list[StagedFile]:
    staged: list[StagedFile] = []
    for position, file in enumerate(form.files()):
        stated = form.parts.get("sha256", [])[position:]
        staged.append(staging.add(file.name, file.chunks, stated[0] if stated else ""))
    if (count := len(form.parts.get("sha256", ()))) and (
        count != len(staged) or not all(file.checksum_stated for file in staged)
    ):
        raise Invalid("State one SHA-256 for each file, before that file.", field="sha256")
    return staged


@endpoint("POST", "/dossiers/{dossier_id}/records", CAPTURE_RECORDS, status=201, form=CaptureForm)
def capture_record(
    call: Caller, dossier_id: PathId, idempotency_key: _IdempotencyKey = None
) -> Response[Captured]:
    """Capture one record in a dossier or a volume.

    The files are its components. The answer comes when all of it is on disk.
    """
    holder, form = capture_target(call.actor, parse_id(dossier_id)), call.form()
    with Staging(call.actor) as staging:
        staged, data = _receive(form, staging), form.values(CaptureForm)
        details = Details(
            data.title,
            data.description,
            id_in(data.type),
            data.fields,
            data.keywords,
            data.date or UNSET,
            data.sender or UNSET,
            data.recipients or UNSET,
            data.direction or UNSET,
        )
        new = NewRecord(staged, details, data.reference, data.state == "draft", data.location)
        made = capture(
            call.actor, holder.id, [new], reason=data.reason, idempotency_key=idempotency_key or ""
        )
    warnings = list(map(call.translate, duplicate_warnings(call.actor, made).values()))
    return tagged(Captured(item_views(call.actor, made)[0], warnings), made[0].revision)


@endpoint("GET", "/records/{record_id}/versions", READ_RECORDS)
def list_versions(call: Caller, record_id: PathId) -> list[VersionView]:
    """List the versions, newest first."""
    record = view_item(call.actor, parse_id(record_id), Kind.RECORD)
    return [
        VersionView(
            one.number,
            one.final,
            one.created_at,
            format_id(one.created_by),
            one.note,
            list(map(file_view, one.files)),
        )
        for one in versions_of(call.actor, record.id)
    ]


@endpoint(
    "POST",
    "/records/{record_id}/versions",
    CAPTURE_RECORDS,
    status=201,
    revises=True,
    form=VersionForm,
)
def add_version(call: Caller, record_id: PathId) -> Response[ItemView]:
    """Add a version."""
    record, form = new_version.revisable_record(call.actor, parse_id(record_id)), call.form()
    with Staging(call.actor) as staging:
        added, data = _receive(form, staging), form.values(VersionForm)
        record = new_version.add_version(
            call.actor,
            record.id,
            call.revision,
            added,
            keep=set(map(parse_id, data.keep)),
            draft=data.state == "draft",
            note=data.note,
        )
    return item_answer(call.actor, record)


@endpoint("POST", "/records/{record_id}/finalise", CAPTURE_RECORDS, revises=True)
def finalise(call: Caller, record_id: PathId) -> Response[ItemView]:
    """Make a draft final."""
    record = new_version.finalise(call.actor, parse_id(record_id), call.revision)
    return item_answer(call.actor, record)


@endpoint("POST", "/records/{record_id}/copy", CAPTURE_RECORDS, status=201)
def copy(call: Caller, record_id: PathId, data: JSONBody[NewCopy]) -> Response[ItemView]:
    """Copy the newest version to a new draft."""
    ids = parse_id(record_id), parse_id(data.target)
    return item_answer(call.actor, copy_record(call.actor, *ids, data.title, data.reference))


@endpoint("POST", "/records/{record_id}/also-in", CAPTURE_RECORDS, status=204)
def also_in(call: Caller, record_id: PathId, data: JSONBody[OtherDossier]) -> None:
    """Let a record appear in another dossier too, without copying it."""
    place_also_in(call.actor, parse_id(record_id), parse_id(data.target), data.reason)


@endpoint("GET", "/files/{file_id}", READ_RECORDS, downloads=True)
def download_file(call: Caller, file_id: PathId) -> Download:
    """Download a file's original bytes."""
    file, chunks = files.download(call.actor, parse_id(file_id))
    return download(file.name, chunks, file.media_type, file.size)


ROUTES = [capture_record, list_versions, add_version, finalise, copy, also_in, download_file]
