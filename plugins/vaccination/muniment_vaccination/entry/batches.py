"""A provider's batches, and finding one from the GS1 code on its carton."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import sqlalchemy as sa
from biip import ParseError
from biip.gs1_messages import GS1Message

from muniment.sdk import Conflict, Invalid, new_id
from muniment.sdk.records import not_found
from muniment.sdk.storage import changing, reading
from muniment_vaccination.access.holders import Caller
from muniment_vaccination.declarations import BATCH_CHANGED
from muniment_vaccination.entry.rules import batch_number, tidy
from muniment_vaccination.models import batches, registrations
from muniment_vaccination.vaccines import get_vaccines


@dataclass(frozen=True)
class Batch:
    id: int
    provider_id: int
    vaccine: str
    number: str
    expires_on: date
    in_use: bool


def list_batches(caller: Caller) -> list[Batch]:
    own = batches.select().where(batches.c.provider_id == caller.provider.id)
    with reading(caller.actor) as work:
        rows = work.db.execute(own.order_by(batches.c.vaccine, batches.c.number))
        return [Batch(**row._asdict()) for row in rows]


def add_batch(
    caller: Caller, vaccine: str, number: str, expires_on: date | None, *, correct: bool = False
) -> Batch:
    """With `correct`, one that is there already gets this expiry date."""
    with changing(caller.actor) as work:
        caller.require_provider()
        if not ((found := get_vaccines(caller.actor).find(vaccine)) and found.in_use):
            raise Invalid("Choose one from the list.", field="vaccine")
        number = batch_number(tidy(number))
        if expires_on is None or not 2000 <= expires_on.year <= work.now.year + 20:
            raise Invalid("Enter the expiry date that is on the carton.", field="expires_on")
        batch = Batch(new_id(), caller.provider.id, found.name, number, expires_on, True)
        for one in list_batches(caller):
            if (one.vaccine, one.number) == (found.name, number):
                if one.expires_on != expires_on and not correct:
                    raise Invalid("This batch is listed with another expiry date.", field="correct")
                batch = replace(batch, id=one.id)
            elif one.number == number and one.in_use:
                raise Invalid(
                    "This number is in use for %(name)s. Remove that first, or mark it as used up.",
                    field="batch",
                    name=one.vaccine,
                )
        work.db.execute(batches.delete().where(batches.c.id == batch.id))
        work.db.execute(batches.insert().values(vars(batch)))
        values = {"name": f"{batch.vaccine} {number}", "expires": expires_on}
        work.audit(BATCH_CHANGED, caller.provider, new=values)
    return batch


def _own(caller: Caller, batch_id: int) -> Batch:
    caller.require_provider()
    for batch in list_batches(caller):
        if batch.id == batch_id:
            return batch
    raise not_found()


def remove_batch(caller: Caller, batch_id: int) -> None:
    with changing(caller.actor) as work:
        batch = _own(caller, batch_id)
        if work.db.scalar(sa.select(sa.exists().where(registrations.c.batch_id == batch.id))):
            raise Conflict("Vaccinations are registered with this batch. Mark it as used up.")
        work.db.execute(batches.delete().where(batches.c.id == batch.id))
        work.audit(BATCH_CHANGED, caller.provider, old={"name": f"{batch.vaccine} {batch.number}"})


def set_in_use(caller: Caller, batch_id: int, in_use: bool) -> None:
    with changing(caller.actor) as work:
        batch = _own(caller, batch_id)
        work.db.execute(batches.update().where(batches.c.id == batch.id).values(in_use=in_use))
        values = {"name": f"{batch.vaccine} {batch.number}", "retired": not in_use}
        work.audit(BATCH_CHANGED, caller.provider, new=values)


def read_scan(text: str) -> tuple[str, date | None]:
    """The batch number and expiry date. If the scanner lost a separator, the number runs on."""
    code = re.sub(r"^\][A-Za-z]\d", "", text.strip())[:200]
    try:
        message = GS1Message.parse_hri(code) if code.startswith("(") else GS1Message.parse(code)
    except (ParseError, ValueError):
        raise Invalid("This is not a GS1 code with a batch number.", field="scan") from None
    parts = {one.ai.ai: one for one in message.element_strings}
    if any(one.gtin_error for one in parts.values()):
        raise Invalid("The code was misread. Scan it again.", field="scan")
    if "10" not in parts:
        raise Invalid("This is not a GS1 code with a batch number.", field="scan")
    return parts["10"].value.upper(), parts["17"].date if "17" in parts else None


def scanned_batch(possible: Sequence[Batch], text: str) -> Batch:
    found = [one for one in possible if one.number == tidy(text).upper()]
    if not found:
        number = read_scan(text)[0]
        found = [one for one in possible if one.number == number] or [
            one for one in possible if number.startswith((f"{one.number}21", f"{one.number}17"))
        ]
    if len(found) != 1:
        raise Invalid(
            "The scan does not match one batch on your provider's list. Choose it from the list.",
            field="scan",
        )
    return found[0]
