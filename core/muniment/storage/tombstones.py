"""Tombstones: the lasting proof that a key was deleted on purpose. Nothing else may remove one."""

from collections.abc import Collection, Iterator, Mapping
from enum import StrEnum
from typing import NamedTuple

import sqlalchemy as sa

from muniment.storage.column_types import Id, id_column, metadata

KEYRING_LOCK = "keyring"
"""Held to delete keys and to write a keyring, so that none lacks both a key and its tombstone."""


class Owner(StrEnum):
    ITEM = "item"
    FILE = "file"
    EXPORT = "export"
    ACCOUNT = "account"


class Tombstone(NamedTuple):
    key_id: int
    owner: Owner
    owner_id: int
    successor_key_id: int | None = None
    successor: bytes | None = None
    """The owner's sealed values from now on: a stub's, or what anonymising left."""
    history: bytes | None = None
    """What survives of the owner's history and notes, sealed under the successor's key."""

    def last_of(self, buried: Mapping[int, "Tombstone"]) -> "Tombstone":
        """What was anonymised can have been anonymised again since, or destroyed."""
        last = self
        while later := buried.get(last.successor_key_id or 0):
            last = later
        return last


tombstones = sa.Table(
    "tombstones",
    metadata,
    id_column("key_id"),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("owner_id", Id, nullable=False, index=True),
    sa.Column("successor_key_id", Id),
    sa.Column("successor", sa.LargeBinary),
    sa.Column("history", sa.LargeBinary),
    # Empty for an export that merely expired.
    sa.Column("destruction", sa.Integer, index=True),
)


def bury(db: sa.Connection, buried: Collection[Tombstone], destruction: int | None) -> None:
    if buried:
        rows = [one._asdict() | {"destruction": destruction} for one in buried]
        db.execute(tombstones.insert(), rows)


def read_tombstones(db: sa.Connection, *conditions: sa.ColumnElement[bool]) -> Iterator[Tombstone]:
    """In the order of their keys."""
    columns = [tombstones.c[name] for name in Tombstone._fields]
    query = sa.select(*columns).where(*conditions).order_by(tombstones.c.key_id)
    with db.execute(query.execution_options(yield_per=2000)) as rows:
        for key_id, owner, *rest in rows:
            yield Tombstone(key_id, Owner(owner), *rest)


def newest_destruction(db: sa.Connection) -> int:
    return db.scalar(sa.select(sa.func.max(tombstones.c.destruction))) or 0
