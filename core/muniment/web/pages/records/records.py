"""The pages of a record: its document, its versions, and filing or copying it elsewhere."""

from collections.abc import Sequence

from muniment.audit.history import names_of
from muniment.base.errors import Unavailable, not_found
from muniment.base.ids import parse_id
from muniment.base.messages import Message
from muniment.formats import file_types
from muniment.kernel.permissions import CAPTURE_RECORDS, READ_RECORDS
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import reading
from muniment.records.files.inspection import inspect_files
from muniment.records.files.previews import style_sheets, text_preview
from muniment.records.files.reading_gates import closed_gates
from muniment.records.files.staging import Staging
from muniment.records.files.stored_files import StoredFile, files_of
from muniment.records.files.versions import versions_of
from muniment.records.filing.copying import copy_record
from muniment.records.filing.dossiers import HOLDERS
from muniment.records.filing.new_version import add_version, finalise, revisable_record
from muniment.records.items import lookup
from muniment.records.items.filing_policy import get_policy
from muniment.records.items.item import Item
from muniment.records.items.links import place_also_in
from muniment.records.items.listing import Listing, Window, neighbours_of
from muniment.storage.tables.items import Condition, Kind
from muniment.web.framework.declarations import FORM, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit
from muniment.web.pages.item_parts.item_layout import facts_of, file_panel, render_item
from muniment.web.pages.item_parts.picker import choose

PAGES_AT_ONCE = 10


@page("/records/{record_id}", READ_RECORDS)
def record(visit: Visit, record_id: int) -> Reply:
    item = lookup.view_item(visit.actor, record_id, Kind.RECORD)
    every = versions_of(visit.actor, record_id)
    wanted = visit.query.number("version", every[0].number)
    if (version := next((one for one in every if one.number == wanted), None)) is None:
        raise not_found()
    files = inspect_files(visit.actor, version.files)
    shown = files[min(max(1, visit.query.number("file", 1)), len(files)) - 1] if files else None
    with reading(visit.actor) as work:
        gate = closed_gates(work).get(item.id)
    return render_item(
        visit,
        "records/record.html",
        item,
        version=version,
        newest=every[0],
        files=files,
        shown=shown,
        gate=gate,
        neighbours=neighbours_of(visit.actor, item),
        pages=Listing[int]([], shown.pages if shown else 0, _window(visit)),
        **_viewer(visit, None if gate else shown, files),
        **facts_of(visit, item),
    )


def _window(visit: Visit) -> Window:
    """The link of a search hit names its page as `at`."""
    if "page" in visit.query:
        return visit.window(size=PAGES_AT_ONCE)
    return Window(max(0, visit.query.number("at") - 1) // PAGES_AT_ONCE + 1, PAGES_AT_ONCE)


def _viewer(
    visit: Visit, shown: StoredFile | None, files: Sequence[StoredFile]
) -> dict[str, object]:
    text, failure, panel = None, None, None
    styled = bool(shown and style_sheets(shown, files))
    if shown and not (styled or shown.trouble or shown.condition is Condition.UNCHECKED):
        panel = file_panel(visit, shown)
    try:
        if shown and not (panel or shown.trouble) and shown.media_type in file_types.TEXT_TYPES:
            text = text_preview(visit.actor, shown.id)
    except Unavailable as error:
        failure = error.message
    if shown and shown.condition is Condition.UNCHECKED:
        failure = Message(
            "The stored file is missing. Ask an administrator to run `muniment verify`."
        )
    return {"text": text, "failure": failure, "styled": styled, "file_panel": panel}


@page("/records/{record_id}/versions", READ_RECORDS)
def record_versions(visit: Visit, record_id: int) -> Reply:
    item = lookup.view_item(visit.actor, record_id, Kind.RECORD)
    every = versions_of(visit.actor, record_id)
    names = names_of(visit.actor, {version.created_by for version in every})
    return render_item(visit, "records/versions.html", item, versions=every, names=names)


@page("/records/{record_id}/versions/new", CAPTURE_RECORDS, FORM, takes_files=True)
def new_version(visit: Visit, record_id: int) -> Reply:
    item = revisable_record(visit.actor, record_id)
    if visit.posted:
        with visit.attempt(), Staging(visit.actor) as staging:
            added = [staging.add(file.name, file.chunks) for file in visit.files()]
            add_version(
                visit.actor,
                record_id,
                visit.form.number("revision"),
                added,
                keep=set(map(parse_id, visit.form.all("keep"))),
                draft=visit.form["state"] == "draft",
                note=visit.form["note"],
            )
            return visit.redirect(item.url, Message("The new version has been filed."))
    files = files_of(visit.actor, [record_id])[record_id]
    return render_item(visit, "records/new_version.html", item, files=files)


@page("/records/{record_id}/finalise", CAPTURE_RECORDS, FORM)
def make_final(visit: Visit, record_id: int) -> Reply:
    item = lookup.get_item(visit.actor, record_id, Kind.RECORD, right=Right.WRITE)
    if visit.posted:
        with visit.attempt():
            finalise(visit.actor, record_id, visit.form.number("revision"))
            return visit.redirect(item.url, Message("%(item)s is final now.", item=item.label))
    return render_item(visit, "records/finalise.html", item)


@page("/records/{record_id}/also", CAPTURE_RECORDS, FORM)
def also_in(visit: Visit, record_id: int) -> Reply:
    item = lookup.get_item(visit.actor, record_id, Kind.RECORD)
    heading = Message("In which other dossier does %(item)s belong?", item=item.label)
    if not isinstance(
        target := choose(visit, heading, [Kind.DOSSIER], Right.WRITE, item.class_id), Item
    ):
        return target
    if visit.posted:
        with visit.attempt():
            place_also_in(visit.actor, record_id, target.id, visit.form["reason"])
            return visit.redirect(target.url, Message("The link has been added."))
    return render_item(visit, "records/also_in.html", item, target=target)


@page("/records/{record_id}/copy", CAPTURE_RECORDS, FORM)
def copy(visit: Visit, record_id: int) -> Reply:
    item = lookup.get_item(visit.actor, record_id, Kind.RECORD)
    heading = Message("Where should the copy of %(item)s go?", item=item.label)
    if not isinstance(
        target := choose(visit, heading, HOLDERS, Right.WRITE, item.dossier_id), Item
    ):
        return target
    if visit.posted:
        with visit.attempt():
            title, reference = visit.form["title"], visit.form["reference"]
            made = copy_record(visit.actor, record_id, target.id, title, reference)
            return visit.redirect(made.url, Message("This is the copy. It is a draft."))
    return render_item(
        visit, "records/copy.html", item, target=target, policy=get_policy(visit.actor)
    )


PAGES = [record, record_versions, new_version, make_final, also_in, copy]
