"""A backup target on disk: its label, its keyring, its snapshots and their shared blobs."""

import json
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import Any

import msgspec

from muniment.errors import Invalid, Unavailable
from muniment.ids import format_id, parse_id
from muniment.messages import N_
from muniment.storage.backup.frames import DamagedBackup, read_frames, write_frames
from muniment.storage.blobs import BlobStore
from muniment.storage.disk import disk_errors, file_lock, sync_path, write_durably

FORMAT = "muniment-backup-1"
_LABEL = "target.json"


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
class Label:
    """The one readable file of a target."""

    id: int
    installation_id: int
    roots: Sequence[bytes]
    """The root key, wrapped by the master key."""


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


def read_label(path: Path) -> Label | None:
    """None if the folder is not there, or is no target."""
    try:
        stored = json.loads((path / _LABEL).read_bytes())
        if stored["format"] != FORMAT:
            raise Invalid("The backup in %(path)s is from a newer version.", path=path)
        roots = [bytes.fromhex(root) for root in stored["roots"]]
        return Label(parse_id(stored["id"]), parse_id(stored["installation"]), roots)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise Unavailable(
            "Cannot use %(path)s: %(cause)s.", path=path, cause=error.strerror
        ) from None
    except (ValueError, KeyError, TypeError):
        raise DamagedBackup("%(path)s is missing or damaged.", path=path / _LABEL) from None


def write_label(path: Path, label: Label) -> None:
    content = {
        "format": FORMAT,
        "id": format_id(label.id),
        "installation": format_id(label.installation_id),
        "roots": [root.hex() for root in label.roots],
    }
    write_durably(path / _LABEL, json.dumps(content, indent=2).encode())


def new_snapshot_id(now: datetime) -> str:
    return f"{now.astimezone(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"


class Folder:
    """Reading needs no lock and writes nothing. Take `locked` for all else."""

    def __init__(self, path: Path, secret: bytes) -> None:
        self.path, self._secret = path, secret
        self.blobs = BlobStore(path / "blobs")
        self._snapshots = path / "snapshots"

    def locked(self, *, wait: bool) -> AbstractContextManager[bool]:
        return file_lock(self.path / "lock", wait=wait)

    def read(self, name: str, *, draft: bool = False) -> Iterator[Any]:
        return read_frames(self._place(name, draft=draft), self._secret, name)

    def write_draft(self, name: str, frames: Iterable[object]) -> None:
        """`name` is `keyring`, or `snapshots/ID/PART`."""
        path = self._place(name, draft=True)
        with disk_errors():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.unlink(missing_ok=True)
        write_frames(path, self._secret, name, frames)

    def swap_in(self, name: str) -> None:
        """The draft of the keyring or of `snapshots/ID` becomes the real one, at once."""
        draft = self._place(name, draft=True)
        with disk_errors():
            sync_path(draft)
            draft.replace(self.path / name)
            for folder in {draft.parent, self.path}:
                sync_path(folder)

    def _place(self, name: str, *, draft: bool) -> Path:
        parts = name.split("/")
        if draft:
            parts[len(parts) > 1] += ".part"
        return self.path.joinpath(*parts)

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
            for draft in self.path.glob(".muniment-*.part"):
                draft.unlink()

    def has_leftovers(self) -> bool:
        """True if a snapshot was retired or cut off, so that some blobs may belong to none."""
        return any(self._snapshots.glob("*.part"))

    def drop_leftovers(self) -> None:
        with disk_errors():
            for draft in self._snapshots.glob("*.part"):
                shutil.rmtree(draft)
