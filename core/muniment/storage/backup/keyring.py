"""The keyring: the one file of a target with keys. It loses one only to a tombstone."""

import hashlib
import heapq
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby

import msgspec
import sqlalchemy as sa

from muniment.installation import Installation
from muniment.storage.backup.contents import Contents
from muniment.storage.backup.folder import Folder
from muniment.storage.backup.frames import DamagedBackup, in_batches
from muniment.storage.backup.models import targets
from muniment.storage.counters import counters
from muniment.storage.tombstones import (
    KEYRING_LOCK,
    Tombstone,
    newest_destruction,
    read_tombstones,
    tombstones,
)
from muniment.storage.vault import WrappedKey

EPOCH = "epoch"
_NAME = "keyring"

Entry = WrappedKey | Tombstone


@dataclass(frozen=True)
class Head:
    counters: dict[str, int]
    """The high-water marks of the reference counters and of the epoch."""
    targets: list[tuple[int, str]]
    """So that a restored installation knows the targets that were added after its snapshot."""


@dataclass(frozen=True)
class Merged:
    cleared: int
    """The keyring has no key of the destructions up to this number."""
    rebuilt: bool
    foreign: list[int]
    """Keys that this installation has, but that another one which wrote here has destroyed."""
    superseded: bool
    """An installation that was restored from this one has written here."""


def read_keyring(folder: Folder, *, draft: bool = False) -> tuple[Head, Iterator[Entry]]:
    """The entries come in the order of their key ids."""
    frames = folder.read(_NAME, draft=draft)
    head = msgspec.convert(next(frames), Head)
    return head, (_entry(stored) for frame in frames for stored in frame)


def _entry(stored: list[object]) -> Entry:
    if len(stored) == len(WrappedKey._fields):
        return msgspec.convert(stored, WrappedKey)
    return msgspec.convert(stored, Tombstone)


def merge_keyring(
    installation: Installation, folder: Folder, wanted: Callable[[int], bool]
) -> Merged:
    """Add the vault's `wanted` keys and all tombstones. The caller has locked the folder.

    What can be read of a missing or damaged keyring is kept, and the vault supplies the rest.
    """
    with installation.database.lock(KEYRING_LOCK, wait=True):
        try:
            is_new = not folder.snapshot_ids() and not (folder.path / _NAME).exists()
            old = (Head({}, []), iter(())) if is_new else read_keyring(folder)
            return _merge(installation, folder, *old, wanted, rebuilt=False)
        except DamagedBackup:
            unused = _never_there(installation, folder)

            def needed(key_id: int) -> bool:
                return wanted(key_id) or key_id not in unused

            return _merge(installation, folder, *_salvage(folder), needed, rebuilt=True)


def _never_there(installation: Installation, folder: Folder) -> set[int]:
    """The keys of the items and files that are in none of its snapshots."""
    with installation.database.read() as db:
        key_ids = Contents.of_database(db).key_ids()
    try:
        for snapshot_id in folder.snapshot_ids():
            key_ids -= Contents.of_snapshot(folder, snapshot_id).key_ids()
    except DamagedBackup:
        return set()
    return key_ids


def _salvage(folder: Folder) -> tuple[Head, Iterator[Entry]]:
    head, found = Head({}, []), list[Entry]()
    with suppress(DamagedBackup):
        head, entries = read_keyring(folder)
        for entry in entries:
            found.append(entry)
    return head, iter(found)


def _merge(
    installation: Installation,
    folder: Folder,
    old: Head,
    kept: Iterator[Entry],
    wanted: Callable[[int], bool],
    *,
    rebuilt: bool,
) -> Merged:
    foreign, written = [], hashlib.sha256()
    with installation.database.read() as db:
        marked = counters.c.name.startswith("reference.") | (counters.c.name == EPOCH)
        own = {row.name: row.value for row in db.execute(counters.select().where(marked))}
        marks = {
            name: max(own.get(name, 0), old.counters.get(name, 0)) for name in own | old.counters
        }
        head = Head(marks, [(row.id, row.path) for row in db.execute(targets.select())])
        successors = set(db.scalars(sa.select(tombstones.c.successor_key_id)))
        keys = (k for k in installation.vault.wrapped_keys() if k.id in successors or wanted(k.id))

        def entries() -> Iterator[Entry]:
            sources: list[Iterable[tuple[bool, Entry]]] = [
                ((False, entry) for entry in kept),
                ((True, entry) for entry in keys),
                ((True, entry) for entry in read_tombstones(db)),
            ]
            for key_id, group in groupby(heapq.merge(*sources, key=_key_id), key=_key_id):
                found = list(group)
                ours = [entry for is_ours, entry in found if is_ours]
                entry = _strongest([entry for _, entry in found])
                if isinstance(entry, Tombstone) and ours and not isinstance(ours[-1], Tombstone):
                    foreign.append(key_id)
                written.update(msgspec.msgpack.encode(entry))
                yield entry

        folder.write_draft(_NAME, _frames(head, entries()))
        cleared = newest_destruction(db)
    read_back = hashlib.sha256()
    for entry in read_keyring(folder, draft=True)[1]:
        read_back.update(msgspec.msgpack.encode(entry))
    if read_back.digest() != written.digest():
        raise DamagedBackup("%(path)s is missing or damaged.", path=folder.path / _NAME)
    folder.swap_in(_NAME)
    return Merged(cleared, rebuilt, foreign, marks.get(EPOCH, 0) > own.get(EPOCH, 0))


def _key_id(found: tuple[bool, Entry]) -> int:
    return found[1][0]


def _frames(head: Head, entries: Iterable[Entry]) -> Iterator[object]:
    yield head
    yield from in_batches(entries)


def _strongest(entries: list[Entry]) -> Entry:
    """A tombstone beats any key. The keyring's copy comes first: the vault's may have rotted."""
    keys = []
    for entry in entries:
        if isinstance(entry, Tombstone):
            return entry
        keys.append(entry)
    return keys[0]._replace(tokens=sorted({token for key in keys for token in key.tokens}))
