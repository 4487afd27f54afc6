"""`muniment intake import`."""

import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from muniment.sdk import Invalid
from muniment.sdk.cli import (
    acting,
    command,
    item_named,
    json_option,
    note,
    print_json,
    print_table,
    read_input,
)

if TYPE_CHECKING:
    from muniment.sdk.access import Actor
    from muniment_intake.bulk.mapping import ColumnMapping
    from muniment_intake.bulk.report import Line


def _mapping(
    actor: "Actor", sheet: bytes, name: str | None, pairs: Sequence[str]
) -> "ColumnMapping":
    from muniment.sdk.spreadsheets import fold
    from muniment_intake.bulk.mapping import FOLDER, guessed, headings_of, saved_mappings

    given = {pair.partition("=")[0]: pair.partition("=")[2] for pair in pairs}
    saved = [one for one in saved_mappings(actor) if one.name.casefold() == (name or "").casefold()]
    if name and not saved:
        raise Invalid("No mapping is called %(name)s.", name=name)
    key, headings = headings_of(sheet, [given, *(one.columns for one in saved)])
    mapping = saved[0] if saved else guessed(actor, FOLDER if given.get(FOLDER) else key, headings)
    taken = set(map(fold, given.values()))
    kept = {meaning: one for meaning, one in mapping.columns.items() if fold(one) not in taken}
    columns = {meaning: one for meaning, one in (kept | given).items() if one}
    if unused := [one for one in headings if fold(one) not in map(fold, columns.values())]:
        note(f"Warning: these columns are not used: {', '.join(unused)}. See --column.")
    return replace(mapping, columns=columns)


def _row(line: "Line") -> dict[str, object]:
    row: dict[str, object] = {
        "row": line.row,
        "file": line.file,
        "outcome": line.outcome.value,
        "reference": line.item.label if line.item else None,
        "problem": str(line.problem) if line.problem else None,
    }
    if facts := line.dossier:
        row |= {
            "dossier": facts.title,
            "class": facts.class_name or None,
            "opened_on": facts.opened_on,
            "closed_on": facts.closed_on,
            "rule": facts.rule or None,
            "due_on": facts.term and facts.term.due_on,
        }
    return row


def _print_report(lines: Sequence["Line"]) -> None:
    records = [_row(line) for line in lines if not line.dossier]
    print_table([cell or "" for cell in row.values()] for row in records)
    if dossiers := [_row(line) for line in lines if line.dossier]:
        names = ["row", "dossier", "class", "opened_on", "closed_on", "rule", "due_on"]
        names += ["outcome", "reference", "problem"]
        click.echo()
        print_table([names, *([row[name] or "" for name in names] for row in dossiers)])


def _summary(lines: Iterable["Line"]) -> str:
    counts = Counter(line.outcome for line in lines)
    return "; ".join(f"{outcome.label}: {count}" for outcome, count in counts.items())


def _show_progress(done: int, total: int) -> None:
    if sys.stderr.isatty():
        click.echo(f"\r{done} of {total}", err=True, nl=done == total)


@command("import")
@click.argument("path", type=click.Path(path_type=Path))
@click.option("--sheet", type=click.Path(path_type=Path), help="By default metadata.* in PATH.")
@click.option("--into", metavar="REF|SCHEME/CODE", help="For rows that name no dossier or class.")
@click.option("--type", "type_name", metavar="NAME", help="For rows that name no type.")
@click.option("--mapping", "name", metavar="NAME", help="A saved mapping of columns.")
@click.option(
    "--column",
    "pairs",
    multiple=True,
    metavar="MEANING=HEADING",
    help="Meanings: file, folder, title, description, keywords, date, sender, recipients, "
    "direction, type, reference, dossier, class, dossier_title, opened_on, closed_on, rule "
    "and field.KEY.",
)
@click.option("--save-mapping", "save_as", metavar="NAME")
@click.option("--folders", is_flag=True, help="Make each top folder a dossier, in its class.")
@click.option("--file-dates", is_flag=True, help="Date the undated by their file's last change.")
@click.option("--dry-run", is_flag=True, help="Check every row and file, and store nothing.")
@json_option
def import_(
    path: Path,
    sheet: Path | None,
    into: str | None,
    type_name: str | None,
    name: str | None,
    pairs: tuple[str, ...],
    save_as: str | None,
    dry_run: bool,
    as_json: bool,
    folders: bool,
    file_dates: bool,
) -> None:
    """Import a folder or ZIP, with a spreadsheet that describes its files or its folders.

    Run it again to go on after an interruption or after mending rows: nothing is stored twice.
    """
    from muniment.sdk.files import opened
    from muniment.sdk.records import type_named
    from muniment.sdk.spreadsheets import MAX_FILE_BYTES
    from muniment_intake.bulk.importing import run_import
    from muniment_intake.bulk.mapping import ColumnMapping, record_types, save_mapping
    from muniment_intake.bulk.report import Outcome
    from muniment_intake.bulk.rows import sheet_in
    from muniment_intake.bulk.storing import Run

    with acting() as actor, opened(path) as source:
        inside = sheet_in(source)
        data = (
            read_input(sheet, MAX_FILE_BYTES) if sheet else source.read(inside) if inside else None
        )
        if data is None and (name or pairs or save_as):
            raise click.UsageError("There is no spreadsheet. Name one with --sheet.")
        mapping = ColumnMapping() if data is None else _mapping(actor, data, name, pairs)
        mapping = replace(mapping, file_dates=file_dates or mapping.file_dates)
        if type_name:
            mapping = replace(mapping, type_id=type_named(actor, type_name).id)
        elif kind := next((one for one in record_types(actor) if one.id == mapping.type_id), None):
            note(f"Rows that name no type get the type {kind.name}.")
        if save_as:
            save_mapping(actor, mapping, save_as)
        run = Run(actor, source, item_named(actor, into) if into else None, dry_run, folders)
        lines = run_import(run, data, mapping, _show_progress)
    own = sheet.name if sheet else None
    lines = [one for one in lines if one.outcome is not Outcome.UNLISTED or one.file != own]
    print_json(list(map(_row, lines))) if as_json else _print_report(lines)
    summary = _summary(line for line in lines if not line.dossier)
    if dossiers := [line for line in lines if line.dossier]:
        summary = f"Dossiers: {_summary(dossiers)}. Records: {summary or 'none'}."
    if due := sum(line.dossier.is_due for line in lines if line.dossier):
        summary += f" Dossiers that are due already: {due}."
    if any(line.outcome is Outcome.FAILED for line in lines):
        raise click.ClickException(f"Some rows need mending. {summary}")
    note(summary)
