"""Person cards, and their links to dossiers and records."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import replace

import sqlalchemy as sa

from muniment.sdk import N_, Conflict, Invalid
from muniment.sdk.access import PERSONAL_DATA, Actor, require_permission
from muniment.sdk.audit import Mention
from muniment.sdk.privacy import Identifier, IdentifierKind, Subject, identifiers_of, look_up
from muniment.sdk.records import (
    FieldKind,
    Item,
    ItemType,
    Kind,
    check_revision,
    checked_fields,
    file_own,
    get_item,
    get_items,
    get_own,
    is_own,
    list_own,
    not_found,
    revise_own,
    standing_dossier,
)
from muniment.sdk.storage import Work, among, changing, reading
from muniment_gdpr import filing
from muniment_gdpr.declarations import EDIT_PEOPLE, NAME, PERSON_LINKED, PERSON_UNLINKED
from muniment_gdpr.filing import IDENTIFIERS, personal
from muniment_gdpr.models import links

CARD = ItemType(
    name=N_("Person card"),
    plugin=NAME,
    fields=(
        personal("first_names", N_("First names")),
        replace(personal("surname", N_("Surname"), hint=N_("With any prefix.")), required=True),
        personal("birth_date", N_("Date of birth"), FieldKind.PARTIAL_DATE),
        *IDENTIFIERS,
        personal("email_2", N_("Second e-mail address"), FieldKind.EMAIL),
        personal("phone_2", N_("Second phone number"), FieldKind.PHONE),
        personal("organisation", N_("Contact person of")),
        personal("street", N_("Street")),
        personal("house_number", N_("House and flat number")),
        personal("postcode", N_("Postcode")),
        personal("town", N_("Town")),
        personal("region", N_("Municipality and province")),
        personal("country", N_("Country")),
        personal("addresses", N_("Other addresses"), FieldKind.LONG_TEXT),
    ),
)


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))
    return "".join(one for one in letters if one.isalnum())


def list_cards(actor: Actor, words: str = "") -> list[Item]:
    """By surname. Each of the words is somewhere on the card."""
    require_permission(actor, PERSONAL_DATA)
    wanted = [_folded(word) for word in words.split()]
    found = [
        card
        for card in list_own(actor, CARD)
        if all(word in " ".join(map(_folded, card.fields.values())) for word in wanted)
    ]
    return sorted(found, key=lambda card: (_folded(card.fields.get("surname", "")), card.title))


def get_card(actor: Actor, card_id: int) -> Item:
    return get_own(actor, card_id, CARD)


def editable_card(actor: Actor, card_id: int) -> Item:
    card = get_card(actor, card_id)
    require_permission(actor, EDIT_PEOPLE)
    return card


def own_identifiers(work: Work, record: Item) -> list[Identifier]:
    """Of a card, or of whoever made a request."""
    found = [
        one for key, one in identifiers_of(work, record) if key.startswith(tuple(IdentifierKind))
    ]
    user = record.fields.get("user")
    return [*found, *([Identifier(IdentifierKind.USER, user)] if user else [])]


def subject_of(work: Work, records: Iterable[Item]) -> Subject:
    """The person whom these cards and requesters all describe."""
    identifiers, names = dict[Identifier, None](), dict[str, None]()
    for record in records:
        identifiers |= dict.fromkeys(own_identifiers(work, record))
        first, last = record.fields.get("first_names", ""), record.fields.get("surname", "")
        initial = f"{first[:1]} {last}" if first else ""
        spellings = (record.fields.get("name", ""), " ".join([*first.split()[:1], last]), initial)
        names |= dict.fromkeys(filter(None, map(str.strip, spellings)))
    return Subject(list(identifiers), list(names))


def cards_with(actor: Actor, identifier: Identifier) -> list[Item]:
    with reading(actor) as work:
        return [one for one in look_up(actor, [identifier]).holding if is_own(work, one, CARD)]


def save_card(
    actor: Actor,
    card_id: int | None,
    revision: int | None,
    typed: Mapping[str, str],
    reason: str = "",
) -> Item:
    with changing(actor) as work:
        require_permission(actor, PERSONAL_DATA)
        require_permission(actor, EDIT_PEOPLE)
        before = editable_card(actor, card_id) if card_id else None
        values = checked_fields(work, CARD, typed)
        for kind in (IdentifierKind.BSN, IdentifierKind.PESEL):
            for other in cards_with(actor, Identifier(kind, values[kind])) if values[kind] else ():
                if other.id != card_id:
                    raise Invalid("%(item)s has this number too.", field=kind, item=other.label)
        title = f"{values['first_names']} {values['surname']}".strip()[:200]
        if before is None:
            return file_own(work, standing_dossier(work, filing.PEOPLE), CARD, values, title)
        check_revision(before, revision)
        return revise_own(work, before, values, title, reason)


def set_link(actor: Actor, card_id: int, item_id: int, *, linked: bool) -> None:
    """The event is in the card's history alone: the item's readers may not know of the card."""
    with changing(actor) as work:
        card, item = editable_card(actor, card_id), get_item(actor, item_id)
        if item.kind not in (Kind.DOSSIER, Kind.RECORD) or item.type_id == card.type_id:
            raise Invalid("Choose a dossier or a record.", field="reference")
        this = (links.c.person_id == card.id) & (links.c.item_id == item.id)
        if bool(work.db.execute(links.delete().where(this)).rowcount) == linked:
            raise Conflict("These two are linked already.") if linked else not_found()
        if linked:
            work.db.execute(links.insert().values(person_id=card.id, item_id=item.id))
        work.audit(
            PERSON_LINKED if linked else PERSON_UNLINKED,
            card,
            new={"item": Mention.of_item(item.id)},
        )


def linked_ids(work: Work, cards: Iterable[Item]) -> list[int]:
    """Visible or not."""
    theirs = among(links.c.person_id, (card.id for card in cards))
    return list(work.db.scalars(sa.select(links.c.item_id).where(theirs)))


def cards_linked_to(actor: Actor, item: Item) -> list[Item]:
    with reading(actor) as work:
        ids = work.db.scalars(sa.select(links.c.person_id).where(links.c.item_id == item.id)).all()
        return list(get_items(actor, ids).values()) if ids else []
