"""What a snapshot holds, in outline, and choosing a part of that."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import msgspec
import sqlalchemy as sa

from muniment.backup.format.folder import Folder, Scope
from muniment.backup.format.frames import in_batches
from muniment.base.errors import Invalid
from muniment.base.text import clean_line
from muniment.storage.tables.items import LinkKind, files, items, links, reserved_references
from muniment.storage.tables.retention import appraisals, held_items, holds


class Node(NamedTuple):
    id: int
    parent_id: int | None
    key_id: int
    reference: str | None
    code: str | None
    scheme_id: int | None
    vital: bool | None


class Blob(NamedTuple):
    id: int
    record_id: int
    key_id: int
    size: int


def blobs_where(db: sa.Connection, *conditions: sa.ColumnElement[bool]) -> list[Blob]:
    query = sa.select(*(files.c[name] for name in Blob._fields)).where(*conditions)
    return [Blob(*row) for row in db.execute(query)]


@dataclass(frozen=True)
class Choice:
    """Nothing chosen means everything."""

    names: Collection[str] = ()
    """References, and `SCHEME` or `SCHEME/CODE`."""
    vital: bool = False

    @property
    def scope(self) -> Scope:
        return Scope.SELECTION if self.names else Scope.VITAL if self.vital else Scope.WHOLE


@dataclass(frozen=True)
class Contents:
    nodes: list[Node]
    blobs: list[Blob]
    guests: list[tuple[int, int]]
    """A record, and another dossier that it is in."""
    carried: list[tuple[int, int]]
    """An item that took a hold along, and the item that this hold was placed on."""
    reserved: list[str]
    """The references that are taken by something which it does not hold."""

    @classmethod
    def of_database(cls, db: sa.Connection) -> "Contents":
        nodes = sa.select(*(items.c[name] for name in Node._fields[:-1]), appraisals.c.vital)
        nodes = nodes.outerjoin(appraisals, appraisals.c.item_id == items.c.id)
        guests = sa.select(links.c.source_id, links.c.target_id)
        carried = sa.select(held_items.c.item_id, holds.c.item_id).join(holds)
        return cls(
            [Node._make(row) for row in db.execute(nodes)],
            blobs_where(db),
            [
                (row[0], row[1])
                for row in db.execute(guests.where(links.c.kind == LinkKind.ALSO_IN))
            ],
            [(row[0], row[1]) for row in db.execute(carried)],
            list(db.scalars(reserved_references.select())),
        )

    @classmethod
    def of_snapshot(cls, folder: Folder, snapshot_id: str) -> "Contents":
        parts: dict[str, list[object]] = {name: [] for name in cls.__annotations__}
        for name, batch in folder.read(f"snapshots/{snapshot_id}/contents"):
            parts[name].extend(batch)
        return msgspec.convert(parts, cls)

    def frames(self) -> Iterator[object]:
        return (
            (name, batch) for name, all_of in vars(self).items() for batch in in_batches(all_of)
        )

    def references(self) -> set[str]:
        return {node.reference for node in self.nodes if node.reference}.union(self.reserved)

    def ids(self) -> set[int]:
        return {one[0] for part in (self.nodes, self.blobs) for one in part}

    def key_ids(self) -> set[int]:
        return {one[2] for part in (self.nodes, self.blobs) for one in part}

    def part(self, choice: Choice) -> "Contents":
        """What was chosen, all that is in it or holds it, and every scheme and class."""
        if choice.scope is Scope.WHOLE:
            return self
        by_id, below = {node.id: node for node in self.nodes}, defaultdict(list)
        for lower, upper in (*((node.id, node.parent_id) for node in self.nodes), *self.guests):
            below[upper].append(lower)
        pending = [node.id for node in self.nodes if choice.vital and node.vital]
        if choice.vital and not pending:
            raise Invalid("Nothing is marked as vital. Do that on the tab “Retention” of an item.")
        pending.extend(self._named(choice.names, by_id))
        kept = set()
        while pending:
            if (node_id := pending.pop()) not in kept:
                kept.add(node_id)
                pending.extend(below[node_id])
        size = 0
        while size != (size := len(kept)):  # Also all through which a hold can reach these.
            kept |= {by_id[one].parent_id or one for one in kept}
            kept |= {
                upper for one, upper in (*self.guests, *self.carried) if one in kept
            } & by_id.keys()
        kept |= {node.id for node in self.nodes if node.code}
        others = [node.reference for node in self.nodes if node.id not in kept and node.reference]
        return Contents(
            [node for node in self.nodes if node.id in kept],
            [blob for blob in self.blobs if blob.record_id in kept],
            [pair for pair in self.guests if kept.issuperset(pair)],
            [pair for pair in self.carried if kept.issuperset(pair)],
            [*self.reserved, *others],
        )

    def _named(self, names: Collection[str], by_id: dict[int, Node]) -> Iterator[int]:
        known = defaultdict(list)
        for node in self.nodes:
            scheme = f"{by_id[node.scheme_id].code}/" if node.scheme_id else ""
            known[f"{scheme}{node.reference or node.code}".casefold()].append(node.id)
        for name in map(clean_line, names):
            if name.casefold() not in known:
                raise Invalid("There is no %(item)s to choose.", field="only", item=name[:100])
            yield from known[name.casefold()]
