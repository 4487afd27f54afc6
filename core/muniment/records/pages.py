"""The pages of dossiers and records."""

from muniment.access.permissions import CLOSE_DOSSIERS, CREATE_DOSSIERS, READ_RECORDS
from muniment.access.rights import Right
from muniment.audit.history import names_of
from muniment.errors import Unavailable
from muniment.messages import N_, Message
from muniment.records import formats, listing, service
from muniment.records.details import Details
from muniment.records.dossiers import close_dossier, create_dossier
from muniment.records.facts import plugin_facts
from muniment.records.files import files_of
from muniment.records.frame import render_item
from muniment.records.inspection import inspect_records
from muniment.records.models import Kind, State
from muniment.records.previews import text_preview
from muniment.web.replies import Reply
from muniment.web.routing import FORM, MenuEntry, page
from muniment.web.visit import Visit

PAGES_AT_ONCE = 10


def chosen_state(visit: Visit) -> State | None:
    return next((state for state in State if state == visit.query["state"]), None)


@page("/dossiers", READ_RECORDS)
def dossiers(visit: Visit) -> Reply:
    found = listing.list_dossiers(visit.actor, visit.window(), chosen_state(visit))
    classes = service.get_items(visit.actor, [row.class_id or 0 for row in found.rows])
    return visit.render("records/dossiers.html", listing=found, classes=classes)


@page("/classes/{class_id}/dossiers/new", CREATE_DOSSIERS, FORM)
def new_dossier(visit: Visit, class_id: int) -> Reply:
    parent = service.get_item(visit.actor, class_id, Kind.CLASS, right=Right.WRITE)
    if visit.posted:
        with visit.attempt():
            made = create_dossier(
                visit.actor, class_id, Details(visit.form["title"], visit.form["description"])
            )
            return visit.redirect(made.url, Message("%(item)s has been opened.", item=made.label))
    return render_item(visit, "records/new_dossier.html", parent)


@page("/dossiers/{dossier_id}", READ_RECORDS)
def dossier(visit: Visit, dossier_id: int) -> Reply:
    item = service.view_item(visit.actor, dossier_id, Kind.DOSSIER)
    records = listing.list_contents(visit.actor, item, Kind.RECORD, visit.window())
    return render_item(
        visit,
        "records/dossier.html",
        item,
        listing=records,
        files=files_of(visit.actor, [record.id for record in records.rows]),
        creator=names_of(visit.actor, [item.created_by])[item.created_by],
        facts=plugin_facts(visit.actor, item),
    )


@page("/dossiers/{dossier_id}/close", CLOSE_DOSSIERS, FORM)
def close(visit: Visit, dossier_id: int) -> Reply:
    item = service.get_item(visit.actor, dossier_id, Kind.DOSSIER, right=Right.WRITE)
    if visit.posted:
        with visit.attempt():
            close_dossier(visit.actor, dossier_id)
            return visit.redirect(item.url, Message("%(item)s has been closed.", item=item.label))
    return render_item(visit, "records/close.html", item)


@page("/records/{record_id}", READ_RECORDS)
def record(visit: Visit, record_id: int) -> Reply:
    item = service.view_item(visit.actor, record_id, Kind.RECORD)
    files = files_of(visit.actor, [item.id])[item.id]
    position = min(max(1, visit.query.number("file", 1)), len(files))
    text = failure = None
    try:
        files = inspect_records(visit.actor, [item.id])[item.id]
        shown = files[position - 1] if files else None
        if shown and not shown.trouble and shown.media_type in formats.TEXT_TYPES:
            text = text_preview(visit.actor, shown.id)
    except Unavailable as error:
        shown, failure = files[position - 1], error.message
    pages = listing.Listing[int]([], shown.pages if shown else 0, visit.window(size=PAGES_AT_ONCE))
    return render_item(
        visit,
        "records/record.html",
        item,
        files=files,
        shown=shown,
        text=text,
        failure=failure,
        pages=pages,
        creator=names_of(visit.actor, [item.created_by])[item.created_by],
        facts=plugin_facts(visit.actor, item),
    )


@page("/items/{item_id}/edit", READ_RECORDS, FORM)
def edit(visit: Visit, item_id: int) -> Reply:
    item = service.editable_item(visit.actor, item_id)
    if visit.posted:
        with visit.attempt():
            service.edit_details(
                visit.actor,
                item_id,
                visit.form.number("revision"),
                Details(visit.form["title"], visit.form["description"]),
            )
            return visit.redirect(item.url, Message("Your changes have been saved."))
    return render_item(visit, "records/edit.html", item)


MENU_ENTRY = MenuEntry(N_("Dossiers"), dossiers, "folder", position=30)
