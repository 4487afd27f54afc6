"""The keyring: all the keys of a target's snapshots. It loses one only to a tombstone."""

import heapq
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import msgspec

from muniment.backup.format.folder import Disk, Folder, Scope
from muniment.backup.format.shards import Row, Shards
from muniment.kernel.audit_chain import ChainLink
from muniment.storage.machine_identity import Location
from muniment.storage.tombstones import Tombstone
from muniment.storage.vault import WrappedKey

EPOCH = "epoch"
"""The counter that each restore and each take-over raises."""
KEYS = "keys"

Entry = WrappedKey | Tombstone


class Sibling(NamedTuple):
    """A target of the same installation, so that a restore knows it whatever its snapshot knew."""

    id: int
    path: str
    scope: Scope = Scope.WHOLE
    every_hours: int = 0
    keep_days: int = 0
    disk: Disk | None = None


@dataclass(frozen=True)
class Head:
    """What the last writer said of itself. A keyring of format 1 has only the first two."""

    counters: dict[str, int] = field(default_factory=dict)
    """The high-water marks of the reference counters, and the epoch."""
    targets: list[Sibling] = field(default_factory=list)
    writer: Location | None = None
    link: ChainLink | None = None
    """The end of its audit log. An installation whose log lacks this has another history."""
    written_at: datetime | None = None
    trail: bytes = b""
    """The first bytes of the hash of each of the last events up to `link`, newest first."""

    @property
    def epoch(self) -> int:
        return self.counters.get(EPOCH, 0)


def id_of(entry: Entry) -> int:
    """The id of the key that the entry is, or that it buries."""
    return entry.key_id if isinstance(entry, Tombstone) else entry.id


def _row_of(entry: Entry) -> Row:
    """As it will be read back, so that an unchanged row is seen to be unchanged."""
    # The second value is its rank, by which a tombstone wins if a key id ever has two rows.
    values = [id_of(entry), int(isinstance(entry, Tombstone)), *entry[1:]]
    row: Row = msgspec.msgpack.decode(msgspec.msgpack.encode(values))
    return row


def _entry_of(row: Row) -> Entry:
    """A later version may add values at the end."""
    values = [row[0], *row[2:]]
    if row[1]:
        return msgspec.convert(values[: len(Tombstone._fields)], Tombstone)
    return msgspec.convert(values[: len(WrappedKey._fields)], WrappedKey)


def strongest(old: Entry | None, new: Entry, is_whole: Callable[[WrappedKey], bool]) -> Entry:
    """A tombstone beats any key. Of two copies of a key the older stays, unless it has rotted."""
    if old is None:
        return new
    if isinstance(old, Tombstone):
        return old
    if isinstance(new, Tombstone):
        return new
    # A damaged vault must not overwrite the backup's good copy.
    keeps_old = old.wrapped == new.wrapped or is_whole(old)
    key = old if keeps_old else new
    # An older snapshot may still need a look-up token that the vault has since dropped.
    tokens = {*old.tokens, *new.tokens}
    if len(tokens) == len(key.tokens):
        return key
    return key._replace(tokens=sorted(tokens))


def _side_by_side(
    stored: Iterable[Entry], offered: Iterable[Entry]
) -> Iterator[tuple[Entry | None, list[Entry]]]:
    """For each key id in two ordered streams: its stored entry, if any, and those offered for it.

    It streams, because a million keys must not have to fit in memory.
    """
    marked = heapq.merge(
        ((id_of(entry), True, entry) for entry in stored),
        ((id_of(entry), False, entry) for entry in offered),
        key=itemgetter(0),
    )
    for _, group in groupby(marked, key=itemgetter(0)):
        stored_entry, offered_entries = None, []
        for _, is_stored, entry in group:
            if is_stored:
                stored_entry = entry
            else:
                offered_entries.append(entry)
        yield stored_entry, offered_entries


class Keyring:
    """To change it, lock its folder first. No change counts until `commit`."""

    def __init__(self, folder: Folder, *, empty: bool = False) -> None:
        self._shards = Shards(folder, KEYS, empty=empty)
        facts = self._shards.facts
        self.head = None if facts is None else msgspec.convert(facts, Head)
        """None if it is new, or has lost its head."""

    @property
    def generation(self) -> int:
        return self._shards.generation

    @property
    def lost(self) -> set[str]:
        """The files that were found damaged so far. Reading skips them."""
        return self._shards.lost

    def names(self) -> list[str]:
        return self._shards.names()

    def entries(self) -> Iterator[Entry]:
        """In the order of their key ids."""
        return map(_entry_of, self._shards.rows())

    def find(self, key_ids: Collection[int]) -> dict[int, Entry]:
        return {key_id: _entry_of(row) for key_id, row in self._shards.find(key_ids).items()}

    def add_few(self, entries: Collection[Entry], is_whole: Callable[[WrappedKey], bool]) -> None:
        """It reads and writes only the shards that these belong in."""
        found = self.find([id_of(entry) for entry in entries])
        for entry in entries:
            found[id_of(entry)] = strongest(found.get(id_of(entry)), entry, is_whole)
        self.overwrite(found.values())

    def add_many(self, ordered: Iterable[Entry], is_whole: Callable[[WrappedKey], bool]) -> None:
        """Entries in the order of their key ids. It reads all shards, and streams what is new."""
        changed: list[Entry] = []

        def new_rows() -> Iterator[Row]:
            for stored, offered in _side_by_side(self.entries(), ordered):
                best = offered[0] if stored is None else stored
                for entry in offered:
                    best = strongest(best, entry, is_whole)
                if stored is None:
                    yield _row_of(best)
                elif best != stored:
                    changed.append(best)

        # New keys go into new shards, so that a daily backup rewrites nothing.
        self._shards.append(new_rows())
        self.overwrite(changed)
        self._shards.merge_runs(only_small=False)

    def overwrite(self, entries: Iterable[Entry]) -> None:
        """Whatever is there. This is the only way in which a key can beat a tombstone."""
        self._shards.put({id_of(entry): _row_of(entry) for entry in entries})
        self._shards.merge_runs(only_small=True)

    def commit(self, head: Head, *, after: int = 0) -> None:
        """`after` is a generation that it must pass, should its own have been lost."""
        self._shards.generation = max(self.generation, after)
        self._shards.commit(msgspec.to_builtins(head, builtin_types=[bytes]))
        self.head = head
