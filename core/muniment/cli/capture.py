"""`muniment capture`."""

import os
import signal
import stat
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import click

from muniment.base.errors import Invalid, MunimentError, SetupError
from muniment.base.file_errors import file_error
from muniment.base.text import checked_title, clean_line
from muniment.cli.framework.console import (
    acting,
    command,
    json_option,
    note,
    print_json,
    print_table,
)
from muniment.cli.framework.date_options import date_option
from muniment.cli.framework.metadata_options import details_from, details_options
from muniment.kernel.actor import Actor
from muniment.records.files.inspection import inspect_records
from muniment.records.files.staging import StagedFile, Staging, check_size
from muniment.records.filing.capture import NewRecord, capture, check_capture
from muniment.records.filing.duplicates import duplicate_warnings, refused_duplicates
from muniment.records.items.item import Item
from muniment.records.items.lookup import dossier_by_reference
from muniment.records.metadata.correspondence import checked_direction, file_date
from muniment.records.metadata.details import checked_facts
from muniment.storage.blobs import CHUNK_BYTES
from muniment.storage.tables.items import Direction, Kind

# Small enough that other people's changes never wait long for a batch's transaction.
BATCH = 200


@command("capture")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@click.option("--dossier", "ref", metavar="REF", required=True, help="A dossier or a volume.")
@click.option("--title", help="The title of each record; by default its file's name.")
@details_options
@date_option("--date", "day", "The date that the document bears.")
@click.option("--file-dates", is_flag=True, help="Date each record by its file's last change.")
@click.option("--sender", default="")
@click.option("--recipient", "recipients", multiple=True, help="May be repeated.")
@click.option(
    "--direction", type=click.Choice([one.value for one in Direction], case_sensitive=False)
)
@click.option("--together", is_flag=True, help="Make one record with all files as components.")
@click.option("--draft", is_flag=True)
@click.option("--reference", default="", help="For one record, if the settings allow typed ones.")
@click.option("--reason", default="", help="Why it must be added to a closed dossier.")
@json_option
def capture_command(
    paths: Sequence[str],
    ref: str,
    title: str | None,
    day: date | None,
    file_dates: bool,
    sender: str,
    recipients: Sequence[str],
    direction: str | None,
    together: bool,
    draft: bool,
    reference: str,
    reason: str,
    as_json: bool,
    **described: Any,
) -> None:
    """File documents in a dossier, one record a file. Folders are walked.

    A file that is empty, unreadable or refused is named and skipped, and the exit status is then
    1. The output lists exactly the records that were stored, also after Ctrl-C or SIGTERM.
    """
    if day and file_dates:
        raise click.UsageError("Give either --date or --file-dates.")
    with acting() as actor:
        holder = check_capture(actor, dossier_by_reference(actor, ref).id, reason)
        details = details_from(actor, "" if title is None else checked_title(title), **described)
        details = replace(
            details,
            date=day,
            sender=sender,
            recipients=recipients,
            direction=checked_direction(direction),
        )
        checked_facts(details, Kind.RECORD)
        run = _Run(
            actor, holder, NewRecord((), details, reference, draft), reason, together, file_dates
        )
        found = [file for path in paths for file in run.walk(path)]
        if reference and len(found) > 1 and not together:
            raise Invalid("A typed reference is for one record at a time.")
        try:
            run.capture_all(found, listing=not as_json)
        finally:
            if as_json:
                print_json([{"path": path, "reference": ref} for path, ref in run.captured])
    if run.stop.is_set():
        raise click.ClickException(f"Stopped after {len(run.captured)} of {len(found)} files.")
    if run.skipped:
        raise click.ClickException(f"{len(run.captured)} captured, {run.skipped} skipped.")
    if not found:
        raise click.ClickException("There are no files in the folders that you named.")


