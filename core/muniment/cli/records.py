"""`muniment dossier`, `move`, `show` and `get`."""

from datetime import date
from pathlib import Path
from typing import Any

import click

from muniment.base.errors import SetupError
from muniment.classification.schemes import item_by_code
from muniment.cli.framework.console import (
    acting,
    command,
    group,
    json_option,
    note,
    print_json,
    print_table,
)
from muniment.cli.framework.date_options import date_option
from muniment.cli.framework.files import write_output
from muniment.cli.framework.item_arguments import item_named
from muniment.cli.framework.metadata_options import details_from, details_options
from muniment.kernel.actor import Actor
from muniment.records.files.stored_files import download, files_of
from muniment.records.files.versions import versions_of
from muniment.records.filing import dossiers
from muniment.records.filing.dossier_dates import set_dossier_dates
from muniment.records.filing.moving import move_item
from muniment.records.items import lookup
from muniment.records.items.item import Item
from muniment.records.items.listing import Window, list_contents, list_dossiers
from muniment.records.items.plugin_facts import plugin_facts
from muniment.records.metadata.field_values import field_values
from muniment.retention.due_date_wording import closing_words, standing_values, term_words
from muniment.retention.nearer_destruction import DueDateWatch
from muniment.retention.overview import standing_of
from muniment.retention.retention_lists import rule_named
from muniment.retention.rule_choice import close_with_rule, offered_rules
from muniment.storage.tables.items import Kind, Medium


@group("dossier")
def dossier_command() -> None:
    """Open and close dossiers."""


@dossier_command.command()
@click.option("--class", "class_path", metavar="SCHEME/CODE", required=True)
@click.option("--title", required=True)
@details_options
@click.option("--reference", default="", help="If the settings allow typed ones.")
@click.option("--medium", type=click.Choice([medium.value for medium in Medium]), default="digital")
@click.option("--location", default="", help="Where the paper is kept.")
@date_option("--opened", "opened_on", "The day on which it was opened, if not today.")
@json_option
def create(
    class_path: str,
    reference: str,
    medium: str,
    location: str,
    opened_on: date | None,
    as_json: bool,
    **described: Any,
) -> None:
    """Open a new dossier in a class, and print its reference."""
    if "/" not in class_path:
        raise click.BadParameter("write it as SCHEME/CODE.", param_hint="--class")
    with acting() as actor:
        dossier = dossiers.create_dossier(
            actor,
            item_by_code(actor, class_path).id,
            details_from(actor, **described),
            reference=reference,
            medium=Medium(medium),
            location=location,
            opened_on=opened_on,
        )
    if as_json:
        print_json({"reference": dossier.reference})
    else:
        click.echo(dossier.reference)


@dossier_command.command()
@click.argument("ref")
@click.option("--note", "remark", default="")
@date_option("--on", "on", "The day on which it was closed, if not today.")
@date_option("--opened", "opened_on", "Correct its opening date as well.")
@click.option("--rule", metavar="CODE", help="Which of the rules that its class offers.")
def close(ref: str, remark: str, on: date | None, opened_on: date | None, rule: str | None) -> None:
    """Close a dossier or a volume. The drafts in it become final."""
    with acting() as actor:
        holder = lookup.dossier_by_reference(actor, ref)
        rule_id = _offered_rule(actor, holder, rule) if rule else None
        watch = DueDateWatch.of_item(actor, holder)
        closed = close_with_rule(actor, holder.id, rule_id, remark, on=on, opened_on=opened_on)
        note(str(closing_words(actor, closed, None)))
        if (on or opened_on) and (warning := watch.warning()):
            note(str(warning))
    click.echo(f"Closed {closed.reference}.")


def _offered_rule(actor: Actor, holder: Item, text: str) -> int:
    """By its code alone, or as LIST/CODE."""
    offered = offered_rules(actor, holder)
    matches = [one for one in offered if one.rule.code.casefold() == text.strip().casefold()]
    if len(matches) == 1:
        return matches[0].id
    if offered and "/" not in text:
        choices = ", ".join(one.path for one in offered)
        raise click.ClickException(f"--rule: choose one of {choices}.")
    return rule_named(actor, text).id


@dossier_command.command()
@click.argument("ref")
@date_option("--opened", "opened_on", "The day on which it was opened.")
@date_option("--closed", "closed_on", "The day on which it was closed.")
@click.option("--reason", required=True)
def dates(ref: str, opened_on: date | None, closed_on: date | None, reason: str) -> None:
    """Correct the opening or closing date of a dossier or a volume."""
    if not (opened_on or closed_on):
        raise click.UsageError("Give --opened, --closed or both.")
    with acting() as actor:
        holder = lookup.dossier_by_reference(actor, ref)
        watch = DueDateWatch.of_item(actor, holder)
        saved = set_dossier_dates(
            actor, holder.id, reason, opened_on=opened_on, closed_on=closed_on
        )
        if warning := watch.warning():
            note(str(warning))
        term = term_words(standing_of(actor, saved).term, None)
    closing = f", closed {saved.closed_on}" if saved.closed_on else ""
    click.echo(f"{saved.label}: opened {saved.opened_on}{closing}. {term}.")


@dossier_command.command()
@click.argument("ref")
@click.option("--reason", required=True)
def reopen(ref: str, reason: str) -> None:
    """Reopen a dossier or a volume."""
    with acting() as actor:
        opened = dossiers.reopen_dossier(actor, lookup.dossier_by_reference(actor, ref).id, reason)
    click.echo(f"Reopened {opened.reference}.")


