"""Uploading files into a dossier, with or without JavaScript, and registering paper."""

from collections.abc import Sequence

from muniment.base.errors import Invalid
from muniment.base.messages import Message
from muniment.kernel.permissions import CAPTURE_RECORDS, CHANGE_CLOSED
from muniment.records.files.inspection import inspect_records
from muniment.records.files.staging import LARGEST_FILE_BYTES, StagedFile, Staging
from muniment.records.filing.capture import NewRecord, capture, capture_target, check_capture
from muniment.records.filing.duplicates import duplicate_warnings, refused_duplicates
from muniment.records.items.item import Item
from muniment.records.items.listing import list_volumes
from muniment.storage.tables.items import Kind, State
from muniment.web.framework.declarations import FORM, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.uploads import BrokenUpload
from muniment.web.framework.visit import Visit
from muniment.web.pages.item_parts.details_form import details_form, posted_details
from muniment.web.pages.item_parts.item_layout import render_item


@page("/dossiers/{holder_id}/upload", CAPTURE_RECORDS, FORM, takes_files=True)
def upload(visit: Visit, holder_id: int) -> Reply:
    holder = capture_target(visit.actor, holder_id)
    if holder.state is State.CLOSED and not visit.may(CHANGE_CLOSED):
        check_capture(visit.actor, holder_id)
    records: list[Item] = []
    if visit.posted:
        with visit.attempt():
            records = _receive(visit, holder)
        if visit.problems:
            visit.status = max(visit.status, 400)
    warnings = _warnings(visit, records)
    if visit.posted and visit.wants_json:
        filed = [
            {"reference": one.reference, "url": one.url, "warnings": warnings[one.id]}
            for one in records
        ]
        problems = [visit.translate(problem.message) for problem in visit.problems]
        fields = [problem.field for problem in visit.problems if problem.field]
        return Reply.json({"records": filed, "problems": problems, "fields": fields}, visit.status)
    if visit.posted and not visit.problems and not any(warnings.values()):
        return visit.redirect(holder.url, Message("Filed: %(count)s.", count=len(records)))
    volumes = list_volumes(visit.actor, holder)
    open_volumes = [volume for volume in volumes if volume.state is State.OPEN]
    return render_item(
        visit,
        "records/upload.html",
        holder,
        form=details_form(visit, Kind.RECORD, holder, pickers=True),
        volumes=open_volumes,
        closed=holder.state is State.CLOSED or bool(volumes and not open_volumes),
        filed=records,
        warnings=warnings,
        largest=LARGEST_FILE_BYTES,
    )


def _receive(visit: Visit, holder: Item) -> list[Item]:
    with Staging(visit.actor) as staging:
        staged = []
        for file in visit.files():
            try:
                staged.append(staging.add(file.name, file.chunks))
            except BrokenUpload:
                raise
            except Invalid as error:
                visit.problems.extend(error.problems)
        groups, form = _grouped(visit, holder, staged), visit.form
        details = posted_details(visit)
        new_records = [
            NewRecord(files, details, form["reference"], form["state"] == "draft", form["location"])
            for files in groups
        ]
        if form["reference"].strip() and len(new_records) > 1:
            raise Invalid("A typed reference is for one record at a time.", field="reference")
        return capture(
            visit.actor, form.id("volume") or holder.id, new_records, reason=form["reason"]
        )


def _grouped(visit: Visit, holder: Item, staged: list[StagedFile]) -> list[list[StagedFile]]:
    """The files of each record that is to be made."""
    if visit.query["paper"]:
        return [[]]
    if not staged and not visit.problems:
        raise Invalid("Choose at least one file.", field="files")
    if visit.form["grouping"] != "together":
        groups = [[file] for file in staged]
    else:
        groups = [] if visit.problems else [staged]  # A record is filed whole or not at all.
    refused = refused_duplicates(visit.actor, holder, groups)
    for error in refused.values():
        visit.problems.extend(error.problems)
    return [group for position, group in enumerate(groups) if position not in refused]


def _warnings(visit: Visit, records: Sequence[Item]) -> dict[int, list[str]]:
    files = inspect_records(visit.actor, [record.id for record in records])
    found = {
        record.id: [Message(file.trouble) for file in files[record.id] if file.trouble]
        for record in records
    }
    for record_id, message in duplicate_warnings(visit.actor, records).items():
        found[record_id].append(message)
    return {
        record_id: list(map(visit.translate, messages)) for record_id, messages in found.items()
    }


PAGES = [upload]
