"""Column types and SQL expressions that mean the same on SQLite and PostgreSQL."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def new_metadata() -> sa.MetaData:
    """Return the SQLAlchemy `MetaData` for a plugin's tables, to put in its manifest.

    Constraints get predictable names, so that a migration can alter them on either engine.
    """
    return sa.MetaData(
        naming_convention={
            "pk": "%(table_name)s_pk",
            "fk": "%(table_name)s_%(column_0_name)s_fk",
            "uq": "%(table_name)s_%(column_0_N_name)s_uq",
            "ix": "%(table_name)s_%(column_0_N_name)s_ix",
        }
    )


metadata = new_metadata()
"""The core's tables in the main database."""

# On SQLite only a column declared INTEGER becomes the row id; it holds 64 bits all the same.
Id = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
"""The column type of an id."""


def id_column(name: str = "id") -> sa.Column[int]:
    """Return a primary key column. Fill it with `new_id`."""
    return sa.Column(name, Id, primary_key=True, autoincrement=False)


def owner_column(name: str, *links: sa.ForeignKey, primary_key: bool = False) -> sa.Column[int]:
    """Return a column for the id of the item, file or account that a plugin's row is about.

    The core deletes the row when that is destroyed or anonymised, even while the plugin is off, and
    leaves it out of a backup that does not hold it. Unless it is the primary key, it has an index,
    which its migration must make too: `<table>_<column>_ix`.
    """
    options: dict[str, Any] = {"primary_key": True} if primary_key else {"index": True}
    return sa.Column(
        name, Id, *links, nullable=False, autoincrement=False, info={"owner": True}, **options
    )


def microseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(microseconds=1)


def moment_of(value: int) -> datetime:
    return _EPOCH + timedelta(microseconds=value)


class Instant(sa.TypeDecorator[datetime]):
    """The column type of a moment.

    It is stored as microseconds in UTC, free of the server's time zone.
    """

    impl = sa.BigInteger
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> int | None:
        return None if value is None else microseconds(value)

    def process_result_value(self, value: int | None, dialect: sa.Dialect) -> datetime | None:
        return None if value is None else moment_of(value)


class _IdList(FunctionElement[int]):
    inherit_cache = True


@compiles(_IdList, "sqlite")
def _id_list_on_sqlite(element: _IdList, compiler: SQLCompiler, **options: Any) -> str:
    ids = compiler.process(element.clauses, **options)
    return f"(SELECT value FROM json_each('[' || {ids} || ']'))"  # noqa: S608


@compiles(_IdList, "postgresql")
def _id_list_on_postgresql(element: _IdList, compiler: SQLCompiler, **options: Any) -> str:
    ids = compiler.process(element.clauses, **options)
    return f"(SELECT unnest(CAST(string_to_array({ids}, ',') AS bigint[])))"


def _joined(ids: Iterable[int]) -> str:
    return ",".join(map(str, ids))


_joined_once = lru_cache(maxsize=128)(_joined)  # What a user may see is in most of their queries.


def among(column: sa.ColumnElement[Any], ids: Iterable[int]) -> sa.ColumnElement[bool]:
    """Return the condition `column IN ids`, for any number of ids."""
    text = _joined_once(ids) if isinstance(ids, frozenset) else _joined(ids)
    return column.bool_op("IN")(_IdList(sa.literal(text, sa.Text)))


def among_given(column: sa.ColumnElement[Any]) -> sa.ColumnElement[bool]:
    """Return `among` for a statement that is built once, and executed with `given(ids)`.

    Building a statement takes longer than running it, so do this for those of every page.
    """
    return column.bool_op("IN")(_IdList(sa.bindparam("ids", type_=sa.Text)))


def given(ids: Iterable[int]) -> dict[str, str]:
    """Return the parameters for a statement with `among_given`."""
    return {"ids": _joined(ids)}
