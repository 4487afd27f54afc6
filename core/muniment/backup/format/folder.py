"""A target's folder: encrypted files that each exist twice, its snapshots and their blobs."""

import filecmp
import os
import secrets
import shutil
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from muniment.backup.format.frames import DamagedBackup, read_frames, write_frames
from muniment.base.errors import Unavailable
from muniment.base.messages import N_
from muniment.storage.blobs import BlobStore
from muniment.storage.disk import disk_errors, file_lock, replacing, sync_path

COPY = ".copy"
SNAPSHOT_PARTS = ("manifest", "tables", "contents")


class Scope(StrEnum):
    WHOLE = "whole"
    VITAL = "vital"
    SELECTION = "selection"

    @property
    def label(self) -> str:
        return {
            "whole": N_("Everything"),
            "vital": N_("Vital records"),
            "selection": N_("A selection"),
        }[self]


@dataclass(frozen=True)
class Snapshot:
    id: str
    sequence: int
    made_at: datetime
    scope: Scope
    items: int
    files: int
    size: int
    revisions: dict[str, str]
    """By the name of each version table."""
    checkpoint: tuple[int, bytes] | None
    """None if the installation's own could not be read."""
    writer: str = ""
    """The machine and the home that made it."""


class Disk(NamedTuple):
    """What the file system says of a target, and a copy of it does not take along."""

    file_system: str
    inode: str
    created: str

    def is_same(self, other: "Disk") -> bool:
        # Each sign can change by itself: a share renumbers its files, or `chown` touches them.
        return self.created == other.created or self[:2] == other[:2]


def new_snapshot_id(now: datetime) -> str:
    return f"{now.astimezone(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"


def _copy_file(source: Path, to: Path) -> None:
    with source.open("rb") as original, replacing(to) as copy:
        shutil.copyfileobj(original, copy)


class Folder:
    """Reading needs no lock and writes nothing. Take `locked` for all else."""

    def __init__(self, path: Path, secret: bytes) -> None:
        self.path, self._secret = path, secret
        self.blobs = BlobStore(path / "blobs")
        self._snapshots = path / "snapshots"

    def locked(self, *, wait: bool, name: str = "lock") -> AbstractContextManager[bool]:
        return file_lock(self.path / name, wait=wait)

    def disk(self) -> Disk | None:
        """None until something has been written to it."""
        try:
            inode, created = self._snapshots.stat().st_ino, (self.path / "lock").stat().st_ctime_ns
            return Disk(str(os.statvfs(self.path).f_fsid), str(inode), str(created))
        except OSError:
            return None

    def prepare(self) -> None:
        with disk_errors():
            self._snapshots.mkdir(exist_ok=True)

    def copies(self, name: str, *, draft: bool = False) -> tuple[Path, Path]:
        parts = name.split("/")
        if draft:
            parts[1] += ".part"
        path = self.path.joinpath(*parts)
        return path, path.with_name(path.name + COPY)

    def read_copy(self, path: Path, name: str) -> Iterator[Any]:
        return read_frames(path, self._secret, name)

    def read(self, name: str) -> Iterator[Any]:
        """Where the first copy fails, the second takes over."""
        given, failures = 0, []
        for path in self.copies(name):
            try:
                for frame in islice(self.read_copy(path, name), given, None):
                    given += 1
                    yield frame
                return
            except Unavailable as error:
                failures.append(error)
        # A disk that does not answer is not damage: nothing may be rebuilt because of it.
        raise min(failures, key=lambda error: isinstance(error, DamagedBackup))

    def write(self, name: str, frames: Iterable[object], *, draft: bool = False) -> None:
        """Both copies of a new file. `draft` is for a part of a snapshot; see `publish`."""
        path, copy = self.copies(name, draft=draft)
        with disk_errors():
            path.parent.mkdir(exist_ok=True)
            write_frames(path, self._secret, name, frames)
            _copy_file(path, copy)

    def replace(self, name: str, frames: Iterable[object], *, twice: bool = True) -> None:
        """One copy after the other, so that a crash always leaves a whole one."""
        path, copy = self.copies(name)
        draft = path.with_name(f"{path.name}.part")
        with disk_errors():
            path.parent.mkdir(exist_ok=True)
            draft.unlink(missing_ok=True)
            write_frames(draft, self._secret, name, frames)
            draft.replace(path)
            sync_path(path.parent)
            if twice:
                _copy_file(path, copy)

    def has_both(self, name: str) -> bool:
        filecmp.clear_cache()
        try:
            return filecmp.cmp(*self.copies(name), shallow=False)
        except OSError:
            return False

    def mend(self, name: str) -> bool:
        """Make the two copies alike again, from the one that is whole. False if neither is."""
        first, second = self.copies(name)
        for whole, other in ((first, second), (second, first)):
            try:
                deque(self.read_copy(whole, name), maxlen=0)
            except Unavailable:
                continue
            with disk_errors():
                _copy_file(whole, other)
            return True
        return False

    def publish(self, snapshot_id: str) -> None:
        """The draft of a snapshot becomes the real one, at once."""
        draft = self._snapshots / f"{snapshot_id}.part"
        with disk_errors():
            sync_path(draft)
            draft.replace(self._snapshots / snapshot_id)
            sync_path(self._snapshots)
            sync_path(self.path)

    def snapshot_ids(self) -> list[str]:
        with disk_errors():
            return sorted(path.name for path in self._snapshots.glob("[0-9]*/") if not path.suffix)

    def snapshot(self, snapshot_id: str) -> Snapshot:
        (manifest,) = self.read(f"snapshots/{snapshot_id}/manifest")
        return msgspec.convert(manifest, Snapshot)

    def snapshots(self) -> tuple[list[Snapshot], list[str]]:
        """Those that can be read, oldest first, and the ids of those that cannot."""
        whole, damaged = [], []
        for snapshot_id in self.snapshot_ids():
            try:
                whole.append(self.snapshot(snapshot_id))
            except DamagedBackup:
                damaged.append(snapshot_id)
        return sorted(whole, key=lambda snapshot: snapshot.sequence), damaged

    def retire(self, snapshot_id: str) -> None:
        with disk_errors():
            (self._snapshots / snapshot_id).rename(self._snapshots / f"{snapshot_id}.part")
            sync_path(self._snapshots)

    def drop_half_written(self) -> None:
        self.blobs.sweep(0)
        with disk_errors():
            for pattern in (".muniment-*.part", "snapshots/*/.muniment-*.part"):
                for draft in self.path.glob(pattern):
                    draft.unlink()

    def has_leftovers(self) -> bool:
        """True if a snapshot was retired or cut off, so that some blobs may belong to none."""
        return any(self._snapshots.glob("*.part"))

    def drop_leftovers(self) -> None:
        with disk_errors():
            for draft in self._snapshots.glob("*.part"):
                shutil.rmtree(draft)
