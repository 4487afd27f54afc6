"""The main database as frames that fit either engine, by reflection of what is there."""

from collections.abc import Callable, Collection, Iterator, Sequence, Set
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import msgspec
import sqlalchemy as sa

from muniment.backup.format.frames import in_batches
from muniment.base.errors import SetupError
from muniment.storage.column_types import Id
from muniment.storage.tables.plugins import owner_columns

# What is of use for hours or days only. A receipt could also confirm a guess at what was destroyed.
_TRANSIENT = {"exported", "exports", "held_files", "receipts", "sign_ins", "sign_in_failures"}
_TRANSIENT |= {"nodes"}  # A restored copy has its own.
_TYPES: dict[str, tuple[type[sa.types.TypeEngine[Any]], sa.types.TypeEngine[Any]]] = {
    "boolean": (sa.Boolean, sa.Boolean()),
    "integer": (sa.Integer, Id),
    "text": (sa.String, sa.Text()),
    "bytes": (sa.LargeBinary, sa.LargeBinary()),
    "json": (sa.JSON, sa.JSON()),
    "date": (sa.Date, sa.Date()),
    "moment": (sa.DateTime, sa.DateTime()),
    "float": (sa.Float, sa.Double()),
    "decimal": (sa.Numeric, sa.Numeric()),
}
_FROM_TEXT: dict[str, Callable[[str], object]] = {
    "date": date.fromisoformat,
    "moment": datetime.fromisoformat,
    "decimal": Decimal,
}


@dataclass(frozen=True)
class Shape:
    """Enough to make the table of a plugin that is not installed where it is restored."""

    name: str
    columns: list[tuple[str, str, bool]]
    """Name, type, and whether it may be empty."""
    primary_key: tuple[str | None, list[str]]
    unique: list[tuple[str | None, list[str]]]
    indexes: list[tuple[str | None, list[str], bool]]
    counted: str | None
    """The column that the database numbers by itself, if it may be one."""
    about: list[int]
    """The places of the columns that name an item or file without which the row has no use."""

    def wanted(self, rows: Sequence[Sequence[Any]], left_out: Set[int]) -> list[Sequence[Any]]:
        return [row for row in rows if not any(row[at] in left_out for at in self.about)]

    def table(self) -> sa.Table:
        return sa.Table(
            self.name,
            sa.MetaData(),
            *(
                sa.Column(name, _TYPES[kind][1], nullable=free, autoincrement=name == self.counted)
                for name, kind, free in self.columns
            ),
            sa.PrimaryKeyConstraint(*self.primary_key[1], name=self.primary_key[0]),
            *(sa.UniqueConstraint(*columns, name=name) for name, columns in self.unique),
            *(sa.Index(name, *columns, unique=unique) for name, columns, unique in self.indexes),
        )


def _type_of(column: sa.Column[Any]) -> str:
    for name, (kind, _) in _TYPES.items():
        if isinstance(column.type, kind):
            return name
    raise SetupError("The column %(name)s has a type that cannot be backed up.", name=column)


def _shape(table: sa.Table, owned: Set[tuple[str, str]]) -> Shape:
    def named(
        part: sa.Index | sa.schema.ColumnCollectionConstraint,
    ) -> tuple[str | None, list[str]]:
        return str(part.name) if part.name else None, [str(column.name) for column in part.columns]

    owned = {*owned, ("items", "id")}
    return Shape(
        str(table.name),
        [(str(column.name), _type_of(column), bool(column.nullable)) for column in table.columns],
        named(table.primary_key),
        [named(one) for one in table.constraints if isinstance(one, sa.UniqueConstraint)],
        [(*named(index), bool(index.unique)) for index in table.indexes],
        None if (counted := table.autoincrement_column) is None else str(counted.name),
        [
            at
            for at, column in enumerate(table.columns)
            if (table.name, column.name) in owned
            or any(
                key.column.table.name in ("items", "files", "versions")
                for key in column.foreign_keys
            )
        ],
    )


