"""`muniment vaccination`."""

from pathlib import Path

import click

from muniment.sdk.cli import acting, group, json_option, note, print_json, print_table, read_input


@group("vaccination")
def vaccination() -> None:
    """Check a spreadsheet of vaccinations, or list the providers."""


@vaccination.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option("--provider", metavar="AGB", help="Also compare with its batches and registrations.")
@click.option("--encoding", help="Of a CSV file whose encoding cannot be told.")
@json_option
def check(file: Path, provider: str | None, encoding: str | None, as_json: bool) -> None:
    """Read it as an upload would be, and store nothing. Exits with 1 if there are errors."""
    from muniment.sdk import Invalid
    from muniment.sdk.spreadsheets import MAX_FILE_BYTES
    from muniment_vaccination.access.holders import Caller, list_providers
    from muniment_vaccination.entry.fields import FIELDS
    from muniment_vaccination.entry.sheets import Remark, Sheet, read_sheet

    data, caller = read_input(file, MAX_FILE_BYTES), None
    with acting() as actor:
        if provider is not None:
            wanted, known = provider.strip().casefold(), list_providers(actor)
            if not (
                found := [
                    one for one in known if wanted in (one.card.agb, one.card.name.casefold())
                ]
            ):
                raise click.ClickException("No provider has that AGB code or name.")
            caller = Caller(actor, found[0], found[0])
        try:
            sheet = read_sheet(actor, data, caller, encoding)
        except Invalid as error:
            if not as_json:
                raise
            note(str(error))
            sheet = Sheet(errors=[Remark(1, "", one.message) for one in error.problems])
    for warning in sheet.warnings:
        note(f"Warning: {warning}")
    for remark in (*sheet.doubts, *sheet.skipped):
        note(f"Warning: row {remark.row}: {remark.message}")
    if as_json:
        rows = [
            {"row": number} | {key: row.get(key) for key in FIELDS}
            for number, row in sheet.rows.items()
        ]
        errors = [
            {"row": one.row, "column": one.column, "message": str(one.message)}
            for one in sheet.errors
        ]
        print_json({"rows": rows, "errors": errors})
    else:
        print_table((f"Row {one.row}", one.column, one.message) for one in sheet.errors)
        click.echo(f"Rows without errors: {len(sheet.rows)}. Errors: {len(sheet.errors)}.")
    if sheet.errors:
        raise SystemExit(1)


@vaccination.command()
@json_option
def providers(as_json: bool) -> None:
    """Show each provider, and how many of its registrations are unsent."""
    from muniment_vaccination.access.holders import list_providers
    from muniment_vaccination.delivery.deliveries import unsent

    with acting() as actor:
        found, counts = list_providers(actor), unsent(actor)
    rows = [
        {"agb": one.card.agb, "name": one.card.name, "unsent": counts.get(one.id, 0)}
        for one in found
    ]
    if as_json:
        print_json(rows)
    else:
        print_table([("AGB", "NAME", "UNSENT"), *(list(row.values()) for row in rows)])
