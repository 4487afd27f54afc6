"""`muniment scheme`."""

import shlex
from contextlib import nullcontext
from pathlib import Path

import click

from muniment.classification import publication
from muniment.classification import schemes as service
from muniment.classification.scheme_file import read_scheme_file
from muniment.cli.framework.console import acting, group, json_option, note, print_json, print_table
from muniment.cli.framework.files import read_input, write_output
from muniment.formats.spreadsheets import MAX_FILE_BYTES
from muniment.kernel.unit_of_work import rehearsing
from muniment.records.items.item import Item
from muniment.storage.tables.items import Kind

_preview_option = click.option("--preview", is_flag=True, help="Show the result and store nothing.")


@group("scheme")
def scheme_command() -> None:
    """Import, show, publish and update classification schemes."""


@scheme_command.command("import")
@click.argument("file", type=click.Path(path_type=Path, allow_dash=True))
@click.option("--code", required=True, help="A short code for the new scheme.")
@click.option("--title", default="", help="Its title; the code by default.")
@click.option("--encoding", help="The encoding of a CSV file, if it cannot be told.")
@_preview_option
@json_option
def import_(
    file: Path, code: str, title: str, encoding: str | None, preview: bool, as_json: bool
) -> None:
    """Make a scheme from CSV or a spreadsheet: all of it, or nothing.

    The columns are code and title, and optionally parent and description. Without a parent
    column, parents follow from the codes: 01.10 is under 01.
    """
    with acting() as actor:
        parsed = read_scheme_file(read_input(file, MAX_FILE_BYTES), encoding=encoding)
        with rehearsing(actor) if preview else nullcontext():
            scheme = service.import_scheme(actor, code, title, () if preview else parsed.classes)
    for warning in parsed.warnings:
        note(f"Warning: {warning}")
    if preview:
        rows = [
            {"code": row.code, "title": row.title, "parent": row.parent} for row in parsed.classes
        ]
        if as_json:
            print_json(rows)
        else:
            print_table([value or "" for value in row.values()] for row in rows)
    elif as_json:
        print_json({"code": scheme.code, "classes": len(parsed.classes)})
    else:
        click.echo(f"Imported {len(parsed.classes)} classes as the scheme {scheme.code}.")
    if not preview and actor.unrestricted:
        _say_nobody_sees(scheme)


def _say_nobody_sees(scheme: Item) -> None:
    grant = f"muniment access grant {shlex.quote(scheme.label)} --user NAME --right manage"
    note(f"No user can see it yet. To change that: {grant}")


@scheme_command.command()
@click.argument("code")
@click.option("--output", required=True, type=click.Path(path_type=Path, allow_dash=True))
def publish(code: str, output: Path) -> None:
    """Write the next edition of a scheme, to be applied at other installations."""
    with acting() as actor:
        scheme = service.item_by_code(actor, code, Kind.SCHEME)
        write_output(output, [publication.publish_scheme(actor, scheme.id)[1]])


@scheme_command.command()
@click.argument("file", type=click.Path(path_type=Path, allow_dash=True))
@click.option("--code", default="", help="For a scheme that is new here, if its own is taken.")
@_preview_option
@json_option
def apply(file: Path, code: str, preview: bool, as_json: bool) -> None:
    """Copy a published scheme, or bring its copy up to this edition.

    Open dossiers of a class that was split continue under the first part. The browser lets you
    choose for each.
    """
    with acting() as actor:
        published = publication.read_publication(read_input(file, MAX_FILE_BYTES))
        with rehearsing(actor) if preview else nullcontext():
            update = publication.apply_publication(actor, published, code=code)
    outcome = update.outcome
    touched = {
        "created": [item.label for item in outcome.created],
        "changed": [new.label for _, new in outcome.changed],
        "retired": [item.label for item in outcome.retired],
        "continued": [dossier.label for dossier, _ in outcome.continued],
    }
    if as_json:
        print_json({"code": update.scheme.code, "edition": published.edition, **touched})
    else:
        print_table((what, label) for what, labels in touched.items() for label in labels)
    note(
        "Nothing was stored."
        if preview
        else f"{update.scheme.code} is at edition {published.edition}."
    )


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
@click.option("--retired", is_flag=True, help="Include retired classes.")
@json_option
def show(code: str, retired: bool, as_json: bool) -> None:
    """List the current classes of a scheme, or those under SCHEME/CODE."""
    with acting() as actor:
        root = service.item_by_code(actor, code)
        classes = service.list_classes(actor, root.id, retired=retired)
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
        ending = " (retired)" if item.closed_at else ""
        click.echo(f"{'  ' * min(depths[item.id], 20)}{item.code}  {item.title}{ending}")
