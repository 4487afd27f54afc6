"""What a dossier or volume holds, in reading order, a page at a time."""

from collections.abc import Callable, Sequence
from functools import partial

import sqlalchemy as sa

from muniment.access.visibility import Link, visibility_of
from muniment.kernel.unit_of_work import Work
from muniment.records.items.item import Item, open_rows
from muniment.records.items.listing import inside, list_volumes
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, LinkKind, items, links

_Reader = Callable[[int, int], Sequence[Item]]


class Inventory:
    """Each visible volume followed by its records, oldest first; then the guests from elsewhere.

    A record's inventory is that record. Use it only inside `work`.
    """

    def __init__(self, work: Work, holder: Item) -> None:
        self._work = work
        self._runs: list[tuple[int, _Reader]] = []
        if holder.kind is Kind.RECORD:
            self._add_item(holder)
            self._anything = items.c.id == holder.id
        else:
            self._anything = self._add_contents(holder)
        self.total = sum(count for count, _ in self._runs)

    def _add_contents(self, holder: Item) -> sa.ColumnElement[bool]:
        db, visibility = self._work.db, visibility_of(self._work)
        known = holder.links_of_children()
        if holder.ordering:
            del known[Link.PARENT]
        own = inside(holder, Kind.RECORD) & visibility.sql(known)
        counted = sa.select(items.c.parent_id, sa.func.count()).where(own)
        counts = dict(db.execute(counted.group_by(items.c.parent_id)).all())
        for volume in list_volumes(self._work.actor, holder):
            self._add_item(volume)
            self._add_records(counts.pop(volume.id, 0), own & (items.c.parent_id == volume.id))
        # Without volumes these are all; with them, those whose volume is hidden.
        self._add_records(sum(counts.values()), own & among(items.c.parent_id, counts))
        linked = sa.select(links.c.source_id).where(
            links.c.target_id == holder.id, links.c.kind == LinkKind.ALSO_IN
        )
        guests = items.c.id.in_(linked) & visibility.sql()
        self._add_records(db.scalar(sa.select(sa.func.count()).where(guests)) or 0, guests)
        return own | guests

    def _add_item(self, item: Item) -> None:
        self._runs.append((1, lambda _offset, _count: [item]))

    def _add_records(self, count: int, condition: sa.ColumnElement[bool]) -> None:
        self._runs.append((count, partial(self._records, condition)))

    def _records(self, condition: sa.ColumnElement[bool], offset: int, count: int) -> list[Item]:
        query = sa.select(items).where(condition).order_by(items.c.created_at, items.c.reference)
        return open_rows(self._work, self._work.db.execute(query.offset(offset).limit(count)).all())

    def read(self, offset: int, count: int) -> list[Item]:
        found: list[Item] = []
        for length, reader in self._runs:
            if offset < length and len(found) < count:
                found.extend(reader(offset, count - len(found)))
            offset = max(0, offset - length)
        return found

    def type_ids(self) -> set[int | None]:
        query = sa.select(items.c.type_id).where(self._anything).distinct()
        return set(self._work.db.scalars(query))
