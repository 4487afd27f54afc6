"""`muniment intake import`."""

import sys
from collections import Counter
from collections.abc import Sequence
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


def _mapping(
    actor: "Actor", sheet: bytes, name: str | None, pairs: Sequence[str]
) -> "ColumnMapping":
    from muniment.sdk.spreadsheets import fold
    from muniment_intake.bulk.mapping import FILE, guessed, headings_of, saved_mappings

    given = {pair.partition("=")[0]: pair.partition("=")[2] for pair in pairs}
    saved = [one for one in saved_mappings(actor) if one.name.casefold() == (name or "").casefold()]
    if name and not saved:
        raise Invalid("No mapping is called %(name)s.", name=name)
    file = [*filter(None, [given.get(FILE)]), *(one.columns[FILE] for one in saved)]
    headings = headings_of(sheet, file)
    mapping = saved[0] if saved else guessed(actor, headings)
    taken = set(map(fold, given.values()))
    kept = {meaning: one for meaning, one in mapping.columns.items() if fold(one) not in taken}
    columns = {meaning: one for meaning, one in (kept | given).items() if one}
    if unused := [one for one in headings if fold(one) not in map(fold, columns.values())]:
        note(f"Warning: these columns are not used: {', '.join(unused)}. See --column.")
    return replace(mapping, columns=columns)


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
    help="Meanings: file, title, description, keywords, type, reference, dossier, class, "
    "dossier_title and field.KEY.",
)
@click.option("--save-mapping", "save_as", metavar="NAME")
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
) -> None:
    """Import a folder or ZIP, with a spreadsheet that describes its files.

    Run it again to go on after an interruption or after mending rows: nothing is stored twice.
    """
    from muniment.sdk.files import opened
    from muniment.sdk.records import type_named
    from muniment.sdk.spreadsheets import MAX_FILE_BYTES
    from muniment_intake.bulk.importing import Outcome, Run, run_import
    from muniment_intake.bulk.mapping import ColumnMapping, record_types, save_mapping
    from muniment_intake.bulk.rows import sheet_in

    with acting() as actor, opened(path) as source:
        inside = sheet_in(source)
        data = (
            read_input(sheet, MAX_FILE_BYTES) if sheet else source.read(inside) if inside else None
        )
        if data is None and (name or pairs or save_as):
            raise click.UsageError("There is no spreadsheet. Name one with --sheet.")
        mapping = ColumnMapping() if data is None else _mapping(actor, data, name, pairs)
        if type_name:
            mapping = replace(mapping, type_id=type_named(actor, type_name).id)
        elif kind := next((one for one in record_types(actor) if one.id == mapping.type_id), None):
            note(f"Rows that name no type get the type {kind.name}.")
        if save_as:
            save_mapping(actor, mapping, save_as)
        run = Run(actor, source, item_named(actor, into) if into else None, dry_run)
        lines = run_import(run, data, mapping, _show_progress)
    own = sheet.name if sheet else None
    lines = [one for one in lines if one.outcome is not Outcome.UNLISTED or one.file != own]
    rows = [
        {
            "row": one.row,
            "file": one.file,
            "outcome": one.outcome.value,
            "reference": one.record.label if one.record else None,
            "problem": str(one.problem) if one.problem else None,
        }
        for one in lines
    ]
    print_json(rows) if as_json else print_table(
        [one or "" for one in row.values()] for row in rows
    )
    counts = Counter(one.outcome for one in lines)
    summary = "; ".join(f"{outcome.label}: {count}" for outcome, count in counts.items())
    if counts[Outcome.FAILED]:
        raise click.ClickException(f"Some rows need mending. {summary}")
    note(summary)