def _reflect(db: sa.Connection) -> sa.MetaData:
    found = sa.MetaData()
    found.reflect(db)
    return found


def dump_tables(db: sa.Connection, left_out: Set[int], *, whole: bool = False) -> Iterator[object]:
    """Each table's shape, then its rows in batches. A table follows those that it refers to."""
    owned = set() if whole else set(owner_columns(db))
    for table in _reflect(db).sorted_tables:
        yield (shape := _shape(table, owned))
        if whole or table.name not in _TRANSIENT:
            with db.execute(table.select().execution_options(yield_per=200)) as rows:
                for batch in in_batches(map(tuple, rows), 200):
                    yield shape.wanted(batch, left_out) if left_out else batch


def load_tables(db: sa.Connection, frames: Iterator[Any], left_out: Set[int]) -> None:
    """Into a database that is at the snapshot's revisions. A table that it lacks is made."""
    present = _reflect(db)
    for table in reversed(present.sorted_tables):
        db.execute(table.delete())
    loader = None
    for frame in frames:
        if isinstance(frame, dict):
            if loader:
                loader.finish()
            loader = _Loader(db, msgspec.convert(frame, Shape), present)
        elif loader:
            loader.add(frame, left_out)
    if loader:
        loader.finish()


def rows_in(frames: Iterator[Any], tables: Collection[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each row of these tables in a dump, with its table's name. It reads to the end."""
    name, columns = "", []
    for frame in frames:
        if isinstance(frame, dict):
            name, columns = frame["name"], [column[0] for column in frame["columns"]]
        elif name in tables:
            yield from ((name, dict(zip(columns, row, strict=True))) for row in frame)


class _Loader:
    def __init__(self, db: sa.Connection, shape: Shape, present: sa.MetaData) -> None:
        self._db, self._shape = db, shape
        if (table := present.tables.get(shape.name)) is None:
            (table := shape.table()).create(db)
        self._table = table
        # A row can come before its parent, so a table's links to itself are filled in last.
        self._links: dict[str, list[dict[str, object]]] = {
            key.parent.name: []
            for key in table.foreign_keys
            if key.references(table) and key.parent.nullable
        }

    def add(self, batch: Sequence[Sequence[Any]], left_out: Set[int]) -> None:
        names = [name for name, _, _ in self._shape.columns]
        rows = [dict(zip(names, row, strict=True)) for row in self._shape.wanted(batch, left_out)]
        for name, kind, _ in self._shape.columns:
            for row in rows if kind in _FROM_TEXT or name in self._links else ():
                if name in self._links and row[name] is not None:
                    own = {f"own_{key}": row[key] for key in self._shape.primary_key[1]}
                    self._links[name].append(own | {name: row[name]})
                    row[name] = None
                elif isinstance(row[name], str):
                    row[name] = _FROM_TEXT[kind](row[name])
        if rows:
            self._db.execute(self._table.insert(), rows)

    def finish(self) -> None:
        this = [key == sa.bindparam(f"own_{key.name}") for key in self._table.primary_key]
        for batch in (some for rows in self._links.values() for some in in_batches(rows)):
            self._db.execute(self._table.update().where(*this), batch)
        counted = self._table.autoincrement_column
        if counted is not None and self._db.dialect.name == "postgresql":
            sequence = sa.func.pg_get_serial_sequence(self._table.name, counted.name)
            self._db.execute(sa.select(sa.func.setval(sequence, sa.func.max(counted))))


def revisions_of(db: sa.Connection) -> dict[str, str]:
    inspector = sa.inspect(db)
    return {
        name: revision
        for name in inspector.get_table_names()
        if name.endswith("_version")
        and [column["name"] for column in inspector.get_columns(name)] == ["version_num"]
        and (revision := db.scalar(sa.select(sa.table(name, sa.column("version_num")))))
    }
