"""`muniment capture`."""

import os
import stat
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import click

from muniment.access.actor import Actor
from muniment.cli.console import acting, command, json_option, note, print_json, print_table
from muniment.cli.files import file_error
from muniment.errors import Invalid, MunimentError, SetupError
from muniment.records.capture import NewRecord, capture, check_capture
from muniment.records.details import Details
from muniment.records.inspection import inspect_records
from muniment.records.service import dossier_by_reference
from muniment.records.staging import StagedFile, Staging, check_size
from muniment.storage.blobs import CHUNK_BYTES
from muniment.text import checked_title, clean_line

# Small enough that other people's changes never wait long for a batch's transaction.
BATCH = 200


@command("capture")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@click.option("--dossier", "ref", metavar="REF", required=True)
@click.option("--title", help="The title of each record; by default its file's name.")
@json_option
def capture_command(paths: Sequence[str], ref: str, title: str | None, as_json: bool) -> None:
    """File documents in a dossier, one record a file. Folders are walked.

    A file that is empty or cannot be read is named and skipped, and the exit status is then 1.
    The output lists exactly the records that were stored.
    """
    with acting() as actor:
        dossier = check_capture(actor, dossier_by_reference(actor, ref).id)
        run = _Run(actor, dossier.id, "" if title is None else checked_title(title))
        found = [file for path in paths for file in run.walk(path)]
        try:
            with click.progressbar(
                length=len(found), file=sys.stderr, hidden=not sys.stderr.isatty(), show_pos=True
            ) as progress:
                for start in range(0, len(found), BATCH):
                    run.capture(batch := found[start : start + BATCH])
                    progress.update(len(batch))
        finally:
            if as_json:
                print_json([{"path": path, "reference": ref} for path, ref in run.captured])
            else:
                print_table((ref, path) for path, ref in run.captured)
    if run.skipped:
        raise click.ClickException(f"{len(run.captured)} captured, {run.skipped} skipped.")
    if not found:
        raise click.ClickException("There are no files in the folders that you named.")


class _Run:
    def __init__(self, actor: Actor, dossier_id: int, title: str) -> None:
        self._actor, self._dossier_id, self._title = actor, dossier_id, title
        self.captured: list[tuple[str, str]] = []
        self.skipped = 0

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
        home = self._actor.installation.home.path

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

    def capture(self, paths: Sequence[str]) -> None:
        with Staging(self._actor) as staging:
            staged = []
            for path in paths:
                try:
                    staged.append((path, _stage(staging, Path(path))))
                except Invalid as error:
                    self._skip(error, path)
                except SetupError as error:
                    self._skip(error)
            new_records = [NewRecord([file], Details(self._title)) for _, file in staged]
            records = capture(self._actor, self._dossier_id, new_records)
        pairs = [(path, record) for (path, _), record in zip(staged, records, strict=True)]
        self.captured.extend((path, record.label) for path, record in pairs)
        files = inspect_records(self._actor, [record.id for record in records])
        for path, record in pairs:
            for file in files[record.id]:
                if file.trouble:
                    note(f"Warning: {clean_line(path)} ({record.label}): {file.trouble}")


def _stage(staging: Staging, path: Path) -> StagedFile:
    def chunks() -> Iterator[bytes]:
        try:
            before = path.stat()
            if not stat.S_ISREG(before.st_mode):
                raise file_error("read", path, "it is not a regular file")
            check_size(clean_line(path.name), before.st_size)
            with path.open("rb", buffering=0) as file:
                while chunk := file.read(CHUNK_BYTES):
                    yield chunk
                after = os.fstat(file.fileno())
        except OSError as error:
            raise file_error("read", path, error) from None
        if (after.st_size, after.st_mtime_ns) != (before.st_size, before.st_mtime_ns):
            raise file_error("read", path, "it is still being written")

    return staging.add(path.name, chunks())
