"""Registrations as core records: their type, their dossier, and loading them."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

import sqlalchemy as sa

from muniment.sdk import Unavailable
from muniment.sdk.access import PERSONAL_DATA, Right, restricted_ids
from muniment.sdk.records import (
    Field,
    FieldKind,
    Item,
    ItemType,
    Place,
    file_records,
    get_item,
    get_items,
    new_dossier,
    own_type,
)
from muniment.sdk.retention import block_destruction
from muniment.sdk.storage import Work, among
from muniment_vaccination.declarations import LOOK_UP, NAME
from muniment_vaccination.entry.fields import FIELDS, Values
from muniment_vaccination.models import deliveries, registrations

_TYPE = ItemType(
    name="Vaccinatieregistratie",
    plugin=NAME,
    indexed=False,
    fields=tuple(
        Field(
            key=key,
            label=part.heading,
            kind=FieldKind.BSN if key == "bsn" else FieldKind.TEXT,
            searchable=False,
            personal=True,
        )
        for key, part in FIELDS.items()
    ),
)
_PLACE = Place(NAME, "Vaccinaties", (LOOK_UP, PERSONAL_DATA), {LOOK_UP: Right.MANAGE})
_RECEIPT_SIGNS = "23456789ABCDEFGHJKMNPQRSTVWXYZ"


class State(StrEnum):
    VALID = "valid"
    WITHDRAWN = "withdrawn"
    """Before an export claimed it, so it goes nowhere."""
    CORRECTED = "corrected"
    """Withdrawn afterwards. It stays in its delivery, and a correction follows."""
    CORRECTION = "correction"


@dataclass(frozen=True, repr=False)
class New:
    values: Values
    batch_id: int
    state: State = State.VALID
    form: bytes | None = None


@dataclass(frozen=True, repr=False)
class Registration:
    record: Item
    receipt: str | None
    state: State
    values: Values


def collecting(work: Work, provider_id: int) -> Item:
    """The provider's open dossier. It is held until it has been delivered."""
    own = deliveries.c.provider_id == provider_id
    if found := work.db.scalar(
        sa.select(deliveries.c.id).where(own, deliveries.c.claimed_at.is_(None))
    ):
        return get_item(work.actor, found)
    dossier = new_dossier(work, _PLACE, "Levering")
    block_destruction(work, NAME, dossier, "Nog niet afgeleverd")
    number = (work.db.scalar(sa.select(sa.func.max(deliveries.c.number)).where(own)) or 0) + 1
    values = {"provider_id": provider_id, "queued": False, "size": 0, "purged": False}
    work.db.execute(deliveries.insert().values(id=dossier.id, number=number, **values))
    return dossier


def _receipt() -> str:
    """Random, so that a typing error withdraws nobody else's."""
    signs = "".join(secrets.choice(_RECEIPT_SIGNS) for _ in range(12))
    return f"{signs[:4]}-{signs[4:8]}-{signs[8:]}"


def file(work: Work, provider_id: int, new: Sequence[New]) -> list[tuple[Item, str]]:
    """Each with its receipt number."""
    dossier, kind = (
        collecting(work, provider_id),
        own_type(work, _TYPE),
    )
    records = file_records(work, dossier, kind, [one.values for one in new])
    filed = [(record, _receipt()) for record in records]
    rows = [
        {
            "record_id": record.id,
            "provider_id": provider_id,
            "delivery_id": dossier.id,
            "receipt": None if one.state is State.CORRECTION else receipt,
            "form": one.form,
            "state": one.state,
            "day": date.fromisoformat(one.values["administered_on"]),
            "batch_id": one.batch_id,
            "held_back": False,
            "copied": one.state is State.CORRECTION,
        }
        for one, (record, receipt) in zip(new, filed, strict=True)
    ]
    work.db.execute(registrations.insert(), rows)
    return filed


def is_restricted(work: Work) -> sa.ColumnElement[bool]:
    return among(registrations.c.record_id, restricted_ids(work))


def load(work: Work, *conditions: sa.ColumnElement[bool]) -> list[Registration]:
    """Oldest first. None whose processing is restricted."""
    rows = work.db.execute(registrations.select().where(*conditions, ~is_restricted(work))).all()
    records = get_items(work.actor, (row.record_id for row in rows))
    found = []
    for row in rows:
        if (record := records[row.record_id]).damaged:
            raise Unavailable(
                "Stored data is damaged. Ask an administrator to run `muniment verify`."
            )
        found.append(Registration(record, row.receipt, State(row.state), dict(record.fields)))
    return sorted(found, key=lambda one: (one.record.created_at, one.record.label))
