"""Providers and vaccinators as data subjects. Registrations are records, which the core finds."""

from collections.abc import Iterator

from muniment.sdk import Message
from muniment.sdk.access import Actor
from muniment.sdk.privacy import Holding, Identifier, IdentifierKind, Subject
from muniment.sdk.storage import reading
from muniment_vaccination.access.holders import Holder, load_holders


def _in_use(holder: Holder) -> Message | None:
    if holder.is_provider:
        return Message("A provider's details stay with its deliveries.")
    return Message("The link is in use. The provider can revoke it.") if holder.has_link else None


def holdings(system: Actor, subject: Subject) -> Iterator[Holding]:
    with reading(system) as work:
        everyone = load_holders(work)
    for holder in everyone:
        card = holder.card
        if subject.has(Identifier(IdentifierKind.PHONE, card.mobile)) or subject.has(
            Identifier(IdentifierKind.EMAIL, card.email)
        ):
            facts = [
                (Message("Name"), card.name),
                (Message("Mobile number"), card.mobile),
                (Message("E-mail address"), card.email),
                (Message("AGB code"), card.agb),
            ]
            title = Message("Provider") if holder.is_provider else Message("Vaccinator")
            yield Holding(holder.id, title, [one for one in facts if one[1]], _in_use(holder))
