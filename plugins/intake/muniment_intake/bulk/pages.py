"""Pages: uploading a ZIP, saying what its columns mean, trying it, and the report."""

from collections import Counter

from muniment.sdk import N_, Invalid, Message, format_id
from muniment.sdk.access import Right
from muniment.sdk.files import Spool
from muniment.sdk.records import Item, Kind, Listing, get_items
from muniment.sdk.spreadsheets import MAX_FILE_BYTES, write_csv
from muniment.sdk.web import FORM, MenuEntry, Reply, Visit, choose, page
from muniment_intake.bulk import uploads
from muniment_intake.bulk.importing import Outcome
from muniment_intake.bulk.mapping import ColumnMapping, meanings, record_types, save_mapping
from muniment_intake.bulk.uploads import Import, Stage
from muniment_intake.declarations import IMPORT

_PATH = "/intake/imports/{import_id}"


def _receive(visit: Visit) -> int:
    name, sheet = "", None
    with Spool() as spool:
        for file in visit.files():
            if not name and file.name.lower().endswith(".zip"):
                name = file.name
                uploads.spooled(spool, file.chunks)
            else:
                sheet = file.read(MAX_FILE_BYTES)
        if not name:
            raise Invalid("Choose a ZIP file.", field="files")
        return uploads.receive_upload(visit.actor, name, spool, sheet)


@page("/intake/imports", IMPORT, FORM, takes_files=True)
def import_list(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            return visit.redirect(f"/intake/imports/{format_id(_receive(visit))}/columns")
    return visit.render("intake/imports.html", imports=uploads.list_imports(visit.actor))


def _place(visit: Visit, found: Import) -> Item | None:
    place_id = visit.query.id("target") or found.holder_id or 0
    return get_items(visit.actor, [place_id]).get(place_id)


def _posted_mapping(visit: Visit, found: Import) -> ColumnMapping:
    columns: dict[str, str] = {}
    for number, heading in enumerate(found.choices.headings):
        if (meaning := visit.form[name := f"column-{number}"]) and columns.setdefault(
            meaning, heading
        ) != heading:
            raise Invalid("Another column means that already.", field=name)
    return ColumnMapping(columns=columns, type_id=visit.form.id("type"))


@page(f"{_PATH}/place", IMPORT)
def place(visit: Visit, import_id: int) -> Reply:
    found, heading = uploads.get_import(visit.actor, import_id), Message("Where do they go?")
    chosen = choose(visit, heading, (Kind.CLASS, Kind.DOSSIER, Kind.VOLUME), Right.WRITE)
    if isinstance(chosen, Reply):
        return chosen
    return visit.redirect(f"{found.url}/columns?target={format_id(chosen.id)}")


@page(f"{_PATH}/columns", IMPORT, FORM)
def columns(visit: Visit, import_id: int) -> Reply:
    actor, found = visit.actor, uploads.get_import(visit.actor, import_id)
    if visit.posted:
        with visit.attempt():
            mapping = _posted_mapping(visit, found)
            if visit.form["name"].strip():
                save_mapping(actor, mapping, visit.form["name"])
            uploads.start(actor, found.id, mapping, _place(visit, found), visit.language, dry=True)
            return visit.redirect(found.url)
    return visit.render(
        "intake/columns.html",
        found=found,
        place=_place(visit, found),
        meanings=meanings(actor),
        meant={heading: meaning for meaning, heading in found.choices.mapping.columns.items()},
        types=record_types(actor),
    )


@page(_PATH, IMPORT, FORM)
def one_import(visit: Visit, import_id: int) -> Reply:
    actor, found = visit.actor, uploads.get_import(visit.actor, import_id)
    if visit.posted:
        with visit.attempt():
            if "discard" in visit.form:
                uploads.discard(actor, found.id)
                return visit.redirect("/intake/imports")
            mapping = found.choices.mapping
            uploads.start(actor, found.id, mapping, _place(visit, found), visit.language, dry=False)
            return visit.redirect(found.url)
    if found.state is Stage.NEW:
        return visit.redirect(f"{found.url}/columns")
    report = None if found.state.is_busy else uploads.report_of(actor, found)
    if report is not None and visit.query["format"]:
        headings = (N_("Row"), N_("File"), N_("Outcome"), N_("Reference"), N_("Reason"))
        rows = (
            (
                one.row,
                one.file,
                visit.translate(Message(one.outcome.label)),
                one.reference,
                one.problem,
            )
            for one in report
        )
        content = write_csv([visit.translate(Message(one)) for one in headings], rows)
        return Reply.attachment("import.csv", content, "text/csv")
    shown = sorted(report or (), key=lambda one: one.outcome is not Outcome.FAILED)
    window = visit.window(size=100)
    return visit.render(
        "intake/import.html",
        found=found,
        counts=Counter(one.outcome for one in report or ()),
        listing=Listing(shown[window.offset : window.offset + window.size], len(shown), window),
    )


PAGES = [import_list, place, columns, one_import]
MENU_ENTRY = MenuEntry(N_("Bulk import"), import_list, "arrow-up-on-square-stack", position=75)
