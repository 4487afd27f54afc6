"""Emptying the watched folders. A file goes only once it is stored, or is set aside with why."""

import os
import stat
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path
from typing import IO, Any

from muniment.sdk import Conflict, Invalid, Message
from muniment.sdk.access import Actor
from muniment.sdk.files import is_clutter
from muniment.sdk.jobs import Job, WorkerFailed
from muniment.sdk.records import PDF, StagedFile, Staging
from muniment.sdk.storage import Installation, by_name, is_live, reading
from muniment.sdk.text import title_of_file
from muniment_intake.arriving import Arrival, receive, source_actor
from muniment_intake.scans.readiness import is_open_for_writing, looks_complete
from muniment_intake.scans.splitting import split
from muniment_intake.sources import Folder, last_look, note_look

ASIDE, REASON = "failed", ".reason.txt"
PATIENCE = timedelta(hours=1)
"""After this long without a change, an incomplete file is not going to be finished."""
_SURELY_SETTLED = timedelta(minutes=10)
"""By the file's own time, which another machine's clock may have set."""
_TEMPORARY = (".part", ".partial", ".tmp", ".crdownload", ".filepart")
_LARGEST_BATCH, _SPLIT_SECONDS, _CHUNK = 500 * 1024**2, 900, 1024**2
_Shape = tuple[int, int, int]


_PARTS: Any = list[tuple[str, bytes]] | None


class _Changed(Exception):
    """The scanner went on while the file was being read."""


@dataclass
class _Sightings:
    """Since when each file has had the size and time that it has now."""

    installation: Installation
    since: dict[int, dict[tuple[Path, _Shape], datetime]] = field(default_factory=dict)
    stuck: set[tuple[Path, _Shape]] = field(default_factory=set)
    """Dealt with, but still there."""


def _shape(status: os.stat_result) -> _Shape:
    return status.st_ino, status.st_size, status.st_mtime_ns


def _files(root: Path) -> Iterator[tuple[Path, os.stat_result]]:
    def refuse(error: OSError) -> None:
        if not isinstance(error, FileNotFoundError) or error.filename == str(root):
            raise error

    for folder, folders, names in os.walk(root, onerror=refuse):
        passed = (ASIDE,) if folder == str(root) else ()
        folders[:] = sorted(one for one in folders if one not in passed and one[0] not in ".@")
        for name in sorted(names):
            if not (
                name.startswith((".", "~$"))
                or name.lower().endswith(_TEMPORARY)
                or is_clutter(name)
            ):
                try:
                    yield Path(folder, name), Path(folder, name).lstat()
                except FileNotFoundError:
                    continue


def count_set_aside(folder: Folder) -> int:
    return sum(1 for _ in Path(folder.path, ASIDE).glob(f"*{REASON}"))


def _set_aside(folder: Folder, path: Path, reason: str) -> None:
    (aside := Path(folder.path, ASIDE)).mkdir(exist_ok=True)
    stem = os.fsdecode(os.fsencode(path.stem)[:200])
    names = (f"{stem}{f' ({n})' if n > 1 else ''}{path.suffix[:10]}" for n in count(1))
    name = next(one for one in names if not os.path.lexists(aside / one))
    (note := aside / f"{name}{REASON}").unlink(missing_ok=True)
    with note.open("x", encoding="utf-8", errors="replace") as file:
        file.write(f"{reason}\n")
    path.rename(aside / name)


def _chunks(file: IO[bytes], shape: _Shape) -> Iterator[bytes]:
    file.seek(0)
    yield from iter(lambda: file.read(_CHUNK), b"")
    if _shape(os.fstat(file.fileno())) != shape:
        raise _Changed


