"""What someone typed, kept sealed for a while under an opaque id, so that it is in no address."""

from collections.abc import Sequence
from datetime import timedelta

import sqlalchemy as sa

from muniment.sdk import NotFound, new_id
from muniment.sdk.access import Actor
from muniment.sdk.jobs import Job
from muniment.sdk.storage import changing, reading
from muniment_search.models import queries
from muniment_search.query import checked_query

KEPT = timedelta(hours=24)


def remember(actor: Actor, text: str) -> int:
    query_id = new_id()
    sealed = actor.key.seal(checked_query(text).encode(), query_id, "search.query")
    with changing(actor) as work:
        work.db.execute(
            queries.insert().values(
                id=query_id, user_id=actor.id, created_at=work.now, sealed=sealed
            )
        )
    return query_id


def recall(actor: Actor, query_id: int) -> str:
    own = (queries.c.id == query_id) & (queries.c.user_id == actor.id)
    with reading(actor) as work:
        sealed = work.db.scalar(sa.select(queries.c.sealed).where(own))
    if sealed is None:
        raise NotFound("This search has expired, or it is someone else's. Search again.")
    return actor.key.open(sealed, query_id, "search.query").decode()


def _forget(actor: Actor, ids: Sequence[int]) -> None:
    with changing(actor) as work:
        work.db.execute(queries.delete().where(queries.c.created_at < work.now - KEPT))


FORGET_QUERIES = Job("search.forget_queries", _forget, every=timedelta(hours=1))
