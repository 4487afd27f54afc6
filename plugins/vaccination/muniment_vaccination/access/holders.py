"""Providers and their vaccinators, and the link that each holds."""

import re
import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace

import msgspec
import phonenumbers
import sqlalchemy as sa

from muniment.sdk import N_, Conflict, Invalid, Message, Problem, gathering, raise_any
from muniment.sdk.access import (
    Actor,
    add_guest,
    note_redirection,
    pass_on_mark,
    require_permission,
    require_proof,
)
from muniment.sdk.jobs import Job, enqueue
from muniment.sdk.messaging import checked_address
from muniment.sdk.records import not_found
from muniment.sdk.reports import Wording
from muniment.sdk.storage import Work, changing, reading, require_live
from muniment.sdk.text import clean_line, within
from muniment_vaccination.access.texting import send_text
from muniment_vaccination.declarations import ADMINISTER, HOLDER_CHANGED, LINK_MADE, LINK_REVOKED
from muniment_vaccination.models import holders, visits
from muniment_vaccination.settings import get_settings

LINK = "vaccination.link"
_SEALED = "vaccination.holder"
_SMS_LIFE = 4 * 3600
_MOBILE = (phonenumbers.PhoneNumberType.MOBILE, phonenumbers.PhoneNumberType.FIXED_LINE_OR_MOBILE)


@dataclass(frozen=True, repr=False)
class Card:
    """A vaccinator's has only a name, and a number once that is known."""

    name: str
    mobile: str = ""
    agb: str = ""
    email: str = ""
    daily: bool = False
    """Deliver each day by itself."""
    language: str = "nl"
    copy_state: list[object] | None = None
    """How its last own export went, as a stored message."""
    awaits_link: bool = False
    """It is new and has never had a link, so nobody can be put out of it yet."""
    numbers_to_warn: tuple[str, ...] = ()
    """Mobile numbers that an administrator replaced, until an SMS has told them."""


@dataclass(frozen=True)
class Holder:
    id: int
    provider_id: int
    key_id: int
    has_link: bool
    card: Card = field(repr=False)

    @property
    def is_provider(self) -> bool:
        return self.id == self.provider_id


@dataclass(frozen=True)
class Caller:
    """Someone who came in by link and code. Their actor may do anything, so each service that
    takes a caller keeps to the caller's own provider."""

    actor: Actor
    holder: Holder
    provider: Holder

    def require_provider(self) -> None:
        if not self.holder.is_provider:
            raise not_found()


def load_holders(work: Work, *conditions: sa.ColumnElement[bool]) -> list[Holder]:
    rows = work.db.execute(holders.select().where(*conditions)).all()
    work.keys(row.key_id for row in rows)
    cards = (work.key(row.key_id).open(row.sealed, row.id, _SEALED) for row in rows)
    found = (
        Holder(
            row.id,
            row.provider_id,
            row.key_id,
            bool(row.link),
            msgspec.json.decode(card, type=Card),
        )
        for row, card in zip(rows, cards, strict=True)
    )
    return sorted(found, key=lambda holder: holder.card.name.casefold())


def load_holder(work: Work, holder_id: int, *conditions: sa.ColumnElement[bool]) -> Holder:
    for holder in load_holders(work, holders.c.id == holder_id, *conditions):
        return holder
    raise not_found()


def all_providers(work: Work) -> list[Holder]:
    return load_holders(work, holders.c.id == holders.c.provider_id)


def store_card(work: Work, holder: Holder, card: Card) -> Holder:
    sealed = work.key(holder.key_id).seal(msgspec.json.encode(card), holder.id, _SEALED)
    work.db.execute(holders.update().where(holders.c.id == holder.id).values(sealed=sealed))
    old, new = asdict(holder.card), asdict(card)
    if names := [name for name in _AUDITED if old[name] != new[name]]:
        told = ({_AUDITED[name]: values[name] for name in names} for values in (old, new))
        work.audit(HOLDER_CHANGED, holder, old=next(told), new=next(told))
    if holder.card.mobile and card.mobile != holder.card.mobile:
        work.db.execute(visits.delete().where(visits.c.holder_id == holder.id))
    return replace(holder, card=card)


_AUDITED = {
    "name": N_("Name"),
    "mobile": N_("Mobile number"),
    "agb": N_("AGB code"),
    "email": N_("E-mail address"),
    "daily": N_("Deliver every day"),
}


def checked_mobile(actor: Actor, text: str) -> str:
    countries = get_settings(actor).countries
    try:
        number = phonenumbers.parse(clean_line(text), countries[0])
    except phonenumbers.NumberParseException:
        number = None
    if number is None or phonenumbers.number_type(number) not in _MOBILE:
        raise Invalid("Enter a mobile number, such as 06 12345678.", field="mobile")
    if phonenumbers.region_code_for_number(number) not in countries:
        raise Invalid(
            "Codes are sent only to numbers in: %(names)s.",
            field="mobile",
            names=", ".join(countries),
        )
    return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)


def checked_agb(text: str) -> str:
    if not re.fullmatch(r"[0-9]{8}", digits := re.sub(r"[ .-]", "", clean_line(text))):
        raise Invalid("An AGB code has 8 digits.", field="agb")
    return digits


def _checked_name(text: str) -> str:
    if not (name := within(clean_line(text), 200, "name")):
        raise Invalid("Enter a name.", field="name")
    return name


def _insert(work: Work, provider_id: int | None, card: Card) -> Holder:
    guest = add_guest(work, card.name)
    holder = Holder(guest.id, provider_id or guest.id, guest.key_id, False, Card(""))
    row = {"id": holder.id, "provider_id": holder.provider_id, "key_id": holder.key_id}
    work.db.execute(holders.insert().values(sealed=b"", **row))
    return store_card(work, holder, card)


