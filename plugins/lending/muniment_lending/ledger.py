"""The fees that are owed to rights holders, and their statement."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

import sqlalchemy as sa

from muniment.sdk import N_, Invalid, Message
from muniment.sdk.access import Actor, require_permission
from muniment.sdk.audit import names_of
from muniment.sdk.records import Item, get_items
from muniment.sdk.reports import ColumnKind, Format, ReportFile, Wording, shown, table_file
from muniment.sdk.storage import reading
from muniment_lending.declarations import SEE_FEES, STATEMENT_MADE
from muniment_lending.models import fees
from muniment_lending.terms import Holder, holders


@dataclass(frozen=True)
class Fee:
    at: datetime
    holder: Holder
    record: Item
    user: Message | str
    amount: Decimal
    currency: str


def find_fees(actor: Actor, *conditions: sa.ColumnElement[bool]) -> list[Fee]:
    with reading(actor) as work:
        require_permission(actor, SEE_FEES)
        rows = work.db.execute(fees.select().where(*conditions).order_by(fees.c.at)).all()
        records, known = get_items(actor, {row.record_id for row in rows}), holders(work)
        names = names_of(actor, {row.account_id for row in rows})
    return [
        Fee(
            row.at,
            known[row.holder_id],
            records[row.record_id],
            names[row.account_id],
            Decimal(row.cents).scaleb(-2),
            row.currency,
        )
        for row in rows
        if row.record_id in records
    ]


def ledger(
    actor: Actor, holder_id: int | None, since: date | None, until: date | None
) -> list[Fee]:
    """For the records that the actor may see, oldest first."""
    if since and until and until < since:
        raise Invalid("The period ends before it begins.", field="until")
    found = find_fees(actor, fees.c.holder_id == holder_id if holder_id else sa.true())
    return [
        one
        for one in found
        if (since or date.min) <= one.at.astimezone().date() <= (until or date.max)
    ]


def totals(some: Sequence[Fee]) -> dict[tuple[str, str], Decimal]:
    """By rights holder and currency."""
    found = dict[tuple[str, str], Decimal]()
    for one in some:
        key = (one.holder.name, one.currency)
        found[key] = found.get(key, Decimal(0)) + one.amount
    return found


def statement(
    actor: Actor, some: Sequence[Fee], period: str, language: str, form: Format
) -> ReportFile:
    say = Wording(actor, language)
    columns = [
        say.column("date", N_("Date"), ColumnKind.DATE),
        say.column("holder", N_("Rights holder")),
        say.column("reference", N_("Reference"), ColumnKind.CODE),
        say.column("user", N_("User")),
        say.column("fee", N_("Fee"), ColumnKind.NUMBER),
        say.column("currency", N_("Currency")),
    ]
    if not form.holds(len(some), len(columns)):
        raise form.too_large()
    with reading(actor) as work:
        work.audit(STATEMENT_MADE, new={"format": form.name})
    rows = [
        (
            one.at.astimezone().date(),
            one.holder.name,
            one.record.label,
            say(one.user),
            one.amount,
            one.currency,
        )
        for one in some
    ]
    facts = [(say(Message("Period")), period)]
    facts += [
        (name, f"{shown(amount, language)} {currency}")
        for (name, currency), amount in totals(some).items()
    ]
    return table_file(actor, say, say(Message("Statement of fees")), facts, columns, rows, form)