@command("move")
@click.argument("ref")
@click.option("--to", "target", required=True, help="SCHEME/CODE for a dossier, REF for a record.")
@click.option("--reason", required=True)
def move_command(ref: str, target: str, reason: str) -> None:
    """Move a dossier to another class, or a record to another dossier or volume."""
    with acting() as actor:
        item = lookup.item_by_reference(actor, ref)
        watch = DueDateWatch.of_item(actor, item)
        move = move_item(actor, item.id, item_named(actor, target).id, reason)
        if warning := watch.warning():
            note(str(warning))
    click.echo(f"Moved {item.reference} to {move.target.label}.")
    if move.access.gained or move.access.lost:
        note(f"The new place has other access rules; see `muniment access show {item.reference}`.")


@dossier_command.command("list")
@click.argument("ref", required=False)
@click.option("--limit", type=click.IntRange(1, 10**6), default=1000, show_default=True)
@json_option
def list_(ref: str | None, limit: int, as_json: bool) -> None:
    """List the dossiers, or the records in the dossier REF."""
    window = Window(size=limit, sort="reference", descending=False)
    with acting() as actor:
        if ref is None:
            listing = list_dossiers(actor, window)
        else:
            dossier = lookup.view_item(actor, lookup.dossier_by_reference(actor, ref).id)
            listing = list_contents(actor, dossier, Kind.RECORD, window)
    rows = [
        {"reference": item.reference, "state": item.state, "title": item.title}
        for item in listing.rows
    ]
    if as_json:
        print_json(rows)
    else:
        print_table(list(row.values()) for row in rows)
    if listing.total > limit:
        note(f"These are the first {limit} of {listing.total}; --limit shows more.")


@command("show")
@click.argument("ref")
@json_option
def show_command(ref: str, as_json: bool) -> None:
    """Show a dossier or a record."""
    with acting() as actor:
        item = lookup.view_item(actor, item_named(actor, ref, *Kind).id, *Kind)
        place = [step.label if step else "…" for step in lookup.trail(actor, item)]
        files = files_of(actor, [item.id])[item.id]
        values = field_values(actor, [item], "en")[item.id]
        facts = {str(fact.label): str(fact.value) for fact in plugin_facts(actor, item)}
        standing = standing_of(actor, item)
    shown: dict[str, str | None] = {
        "reference": item.label,
        "title": item.title,
        "state": item.state,
        "kind": item.remains.was if item.remains else item.kind,
        "description": item.description,
        "medium": item.medium,
        "location": item.location,
        "created": item.created_at.isoformat(timespec="seconds"),
    }
    is_holder = shown["kind"] in (Kind.DOSSIER, Kind.VOLUME)
    shown["opened_on"] = item.opened_on.isoformat() if is_holder else None
    shown["closed_on"] = item.closed_on.isoformat() if is_holder and item.closed_on else None
    shown["date"] = item.date.isoformat() if item.date else None
    shown |= {"sender": item.sender or None, "direction": item.direction}
    if remains := item.remains:
        shown["destroyed"] = remains.at.isoformat(timespec="seconds")
        shown |= {
            name: getattr(remains, name) for name in ("ground", "authority", "reason", "rule")
        }
    if as_json:
        described = [
            {
                name: getattr(file, name)
                for name in ("name", "size", "media_type", "sha256", "condition", "pages")
            }
            for file in files
        ]
        print_json(
            shown
            | {
                "place": place,
                "files": described,
                "facts": facts,
                "fields": item.fields,
                "keywords": item.keywords,
                "recipients": item.recipients,
                "retention": None if remains else standing_values(standing),
            }
        )
        return
    rows = [(name.replace("_", " ").capitalize(), value) for name, value in shown.items()]
    rows.extend((value.field.label, str(value.shown)) for value in values)
    rows.extend(("Recipient", name) for name in item.recipients)
    rows.append(("Keywords", ", ".join(item.keywords)))
    rows.append(("Place", " > ".join(place)))
    if item.reference and not remains:
        rows.append(("Retention", str(term_words(standing.term, None))))
    rows.append(("Hold", "Under a hold" * standing.held))
    for file in files:
        rows.append(("File", f"{file.name} ({file.size} bytes). {file.trouble or ''}"))
    print_table(row for row in (*rows, *facts.items()) if row[1])


@command("get")
@click.argument("ref")
@click.option("--output", required=True, type=click.Path(path_type=Path, allow_dash=True))
@click.option("--component", type=click.IntRange(1), help="Which file, if the record has several.")
@click.option("--version", type=click.IntRange(1), help="An earlier version.")
def get_command(ref: str, output: Path, component: int | None, version: int | None) -> None:
    """Write the original bytes of a record's newest version to a file, or with - to stdout."""
    with acting() as actor:
        item = lookup.item_by_reference(actor, ref)
        versions = versions_of(actor, item.id) if item.kind is Kind.RECORD else []
        if version and version > len(versions):
            raise SetupError("%(ref)s has no version %(number)s.", ref=item.label, number=version)
        files = versions[-version if version else 0].files if versions else []
        if not files:
            raise SetupError(
                "%(ref)s is a %(kind)s without a file.", ref=item.label, kind=item.kind
            )
        if (component or 1) > len(files):
            raise SetupError(
                "%(ref)s has only %(count)s file(s).", ref=item.label, count=len(files)
            )
        if len(files) > 1 and component is None:
            note(f"{item.label} has {len(files)} files. This is the first; see --component.")
        _, chunks = download(actor, files[(component or 1) - 1].id)
        write_output(output, chunks)
