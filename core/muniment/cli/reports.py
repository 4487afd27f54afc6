"""`muniment report` and `muniment export`."""

from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import click

from muniment.base.errors import Invalid
from muniment.base.text import clean_line
from muniment.base.translations import LANGUAGES, SOURCE_LANGUAGE
from muniment.cli.framework.console import (
    acting,
    command,
    json_option,
    note,
    print_json,
    print_table,
)
from muniment.cli.framework.files import write_output
from muniment.cli.framework.item_arguments import item_named
from muniment.kernel.actor import Actor
from muniment.mail.sending import Letter, outbox_of
from muniment.records.items.listing import Window
from muniment.records.items.lookup import item_by_reference
from muniment.records.metadata.vocabularies import list_vocabularies
from muniment.reports import catalogue
from muniment.reports.export_contents import Choices, Packing, export_offer
from muniment.reports.exports import export_item, mail_item
from muniment.reports.report import Column, Report, ReportRequest, parse_day
from muniment.reports.report_files import Format
from muniment.retention.retention_lists import rule_named
from muniment.storage.tables.items import Kind, State

F = TypeVar("F", bound=Callable[..., Any])
E = TypeVar("E", Format, Packing)


def _shared_options(function: F) -> F:
    for option in (
        json_option,
        click.option("--language", type=click.Choice(list(LANGUAGES)), default=SOURCE_LANGUAGE),
        click.option("--list-columns", is_flag=True, help="Only list what --column can name."),
        click.option("--column", "columns", metavar="KEY", multiple=True, help="May be repeated."),
        click.option("--output", "-o", type=click.Path(path_type=Path), help="- is stdout."),
    ):
        function = option(function)
    return function


def _format_of(kind: type[E], asked: str | None, output: Path | None) -> E:
    try:
        return kind(asked or (output.suffix[1:].lower() if output else "pdf"))
    except ValueError:
        raise click.UsageError(f"Give --format: one of {', '.join(kind)}.") from None


def _print_columns(columns: Sequence[Column], as_json: bool) -> None:
    if as_json:
        print_json([{"key": c.key, "label": c.label, "personal": c.personal} for c in columns])
    else:
        print_table((c.key, c.label, "personal data" * c.personal) for c in columns)


def _print_report(report: Report, as_json: bool) -> None:
    if not as_json:
        print_table([[column.label for column in report.columns], *report.texts()])
        return
    print_json(
        [
            {
                column.key: cell.isoformat() if isinstance(cell, date) else cell
                for column, cell in zip(report.columns, row, strict=True)
            }
            for row in report.rows
        ]
    )


def _vocabulary_id(actor: Actor, name: str) -> int:
    known = {one.name.casefold(): one.id for one in list_vocabularies(actor)}
    if found := known.get(clean_line(name).casefold()):
        return found
    raise Invalid("There is no vocabulary %(name)s.", name=clean_line(name))


@command("report")
@click.argument("name", type=click.Choice(list(catalogue.REPORTS)))
@click.argument("item", required=False)
@click.option("--format", "form", type=click.Choice([one.value for one in Format]))
@click.option("--state", type=click.Choice([State.OPEN.value, State.CLOSED.value]))
@click.option("--sort", type=click.Choice(list(catalogue.SORTS)), default="reference")
@click.option("--since", metavar="DATE", default="", help="The first day that counts.")
@click.option("--until", metavar="DATE", default="", help="The last day that counts.")
@click.option("--vocabulary", metavar="NAME")
@click.option("--rule", metavar="LIST/CODE")
@_shared_options
def report_command(
    name: str,
    item: str | None,
    form: str | None,
    state: str | None,
    sort: str,
    since: str,
    until: str,
    vocabulary: str | None,
    rule: str | None,
    output: Path | None,
    columns: Sequence[str],
    list_columns: bool,
    language: str,
    as_json: bool,
) -> None:
    """Make a report as PDF, XLSX or CSV; without --output, print it.

    ITEM is a reference, SCHEME or SCHEME/CODE. The format follows from the file's name.
    """
    if (form and not output) or (as_json and output):
        raise click.UsageError("--format goes with --output, and --json without it.")
    file_format = _format_of(Format, form, output)
    with acting() as actor:
        request = ReportRequest(
            name,
            language,
            item_id=None if item is None else item_named(actor, item, *Kind).id,
            columns=columns,
            state=State(state) if state else None,
            sort=sort,
            since=parse_day(since, "since"),
            until=parse_day(until, "until"),
            vocabulary_id=None if vocabulary is None else _vocabulary_id(actor, vocabulary),
            rule_id=None if rule is None else rule_named(actor, rule).id,
        )
        if list_columns:
            report = catalogue.view_report(actor, request, Window(size=1))
            _print_columns(report.possible_columns, as_json)
        elif output:
            write_output(output, [catalogue.report_file(actor, request, file_format).content])
        else:
            _print_report(catalogue.whole_report(actor, request), as_json)


@command("export")
@click.argument("ref")
@click.option("--format", "form", type=click.Choice([one.value for one in Packing]))
@click.option("--sheets/--no-sheets", default=True, help="A sheet of details before each record.")
@click.option("--stamp", is_flag=True, help="Stamp every page, whatever the settings say.")
@click.option("--mail-to", metavar="ADDRESS", multiple=True, help="May be repeated.")
@click.option("--subject", default="", help="Of the e-mail; by default the reference.")
@click.option("--message", default="", help="The text of the e-mail.")
@_shared_options
def export_command(
    ref: str,
    form: str | None,
    sheets: bool,
    stamp: bool,
    mail_to: Sequence[str],
    subject: str,
    message: str,
    output: Path | None,
    columns: Sequence[str],
    list_columns: bool,
    language: str,
    as_json: bool,
) -> None:
    """Write a dossier, volume or record as one PDF or ZIP, or mail it."""
    if bool(output) == bool(mail_to) and not list_columns:
        raise click.UsageError("Give either --output or --mail-to.")
    choices = Choices(_format_of(Packing, form, output), language, columns or None, sheets, stamp)
    with acting() as actor:
        item = item_by_reference(actor, ref)
        if list_columns:
            _print_columns(export_offer(actor, item.id, language).columns, as_json)
        elif output:
            write_output(output, export_item(actor, item.id, choices).chunks)
            if as_json and str(output) != "-":
                print_json({"reference": item.label, "path": str(output)})
        else:
            sent = mail_item(actor, item.id, choices, Letter(mail_to, subject, message))
            recipients = list(sent.letter.recipients)
            if outbox := outbox_of(actor):
                note(f"The demo sends no mail. The message is in {outbox}.")
            else:
                note(f"Sent to {', '.join(recipients)}.")
            if as_json:
                print_json({"reference": item.label, "recipients": recipients})
