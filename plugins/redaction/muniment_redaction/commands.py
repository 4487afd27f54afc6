"""`muniment redaction`."""

from typing import TYPE_CHECKING

import click

from muniment.sdk import Conflict
from muniment.sdk.cli import acting, group, json_option, note, print_json, print_table

if TYPE_CHECKING:
    from muniment.sdk.access import Actor
    from muniment.sdk.records import Item, StoredFile
    from muniment_redaction.engine.values import Reading

_FILE = click.option("--file", "name", default="", help="Its name, if the record has several.")


@group("redaction")
def redaction() -> None:
    """Make extracts in which words, places, pages or moments are gone."""


def _read(actor: "Actor", reference: str, name: str) -> "tuple[Item, StoredFile, Reading]":
    from muniment.sdk.records import inspect_records, item_by_reference
    from muniment.sdk.storage import reading
    from muniment_redaction import extracts
    from muniment_redaction.declarations import BEGUN

    record = extracts.original(actor, item_by_reference(actor, reference).id)
    inspect_records(actor, [record.id])
    if not (usable := extracts.usable_files(actor, record)):
        raise Conflict("An extract can be made of a PDF, an image, audio or video.")
    if len(files := [one for one in usable if name in ("", one.name)]) != 1:
        raise click.UsageError(f"Name one with --file: {', '.join(one.name for one in usable)}")
    extracts.check_usable(files[0])
    with reading(actor) as work:
        work.audit(BEGUN, record, new={"file": files[0].name})
    read = extracts.read_file(actor, files[0])
    if not read.has_ocr and any(one.has_pictures for one in read.pages):
        note("Warning: without Tesseract, the words in pictures are not found.")
    return record, files[0], read


@redaction.command()
@click.argument("reference", metavar="REF")
@_FILE
@json_option
def suggest(reference: str, name: str, as_json: bool) -> None:
    """List the BSNs, PESELs, IBANs, e-mail addresses and phone numbers in a record."""
    from muniment_redaction import suggestions

    with acting() as actor:
        rows = [vars(one) for one in suggestions.suggest(_read(actor, reference, name)[2])]
    print_json(rows) if as_json else print_table(list(row.values()) for row in rows)


@redaction.command()
@click.argument("reference", metavar="REF")
@click.option("--dossier", required=True, metavar="REF", help="Where the extract is filed.")
@click.option("--ground", required=True, help="Why these are hidden.")
@click.option(
    "--word",
    "words",
    multiple=True,
    help="Hide it wherever it stands. Give a first name and a surname apart.",
)
@click.option("--box", "boxes", multiple=True, metavar="PAGE,LEFT,TOP,WIDTH,HEIGHT", help="In %.")
@click.option("--drop", metavar="PAGES", help="Such as 2,5-7.")
@click.option("--cut", "cuts", multiple=True, metavar="START-END", help="Such as 1:05-1:20.")
@click.option("--blank", "blanks", multiple=True, metavar="START-END")
@click.option("--title", help="By default the original's, without the hidden words.")
@click.option("--language", type=click.Choice(["en", "nl", "pl"]), default="en")
@_FILE
@json_option
def extract(
    reference: str,
    dossier: str,
    ground: str,
    words: tuple[str, ...],
    boxes: tuple[str, ...],
    drop: str | None,
    cuts: tuple[str, ...],
    blanks: tuple[str, ...],
    title: str | None,
    language: str,
    name: str,
    as_json: bool,
) -> None:
    """Make, check and file an extract. There is no preview: look at it before you share it."""
    from muniment.sdk.records import check_capture, dossier_by_reference
    from muniment_redaction import extracts, plans
    from muniment_redaction.engine.values import Plan

    with acting() as actor:
        holder = check_capture(actor, dossier_by_reference(actor, dossier).id)
        (record, file, read), plan = _read(actor, reference, name), Plan()
        if (words or boxes or drop) if extracts.is_recording(file) else (cuts or blanks):
            raise click.UsageError("--cut and --blank are for audio and video, the rest for pages.")
        plan = plans.with_terms(plan, read, list(words), ground) if words else plan
        plan = plans.with_drops(plan, read, drop, ground) if drop else plan
        for number, *sizes in (one.split(",") for one in boxes):
            plan = plans.with_box(
                plan, read, int(number[:9]) if number.isdecimal() else 0, sizes, ground
            )
        for text, cut in (*((one, True) for one in cuts), *((one, False) for one in blanks)):
            start, _, end = text.partition("-")
            plan = plans.with_span(plan, read, start, end, ground, cut=cut)
        title = title or plans.harmless(record.title, plan, read)
        result = extracts.make(actor, file, read, plan)
        made = extracts.file_extract(actor, record, read, plan, result, holder.id, title, language)
    print_json({"reference": made.label}) if as_json else click.echo(made.label)
