"""The plugin's three classes, and what its records share."""

from datetime import date

from muniment.sdk import N_
from muniment.sdk.access import PERSONAL_DATA, Right
from muniment.sdk.records import (
    Field,
    FieldKind,
    Item,
    Place,
)
from muniment.sdk.storage import Work
from muniment_gdpr.declarations import HANDLE, KEEP_REGISTERS, SEE_PEOPLE
from muniment_gdpr.models import deadlines

PEOPLE = Place(
    "gdpr-people", "GDPR: people", (PERSONAL_DATA,), {SEE_PEOPLE: Right.READ, HANDLE: Right.MANAGE}
)
REQUESTS = Place("gdpr-requests", "GDPR: requests", (PERSONAL_DATA, HANDLE), {HANDLE: Right.MANAGE})
BREACHES = Place("gdpr-breaches", "GDPR: breaches", (KEEP_REGISTERS,), {KEEP_REGISTERS: Right.READ})


def personal(key: str, label: str, kind: FieldKind = FieldKind.TEXT, hint: str = "") -> Field:
    return Field(key=key, label=label, kind=kind, hint=hint, searchable=False, personal=True)


IDENTIFIERS = (
    personal("bsn", "BSN", FieldKind.BSN),
    personal("pesel", "PESEL", FieldKind.PESEL),
    personal("email", N_("E-mail address"), FieldKind.EMAIL),
    personal("phone", N_("Phone number"), FieldKind.PHONE),
    personal("user", N_("User name"), hint=N_("If they have, or had, an account here.")),
)


def set_deadline(work: Work, record: Item, due_on: date | None) -> None:
    work.db.execute(deadlines.delete().where(deadlines.c.record_id == record.id))
    if due_on:
        work.db.execute(deadlines.insert().values(record_id=record.id, due_on=due_on))
