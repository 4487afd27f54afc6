"""What an erasure had to keep comes up again once nothing keeps it any more."""

from collections.abc import Collection

import sqlalchemy as sa

from muniment.sdk import Invalid, Message
from muniment.sdk.access import Actor, require_permission
from muniment.sdk.records import Item, get_items
from muniment.sdk.reports import Wording
from muniment.sdk.retention import standing_of_each
from muniment.sdk.storage import among, changing, reading
from muniment_gdpr.declarations import HANDLE
from muniment_gdpr.models import kept
from muniment_gdpr.requests.decisions import Decision, store_decisions
from muniment_gdpr.requests.service import file_request, progress
from muniment_gdpr.requests.values import Request, RequestKind
from muniment_gdpr.rights.planning import duty_of


def come_up(actor: Actor) -> list[Item]:
    with reading(actor) as work:
        require_permission(actor, HANDLE)
        passed = kept.c.until.is_(None) | (kept.c.until <= work.installation.clock.today())
        if not (ids := work.db.scalars(sa.select(kept.c.item_id).where(passed)).all()):
            return []
        standings = standing_of_each(work, list(get_items(actor, ids).values()))
        bound = [one.item for one in standings if duty_of(work, one)]
    waiting = {one for item in bound for one in (item.id, item.dossier_id)}
    return sorted(
        (one.item for one in standings if one.item.id not in waiting), key=lambda item: item.label
    )


def take_up(actor: Actor, item_ids: Collection[int], language: str) -> Request:
    """A new erasure of these, which is planned and approved as any other."""
    with changing(actor) as work:
        if not (ids := [item.id for item in come_up(actor) if item.id in item_ids]):
            raise Invalid("Choose at least one.", field="item")
        note = Wording(actor, language)(Message("What an earlier erasure had to keep."))
        today = work.installation.clock.today()
        request = progress(
            work, file_request(work, RequestKind.ERASURE, today, language, {"asked": note})
        )
        store_decisions(work, request, dict.fromkeys(ids, Decision(True, by_hand=True)))
        # It comes up once more if this request leaves it alone.
        work.db.execute(kept.update().where(among(kept.c.item_id, ids)).values(until=request.due))
        return request
