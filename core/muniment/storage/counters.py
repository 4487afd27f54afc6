"""Named numbers in the main database: counters that only go up, and stamps that mark a change."""

import sqlalchemy as sa

from muniment.base.ids import new_id
from muniment.storage.column_types import metadata

counters = sa.Table(
    "counters",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("value", sa.BigInteger, nullable=False),
)

_READ = sa.select(counters.c.value).where(counters.c.name == sa.bindparam("name"))
_STAMPS = sa.select(counters).where(counters.c.name.startswith("stamp."))


def read_stamps(db: sa.Connection) -> dict[str, int]:
    """Those whose names start with `stamp.`, as they should."""
    return {name: value for name, value in db.execute(_STAMPS)}  # noqa: C416


def read_counter(db: sa.Connection, name: str) -> int:
    return db.execute(_READ, {"name": name}).scalar() or 0


def set_counter(db: sa.Connection, name: str, value: int) -> None:
    if not db.execute(
        counters.update().where(counters.c.name == name).values(value=value)
    ).rowcount:
        db.execute(counters.insert().values(name=name, value=value))


def renew_stamp(db: sa.Connection, name: str) -> None:
    """Outdate what was cached under this stamp.

    The value is random rather than counted: a count would come up again after a rollback.
    """
    set_counter(db, name, new_id())
