"""Pages: uploading a ZIP, saying what its columns mean, trying it, and the report."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from muniment.sdk import N_, Invalid, Message, format_id
from muniment.sdk.access import OVERSEE_FILING, Right
from muniment.sdk.files import Spool
from muniment.sdk.records import Item, Kind, Listing, get_items
from muniment.sdk.spreadsheets import MAX_FILE_BYTES, write_csv
from muniment.sdk.web import FORM, MenuEntry, Reply, Visit, choose, item_picker, page
from muniment_intake.bulk import uploads
from muniment_intake.bulk.mapping import (
    FILE,
    FOLDER,
    WITH_FOLDERS,
    ColumnMapping,
    meanings,
    record_types,
    save_mapping,
)
from muniment_intake.bulk.report import Outcome
from muniment_intake.bulk.uploads import Import, Reported, Stage
from muniment_intake.declarations import IMPORT

_PLACES = (Kind.CLASS, Kind.DOSSIER, Kind.VOLUME)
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
    if "place" in visit.form:
        place_id = visit.form.id("place") or 0
    return get_items(visit.actor, [place_id]).get(place_id)


def _posted_mapping(visit: Visit, found: Import) -> ColumnMapping:
    columns: dict[str, str] = {}
    for number, heading in enumerate(found.choices.headings):
        if (meaning := visit.form[name := f"column-{number}"]) and columns.setdefault(
            meaning, heading
        ) != heading:
            raise Invalid("Another column means that already.", field=name)
    return ColumnMapping(
        columns=columns, type_id=visit.form.id("type"), file_dates="file_dates" in visit.form
    )


@page(f"{_PATH}/place", IMPORT)
def place(visit: Visit, import_id: int) -> Reply:
    found, heading = uploads.get_import(visit.actor, import_id), Message("Where do they go?")
    chosen = choose(visit, heading, _PLACES, Right.WRITE)
    if isinstance(chosen, Reply):
        return chosen
    return visit.redirect(f"{found.url}/columns?target={format_id(chosen.id)}")


@page(f"{_PATH}/columns", IMPORT, FORM)
def columns(visit: Visit, import_id: int) -> Reply:
    actor, found = visit.actor, uploads.get_import(visit.actor, import_id)
    places, offered = item_picker(visit, _PLACES, Right.WRITE), meanings(actor)
    if found.choices.mapping.key == FOLDER:
        offered = {meaning: offered[meaning] for meaning in (*WITH_FOLDERS, FILE)}
    if visit.posted:
        with visit.attempt():
            places.read("place")
            mapping = _posted_mapping(visit, found)
            if visit.form["name"].strip():
                save_mapping(actor, mapping, visit.form["name"])
            uploads.start(actor, found.id, mapping, _place(visit, found), visit.language, dry=True)
            return visit.redirect(found.url)
    return visit.render(
        "intake/columns.html",
        found=found,
        place=_place(visit, found),
        places=places,
        meanings=offered,
        meant={heading: meaning for meaning, heading in found.choices.mapping.columns.items()},
        types=record_types(actor),
    )


def _attention_first(line: Reported) -> tuple[bool, bool]:
    return line.outcome is not Outcome.FAILED, line.outcome is not Outcome.UNLISTED


def _as_csv(visit: Visit, report: Sequence[Reported]) -> bytes:
    headings = [N_("Row"), N_("File"), N_("Outcome"), N_("Reference"), N_("Reason")]
    if any(line.dossier for line in report):
        headings += [
            N_("Dossier"),
            N_("Class"),
            N_("Opened on"),
            N_("Closed"),
            N_("Rule"),
            N_("Due date"),
        ]
    rows = []
    for line in report:
        outcome = visit.translate(Message(line.outcome.label))
        row: list[Any] = [line.row, line.file, outcome, line.reference, line.problem]
        if facts := line.dossier:
            row += [facts.title, facts.class_name, facts.opened_on, facts.closed_on, facts.rule]
            row.append(facts.term and facts.term.due_on)
        rows.append(row + [""] * (len(headings) - len(row)))
    return write_csv([visit.translate(Message(heading)) for heading in headings], rows)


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
        return Reply.attachment("import.csv", _as_csv(visit, report), "text/csv")
    lines = report or []
    dossiers = [line for line in lines if line.dossier]
    records = [line for line in lines if not line.dossier]
    # With dossiers on the page, only the files that need attention are listed.
    noted = [line for line in records if line.outcome in (Outcome.FAILED, Outcome.UNLISTED)]
    shown = sorted(dossiers + noted if dossiers else records, key=_attention_first)
    facts = [line.dossier for line in dossiers if line.dossier]
    window = visit.window(size=100)
    return visit.render(
        "intake/import.html",
        found=found,
        counts=Counter(line.outcome for line in records),
        dossier_counts=Counter(line.outcome for line in dossiers),
        due=sum(dossier.is_due for dossier in facts),
        unchosen=sum(dossier.lacks_choice for dossier in facts),
        sees_due=visit.may(OVERSEE_FILING),
        listing=Listing(shown[window.offset : window.offset + window.size], len(shown), window),
    )


PAGES = [import_list, place, columns, one_import]
MENU_ENTRY = MenuEntry(N_("Bulk import"), import_list, "arrow-up-on-square-stack", position=75)
