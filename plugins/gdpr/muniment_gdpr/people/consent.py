"""Consent for each purpose and channel, with its proof. A withdrawal is one more entry."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime

import msgspec

from muniment.sdk import N_, Invalid, Message, new_id
from muniment.sdk.access import Actor, effective_protection
from muniment.sdk.audit import Mention
from muniment.sdk.privacy import Channel, Identifier
from muniment.sdk.records import Item
from muniment.sdk.storage import changing, reading
from muniment.sdk.text import TITLE_LENGTH, clean_line, within
from muniment_gdpr.declarations import CONSENT_NOTED
from muniment_gdpr.models import consents
from muniment_gdpr.people.cards import cards_with, editable_card
from muniment_gdpr.registers.activities import all_activities

_SEALED = "gdpr.consent"


@dataclass(frozen=True)
class Consent:
    activity_id: int
    channel: Channel
    given: bool
    on: date
    proof: str = field(repr=False)
    by: int = 0
    at: datetime | None = None

    @property
    def word(self) -> Message:
        return Message("Given") if self.given else Message("Withdrawn")


def history_of(actor: Actor, card: Item) -> list[Consent]:
    """Oldest first, by the day on which the person said it."""
    with reading(actor) as work:
        rows = work.db.execute(consents.select().where(consents.c.person_id == card.id)).all()
        key = work.key(card.key_id)
    found = (
        replace(
            msgspec.json.decode(key.open(row.sealed, row.id, _SEALED), type=Consent),
            by=row.by,
            at=row.at,
        )
        for row in rows
    )
    return sorted(found, key=lambda one: (one.on, one.at))


def standing(history: Sequence[Consent]) -> dict[tuple[int, Channel], Consent]:
    return {(one.activity_id, one.channel): one for one in history}


def note_consent(
    actor: Actor,
    card_id: int,
    activity_id: int,
    channels: Sequence[Channel],
    *,
    given: bool,
    on: date | None = None,
    proof: str = "",
) -> None:
    """Giving needs proof. Withdrawing needs nothing, and is never undone by an earlier date."""
    with changing(actor) as work:
        card, today = editable_card(actor, card_id), work.installation.clock.today()
        if (activity := all_activities(work).get(activity_id)) is None:
            raise Invalid("Choose one from the list.", field="activity")
        if not channels:
            raise Invalid("Choose at least one.", field="channel")
        if (on := on or today) > today:
            raise Invalid("This date is in the future.", field="on")
        if not (proof := within(clean_line(proof), TITLE_LENGTH, "proof")) and given:
            raise Invalid("Say how it was given, and where the proof is.", field="proof")
        present = standing(history_of(actor, card))
        for channel in dict.fromkeys(channels):
            last = present.get((activity.id, channel))
            if last and last.on > on:
                raise Invalid("There is a later entry, of %(date)s.", field="on", date=last.on)
            entry, row_id = Consent(activity.id, channel, given, on, proof), new_id()
            sealed = work.key(card.key_id).seal(msgspec.json.encode(entry), row_id, _SEALED)
            row = {"id": row_id, "person_id": card.id, "by": actor.id, "at": work.now}
            work.db.execute(consents.insert().values(sealed=sealed, **row))
            values = {N_("Purpose"): activity.name, N_("Channel"): Mention.of_term(channel.label)}
            work.audit(CONSENT_NOTED, card, new=values | {N_("Consent"): given}, reason=proof)


def answers(system: Actor, person: Identifier, purpose: str, channel: Channel) -> list[bool]:
    """A purpose is the name of an activity. Nobody whose card is restricted consents."""
    with reading(system) as work:
        named = (
            one
            for one in all_activities(work).values()
            if one.name.casefold() == purpose.casefold()
        )
        wanted = (next((one.id for one in named), 0), channel)
        return [
            bool((last := standing(history_of(system, card)).get(wanted)) and last.given)
            and not effective_protection(system, card).restricted
            for card in cards_with(system, person)
        ]
