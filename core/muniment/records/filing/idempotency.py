"""Idempotency keys: a sender that repeats a capture gets the first answer, and no second record."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import msgspec

from muniment.base.errors import Conflict
from muniment.kernel.actor import Actor
from muniment.kernel.unit_of_work import Work, changing
from muniment.records.items.item import Item, fetch_item
from muniment.storage.tables.items import receipts

KEPT = timedelta(days=7)


@dataclass(frozen=True)
class IdempotencyKey:
    digest: bytes
    request: bytes

    @classmethod
    def of(cls, actor: Actor, key: str, request: object) -> "IdempotencyKey":
        vault, content = actor.installation.vault, msgspec.json.encode(request, order="sorted")
        return cls(
            vault.digest("receipt", f"{actor.id}:{key}"), vault.digest("request", content.decode())
        )

    def earlier_answer(self, work: Work) -> list[Item] | None:
        row = work.db.execute(receipts.select().where(receipts.c.digest == self.digest)).first()
        if row is None:
            return None
        if row.request != self.request:
            raise Conflict("This idempotency key was used for another request. Send a new key.")
        return [fetch_item(work, record_id) for record_id in row.record_ids]

    def store(self, work: Work, records: Sequence[Item]) -> None:
        row = {"digest": self.digest, "request": self.request, "created_at": work.now}
        work.db.execute(receipts.insert().values(record_ids=[one.id for one in records], **row))


def drop_old_receipts(actor: Actor) -> None:
    with changing(actor) as work:
        work.db.execute(receipts.delete().where(receipts.c.created_at <= work.now - KEPT))
