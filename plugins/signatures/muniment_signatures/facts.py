"""What the plugin says about a record, and about a person."""

from collections.abc import Iterator

import sqlalchemy as sa

from muniment.sdk import Message, format_id
from muniment.sdk.access import Actor, has_permission
from muniment.sdk.privacy import Lead, Subject
from muniment.sdk.records import Fact, Item, Kind, files_of, get_items
from muniment.sdk.storage import reading
from muniment_signatures.checking import checks_of
from muniment_signatures.declarations import UNLOCK
from muniment_signatures.engine.watermarks import RIGHTS
from muniment_signatures.models import checks


def facts_of(actor: Actor, item: Item) -> Iterator[Fact]:
    if item.kind is not Kind.RECORD or not (found := checks_of(actor, item)):
        return
    url, current = f"/signatures/records/{format_id(item.id)}", files_of(actor, [item.id])[item.id]
    for finding in (
        one.finding for one in found if one.is_newest and one.file_id in {f.id for f in current}
    ):
        if outcome := finding.outcome:
            yield Fact(Message("Signature"), Message(outcome.label), url, warns=outcome.failed)
        if finding.encrypted and has_permission(actor, UNLOCK):
            yield Fact(
                Message("Encrypted"), Message("Unlock it with its password"), f"{url}/unlock"
            )
        elif finding.encrypted:
            yield Fact(Message("Encrypted"), Message("Yes"))
        for text in finding.watermarks:
            yield Fact(Message("Watermark"), text or Message("A picture, without text"))
        yield from (Fact(Message(RIGHTS[key][1]), text) for key, text in finding.rights.items())


def signed_by(system: Actor, subject: Subject) -> Iterator[Lead]:
    """The records with a certificate that has their name or one of their identifiers."""
    wanted = [
        one.casefold() for one in (*subject.names, *(each.value for each in subject.identifiers))
    ]
    with reading(system) as work:
        ids = work.db.scalars(
            sa.select(checks.c.record_id).where(checks.c.outcome.is_not(None))
        ).all()
        for record in get_items(system, ids).values():
            signatures = (
                one for check in checks_of(system, record) for one in check.finding.signatures
            )
            names = " ".join(
                each.subject for one in signatures for each in one.certificates[:1]
            ).casefold()
            if any(one in names for one in wanted):
                yield Lead(record.id)
