"""Stored exports: sealed, for their maker alone, and gone when they or their items are."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import sqlalchemy as sa

from muniment.base.errors import Outdated, not_found
from muniment.kernel.actor import Actor
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.items.item import Item, visible_items
from muniment.storage.column_types import Id, Instant, among, id_column, metadata
from muniment.storage.tables.items import items
from muniment.storage.tombstones import KEYRING_LOCK, Owner, Tombstone, bury

KEPT = timedelta(days=7)

exports = sa.Table(
    "exports",
    metadata,
    id_column(),
    sa.Column("account_id", Id, nullable=False),
    sa.Column("size", sa.BigInteger, nullable=False),
    sa.Column("expires_at", Instant, nullable=False),
    sa.Column("key_id", Id, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

exported = sa.Table(
    "exported",
    metadata,
    sa.Column("export_id", Id, sa.ForeignKey("exports.id"), primary_key=True),
    sa.Column("item_id", Id, primary_key=True, index=True),
)


@dataclass(frozen=True)
class Export:
    """A stored file that its maker can download until it expires."""

    id: int
    name: str = field(repr=False)
    size: int
    expires_at: datetime
    key_id: int


def store_export(actor: Actor, name: str, chunks: Iterable[bytes], held: Collection[Item]) -> int:
    """Store a file that the actor can download later. It goes when anything in it is destroyed.

    `held` is every item that it says anything about; it is read after the last chunk. Does not
    authorize.
    """
    store = actor.installation.exports
    blob = store.stage(chunks)
    store.keep([blob.id])
    try:
        with changing(actor) as work:
            keys = {item.id: item.key_id for item in held}
            now = sa.select(items.c.key_id).where(among(items.c.id, keys))
            if set(work.db.scalars(now)) != set(keys.values()):
                raise Outdated("Part of it was destroyed or anonymised meanwhile. Export it again.")
            key = work.add_key(blob.key)
            row = {"id": blob.id, "account_id": actor.id, "size": blob.size, "key_id": key.id}
            sealed = key.seal(name.encode(), blob.id, "export")
            work.db.execute(
                exports.insert().values(expires_at=work.now + KEPT, sealed=sealed, **row)
            )
            if keys:
                rows = [{"export_id": blob.id, "item_id": item_id} for item_id in keys]
                work.db.execute(exported.insert(), rows)
    except BaseException:
        store.remove(blob.id)
        raise
    return blob.id


def find_export(actor: Actor, export_id: int) -> Export | None:
    """Return a stored export, or None.

    Authorizes: only for its maker, and only while they may see all that is in it.
    """
    with reading(actor) as work:
        own = (exports.c.id == export_id) & (exports.c.account_id == actor.id)
        row = work.db.execute(exports.select().where(own, exports.c.expires_at > work.now)).first()
        inside = sa.select(exported.c.item_id).where(exported.c.export_id == export_id)
        ids = work.db.scalars(inside).all()
        if row is None or len(visible_items(work, ids)) < len(ids):
            return None
        name = work.key(row.key_id).open(row.sealed, row.id, "export").decode()
    return Export(row.id, name, row.size, row.expires_at, row.key_id)


def open_export(actor: Actor, export_id: int) -> tuple[Export, Iterator[bytes]]:
    """Return a stored export and its content. Authorizes as `find_export`; the caller audits."""
    with reading(actor) as work:
        if (found := find_export(actor, export_id)) is None:
            raise not_found()
        return found, work.installation.exports.read(found.id, work.key(found.key_id))


def drop_exports_of(work: Work, item_ids: Collection[int]) -> list[Tombstone]:
    """Take their rows away. The caller buries what this returns."""
    holding = sa.select(exported.c.export_id).where(among(exported.c.item_id, item_ids))
    return _drop(work, exports.c.id.in_(holding))


def _drop(work: Work, condition: sa.ColumnElement[bool]) -> list[Tombstone]:
    rows = work.db.execute(sa.select(exports.c.id, exports.c.key_id).where(condition)).all()
    for column in (exported.c.export_id, exports.c.id):
        work.db.execute(column.table.delete().where(among(column, (row.id for row in rows))))
    return [Tombstone(row.key_id, Owner.EXPORT, row.id) for row in rows]


def drop_export(actor: Actor, export_id: int) -> None:
    """Remove a stored export before it expires. Does not authorize."""
    _drop_now(actor, exports.c.id == export_id)


def drop_expired_exports(actor: Actor) -> None:
    _drop_now(actor, exports.c.expires_at <= actor.installation.clock.now())


def _drop_now(actor: Actor, which: sa.ColumnElement[bool]) -> None:
    installation = actor.installation
    with reading(actor) as work:
        rows = work.db.execute(exports.select().where(which)).all()
    if rows:
        # The rows go last: as long as one is there, a destruction or the next run finds the rest.
        installation.exports.erase([row.id for row in rows])
        with installation.database.lock(KEYRING_LOCK, wait=True), changing(actor) as work:
            installation.vault.delete([row.key_id for row in rows])
            bury(work.db, _drop(work, among(exports.c.id, (row.id for row in rows))), None)
