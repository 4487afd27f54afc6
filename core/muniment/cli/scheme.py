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
from muniment.formats.spreadsheets import MAX_FILE_BYTES, write_csv, write_xlsx
from muniment.kernel.unit_of_work import changing, rehearsing
from muniment.records.items.item import Item
from muniment.retention import file_plan
from muniment.retention.class_rules import ClassRules, classes_without_rule, rules_of_classes
from muniment.retention.due_date_wording import rules_words
from muniment.retention.retention_lists import list_named
from muniment.storage.tables.items import Kind

_preview_option = click.option("--preview", is_flag=True, help="Show the result and store nothing.")
_encoding_option = click.option(
    "--encoding", help="The encoding of a CSV file, if it cannot be told."
)
_retention_option = click.option(
    "--retention", "list_code", metavar="LIST", help="The list of the column `retention`."
)


def _note_change(change: file_plan.PlanChange) -> None:
    for warning in change.warnings:
        note(f"Warning: {warning}")
    if change.nearer:
        note(str(change.nearer))


@group("scheme")
def scheme_command() -> None:
    """Import, show, publish and update classification schemes."""


@scheme_command.command("import")
@click.argument("file", type=click.Path(path_type=Path, allow_dash=True))
@click.option("--code", required=True, help="A short code for the new scheme.")
@click.option("--title", default="", help="Its title; the code by default.")
@_retention_option
@_encoding_option
@_preview_option
@json_option
def import_(
    file: Path,
    code: str,
    title: str,
    list_code: str | None,
    encoding: str | None,
    preview: bool,
    as_json: bool,
) -> None:
    """Make a scheme from CSV or a spreadsheet: all of it, or nothing.

    The columns are code and title, and optionally parent and description. Without a parent
    column, parents follow from the codes: 01.10 is under 01. A column `retention` has the code of
    each class's rule, or several with semicolons between them for a choice at closing.
    """
    with acting() as actor:
        parsed = read_scheme_file(read_input(file, MAX_FILE_BYTES), encoding=encoding)
        rule_list = list_named(actor, list_code) if list_code else None
        if preview:
            service.check_new_scheme(actor, code, title)
            rules, skipped = file_plan.rules_in_sheet(actor, parsed, rule_list)
            for warning in (*parsed.warnings, *skipped):
                note(f"Warning: {warning}")
        else:
            change = file_plan.import_plan(actor, code, title, parsed, rule_list)
            scheme = change.scheme
            _note_change(change)
            if change.ruled and (lacking := classes_without_rule(actor, scheme.id)):
                note(f"Classes without a rule: {len(lacking)}. See `scheme show --without-rule`.")
    if preview:
        rows = [
            {"code": row.code, "title": row.title, "parent": row.parent}
            | ({"retention": rules.get(row.code, ClassRules()).cell} if rules else {})
            for row in parsed.classes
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
@click.argument("file", type=click.Path(path_type=Path, allow_dash=True))
@click.option("--code", required=True, help="The code of the scheme.")
@_retention_option
@_encoding_option
@_preview_option
@json_option
def update(
    file: Path, code: str, list_code: str | None, encoding: str | None, preview: bool, as_json: bool
) -> None:
    """Add a sheet's new classes to a scheme, and set the rules that it names.

    An empty cell leaves a class's rules as they are, and a dash takes them away.
    """
    with acting() as actor:
        parsed = read_scheme_file(read_input(file, MAX_FILE_BYTES), encoding=encoding)
        scheme = service.item_by_code(actor, code, Kind.SCHEME)
        rule_list = list_named(actor, list_code) if list_code else None
        with rehearsing(actor) if preview else nullcontext():
            change = file_plan.update_plan(actor, scheme.id, parsed, rule_list)
    added = [item.label for item in change.added]
    ruled = {item.label: rules.cell for item, rules in change.ruled}
    if as_json:
        print_json({"code": scheme.code, "added": added, "retention": ruled})
    else:
        print_table(
            [
                *(("added", label, "") for label in added),
                *(
                    ("rules", item.label, f"{_told(change.before[item.id])} -> {_told(rules)}")
                    for item, rules in change.ruled
                ),
            ]
        )
    _note_change(change)
    note(f"Added: {len(added)}. Other rules: {len(ruled)}.{' Nothing was stored.' * preview}")


@scheme_command.command()
@click.argument("code")
@click.option("--output", required=True, type=click.Path(path_type=Path, allow_dash=True))
def export(code: str, output: Path) -> None:
    """Write a scheme with its rules as CSV, or as XLSX if the name ends so, for `scheme update`."""
    with acting() as actor:
        scheme = service.item_by_code(actor, code, Kind.SCHEME)
        rows = file_plan.plan_rows(actor, scheme.id)
    if output.suffix.lower() == ".xlsx":
        write_output(output, [write_xlsx(file_plan.SHEET_HEADINGS, rows, title=scheme.label)])
    else:
        write_output(output, [write_csv(file_plan.SHEET_HEADINGS, rows)])


@scheme_command.command()
@click.argument("code")
@click.option("--output", required=True, type=click.Path(path_type=Path, allow_dash=True))
def publish(code: str, output: Path) -> None:
    """Write the next edition of a scheme, to be applied at other installations."""
    with acting() as actor:
        scheme = service.item_by_code(actor, code, Kind.SCHEME)
        write_output(output, [file_plan.publish_plan(actor, scheme.id)[1]])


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
        with rehearsing(actor) if preview else changing(actor):
            update = publication.apply_publication(actor, published, code=code)
            change = file_plan.apply_published_rules(actor, update.scheme, published)
    _note_change(change)
    outcome = update.outcome
    touched = {
        "created": [item.label for item in outcome.created],
        "changed": [new.label for _, new in outcome.changed],
        "retired": [item.label for item in outcome.retired],
        "continued": [dossier.label for dossier, _ in outcome.continued],
        "rules": [item.label for item, _ in change.ruled],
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
@click.option("--without-rule", is_flag=True, help="Only the classes that still need a rule.")
@json_option
def show(code: str, retired: bool, without_rule: bool, as_json: bool) -> None:
    """List the current classes of a scheme, or those under SCHEME/CODE."""
    with acting() as actor:
        root = service.item_by_code(actor, code)
        classes = service.list_classes(actor, root.id, retired=retired)
        codes = {item.id: item.code for item in (root, *classes) if item.scheme_id}
        if without_rule:
            lacking = set(classes_without_rule(actor, root.id))
            classes = [item for item in classes if item.id in lacking]
        rules = rules_of_classes(actor, classes)
    if as_json:
        print_json(
            [
                {"code": item.code, "title": item.title, "parent": codes.get(item.parent_id or 0)}
                | _rule_values(rules[item.id])
                for item in classes
            ]
        )
        return
    depths: dict[int | None, int] = {}
    for item in classes:
        depths[item.id] = depths.get(item.parent_id, -1) + 1
        ending = " (retired)" if item.closed_at else ""
        if rules[item.id].rules:
            ending += f"  [{_told(rules[item.id])}]"
        click.echo(f"{'  ' * min(depths[item.id], 20)}{item.code}  {item.title}{ending}")


def _rule_values(found: ClassRules) -> dict[str, object]:
    return {"retention": [rule.path for rule in found.rules]} if found.rules else {}


def _told(found: ClassRules) -> str:
    if not found.rules:
        return "no rule of its own"
    return f"{found.cell or 'inherited'}: {rules_words(found, 'en')}"
