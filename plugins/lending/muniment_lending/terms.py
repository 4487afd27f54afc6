"""A rights holder's terms on a record. The core keeps its files shut until they are accepted."""

import re
from dataclasses import dataclass, field
from decimal import Decimal

from muniment.sdk import N_, Invalid, Outdated, format_id, new_id
from muniment.sdk.access import Actor, Right, require_permission
from muniment.sdk.records import (
    Item,
    Kind,
    get_item,
    let_pass,
    not_found,
    remove_gate,
    set_gate,
)
from muniment.sdk.settings import read_settings
from muniment.sdk.storage import (
    Named,
    Work,
    by_name,
    changing,
    free_name,
    reading,
    store_definition,
)
from muniment.sdk.text import DESCRIPTION_LENGTH, clean_line, clean_text, within
from muniment_lending.declarations import (
    NAME,
    SET_TERMS,
    TERMS_ACCEPTED,
    TERMS_SET,
    Settings,
)
from muniment_lending.models import fees, terms

_SEALED = "lending.terms"


@dataclass(frozen=True, kw_only=True)
class Holder(Named):
    KIND = "lending.holder"


@dataclass(frozen=True)
class Terms:
    id: int
    holder: Holder
    amount: Decimal
    currency: str
    text: str = field(repr=False)


def holders(work: Work) -> dict[int, Holder]:
    return {one.id: one for one in by_name(work, Holder)}


def terms_of(actor: Actor, record: Item) -> Terms | None:
    with reading(actor) as work:
        if (
            row := work.db.execute(terms.select().where(terms.c.record_id == record.id)).first()
        ) is None:
            return None
        text = work.key(record.key_id).open(row.sealed, row.id, _SEALED).decode()
        return Terms(
            row.id, holders(work)[row.holder_id], Decimal(row.cents).scaleb(-2), row.currency, text
        )


def record_to_set(actor: Actor, record_id: int) -> Item:
    record = get_item(actor, record_id, Kind.RECORD, right=Right.MANAGE)
    require_permission(actor, SET_TERMS)
    return record


def set_terms(actor: Actor, record_id: int, holder: str, text: str, fee: str = "") -> None:
    """Everyone else must accept them, also if they accepted earlier ones."""
    with changing(actor) as work:
        record = record_to_set(actor, record_id)
        if not (text := within(clean_text(text), DESCRIPTION_LENGTH, "text")):
            raise Invalid("This must be filled in.", field="text")
        if not re.fullmatch(r"[0-9]{1,6}([.,][0-9]{1,2})?", fee := fee.strip() or "0"):
            raise Invalid(
                "Enter an amount such as 12.50, without a point or comma between the thousands.",
                field="fee",
            )
        amount, name = Decimal(fee.replace(",", ".")), clean_line(holder).casefold()
        known = next((one for one in holders(work).values() if one.name.casefold() == name), None)
        known = known or store_definition(work, Holder(name=free_name(work, Holder(name=holder))))
        if (before := terms_of(actor, record)) and (before.holder, before.amount, before.text) == (
            known,
            amount,
            text,
        ):
            return
        currency, terms_id = read_settings(actor, Settings).currency, new_id()
        sealed = work.key(record.key_id).seal(text.encode(), terms_id, _SEALED)
        row = {"record_id": record.id, "id": terms_id, "holder_id": known.id, "sealed": sealed}
        work.db.execute(terms.delete().where(terms.c.record_id == record.id))
        work.db.execute(terms.insert().values(cents=int(amount * 100), currency=currency, **row))
        set_gate(work, NAME, record, f"/lending/records/{format_id(record.id)}/accept")
        let_pass(work, NAME, record)
        told = {
            N_("Rights holder"): known.name,
            N_("Terms of use"): text,
            N_("Fee"): f"{amount:.2f} {currency}",
        }
        work.audit(TERMS_SET, record, new=told)


def remove_terms(actor: Actor, record_id: int) -> None:
    with changing(actor) as work:
        if before := terms_of(actor, record := record_to_set(actor, record_id)):
            work.db.execute(terms.delete().where(terms.c.record_id == record.id))
            remove_gate(work, NAME, record)
            work.audit(TERMS_SET, record, old={"Terms of use": before.text})


def accept(actor: Actor, record_id: int, terms_id: int | None) -> None:
    """Those that were shown. Accepting them twice costs once."""
    with changing(actor) as work:
        if (found := terms_of(actor, record := get_item(actor, record_id, Kind.RECORD))) is None:
            raise not_found()
        if found.id != terms_id:
            raise Outdated("The terms have changed. Read them again.")
        if let_pass(work, NAME, record):
            row = {
                "record_id": record.id,
                "holder_id": found.holder.id,
                "account_id": actor.id,
                "at": work.now,
            }
            work.db.execute(
                fees.insert().values(
                    id=new_id(), cents=int(found.amount * 100), currency=found.currency, **row
                )
            )
            work.audit(TERMS_ACCEPTED, record, new={"Fee": f"{found.amount} {found.currency}"})
