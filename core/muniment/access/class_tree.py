"""The shape of all schemes, kept in memory: ids and codes, nothing sealed."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass

import sqlalchemy as sa

from muniment.kernel.unit_of_work import Work
from muniment.storage.tables.access import ACCESS_STAMP
from muniment.storage.tables.items import Kind, State, items

_TREE_STAMP = "stamp.classes"
_NUMBER = re.compile(r"([0-9]+)")


@dataclass(frozen=True)
class ClassTree:
    parents: Mapping[int, int | None]
    """Every scheme and class that has a root, with parents before their children."""
    children: Mapping[int | None, Sequence[int]]
    """In the order of their codes. The schemes are the children of None."""
    retired: frozenset[int]
    guards: Mapping[int, int]
    """For those that have one of their own."""

    def path(self, node_id: int) -> list[int]:
        """From the scheme down to and including this class."""
        path, step = [], node_id if node_id in self.parents else None
        while step is not None:
            path.append(step)
            step = self.parents[step]
        return path[::-1]

    def under_guards(self, guard_ids: Set[int]) -> frozenset[int]:
        """The schemes and classes that have one of these guards, and all under them."""
        found = {class_id for class_id, guard_id in self.guards.items() if guard_id in guard_ids}
        for class_id, parent_id in self.parents.items() if found else ():
            if parent_id in found:
                found.add(class_id)
        return frozenset(found)

    def below(self, node_id: int) -> Iterator[tuple[int, int]]:
        """All classes under this one as (id, depth), in reading order; children have depth 1."""
        pending = [(child, 1) for child in reversed(self.children.get(node_id, ()))]
        while pending:
            current, depth = pending.pop()
            yield current, depth
            pending.extend((child, depth + 1) for child in reversed(self.children.get(current, ())))


def natural_order(text: str) -> list[tuple[int, str]]:
    """A sort key under which 1.9 comes before 1.10."""
    parts = _NUMBER.split(text.casefold())
    return [
        (len(part.lstrip("0")), part.lstrip("0")) if index % 2 else (0, part)
        for index, part in enumerate(parts)
    ]


def class_tree(work: Work) -> ClassTree:
    return work.cached(_TREE_STAMP, "tree", lambda: read_class_tree(work))


def tree_changed(work: Work) -> None:
    work.renew(_TREE_STAMP)
    work.renew(ACCESS_STAMP)


def read_class_tree(work: Work) -> ClassTree:
    query = sa.select(items.c.id, items.c.parent_id, items.c.code, items.c.state, items.c.guard_id)
    rows = work.db.execute(query.where(items.c.kind.in_([Kind.SCHEME, Kind.CLASS]))).all()
    children: dict[int | None, list[int]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: (natural_order(row.code), row.code)):
        children[row.parent_id].append(row.id)
    parents: dict[int, int | None] = {}
    pending: list[int | None] = [None]
    while pending:
        parent = pending.pop()
        for child in children.get(parent, ()):
            parents[child] = parent
            pending.append(child)
    retired = frozenset(row.id for row in rows if row.state == State.CLOSED)
    return ClassTree(
        parents, dict(children), retired, {row.id: row.guard_id for row in rows if row.guard_id}
    )