def _set_link(work: Work, holder: Holder, *, new: bool) -> str:
    """The old one stops working, and whoever came in by it is signed out."""
    token = secrets.token_urlsafe(24) if new else ""
    digest = work.digest(LINK, token) if new else None
    work.db.execute(holders.update().where(holders.c.id == holder.id).values(link=digest))
    work.db.execute(visits.delete().where(visits.c.holder_id == holder.id))
    work.audit(LINK_MADE if new else LINK_REVOKED, holder)
    return token


def list_providers(actor: Actor) -> list[Holder]:
    with reading(actor) as work:
        require_permission(actor, ADMINISTER)
        return all_providers(work)


def get_provider(actor: Actor, provider_id: int) -> Holder:
    with reading(actor) as work:
        require_permission(actor, ADMINISTER)
        return load_holder(work, provider_id, holders.c.provider_id == provider_id)


def save_provider(actor: Actor, provider_id: int | None, wanted: Card) -> Holder:
    """A new one has no link yet."""
    with changing(actor) as work:
        require_permission(actor, ADMINISTER)
        before = get_provider(actor, provider_id) if provider_id else None
        card, problems = before.card if before else wanted, list[Problem]()
        with gathering(problems):
            card = replace(card, name=_checked_name(wanted.name))
        with gathering(problems):
            card = replace(card, agb=checked_agb(wanted.agb))
            if any(one.card.agb == card.agb and one != before for one in all_providers(work)):
                raise Invalid("Another provider has this AGB code.", field="agb")
        with gathering(problems):
            card = replace(card, mobile=checked_mobile(actor, wanted.mobile))
        with gathering(problems):
            card = replace(card, email=checked_address(wanted.email, "email"))
        raise_any(problems)
        require_proof(actor)
        if before is None:
            return _insert(work, None, replace(card, awaits_link=True))
        if card.email != before.card.email:
            _note_redirection(work, before, N_("E-mail address changed"))
        if card.mobile != before.card.mobile and not card.awaits_link:
            _note_redirection(work, before, N_("Mobile number changed"))
            card = replace(card, numbers_to_warn=(*card.numbers_to_warn, before.card.mobile))
            enqueue(work, WARN_OLD_NUMBERS, [before.id])
        return store_card(work, before, card)


def _note_redirection(work: Work, provider: Holder, change: str) -> None:
    """`provider` is as it was before the change."""
    if provider.card.awaits_link:
        return
    staff = load_holders(work, holders.c.provider_id == provider.id, holders.c.id != provider.id)
    note_redirection(
        work,
        provider.id,
        change,
        address=provider.card.email,
        language=provider.card.language,
        along=[vaccinator.id for vaccinator in staff],
    )


def _warn_old_numbers(system: Actor, ids: Sequence[int]) -> None:
    """One try for each, since a gateway may have sent what it calls a failure. A mail goes too."""
    with reading(system) as work:
        require_live(work)
        providers = load_holders(work, holders.c.id.in_(ids))
    text = Message(
        "An administrator replaced this number for vaccination entry. If you did not ask for that, "
        "report it at once."
    )
    for provider in providers:
        told = provider.card.numbers_to_warn
        for number in told:
            with suppress(Conflict):
                send_text(system, number, Wording(system, provider.card.language)(text), _SMS_LIFE)
        with changing(system) as work:
            now = load_holder(work, provider.id)
            left = now.card.numbers_to_warn[len(told) :]
            store_card(work, now, replace(now.card, numbers_to_warn=left))


WARN_OLD_NUMBERS = Job("vaccination.warn_old_numbers", _warn_old_numbers, lane="notices")


def set_provider_link(actor: Actor, provider_id: int, *, new: bool) -> str:
    """While a provider has no link, its vaccinators cannot come in either."""
    with changing(actor) as work:
        provider = get_provider(actor, provider_id)
        require_proof(actor)
        if new:
            _note_redirection(work, provider, N_("Access link renewed"))
            store_card(work, provider, replace(provider.card, awaits_link=False))
        return _set_link(work, provider, new=new)


def _staff(caller: Caller) -> sa.ColumnElement[bool]:
    caller.require_provider()
    return (holders.c.provider_id == caller.provider.id) & (holders.c.id != caller.provider.id)


def list_vaccinators(caller: Caller) -> list[Holder]:
    with reading(caller.actor) as work:
        return load_holders(work, _staff(caller))


def add_vaccinator(caller: Caller, name: str, mobile: str = "") -> tuple[Holder, str]:
    """With the token of their link. Without a number, the first that is verified is bound."""
    with changing(caller.actor) as work:
        caller.require_provider()
        card = Card(_checked_name(name), mobile.strip() and checked_mobile(caller.actor, mobile))
        holder = _insert(work, caller.provider.id, card)
        pass_on_mark(work, holder.id)
        return holder, _set_link(work, holder, new=True)


def set_vaccinator_link(
    caller: Caller, holder_id: int, *, new: bool, unbind: bool = False
) -> tuple[Holder, str]:
    """A new link keeps their number, or with `unbind` takes the first that is verified."""
    with changing(caller.actor) as work:
        holder = load_holder(work, holder_id, _staff(caller))
        if unbind:
            holder = store_card(work, holder, replace(holder.card, mobile=""))
        return holder, _set_link(work, holder, new=new)


def set_daily(caller: Caller, daily: bool, language: str) -> None:
    with changing(caller.actor) as work:
        caller.require_provider()
        provider = load_holder(work, caller.provider.id)
        store_card(work, provider, replace(provider.card, daily=daily, language=language))
