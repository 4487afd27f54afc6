"""What the plugin says on an item's own page."""

from collections.abc import Iterator

from muniment.sdk import Message, format_id
from muniment.sdk.access import PERSONAL_DATA, Actor, has_permission
from muniment.sdk.records import Fact, Item, Kind, is_own
from muniment.sdk.storage import reading
from muniment_gdpr.people.cards import CARD, cards_linked_to
from muniment_gdpr.registers.breaches import BREACH
from muniment_gdpr.requests.values import REQUEST
from muniment_gdpr.rights.rectification import statements_on
from muniment_gdpr.rights.status import processing_of

_OWN_PAGES = (("people", CARD), ("requests", REQUEST), ("breaches", BREACH))


def facts_of(actor: Actor, item: Item) -> Iterator[Fact]:
    if item.kind not in (Kind.DOSSIER, Kind.RECORD):
        return
    with reading(actor) as work:
        own = [path for path, kind in _OWN_PAGES if item.type_id and is_own(work, item, kind)]
    for path in own:
        yield Fact(
            Message("Privacy"), Message("Open it there"), f"/gdpr/{path}/{format_id(item.id)}"
        )
    for _, text in statements_on(actor, item):
        yield Fact(Message("Statement by the person concerned"), text)
    if has_permission(actor, PERSONAL_DATA):
        for card in cards_linked_to(actor, item):
            yield Fact(Message("Person"), card.title, f"/gdpr/people/{format_id(card.id)}")
        if (processing := processing_of(actor, item)).added:
            yield Fact(Message("Processing"), Message(processing.status.label))
