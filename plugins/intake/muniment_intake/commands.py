"""`muniment intake`: sources and mail. The bulk import is in `bulk/commands.py`."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from muniment.sdk import Invalid
from muniment.sdk.cli import acting, group, json_option, note, print_json, print_table, read_input
from muniment_intake.bulk.commands import import_

if TYPE_CHECKING:
    from muniment.sdk.access import Actor
    from muniment_intake.sources import Folder, Mailbox

_LANGUAGE = click.option(
    "--language",
    type=click.Choice(["en", "nl", "pl"]),
    default="en",
    help="Of the record type for e-mail, if that must still be made.",
)


@group("intake")
def intake() -> None:
    """Import in bulk, and capture from scanners and mailboxes."""


intake.add_command(import_)


def _sources(actor: "Actor", name: str = "") -> "list[Folder | Mailbox]":
    from muniment.sdk.access import require_permission
    from muniment.sdk.storage import reading
    from muniment_intake.declarations import MANAGE_SOURCES
    from muniment_intake.sources import all_sources

    with reading(actor) as work:
        require_permission(actor, MANAGE_SOURCES)
        return [one for one in all_sources(work) if name.casefold() in ("", one.name.casefold())]


@intake.command()
@click.argument("path", type=click.Path(path_type=Path))
@click.option("--name", required=True, help="What rules and the log call it.")
@click.option("--barcodes", is_flag=True, help="Cut PDF and TIFF batches at separator sheets.")
@click.option(
    "--settle",
    type=click.IntRange(1, 3000),
    default=10,
    show_default=True,
    help="The seconds that a file must have been left alone.",
)
def watch(path: Path, name: str, barcodes: bool, settle: int) -> None:
    """Capture and then remove every file that appears in a folder, and all that is there now."""
    from muniment_intake.sources import Folder, save_folder

    with acting() as actor:
        before = next(
            (one for one in _sources(actor, name or "-") if isinstance(one, Folder)), None
        )
        wanted = replace(before or Folder(name=name), path=str(path), barcodes=barcodes)
        saved = save_folder(actor, replace(wanted, settle_seconds=settle))
    click.echo(f"Watching {saved.path}.")


@intake.command()
@click.argument("name")
@click.option("--host", required=True)
@click.option("--port", type=int, help="993, or with --starttls 143.")
@click.option("--starttls", is_flag=True)
@click.option("--user", "username", required=True)
@click.option("--folder", default="INBOX", show_default=True)
@click.option("--authority", type=click.Path(path_type=Path), help="Your own CA, in PEM.")
@click.option("--picked-by", metavar="USER|GROUP|ROLE", help="Without it, everything is captured.")
@_LANGUAGE
def mailbox(
    name: str,
    host: str,
    port: int | None,
    starttls: bool,
    username: str,
    folder: str,
    authority: Path | None,
    picked_by: str | None,
    language: str,
) -> None:
    """Add or change an IMAP mailbox. Its password is read from standard input."""
    from muniment.sdk.access import party_named
    from muniment_intake.mail.fetching import add_mailbox
    from muniment_intake.sources import Mailbox

    typed = (
        click.prompt("Password", hide_input=True) if sys.stdin.isatty() else sys.stdin.readline()
    )
    with acting() as actor:
        before = next(
            (one for one in _sources(actor, name or "-") if isinstance(one, Mailbox)), None
        )
        wanted = replace(
            before or Mailbox(name=name),
            host=host,
            port=port or (143 if starttls else 993),
            starttls=starttls,
            certificate=read_input(authority, 10**5).decode("utf-8-sig", "replace")
            if authority
            else "",
            username=username,
            password=typed.rstrip("\r\n"),
            folder=folder,
            picker_id=party_named(actor, picked_by).id if picked_by else None,
        )
        add_mailbox(actor, wanted, language)
    click.echo("The mailbox answers, and has been saved.")


@intake.command()
@json_option
def sources(as_json: bool) -> None:
    """List the watched folders and mailboxes, with what went wrong last."""
    from muniment_intake.health import standing_of

    with acting() as actor:
        rows = [standing_of(actor, one) for one in _sources(actor)]
    print_json(rows) if as_json else print_table(list(row.values()) for row in rows)


@intake.command()
@click.argument("name")
def remove(name: str) -> None:
    """Stop capturing from a folder or mailbox. What it captured stays."""
    from muniment_intake.sources import remove_source

    with acting() as actor:
        if len(found := _sources(actor, name or "-")) != 1:
            raise Invalid("No single folder or mailbox is called %(name)s.", name=name)
        remove_source(actor, found[0].id)


@intake.command()
def fetch() -> None:
    """Look at each folder and mailbox now, and try again the mail that was left behind."""
    from muniment.sdk.access import system_actor
    from muniment.sdk.storage import reading, require_live
    from muniment_intake.health import standing_of
    from muniment_intake.mail.fetching import fetch as fetch_mail
    from muniment_intake.scans.watching import look_at
    from muniment_intake.sources import Mailbox

    with acting() as actor:
        system = system_actor(actor.installation)
        with reading(actor) as work:
            require_live(work)
        for source in (found := _sources(actor)):
            if isinstance(source, Mailbox):
                fetch_mail(system, source, retry=True)
            elif look_at(system, source):
                note(f"Waiting {source.settle_seconds} s for the files in {source.path} to settle.")
                time.sleep(source.settle_seconds)
                look_at(system, source)
        rows = [standing_of(actor, one) for one in found]
    if problems := [f"{row['name']}: {row['problem']}" for row in rows if row["problem"]]:
        raise click.ClickException("\n".join(problems))


@intake.command()
@click.argument(
    "paths", metavar="FILE...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option("--dossier", "reference", required=True, metavar="REF")
@_LANGUAGE
@json_option
def mail(paths: tuple[Path, ...], reference: str, language: str, as_json: bool) -> None:
    """Capture EML and MSG files, and each message of an mbox, with attachments and headers."""
    from muniment.sdk import MunimentError
    from muniment.sdk.records import check_capture, dossier_by_reference
    from muniment_intake.mail.messages import LARGEST, file_message, messages_in

    rows, skipped = [], 0

    @contextmanager
    def skipping() -> Iterator[None]:
        nonlocal skipped
        try:
            yield
        except MunimentError as error:
            note(f"Skipped: {error}")
            skipped += 1

    with acting() as actor:
        holder = check_capture(actor, dossier_by_reference(actor, reference).id)
        for path in paths:
            with skipping():
                for name, data in messages_in(actor, path.name, read_input(path, LARGEST)):
                    with skipping():
                        record = file_message(actor, holder.id, name, data, language)
                        rows.append({"reference": record.label, "path": str(path)})
    print_json(rows) if as_json else print_table(list(row.values()) for row in rows)
    if skipped:
        raise click.ClickException(f"{len(rows)} captured, {skipped} skipped.")
