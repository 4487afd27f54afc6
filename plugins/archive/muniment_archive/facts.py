"""What an item's page says about its disposal and its origin."""

import sqlalchemy as sa

from muniment.sdk import Message, format_id
from muniment.sdk.access import Actor, has_permission
from muniment.sdk.records import Fact, Item
from muniment.sdk.storage import reading
from muniment_archive.declarations import FOLLOW
from muniment_archive.disposal.values import Outcome, Stage
from muniment_archive.models import entries, lists
from muniment_archive.origins import origin_of

_LISTED = (
    sa.select(lists.c.id, lists.c.number, lists.c.stage, entries.c.outcome)
    .join(entries)
    .where(entries.c.item_id == sa.bindparam("item"), lists.c.stage != Stage.DISCARDED)
    .order_by(lists.c.number)
)


def facts_of(actor: Actor, item: Item) -> list[Fact]:
    facts = []
    with reading(actor) as work:
        for list_id, number, stage, outcome in work.db.execute(_LISTED, {"item": item.id}).all():
            state = Stage(stage) if outcome == Outcome.PENDING else Outcome(outcome)
            url = f"/archive/lists/{format_id(list_id)}" if has_permission(actor, FOLLOW) else ""
            name = Message("Disposal list %(number)s", number=number)
            facts.append(Fact(name, Message(state.label), url))
        if origin := origin_of(actor, item):
            url = f"/archive/items/{format_id(item.id)}/origin"
            facts.append(Fact(Message("Origin"), origin.label or Message("Package"), url))
    return facts