@contextmanager
def _signals_set(stop: threading.Event) -> Iterator[None]:
    """So that a signal cannot fall between storing a batch and reporting it."""
    numbers = (
        (signal.SIGINT, signal.SIGTERM)
        if threading.current_thread() is threading.main_thread()
        else ()
    )
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@dataclass
class _Run:
    actor: Actor
    holder: Item
    model: NewRecord
    reason: str
    together: bool
    file_dates: bool
    changed_on: dict[str, date | None] = field(default_factory=dict)
    captured: list[tuple[str, str]] = field(default_factory=list)
    skipped: int = 0
    stop: threading.Event = field(default_factory=threading.Event)

    def _skip(self, error: MunimentError, path: str = "") -> None:
        self.skipped += 1
        note(f"Skipped {clean_line(path)}: {error}" if path else f"Skipped: {error}")

    def walk(self, path: str) -> Iterator[str]:
        """A path that does not exist is a slip of the finger, and stops the run beforehand."""
        try:
            # Not through Path, for which an empty argument means the current folder.
            is_folder = stat.S_ISDIR(os.stat(path).st_mode)  # noqa: PTH116
        except OSError as error:
            raise file_error("read", path, error) from None
        if not is_folder:
            yield path
            return
        home = self.actor.installation.home.path

        def unreadable(error: OSError) -> None:
            self._skip(file_error("read", error.filename, error))

        for folder, subfolders, names in os.walk(path, onerror=unreadable):
            if home.samefile(folder):
                self._skip(file_error("capture", folder, "it is the installation's own folder"))
                subfolders.clear()
                continue
            subfolders.sort()
            for link in (name for name in subfolders if Path(folder, name).is_symlink()):
                self._skip(file_error("walk", Path(folder, link), "it is a link to a folder"))
            yield from (os.path.join(folder, name) for name in sorted(names))  # noqa: PTH118

    def capture_all(self, paths: Sequence[str], *, listing: bool) -> None:
        size = max(1, len(paths)) if self.together else BATCH
        # On a terminal the list of records is progress enough.
        hidden = not sys.stderr.isatty() or (listing and sys.stdout.isatty())
        bar = click.progressbar(length=len(paths), file=sys.stderr, hidden=hidden, show_pos=True)
        with _signals_set(self.stop), bar as progress:
            for start in range(0, len(paths), size):
                if self.stop.is_set():
                    return
                stored = self._store(batch := paths[start : start + size])
                self.captured.extend((path, record.label) for path, record in stored)
                if listing:
                    print_table((record.label, path) for path, record in stored)
                self._warn({record: path for path, record in reversed(stored)})
                progress.update(len(batch))

    def _store(self, paths: Sequence[str]) -> list[tuple[str, Item]]:
        with Staging(self.actor) as staging:
            staged = {}
            for position, path in enumerate(paths):
                try:
                    staged[position] = staging.add(Path(path).name, self._chunks(path))
                except InterruptedError:
                    return []
                except Invalid as error:
                    self._skip(error, path)
                except SetupError as error:
                    self._skip(error)
            groups = [[position] for position in staged]
            if self.together:  # A record is filed whole or not at all.
                groups = [] if self.skipped else [list(staged)]
            files: list[list[StagedFile]] = [[staged[one] for one in group] for group in groups]
            refused = refused_duplicates(self.actor, self.holder, files)
            for number, duplicate in refused.items():
                self._skip(duplicate, paths[groups[number][0]])
            kept = [number for number in range(len(groups)) if number not in refused]
            new_records = [self._new(files[number], paths[groups[number][0]]) for number in kept]
            records = capture(self.actor, self.holder.id, new_records, reason=self.reason)
        return [
            (paths[position], record)
            for number, record in zip(kept, records, strict=True)
            for position in groups[number]
        ]

    def _new(self, files: Sequence[StagedFile], path: str) -> NewRecord:
        new = replace(self.model, files=files)
        return replace(new, file_date=self.changed_on[path]) if self.file_dates else new

    def _warn(self, paths: dict[Item, str]) -> None:
        records = list(reversed(paths))
        files = inspect_records(self.actor, [record.id for record in records])
        duplicates = duplicate_warnings(self.actor, records)
        for record in records:
            troubles = (file.trouble for file in files[record.id])
            for warning in filter(None, (*troubles, duplicates.get(record.id))):
                note(f"Warning: {clean_line(paths[record])} ({record.label}): {warning}")

    def _chunks(self, name: str) -> Iterator[bytes]:
        path = Path(name)
        try:
            before = path.stat()
            if not stat.S_ISREG(before.st_mode):
                raise file_error("read", path, "it is not a regular file")
            self.changed_on[name] = file_date(before.st_mtime)
            check_size(clean_line(path.name), before.st_size)
            with path.open("rb", buffering=0) as file:
                while not self.stop.is_set() and (chunk := file.read(CHUNK_BYTES)):
                    yield chunk
                after = os.fstat(file.fileno())
        except OSError as error:
            raise file_error("read", path, error) from None
        if self.stop.is_set():
            raise InterruptedError
        if (after.st_size, after.st_mtime_ns) != (before.st_size, before.st_mtime_ns):
            raise file_error("read", path, "it is still being written")
