"""What the plugin says about an item, and about a person."""

from collections.abc import Iterator

from muniment.sdk import Message, format_id
from muniment.sdk.access import Actor
from muniment.sdk.audit import names_of
from muniment.sdk.privacy import Holding, Subject
from muniment.sdk.records import Fact, Item, Kind, Medium
from muniment_lending import models
from muniment_lending.ledger import find_fees
from muniment_lending.loans import OUT, find_loans
from muniment_lending.terms import terms_of


def facts_of(actor: Actor, item: Item) -> Iterator[Fact]:
    if item.kind is Kind.RECORD and (terms := terms_of(actor, item)):
        yield Fact(
            Message("Rights holder"),
            terms.holder.name,
            f"/lending/records/{format_id(item.id)}/accept",
        )
    if item.kind is Kind.DOSSIER or item.medium is not Medium.DIGITAL:
        for loan in find_loans(
            actor, OUT, models.loans.c.dossier_id == (item.dossier_id or item.id)
        ):
            name = names_of(actor, [loan.borrower_id])[loan.borrower_id]
            yield Fact(
                Message("On loan"),
                Message("To %(name)s, until %(date)s", name=name, date=loan.due_on),
            )


def holdings(system: Actor, subject: Subject) -> Iterator[Holding]:
    """Without references: the officer may not be cleared for those items."""
    for account_id in subject.account_ids:
        borrowed = find_loans(system, models.loans.c.borrower_id == account_id)
        facts = [
            (
                Message("On loan"),
                f"{one.lent_at:%Y-%m-%d} – {one.returned_at or one.due_on:%Y-%m-%d}",
            )
            for one in borrowed
        ]
        owed = find_fees(system, models.fees.c.account_id == account_id)
        facts += [
            (Message("Fee"), f"{one.at:%Y-%m-%d}: {one.amount} {one.currency}") for one in owed
        ]
        in_use = (
            Message("They still have a dossier on loan.")
            if any(not one.returned_at for one in borrowed)
            else None
        )
        yield Holding(account_id, Message("User account"), facts, in_use)
