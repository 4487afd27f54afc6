"""The pages of person cards."""

from collections import defaultdict

from muniment.sdk import N_, format_id
from muniment.sdk.access import PERSONAL_DATA, effective_protection
from muniment.sdk.audit import names_of
from muniment.sdk.privacy import Channel
from muniment.sdk.records import Item, Kind, field_values, get_item, type_of, view_item
from muniment.sdk.storage import Work, reading
from muniment.sdk.web import FORM, ItemOffer, MenuEntry, Reply, Visit, page, render_item
from muniment_gdpr.declarations import EDIT_PEOPLE
from muniment_gdpr.people import cards, consent
from muniment_gdpr.registers.activities import all_activities
from muniment_gdpr.requests.finding import Finding, named_item, survey
from muniment_gdpr.showing import SAVED, chosen_reference, linkable_items, render, typed

_CARD = "/gdpr/people/{card_id}"
_MOST_OFFERED = 25


def _url(card: Item) -> str:
    return f"/gdpr/people/{format_id(card.id)}"


@page("/gdpr/people", PERSONAL_DATA, FORM)
def people(visit: Visit) -> Reply:
    """The words are kept with the sign-in, so that they are in no address."""
    if visit.posted:
        visit.state["gdpr.words"] = visit.form["words"][:200]
        return visit.redirect(f"{visit.path}?found=1")
    words = visit.state.get("gdpr.words", "") if visit.query["found"] else ""
    return render(
        visit,
        "people",
        cards=cards.list_cards(visit.actor, words),
        words=words,
        window=visit.window(),
    )


def _edit(visit: Visit, card: Item | None) -> Reply:
    if visit.posted:
        with visit.attempt():
            saved = cards.save_card(
                visit.actor, card.id if card else None, visit.form.number("revision"), typed(visit)
            )
            return visit.redirect(_url(saved), SAVED)
    return render(visit, "edit_card", card=card, fields=cards.CARD.fields)


@page("/gdpr/people/new", EDIT_PEOPLE, FORM)
def new_card(visit: Visit) -> Reply:
    return _edit(visit, None)


@page(f"{_CARD}/edit", EDIT_PEOPLE, FORM)
def edit_card(visit: Visit, card_id: int) -> Reply:
    return _edit(visit, cards.editable_card(visit.actor, card_id))


def _tab_of(work: Work, finding: Finding) -> tuple[str, str]:
    """Its key and its label."""
    if not finding.confirmed:
        return "mentions", N_("Possibly about them")
    if finding.item is None:
        return "accounts", N_("Accounts")
    if finding.item.kind is Kind.DOSSIER:
        return "dossiers", N_("Dossiers")
    kind = type_of(work, finding.item.type_id)
    return (format_id(kind.id), kind.name) if kind else ("documents", N_("Documents"))


def _card_page(visit: Visit, name: str, card: Item, **values: object) -> Reply:
    found, tabs = survey(visit.actor, card, {}), defaultdict(list)
    with reading(visit.actor) as work:
        for finding in (one for one in found.findings if one.id != card.id):
            tabs[_tab_of(work, finding)].append(finding)
    restricted = effective_protection(visit.actor, view_item(visit.actor, card.id)).restricted
    return render(
        visit,
        name,
        card=card,
        url=_url(card),
        found=found,
        tabs=tabs,
        restricted=restricted,
        **values,
    )


@page(_CARD, PERSONAL_DATA, FORM)
def card_page(visit: Visit, card_id: int) -> Reply:
    actor, card = visit.actor, cards.get_card(visit.actor, card_id)
    if visit.posted:
        with visit.attempt():
            item_id = visit.form.id("unlink") or named_item(actor, chosen_reference(visit)).id
            cards.set_link(actor, card.id, item_id, linked="unlink" not in visit.form)
            return visit.redirect(_url(card), SAVED)
    with reading(actor) as work:
        linked = set(cards.linked_ids(work, [card]))
    return _card_page(
        visit,
        "card",
        card,
        values=field_values(actor, [card], visit.language)[card.id],
        linked=linked,
        linkable=linkable_items(visit),
    )


@page(f"{_CARD}/consent", PERSONAL_DATA, FORM)
def consent_page(visit: Visit, card_id: int) -> Reply:
    card, form = cards.get_card(visit.actor, card_id), visit.form
    if visit.posted:
        with visit.attempt():
            consent.note_consent(
                visit.actor,
                card.id,
                form.id("activity") or 0,
                [one for one in Channel if one in form.all("channel")],
                given="withdraw" not in form,
                on=form.day("on"),
                proof=form["proof"],
            )
            return visit.redirect(visit.path, SAVED)
    history = consent.history_of(visit.actor, card)
    with reading(visit.actor) as work:
        activities = all_activities(work)
    return _card_page(
        visit,
        "consent",
        card,
        history=history,
        standing=consent.standing(history),
        activities=activities,
        channels=Channel,
        names=names_of(visit.actor, {one.by for one in history}),
    )


@page("/gdpr/items/{item_id}/person", EDIT_PEOPLE, FORM)
def link_item(visit: Visit, item_id: int) -> Reply:
    item, form = get_item(visit.actor, item_id, Kind.DOSSIER, Kind.RECORD), visit.form
    if visit.posted and (card_id := form.id("person")):
        with visit.attempt():
            cards.set_link(visit.actor, card_id, item.id, linked=True)
            return visit.redirect(item.url, SAVED)
    offered = cards.list_cards(visit.actor, form["words"][:200])[:_MOST_OFFERED]
    return render_item(visit, "gdpr/link.html", item, cards=offered)


PAGES = (people, new_card, edit_card, card_page, consent_page, link_item)
MENU_ENTRY = MenuEntry(N_("People"), people, "identification", position=65)
OFFER = ItemOffer(N_("Link to a person"), link_item, (Kind.DOSSIER, Kind.RECORD))