def _arrivals(
    actor: Actor, staging: Staging, whole: StagedFile, origin: str, chunks: Iterator[bytes]
) -> Sequence[Arrival]:
    """The documents between the separator sheets."""
    failed = Message("It could not be searched for separator sheets.")
    if whole.blob.size > _LARGEST_BATCH:
        return [Arrival(origin, [whole], trouble=failed)]
    try:
        parts = actor.installation.workers.run(
            split,
            b"".join(chunks),
            whole.media_type == PDF,
            returns=_PARTS,
            seconds=_SPLIT_SECONDS,
        )
    except WorkerFailed:
        return [Arrival(origin, [whole], trouble=failed)]
    if parts is None:
        return [Arrival(origin, [whole])]
    if not parts:
        raise Invalid("It holds only separator sheets.")
    stem = title_of_file(whole.name)
    suffix = whole.name.removeprefix(stem)
    return [
        Arrival(
            f"{origin} {number}",
            [staging.add(f"{stem} ({number}){suffix}" if parts[1:] else whole.name, [data])],
            barcode=reference,
        )
        for number, (reference, data) in enumerate(parts, 1)
    ]


def _take(actor: Actor, folder: Folder, path: Path, shape: _Shape, *, given_up: bool) -> bool:
    """False if it is not ready after all."""
    with os.fdopen(os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK), "rb") as file:
        if is_open_for_writing(file) or not ((complete := looks_complete(file)) or given_up):
            return False
        with Staging(actor) as staging:
            whole = staging.add(path.name, _chunks(file, shape))
            origin = f"folder {folder.id} {whole.blob.sha256} {shape[2]} {whole.name}"
            trouble = None if complete else Message("The file seems to be incomplete.")
            arrivals: Sequence[Arrival] = [Arrival(origin, [whole], trouble=trouble)]
            if complete and folder.barcodes and whole.media_type in (PDF, "image/tiff"):
                arrivals = _arrivals(actor, staging, whole, origin, _chunks(file, shape))
            for arrival in arrivals:
                receive(actor, folder, arrival)
    return _shape(path.lstat()) == shape


def _handle(
    actor: Actor, folder: Folder, path: Path, status: os.stat_result, *, given_up: bool
) -> bool:
    """Whether it is done with. `OSError` if it is, but cannot be taken out of the folder."""
    try:
        if not stat.S_ISREG(status.st_mode):
            raise Invalid("%(path)s is a link or a device, not a file.", path=path.name)
        if not _take(actor, folder, path, _shape(status), given_up=given_up):
            return False
    except (_Changed, FileNotFoundError):
        return False
    except (Invalid, Conflict) as error:
        _set_aside(folder, path, str(error))
    except PermissionError:
        _set_aside(folder, path, "Muniment may not read this file.")
    else:
        path.unlink(missing_ok=True)
    return True


def look_at(system: Actor, folder: Folder) -> int:
    """Take what is ready, and say how many files may be ready in a moment."""
    installation, unsettled, problem, taken = system.installation, 0, None, 0
    memory, now = installation.shared(_Sightings), installation.clock.now()
    try:
        found = {(path, _shape(status)): status for path, status in _files(Path(folder.path))}
    except OSError as error:
        found, problem = {}, Message("The folder cannot be read: %(cause)s.", cause=error.strerror)
    before = memory.since.get(folder.id, {})
    since = memory.since[folder.id] = {one: before.get(one, now) for one in found}
    memory.stuck -= before.keys() - since.keys()
    for (path, shape), status in found.items():
        age = timedelta(seconds=time.time() - max(status.st_mtime, status.st_ctime))
        quiet = max(now - since[path, shape], age - _SURELY_SETTLED)
        if quiet < timedelta(seconds=folder.settle_seconds):
            unsettled += 1
        elif (path, shape) not in memory.stuck:
            try:
                actor = source_actor(system, folder)
                taken += _handle(actor, folder, path, status, given_up=quiet >= PATIENCE)
            except OSError:
                memory.stuck.add((path, shape))
    if memory.stuck & since.keys():
        problem = Message("Files cannot be taken out of the folder. Check the rights on it.")
    with reading(system) as work:
        last = last_look(work, folder)
    if taken or last.at is None or str(last.problem) != str(problem):
        note_look(system, folder, problem)
    return unsettled


def _watch(system: Actor, ids: Sequence[int]) -> None:
    with reading(system) as work:
        folders = by_name(work, Folder) if is_live(work) else []
    for folder in folders:
        look_at(system, folder)


WATCH = Job("intake.watch", _watch, every=timedelta(seconds=3), lane="scans", polls=True)
