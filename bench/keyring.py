"""A backup's keyring at a million records, filled with made-up keys."""

import heapq
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from bench.running import report
from muniment.backup.format.folder import Folder
from muniment.backup.format.keyring import Head, Keyring
from muniment.base.ids import new_id
from muniment.storage.tombstones import Owner, Tombstone
from muniment.storage.vault import WrappedKey


def _new_ids(records: int) -> list[int]:
    return sorted(new_id() for _ in range(2 * records))


def _keys(key_ids: list[int]) -> Iterator[WrappedKey]:
    """A record has two, of which its file's has a token."""
    for key_id in key_ids:
        yield WrappedKey(key_id, bytes(61), [(bytes(32), key_id, "content")] * (key_id % 2))


def _is_whole(key: WrappedKey) -> bool:
    return True


def time_keyring(place: Path, records: int = 1_000_000) -> None:
    place.mkdir()
    folder, first, day = Folder(place, os.urandom(32)), _new_ids(records), _new_ids(1000)

    def measure(name: str, change: Callable[[Keyring], None]) -> None:
        before, started = set(place.glob("keys/[0-9a-f]*")), time.perf_counter()
        change(keyring := Keyring(folder))
        keyring.commit(Head())
        seconds = time.perf_counter() - started
        new = set(place.glob("keys/[0-9a-f]*")) - before
        size = sum(file.stat().st_size for file in (*new, *place.glob("keys/head*")))
        report(name, f"{seconds:.2f} s; {len(new) // 2} shards, {size / 1e6:.1f} MB in both copies")

    def destroy(keyring: Keyring) -> None:
        successors = list(_keys(_new_ids(5)))
        buried = [
            Tombstone(key_id, Owner.ITEM, key_id, successors[0].id, bytes(250))
            for key_id in first[:: len(first) // 20]
        ]
        keyring.add_few([*buried, *successors], _is_whole)

    measure(f"Keyring of {records} records", lambda ring: ring.add_many(_keys(first), _is_whole))
    both = heapq.merge(_keys(first), _keys(day))
    measure("Adding 1,000 records", lambda ring: ring.add_many(both, _is_whole))
    measure("Destroying 10 records", destroy)
