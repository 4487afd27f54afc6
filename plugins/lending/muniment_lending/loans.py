"""Lending paper and hybrid dossiers. While one is out, the core holds it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

import sqlalchemy as sa

from muniment.sdk import N_, Conflict, Invalid, Message, new_id
from muniment.sdk.access import (
    READ_RECORDS,
    Actor,
    acting_for,
    require_permission,
    system_actor,
    users_with,
)
from muniment.sdk.audit import Mention
from muniment.sdk.jobs import Job
from muniment.sdk.messaging import send_notice
from muniment.sdk.records import Item, Kind, Medium, all_within, get_item, get_items, visible_ids
from muniment.sdk.retention import block_destruction, unblock_destruction
from muniment.sdk.settings import read_settings
from muniment.sdk.storage import Work, changing, reading
from muniment.sdk.text import TITLE_LENGTH, clean_line, within
from muniment_lending.declarations import EXTENDED, LEND, LENT, NAME, RETURNED, Settings
from muniment_lending.models import loans

OUT = loans.c.returned_at.is_(None)
_SEALED, _LONGEST = "lending.note", timedelta(days=3650)


@dataclass(frozen=True)
class Loan:
    id: int
    dossier: Item
    borrower_id: int
    lent_at: datetime
    due_on: date
    returned_at: datetime | None
    note: str = field(repr=False)


def find_loans(actor: Actor, *conditions: sa.ColumnElement[bool]) -> list[Loan]:
    """Of the dossiers that the actor may see: those that are out first, by due date."""
    with reading(actor) as work:
        query = (
            loans.select()
            .where(*conditions)
            .order_by(~OUT, loans.c.returned_at.desc(), loans.c.due_on)
        )
        rows = work.db.execute(query).all()
        seen = get_items(actor, (row.dossier_id for row in rows)) if rows else {}
        return [
            Loan(
                row.id,
                dossier,
                row.borrower_id,
                row.lent_at,
                row.due_on,
                row.returned_at,
                work.key(dossier.key_id).open(row.sealed, row.id, _SEALED).decode(),
            )
            for row in rows
            if (dossier := seen.get(row.dossier_id))
        ]


def possible_borrowers(actor: Actor, dossier: Item) -> list[Actor]:
    """Paper cannot hide a part of itself, so they may see the dossier and all that is in it."""
    require_permission(actor, LEND)
    system = system_actor(actor.installation)
    ids = {
        dossier.id,
        *(one.id for one in all_within(system, dossier) if one.medium is not Medium.DIGITAL),
    }
    return [one for one in users_with(system, READ_RECORDS) if visible_ids(one, ids) == ids]


def _checked_due(work: Work, due_on: date | None) -> date:
    today = work.installation.clock.today()
    due_on = due_on or today + timedelta(days=read_settings(work.actor, Settings).loan_days)
    if not today <= due_on <= today + _LONGEST:
        raise Invalid("Choose a day from today to ten years from now.", field="due_on")
    return due_on


def lend(
    actor: Actor, dossier_id: int, borrower_id: int, due_on: date | None = None, note: str = ""
) -> date:
    """Returns the day on which it is due."""
    with changing(actor) as work:
        dossier = get_item(actor, dossier_id)
        require_permission(actor, LEND)
        if dossier.kind is not Kind.DOSSIER:
            raise Invalid("%(item)s is not a dossier.", item=dossier.label)
        if dossier.medium is Medium.DIGITAL:
            raise Conflict("%(item)s has no paper to lend.", item=dossier.label)
        if find_loans(actor, OUT, loans.c.dossier_id == dossier.id):
            raise Conflict("%(item)s is on loan already.", item=dossier.label)
        if borrower_id not in {one.id for one in possible_borrowers(actor, dossier)}:
            raise Invalid(
                "Choose a user who may see this dossier, and all its paper.", field="borrower"
            )
        due_on, note = _checked_due(work, due_on), within(clean_line(note), TITLE_LENGTH, "note")
        row = {"id": (loan_id := new_id()), "dossier_id": dossier.id, "borrower_id": borrower_id}
        sealed = work.key(dossier.key_id).seal(note.encode(), loan_id, _SEALED)
        work.db.execute(
            loans.insert().values(lent_at=work.now, due_on=due_on, sealed=sealed, **row)
        )
        block_destruction(work, NAME, dossier, "On loan")
        told = {N_("Borrower"): Mention.of_account(borrower_id), N_("Due back"): due_on}
        work.audit(LENT, dossier, new=told, reason=note)
    return due_on


def _current(actor: Actor, dossier_id: int) -> Loan:
    dossier = get_item(actor, dossier_id, Kind.DOSSIER)
    require_permission(actor, LEND)
    for loan in find_loans(actor, OUT, loans.c.dossier_id == dossier.id):
        return loan
    raise Conflict("%(item)s is not on loan.", item=dossier.label)


def extend(actor: Actor, dossier_id: int, due_on: date | None) -> None:
    with changing(actor) as work:
        if due_on is None:
            raise Invalid("This must be filled in.", field="due_on")
        loan, due_on = _current(actor, dossier_id), _checked_due(work, due_on)
        work.db.execute(
            loans.update().where(loans.c.id == loan.id).values(due_on=due_on, reminded_on=None)
        )
        work.audit(EXTENDED, loan.dossier, old={"Due back": loan.due_on}, new={"Due back": due_on})


def take_back(actor: Actor, dossier_id: int) -> None:
    with changing(actor) as work:
        loan = _current(actor, dossier_id)
        work.db.execute(loans.update().where(loans.c.id == loan.id).values(returned_at=work.now))
        unblock_destruction(work, NAME, loan.dossier)
        work.audit(RETURNED, loan.dossier)


def _remind(system: Actor, ids: Sequence[int]) -> None:
    today = system.installation.clock.today()
    rested = today - timedelta(days=read_settings(system, Settings).remind_days)
    unreminded = loans.c.reminded_on.is_(None) | (loans.c.reminded_on <= rested)
    for loan in find_loans(system, OUT, loans.c.due_on <= today, unreminded):
        text = Message(
            "Please return %(item)s. It is due back on %(date)s.",
            item=loan.dossier.label,
            date=loan.due_on,
        )
        borrower = acting_for(system, loan.borrower_id)
        if borrower and send_notice(borrower, Message("A dossier is due back"), text):
            with changing(system) as work:
                work.db.execute(
                    loans.update().where(loans.c.id == loan.id).values(reminded_on=today)
                )


REMIND = Job("lending.remind", _remind, every=timedelta(hours=6), lane="slow")
