"""Uploading files into a dossier, with or without JavaScript."""

from collections.abc import Sequence

from muniment.access.permissions import CAPTURE_RECORDS
from muniment.errors import Invalid
from muniment.messages import Message
from muniment.records.capture import NewRecord, capture, check_capture
from muniment.records.details import Details
from muniment.records.frame import render_item
from muniment.records.inspection import inspect_records
from muniment.records.items import Item
from muniment.records.staging import LARGEST_FILE_BYTES, Staging
from muniment.web.replies import Reply
from muniment.web.routing import FORM, page
from muniment.web.uploads import BrokenUpload
from muniment.web.visit import Visit


@page("/dossiers/{dossier_id}/upload", CAPTURE_RECORDS, FORM, takes_files=True)
def upload(visit: Visit, dossier_id: int) -> Reply:
    dossier = check_capture(visit.actor, dossier_id)
    records: list[Item] = []
    if visit.posted:
        with visit.attempt():
            records = _receive(visit, dossier)
        if visit.wants_json:
            return _outcome(visit, records)
        if not visit.problems:
            return visit.redirect(dossier.url, Message("Filed: %(count)s.", count=len(records)))
    return render_item(
        visit, "records/upload.html", dossier, filed=records, largest=LARGEST_FILE_BYTES
    )


def _receive(visit: Visit, dossier: Item) -> list[Item]:
    with Staging(visit.actor) as staging:
        staged = []
        for file in visit.files():
            try:
                staged.append(staging.add(file.name, file.chunks))
            except BrokenUpload:
                raise
            except Invalid as error:
                visit.problems.extend(error.problems)
                visit.status = 400
        if not staged and not visit.problems:
            raise Invalid("Choose at least one file.", field="files")
        if visit.form["grouping"] != "together":
            groups = [[file] for file in staged]
        else:
            groups = [] if visit.problems else [staged]  # A record is filed whole or not at all.
        title, description = visit.form["title"], visit.form["description"]
        return capture(
            visit.actor,
            dossier.id,
            [NewRecord(files, Details(title, description)) for files in groups],
        )


def _outcome(visit: Visit, records: Sequence[Item]) -> Reply:
    files = inspect_records(visit.actor, [record.id for record in records])
    filed = [
        {
            "reference": record.reference,
            "url": record.url,
            "warnings": [
                visit.translate(Message(file.trouble)) for file in files[record.id] if file.trouble
            ],
        }
        for record in records
    ]
    problems = [visit.translate(problem.message) for problem in visit.problems]
    return Reply.json({"records": filed, "problems": problems}, visit.status)
