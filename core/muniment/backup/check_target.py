"""Whether a target can be restored: read as a restore reads it, with the master key's file."""

import random
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from muniment.backup.copy_blobs import opens_whole
from muniment.backup.format.database_dump import rows_in
from muniment.backup.format.folder import SNAPSHOT_PARTS
from muniment.backup.format.frames import damaged
from muniment.backup.format.hold_register import HoldRegister
from muniment.backup.format.label import has_label
from muniment.backup.format.open_target import Backup, open_with_master_key
from muniment.backup.format.shards import Changed
from muniment.backup.format.snapshot_outline import Blob, Contents
from muniment.base.errors import MunimentError, Unavailable
from muniment.base.ids import format_id
from muniment.base.messages import Message
from muniment.base.text import some_of
from muniment.storage.master_key import read_master_key
from muniment.storage.tombstones import Tombstone
from muniment.storage.vault import RootKey

_TRIES = 3
_SAMPLE_FILES = 100
_SAMPLE_BYTES = 64 * 1024**2


@dataclass
class Findings:
    faults: list[Message] = field(default_factory=list)
    """What would make a restore fail or miss something, apart from `bad_blobs`."""
    bad_blobs: list[Blob] = field(default_factory=list)
    worn: list[str] = field(default_factory=list)
    """The files of which only one copy is whole."""
    references: dict[int, str] = field(default_factory=dict)
    """Of the records that the blobs belong to."""

    def blob_faults(self, blobs: Sequence[Blob]) -> list[Message]:
        if not blobs:
            return []
        names = (f"{self.references.get(one.record_id)} ({format_id(one.id)})" for one in blobs)
        return [
            Message(
                "A file is missing or damaged, so it is not in this backup: %(items)s.",
                items=some_of(list(names)),
            )
        ]


def sample_of(blobs: Iterable[Blob], count: int, size: int) -> list[Blob]:
    """Chosen anew each time, so that repeated checks come to see them all."""
    small = [blob for blob in blobs if blob.size <= size]
    chosen = []
    for blob in random.sample(small, min(count, len(small))):
        if (size := size - blob.size) < 0:
            break
        chosen.append(blob)
    return chosen


class _Examination:
    def __init__(self, root: RootKey, backup: Backup) -> None:
        self._root, self._backup, self._folder = root, backup, backup.folder
        self._needed: dict[int, str] = {}
        """Each key that a restore needs, with the name of what it opens."""
        self._blobs: dict[int, Blob] = {}
        self.findings = Findings()

    def read_snapshot(self, snapshot_id: str) -> None:
        try:
            self._folder.snapshot(snapshot_id)
            contents = Contents.of_snapshot(self._folder, snapshot_id)
            frames = self._folder.read(f"snapshots/{snapshot_id}/tables")
            for table, row in rows_in(frames, ("accounts", "definitions")):
                self._needed[row["key_id"]] = table
        except Unavailable as error:
            self.findings.faults.append(error.message)
            return
        self._needed.pop(self._root.installation_id, None)  # It follows from the root key.
        names = {node.id: node.reference or node.code or "" for node in contents.nodes}
        self._needed.update((node.key_id, names[node.id]) for node in contents.nodes)
        for blob in contents.blobs:
            self._blobs[blob.key_id] = blob
            self._needed[blob.key_id] = self.findings.references[blob.record_id] = names[
                blob.record_id
            ]
        self._compare_copies(f"snapshots/{snapshot_id}/{part}" for part in SNAPSHOT_PARTS)

    def read_keyring(self, *, every_blob: bool) -> None:
        sample = self._blobs.values()
        opened = set(sample if every_blob else sample_of(sample, _SAMPLE_FILES, _SAMPLE_BYTES))
        found, successors = set(), {}
        for entry in self._backup.keyring.entries():
            if isinstance(entry, Tombstone):
                found.add(entry.key_id)
                if entry.successor_key_id and entry.key_id in self._needed:
                    successors[entry.successor_key_id] = self._needed[entry.key_id]
            elif key := self._root.open_key(entry):
                found.add(key.id)
                if (blob := self._blobs.get(key.id)) and not (
                    opens_whole(self._folder.blobs, blob, key)
                    if blob in opened
                    else is_stored(self._backup, blob)
                ):
                    self.findings.bad_blobs.append(blob)
        self._note_lost(self._backup.keyring.lost)
        self._compare_copies(self._backup.keyring.names())
        needed = self._needed | successors
        if keyless := {needed[key_id] for key_id in needed.keys() - found}:
            self.findings.faults.append(
                Message("This backup lacks the key of: %(items)s.", items=some_of(keyless))
            )

    def read_holds(self) -> None:
        if self._backup.is_old:
            return
        (register := HoldRegister(self._folder)).read()
        self._note_lost(register.lost if register.link else ["holds/head"])
        self._compare_copies(register.names())

    def _note_lost(self, names: Collection[str]) -> None:
        self.findings.faults += [
            damaged(self._folder.path / name).message for name in sorted(names)
        ]

    def _compare_copies(self, names: Iterable[str]) -> None:
        if not self._backup.is_old:
            self.findings.worn += [name for name in names if not self._folder.has_both(name)]


def is_stored(backup: Backup, blob: Blob) -> bool:
    """A blob never changes, so one that is there and not cut short need not be copied again."""
    try:
        return (backup.folder.blobs.size_of(blob.id) or 0) > blob.size
    except Unavailable:
        return False


def examine_target(
    path: Path, master_key: Path, snapshot_ids: Collection[str], *, every_blob: bool = False
) -> Findings:
    """It writes nothing. Without `every_blob` it reads a sample, and only looks for the rest."""
    for _ in range(_TRIES):
        try:
            return _examine(path, master_key, snapshot_ids, every_blob=every_blob)
        except MunimentError as error:
            failure = error.message
            if not isinstance(error, Changed):
                break
    return Findings([failure])


def _examine(
    path: Path, master_key: Path, snapshot_ids: Collection[str], *, every_blob: bool
) -> Findings:
    root, backup = open_with_master_key(path, read_master_key(master_key))
    examination = _Examination(root, backup)
    for snapshot_id in snapshot_ids:
        examination.read_snapshot(snapshot_id)
    examination.read_keyring(every_blob=every_blob)
    examination.read_holds()
    if backup.label and not backup.is_old and not has_label(backup.path, backup.label):
        examination.findings.worn.append("target.json")
    return examination.findings
