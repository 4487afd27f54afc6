"""`muniment archive`."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from muniment.sdk.cli import (
    acting,
    check_outside,
    group,
    item_named,
    json_option,
    note,
    print_json,
    print_table,
    write_output,
)

if TYPE_CHECKING:
    from muniment_archive.export.package import Choices, Making

F = TypeVar("F", bound=Callable[..., Any])
_PATH = click.Path(path_type=Path, readable=False)
language_option = click.option("--language", type=click.Choice(["en", "nl", "pl"]), default="en")


@group("archive")
def archive() -> None:
    """Export, validate and import archive packages."""


def package_options(function: F) -> F:
    for option in (
        click.option("--format", "form", required=True, help="bagit, mdto, eark or paczka."),
        click.option("--output", type=_PATH, required=True, help="A .zip, or else a new folder."),
        click.option("--convert", is_flag=True, help="Add a PDF beside images and office files."),
        click.option(
            "--declaration", type=_PATH, help="Also write a declaration of export, as PDF."
        ),
        click.option(
            "--paper-confirmed",
            is_flag=True,
            help="Confirm that any paper part is handed over too, or destroyed.",
        ),
        language_option,
        json_option,
    )[::-1]:
        function = option(function)
    return function


def choices_in(options: dict[str, Any]) -> "Choices":
    from muniment_archive.export.package import Choices

    confirmed = options["paper_confirmed"] or None
    return Choices(options["form"].lower(), options["convert"], options["language"], confirmed)


def write_package(making: "Making", options: dict[str, Any]) -> None:
    from muniment.sdk.text import clean_line
    from muniment_archive.export.examining import HARMLESS
    from muniment_archive.export.forms import export_declaration
    from muniment_archive.export.names import plain
    from muniment_archive.export.service import members_of
    from muniment_archive.export.writing import as_zip, to_folder

    output: Path = options["output"]
    told = [time.monotonic()]

    def progress(per_cent: int) -> None:
        if time.monotonic() - told[-1] >= 1:
            told.append(time.monotonic())
            note(f"{per_cent}%")

    making.progress = progress
    if output.suffix.lower() == ".zip":
        making.name = plain(output.stem, 100)
        write_output(output, as_zip(members_of(making, zipped=True), making.created_at))
    else:
        check_outside(output)
        making.name = clean_line(output.resolve().name)
        to_folder(members_of(making, zipped=False), output.resolve())
    tally, choices = making.tally, making.choices
    if options["declaration"]:
        given = (
            making.id,
            making.title,
            choices.format,
            making.created_at,
            tally,
            choices.language,
        )
        write_output(options["declaration"], [export_declaration(making.actor, *given)])
    findings = list(dict.fromkeys(tally.findings))
    for finding in (one for one in findings if one.remark not in HARMLESS):
        note(f"Warning: {finding.label}: {finding.message}")
    if not choices.paper_confirmed and any(one.remark == "paper" for one in findings):
        note("Warning: nobody confirmed what became of the paper. Do so with --paper-confirmed.")
    counts = {"dossiers": tally.dossiers, "records": tally.records, "files": tally.files}
    if options["as_json"]:
        listed = [{"reference": one.label, "finding": str(one.message)} for one in findings]
        print_json({"package": making.id, **counts, "bytes": tally.size, "findings": listed})
    else:
        click.echo(f"Package {making.id}: " + ", ".join(f"{k} {v}" for k, v in counts.items()))


@archive.command()
@click.argument("references", metavar="REF...", nargs=-1)
@click.option("--all", "everything", is_flag=True, help="The whole installation, with its log.")
@package_options
def export(references: tuple[str, ...], everything: bool, **options: Any) -> None:
    """Write a package of dossiers, records, SCHEME/CODE or SCHEME."""
    from muniment_archive.export.service import EXPORTABLE, package_of, package_of_everything

    if bool(references) == everything:
        raise click.UsageError("Give a REF, or --all.")
    with acting() as actor:
        items = [item_named(actor, name, *EXPORTABLE) for name in references]
        choices = choices_in(options)
        making = (
            package_of(actor, items, choices) if items else package_of_everything(actor, choices)
        )
        write_package(making, options)
        if everything and not actor.unrestricted:
            note(
                "Warning: it holds what this user may see, and the log only if they may read that."
            )


@archive.command()
@click.argument("reference", metavar="REF")
@json_option
def check(reference: str, as_json: bool) -> None:
    """Report damage, encryption and the claimed PDF/A level of the PDFs in it.

    Exits with 1 if one is damaged or encrypted.
    """
    from muniment_archive.export.service import EXPORTABLE, check_pdfs

    with acting() as actor:
        found = list(check_pdfs(actor, item_named(actor, reference, *EXPORTABLE)))
    rows = [(finding.label, name, finding.remark, str(finding.message)) for name, finding in found]
    if as_json:
        print_json(
            [dict(zip(("reference", "file", "state", "finding"), r, strict=True)) for r in rows]
        )
    else:
        print_table([(*row[:2], row[3]) for row in rows] or [("It holds no PDFs.",)])
    if any(row[2] in ("damaged", "encrypted") for row in rows):
        raise SystemExit(1)


def write_form(output: Path, make: Callable[[Any], Any]) -> None:
    from muniment.sdk.reports import Format

    if (suffix := output.suffix.lower()[1:]) not in list(Format):
        raise click.BadParameter("it must end in .pdf, .xlsx or .csv.", param_hint="--output")
    write_output(output, [make(Format(suffix)).content])


@archive.command()
@click.argument("reference", metavar="REF")
@click.option("--output", type=_PATH, required=True, help="A .pdf, .xlsx or .csv.")
@language_option
def form(reference: str, output: Path, language: str) -> None:
    """Write the form that describes what a package of REF would hold."""
    from muniment_archive.export.forms import description_form
    from muniment_archive.export.service import EXPORTABLE

    with acting() as actor:
        item = item_named(actor, reference, *EXPORTABLE)
        write_form(output, lambda kind: description_form(actor, [item], item.label, kind, language))


@archive.command()
@click.argument("path", type=_PATH)
@json_option
def validate(path: Path, as_json: bool) -> None:
    """Check a BagIt, MDTO, E-ARK or paczka package. Exits with 1 if it is not valid."""
    from muniment.sdk import Invalid
    from muniment.sdk.files import opened
    from muniment.sdk.text import clean_line
    from muniment_archive.intake import validation

    try:
        with opened(path) as source:
            verdict = validation.validate(source)
    except Invalid as error:
        verdict = validation.Verdict("", [error.message], [])
    faults, warnings = (
        [clean_line(str(m)) for m in some] for some in (verdict.faults, verdict.warnings)
    )
    if as_json:
        print_json(
            {"valid": not faults, "format": verdict.format, "faults": faults, "warnings": warnings}
        )
    else:
        for line in (*(f"Warning: {one}" for one in warnings), *faults):
            note(line)
        failed = "Not valid." if verdict.format else "Not checked."
        click.echo(failed if faults else f"Valid ({verdict.format}).")
    if faults:
        raise SystemExit(1)


@archive.command("import")
@click.argument("path", type=_PATH)
@click.option("--class", "target", metavar="SCHEME/CODE", help="Not needed for whole schemes.")
@click.option("--keep-references", is_flag=True, help="Of a package that Muniment made.")
@json_option
def import_(path: Path, target: str | None, keep_references: bool, as_json: bool) -> None:
    """File what a package holds: all of it or nothing, and nothing that is here already."""
    from muniment.sdk.files import opened
    from muniment.sdk.records import item_by_code
    from muniment.sdk.text import clean_line
    from muniment_archive.intake.importing import import_package

    with acting() as actor:
        target_id = None if target is None else item_by_code(actor, target).id
        with opened(path) as source:
            done = import_package(actor, source, target_id, keep_references=keep_references)
    for warning in done.warnings:
        note(f"Warning: {clean_line(str(warning))}")
    if known := len(done.dossiers) + len(done.records) - done.new:
        note(f"Here already, and left as they are: {known} of these.")
    if as_json:
        print_json(
            {name: [i.label for i in getattr(done, name)] for name in ("dossiers", "records")}
        )
    else:
        print_table((item.label, item.title) for item in (*done.dossiers, *done.records))
