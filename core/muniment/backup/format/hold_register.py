"""The holds as a target knows them, apart from its snapshots, so that they are never behind."""

from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from muniment.backup.format.database_dump import rows_in
from muniment.backup.format.folder import Folder
from muniment.backup.format.frames import DamagedBackup
from muniment.backup.format.shards import Row, Shards
from muniment.kernel.audit_chain import ChainLink

_ACTIVE, _RELEASED = 0, 1


class StoredHold(NamedTuple):
    id: int
    item_id: int
    label: str
    """The reference or code of its item."""
    placed_at: int
    placed_by: int
    key_id: int
    sealed: bytes
    reach: list[int]
    """Its item, and all under the hold that an older snapshot may have in another place."""


class KnownHolds(NamedTuple):
    active: dict[int, StoredHold]
    released: set[int]


class HoldRegister:
    """To change it, take the folder's lock named `LOCK` first."""

    LOCK = "holds.lock"

    def __init__(self, folder: Folder) -> None:
        self._shards = Shards(folder, "holds")
        facts = self._shards.facts
        self.link = ChainLink(*facts["link"]) if facts else None
        """The end of the audit log of whoever wrote it last."""

    @property
    def lost(self) -> set[str]:
        return self._shards.lost

    def names(self) -> list[str]:
        return self._shards.names()

    def read(self) -> KnownHolds:
        known = KnownHolds({}, set())
        for hold_id, rank, *values in self._shards.rows():
            if rank == _RELEASED:
                known.released.add(hold_id)
            else:
                known.active[hold_id] = StoredHold(hold_id, *values[: len(StoredHold._fields) - 1])
        return known

    def write(
        self, active: Collection[StoredHold], released: Collection[int], link: ChainLink
    ) -> None:
        rows: dict[int, Row] = {hold_id: [hold_id, _RELEASED] for hold_id in released}
        rows |= {hold.id: [hold.id, _ACTIVE, *hold[1:]] for hold in active}
        self._shards.put(rows)
        self._shards.merge_runs(only_small=False)
        self._shards.commit({"link": link})


def holds_in_newest_snapshot(folder: Folder) -> KnownHolds:
    """For a target of format 1, which has no register."""
    rows, labels, reach = [], {}, defaultdict(list)
    with suppress(DamagedBackup):
        for snapshot in folder.snapshots()[0][-1:]:
            frames = folder.read(f"snapshots/{snapshot.id}/tables")
            for table, row in rows_in(frames, ("holds", "held_items", "items")):
                if table == "holds":
                    rows.append(row)
                elif table == "held_items":
                    reach[row["hold_id"]].append(row["item_id"])
                else:
                    labels[row["id"]] = row["reference"] or row["code"]
    active = {}
    for row in rows:
        row |= {"label": labels.get(row["item_id"], ""), "reach": reach[row["id"]]}
        active[row["id"]] = StoredHold(*(row[name] for name in StoredHold._fields))
    return KnownHolds(active, set())
