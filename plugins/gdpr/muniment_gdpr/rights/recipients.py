"""Who has had the data, and whether they were told of a change (art. 19)."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import msgspec

from muniment.sdk import Invalid
from muniment.sdk.access import Actor
from muniment.sdk.audit import Mention, names_of
from muniment.sdk.privacy import Identifier, IdentifierKind, Subject, disclosures_of
from muniment.sdk.records import Item, get_items, not_found
from muniment.sdk.reports import Wording
from muniment.sdk.storage import Work, changing, reading
from muniment.sdk.text import TITLE_LENGTH, clean_line, within
from muniment_gdpr.declarations import HANDED_OVER, RECIPIENT_TOLD
from muniment_gdpr.models import recipients
from muniment_gdpr.people.cards import subject_of
from muniment_gdpr.requests.decisions import load_decisions
from muniment_gdpr.requests.service import open_request
from muniment_gdpr.requests.values import Request, Step

_SEALED = "gdpr.recipient"


@dataclass(frozen=True)
class Handing:
    on: date
    how: str
    reference: str


@dataclass(frozen=True)
class Recipient:
    address: str = field(repr=False)
    """Empty for a user who made a copy, and may have passed it on."""
    account_id: int = 0
    handings: tuple[Handing, ...] = ()
    told_on: date | None = None
    told_by: int = 0
    excuse: str = field(default="", repr=False)
    """Why telling them is impossible or out of proportion."""

    @property
    def references(self) -> list[str]:
        return sorted({one.reference for one in self.handings})

    def name(self, actor: Actor, say: Wording) -> str:
        return self.address or say(names_of(actor, [self.account_id])[self.account_id])


def recipients_of(
    work: Work, items: Sequence[Item], subject: Subject, say: Wording
) -> dict[str, Recipient]:
    """By a keyed hash of each. The person themselves is none of them."""
    found = dict[str, Recipient]()
    for one in disclosures_of(work.actor, items, say.language):
        handing = Handing(one.at.astimezone().date(), say(one.how), one.item.label)
        for address in one.recipients or [""]:
            if one.action == HANDED_OVER.name or subject.has(
                Identifier(IdentifierKind.EMAIL, address)
            ):
                continue
            digest = work.digest(_SEALED, address.casefold() or str(one.by)).hex()[:32]
            known = found.get(digest, Recipient(address, 0 if address else one.by))
            found[digest] = replace(
                known, handings=tuple(dict.fromkeys((*known.handings, handing)))
            )
    return found


def store_recipient(work: Work, request: Request, digest: str, recipient: Recipient) -> None:
    this = (recipients.c.request_id == request.id) & (recipients.c.digest == digest)
    sealed = work.key(request.record.key_id).seal(
        msgspec.json.encode(recipient), request.id, _SEALED
    )
    work.db.execute(recipients.delete().where(this))
    work.db.execute(recipients.insert().values(request_id=request.id, digest=digest, sealed=sealed))


def to_tell(actor: Actor, request: Request) -> dict[str, Recipient]:
    """Those of what this request changed. An erasure stores them first, as it takes the history."""
    if request.kind.hands_over or request.step is not Step.DONE:
        return {}
    with reading(actor) as work:
        key, own = work.key(request.record.key_id), recipients.c.request_id == request.id
        stored = {
            row.digest: msgspec.json.decode(
                key.open(row.sealed, request.id, _SEALED), type=Recipient
            )
            for row in work.db.execute(
                recipients.select().where(own).order_by(recipients.c.digest)
            ).all()
        }
        if request.is_erased or not (request.is_open and request.requester):
            return stored
        changed = get_items(
            actor, (i for i, one in load_decisions(work, request).items() if one.act)
        )
        subject, say = subject_of(work, [request.requester]), Wording(actor, request["language"])
        return recipients_of(work, list(changed.values()), subject, say) | stored


def mark_told(actor: Actor, request_id: int, digest: str, excuse: str | None = None) -> None:
    """With an `excuse`, they are not told."""
    with changing(actor) as work:
        request = open_request(actor, request_id)
        if (recipient := to_tell(actor, request).get(digest)) is None:
            raise not_found()
        if excuse is not None and not (
            excuse := within(clean_line(excuse), TITLE_LENGTH, "excuse")
        ):
            raise Invalid("Say why they cannot be told.")
        today = work.installation.clock.today()
        store_recipient(
            work,
            request,
            digest,
            replace(recipient, told_on=today, told_by=actor.id, excuse=excuse or ""),
        )
        who = recipient.address or Mention.of_account(recipient.account_id)
        work.audit(RECIPIENT_TOLD, request.record, new={"recipients": who}, reason=excuse or "")
