"""What the plugin holds about a user: their part in disposal lists."""

from collections.abc import Iterator

import sqlalchemy as sa

from muniment.sdk import Message
from muniment.sdk.access import Actor
from muniment.sdk.privacy import Holding, Subject
from muniment.sdk.storage import reading
from muniment_archive.models import lists, steps


def holdings(system: Actor, subject: Subject) -> Iterator[Holding]:
    for account_id in subject.account_ids:
        theirs = sa.select(steps.c.list_id).where(steps.c.account_id == account_id)
        with reading(system) as work:
            numbers = work.db.scalars(sa.select(lists.c.number).where(lists.c.id.in_(theirs))).all()
        if numbers:
            fact = (Message("Disposal lists"), ", ".join(map(str, sorted(numbers))))
            yield Holding(account_id, Message("User account"), [fact])
