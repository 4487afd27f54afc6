"""Who an erasure was about, for as long as that must be known after their card has gone."""

from collections.abc import Iterable, Iterator

import msgspec
import sqlalchemy as sa

from muniment.sdk.privacy import Identifier, Subject
from muniment.sdk.records import Item
from muniment.sdk.storage import Work, among
from muniment_gdpr.models import kept, subjects

_SEALED = "gdpr.subject"
_TOKEN = "gdpr.kept"  # noqa: S105


def remember(work: Work, requester: Item, subject: Subject) -> None:
    """Until the requester is erased too, so that the answer can be checked for their names."""
    values = msgspec.json.encode(Subject(subject.identifiers, subject.names))
    sealed = work.key(requester.key_id).seal(values, requester.id, _SEALED)
    work.db.execute(subjects.insert().values(requester_id=requester.id, sealed=sealed))


def remembered(work: Work, requester: Item) -> Subject:
    own = subjects.c.requester_id == requester.id
    if (sealed := work.db.scalar(sa.select(subjects.c.sealed).where(own))) is None:
        return Subject()
    opened = work.key(requester.key_id).open(sealed, requester.id, _SEALED)
    return msgspec.json.decode(opened, type=Subject)


def keep_findable(work: Work, items: Iterable[Item], subject: Subject) -> None:
    """The tokens go with each item's key."""
    for item in items:
        for one in subject.identifiers:
            work.add_token(_TOKEN, one.token, item.id, item.key_id)


def kept_for(work: Work, subject: Subject) -> Iterator[tuple[Identifier, list[int]]]:
    """For each of their identifiers, what an earlier erasure had to keep."""
    owners = work.token_owners(_TOKEN, [one.token for one in subject.identifiers])
    for one in subject.identifiers:
        if ids := owners[one.token]:
            still = sa.select(kept.c.item_id).where(among(kept.c.item_id, ids))
            yield one, list(work.db.scalars(still))
