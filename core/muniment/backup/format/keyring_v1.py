"""The keyring of format 1, which was one file. Release 0.1.0 reads and writes no other."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress

import msgspec

from muniment.backup.format.folder import Folder
from muniment.backup.format.frames import DamagedBackup, in_batches
from muniment.backup.format.keyring import Entry, Head, Keyring, strongest
from muniment.storage.disk import disk_errors, sync_path
from muniment.storage.tombstones import Tombstone
from muniment.storage.vault import WrappedKey

_NAME = "keyring"
_TOMBSTONE_VALUES = 5


class OldKeyring:
    """It can be read as a `Keyring` can."""

    generation = 0

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self.lost: set[str] = set()
        self.head: Head | None = None
        with suppress(DamagedBackup):
            self.head = msgspec.convert(next(folder.read(_NAME)), Head)

    def names(self) -> list[str]:
        """None of its files has a second copy."""
        return []

    def entries(self) -> Iterator[Entry]:
        frames = self._folder.read(_NAME)
        try:
            next(frames)
            for stored in (stored for frame in frames for stored in frame):
                if len(stored) == _TOMBSTONE_VALUES:
                    yield msgspec.convert(stored, Tombstone)
                else:
                    yield msgspec.convert(stored, WrappedKey)
        except DamagedBackup:
            self.lost.add(_NAME)

    def find(self, key_ids: Collection[int]) -> dict[int, Entry]:
        wanted = set(key_ids)
        return {entry[0]: entry for entry in self.entries() if entry[0] in wanted}

    def converted(self, is_whole: Callable[[WrappedKey], bool]) -> Keyring:
        """The same entries in shards. This file counts until the label names the new format."""
        keyring = Keyring(self._folder, empty=True)
        keyring.add_many(self.entries(), is_whole)
        keyring.lost.update(self.lost)
        return keyring

    def write(
        self, head: Head, more: Iterable[Entry], is_whole: Callable[[WrappedKey], bool]
    ) -> None:
        """Only `upgrade` does this, for the snapshot that lets one go back to release 0.1.0."""
        merged = {entry[0]: entry for entry in self.entries()}
        for entry in more:
            merged[entry[0]] = strongest(merged.get(entry[0]), entry, is_whole)
        rows = (merged[key_id][:_TOMBSTONE_VALUES] for key_id in sorted(merged))
        first = {"counters": head.counters, "targets": [one[:2] for one in head.targets]}
        self._folder.replace(_NAME, [first, *in_batches(rows)], twice=False)


AnyKeyring = Keyring | OldKeyring


def has_old_keyring(folder: Folder) -> bool:
    with disk_errors():
        return (folder.path / _NAME).exists()


def remove_old_keyring(folder: Folder) -> None:
    """No destruction would reach it any more."""
    with disk_errors():
        for name in (_NAME, f"{_NAME}.part"):
            (folder.path / name).unlink(missing_ok=True)
        sync_path(folder.path)
