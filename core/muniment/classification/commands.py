"""`muniment scheme`."""

from pathlib import Path

import click

from muniment.classification import service
from muniment.classification.scheme_file import read_scheme_file
from muniment.cli.console import acting, group, json_option, note, print_json, print_table
from muniment.cli.files import read_input
from muniment.services.spreadsheets import MAX_FILE_BYTES


@group("scheme")
def scheme_command() -> None:
    """Import and show classification schemes."""


@scheme_command.command("import")
@click.argument("file", type=click.Path(path_type=Path, allow_dash=True))
@click.option("--code", required=True, help="A short code for the new scheme.")
@click.option("--title", default="", help="Its title; the code by default.")
@click.option("--encoding", help="The encoding of a CSV file, if it cannot be told.")
@json_option
def import_(file: Path, code: str, title: str, encoding: str | None, as_json: bool) -> None:
    """Make a scheme from CSV or a spreadsheet: all of it, or nothing.

    The columns are code and title, and optionally parent and description. Without a parent
    column, parents follow from the codes: 01.10 is under 01.
    """
    with acting() as actor:
        parsed = read_scheme_file(read_input(file, MAX_FILE_BYTES), encoding=encoding)
        scheme = service.import_scheme(actor, code, title, parsed.classes)
    for warning in parsed.warnings:
        note(f"Warning: {warning}")
    if as_json:
        print_json({"code": scheme.code, "classes": len(parsed.classes)})
    else:
        click.echo(f"Imported {len(parsed.classes)} classes as the scheme {scheme.code}.")


@scheme_command.command("list")
@json_option
def list_(as_json: bool) -> None:
    """List the schemes."""
    with acting() as actor:
        schemes = service.list_schemes(actor)
    if as_json:
        print_json([{"code": scheme.code, "title": scheme.title} for scheme in schemes])
    else:
        print_table((scheme.code, scheme.title) for scheme in schemes)


@scheme_command.command()
@click.argument("code")
@json_option
def show(code: str, as_json: bool) -> None:
    """List the classes of a scheme, or those under SCHEME/CODE."""
    with acting() as actor:
        root = service.item_by_code(actor, code)
        classes = service.list_classes(actor, root.id)
    codes = {item.id: item.code for item in (root, *classes) if item.scheme_id}
    if as_json:
        print_json(
            [
                {"code": item.code, "title": item.title, "parent": codes.get(item.parent_id or 0)}
                for item in classes
            ]
        )
        return
    depths: dict[int | None, int] = {}
    for item in classes:
        depths[item.id] = depths.get(item.parent_id, -1) + 1
        click.echo(f"{'  ' * min(depths[item.id], 20)}{item.code}  {item.title}")
