"""Rows by id, kept in small files that never change, under one head that says which count.

A *run* is a list of shards whose ids follow each other. New rows form a new run, so adding rewrites
nothing. Runs of about one size are merged, so there are only a few, and finding an id reads one
shard of each. Changing a row writes its one shard anew.
"""

import heapq
import secrets
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import msgspec

from muniment.backup.format.folder import COPY, Folder
from muniment.backup.format.frames import DamagedBackup
from muniment.base.errors import Unavailable
from muniment.storage.disk import disk_errors, sync_path

SHARD_BYTES = 50_000

Row = list[Any]
"""An id, a rank, and then anything. Should an id have two rows, the higher rank counts."""

_id_of = itemgetter(0)


class Changed(Unavailable):
    """A reader takes no lock, so a writer can remove a shard under its hands."""


class Shard(NamedTuple):
    name: str
    first: int
    last: int
    size: int


Run = list[Shard]


@dataclass(frozen=True)
class _Head:
    generation: int
    runs: list[Run]
    facts: dict[str, Any]


def _read_head(folder: Folder, name: str) -> _Head | None:
    """The newer copy, since a crash can come between writing the two."""
    heads, failure = [], None
    for path in folder.copies(name):
        try:
            (stored,) = folder.read_copy(path, name)
            heads.append(msgspec.convert(stored, _Head))
        except DamagedBackup:
            continue
        except Unavailable as error:
            failure = error
    if failure and not heads:
        raise failure
    return max(heads, key=lambda head: head.generation, default=None)


class Shards:
    """Those in one subfolder of a target. No change counts until `commit`."""

    def __init__(self, folder: Folder, area: str, *, empty: bool = False) -> None:
        self._folder, self._area, self._head_name = folder, area, f"{area}/head"
        head = None if empty else _read_head(folder, self._head_name)
        self.generation = head.generation if head else 0
        """How many times it has been written."""
        self.facts = head.facts if head else None
        """What its writer stored with it. None if it is new, or has lost its head."""
        self.lost: set[str] = set()
        """The files that turned out to be damaged in both copies."""
        self._runs = head.runs if head else []
        if head is None and not empty:
            self._salvage()

    def _salvage(self) -> None:
        """Without a head, each shard that can be read counts."""
        with disk_errors():
            files = list((self._folder.path / self._area).glob("[0-9a-f]*"))
        for name in sorted({file.name.removesuffix(COPY) for file in files}):
            self.lost.add(self._head_name)
            if rows := self._read(Shard(name, 0, 0, 0)):
                self._runs.append([Shard(name, rows[0][0], rows[-1][0], SHARD_BYTES)])

    def names(self) -> list[str]:
        shards = (shard for run in self._runs for shard in run)
        return [self._head_name, *(f"{self._area}/{shard.name}" for shard in shards)]

    def _read(self, shard: Shard) -> list[Row]:
        name = f"{self._area}/{shard.name}"
        try:
            return [row for rows in self._folder.read(name) for row in rows]
        except DamagedBackup:
            head = _read_head(self._folder, self._head_name)
            if head and head.generation > self.generation:
                raise Changed(
                    "The backup in %(path)s changed while it was read. Try again.",
                    path=self._folder.path,
                ) from None
            self.lost.add(name)
            return []

    def _write(self, rows: Iterable[Row]) -> Run:
        run: Run = []
        batch: list[Row] = []
        size = 0
        for row in rows:
            row_size = len(msgspec.msgpack.encode(row))
            if batch and size + row_size > SHARD_BYTES:
                run.append(self._write_shard(batch, size))
                batch, size = [], 0
            batch.append(row)
            size += row_size
        return [*run, self._write_shard(batch, size)] if batch else run

    def _write_shard(self, rows: list[Row], size: int) -> Shard:
        shard = Shard(secrets.token_hex(8), rows[0][0], rows[-1][0], size)
        self._folder.write(f"{self._area}/{shard.name}", [rows])
        # The old shard is about to go, so the new one must have arrived.
        for _ in self._folder.read(f"{self._area}/{shard.name}"):
            pass
        return shard

    def _merged(self, runs: Iterable[Run]) -> Iterator[Row]:
        streams = [(row for shard in run for row in self._read(shard)) for run in runs]
        for _, rows in groupby(heapq.merge(*streams, key=_id_of), key=_id_of):
            yield max(rows, key=itemgetter(1))

    def rows(self) -> Iterator[Row]:
        """In the order of their ids."""
        return self._merged(list(self._runs))

    @staticmethod
    def _may_hold(shard: Shard, ordered_ids: list[int]) -> bool:
        return bisect_left(ordered_ids, shard.first) < bisect_right(ordered_ids, shard.last)

    def find(self, ids: Collection[int]) -> dict[int, Row]:
        ordered, wanted = sorted(ids), set(ids)
        near = [[shard for shard in run if self._may_hold(shard, ordered)] for run in self._runs]
        return {row[0]: row for row in self._merged(near) if row[0] in wanted}

    def append(self, rows: Iterable[Row]) -> None:
        """Rows with new ids, in their order."""
        if run := self._write(rows):
            self._runs.append(run)

    def put(self, rows: Mapping[int, Row]) -> None:
        """Each takes the place of the row with its id, or is added."""
        ordered, replaced = sorted(rows), set[int]()
        for number, run in enumerate(self._runs):
            renewed: Run = []
            for shard in run:
                if not self._may_hold(shard, ordered):
                    renewed.append(shard)
                    continue
                old = self._read(shard)
                replaced.update(_id_of(row) for row in old if _id_of(row) in rows)
                new = [rows.get(_id_of(row), row) for row in old]
                if new == old:
                    renewed.append(shard)
                else:
                    # Under a new name: the old shard stays valid until the head no longer names it.
                    renewed.extend(self._write(new))
            self._runs[number] = renewed
        self.append(rows[row_id] for row_id in ordered if row_id not in replaced)

    def merge_runs(self, *, only_small: bool) -> None:
        """With `only_small` it rewrites no more than a shard or two."""
        while len(self._runs) > 1:
            before, last = (sum(shard.size for shard in run) for run in self._runs[-2:])
            fits_one_shard = before + last <= SHARD_BYTES
            if not fits_one_shard and (only_small or before > 2 * last):
                return
            self._runs[-2:] = [self._write(self._merged(self._runs[-2:]))]

    def commit(self, facts: Mapping[str, Any]) -> None:
        """Write the head, and then remove every file that it does not name."""
        runs = []
        for run in self._runs:
            readable = [shard for shard in run if f"{self._area}/{shard.name}" not in self.lost]
            if readable:
                runs.append(readable)
        self._runs, self.facts = runs, dict(facts)
        self.generation += 1
        self._folder.replace(self._head_name, [_Head(self.generation, self._runs, self.facts)])
        # Only now do the old shards go, and with them the keys that tombstones have replaced.
        needed = {path for name in self.names() for path in self._folder.copies(name)}
        area = self._folder.path / self._area
        with disk_errors():
            for path in set(area.iterdir()) - needed:
                if not path.is_dir():  # Some file servers put a folder of their own everywhere.
                    path.unlink(missing_ok=True)
            sync_path(area)
