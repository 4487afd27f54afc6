"""An uploaded file, kept sealed between the preview of an import and its approval."""

from datetime import timedelta

import sqlalchemy as sa

from muniment.base.errors import Invalid
from muniment.base.ids import new_id
from muniment.kernel.actor import Actor
from muniment.kernel.unit_of_work import changing, reading
from muniment.storage.column_types import Id, Instant, id_column, metadata

KEPT = timedelta(hours=1)

held_files = sa.Table(
    "held_files",
    metadata,
    id_column(),
    sa.Column("account_id", Id, nullable=False),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)


def hold(actor: Actor, data: bytes) -> int:
    held_id = new_id()
    row = {"id": held_id, "account_id": actor.id, "sealed": actor.key.seal(data, held_id, "held")}
    with changing(actor) as work:
        work.db.execute(held_files.insert().values(created_at=work.now, **row))
    return held_id


def held(actor: Actor, held_id: int) -> bytes:
    own = (held_files.c.id == held_id) & (held_files.c.account_id == actor.id)
    with reading(actor) as work:
        query = sa.select(held_files.c.sealed).where(own, held_files.c.created_at > work.now - KEPT)
        if (sealed := work.db.scalar(query)) is None:
            raise Invalid("The preview has expired. Choose the file again.", field="file")
    return actor.key.open(sealed, held_id, "held")


def drop_expired(actor: Actor) -> None:
    with changing(actor) as work:
        work.db.execute(held_files.delete().where(held_files.c.created_at <= work.now - KEPT))
