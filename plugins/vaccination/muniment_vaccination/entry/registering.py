"""Checking, storing and withdrawing registrations."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import sqlalchemy as sa

from muniment.sdk import Conflict, Invalid, Message, Problem, gathering, parse_id, raise_any
from muniment.sdk.records import get_item
from muniment.sdk.storage import Work, among, changing, reading
from muniment_vaccination.access.holders import Caller
from muniment_vaccination.declarations import DUPLICATE_TOLD, WITHDRAWN
from muniment_vaccination.entry.batches import Batch, list_batches, scanned_batch
from muniment_vaccination.entry.fields import FIELDS, Values, anonymous
from muniment_vaccination.entry.filing import New, State, file, is_restricted, load
from muniment_vaccination.entry.rules import read_person
from muniment_vaccination.models import deliveries, registrations
from muniment_vaccination.settings import get_settings
from muniment_vaccination.vaccines import Vaccines, get_vaccines

NEAR_DAYS = 7
_LONG_AGO = timedelta(days=14)
_NEWBORN = timedelta(weeks=4)
_DOSE, _CONTENT, _FORM = "vaccination.dose", "vaccination.content", "vaccination.form"


@dataclass(frozen=True, repr=False)
class Dose:
    """A registration that meets the rules."""

    values: Values
    batch: Batch

    @property
    def day(self) -> date:
        return date.fromisoformat(self.values["administered_on"])

    def stored(self, coarsen: bool) -> Values:
        named = self.values["consent"] == "yes"
        return self.values if named else anonymous(self.values, coarsen=coarsen)


def read_form(caller: Caller, typed: Mapping[str, str]) -> Dose:
    """`consent` is yes or no, and `batch` the id of a batch unless `scan` is given."""
    if typed.get("consent") not in ("yes", "no"):
        raise Invalid("Say whether the person gave consent.", field="consent")
    today = caller.actor.installation.clock.today()
    values, wrong = read_person(typed, typed["consent"] == "yes", today)
    problems = [
        Problem(
            Message(
                "%(label)s: %(problem)s",
                label=Message(FIELDS[one.field or ""].label),
                problem=one.message,
            ),
            one.field,
        )
        for one in wrong
    ]
    possible = [one for one in list_batches(caller) if one.in_use]
    with gathering(problems):
        if typed.get("scan", "").strip():
            batch = scanned_batch(possible, typed["scan"])
        elif chosen := [one for one in possible if one.id == parse_id(typed.get("batch", ""))]:
            batch = chosen[0]
        elif typed.get("batch"):
            raise Invalid("This batch is no longer in use. Choose another.", field="batch")
        else:
            raise Invalid("Choose the vaccine and its batch.", field="batch")
    raise_any(problems)
    own = {"vaccine": batch.vaccine, "batch": batch.number, "agb": caller.provider.card.agb}
    return Dose(values | own, batch)


def _marks(dose: Dose, vaccines: Vaccines, reach: int) -> list[str]:
    """The same person against the same disease, on each day within reach, at this provider."""
    values, vaccine = dose.values, vaccines.find(dose.batch.vaccine)
    names = [f"{key} {values[key]}" for key in ("bsn", "care_number") if key in values]
    people = names or [f"{values.get('birth_date')} {values.get('postcode')}"]
    days = [dose.day + timedelta(days=n) for n in (range(-reach, reach + 1) if names else [0])]
    against = vaccine.against if vaccine else dose.batch.vaccine
    return [f"{dose.batch.provider_id} {who} {against} {day}" for who in people for day in days]


def _content(dose: Dose) -> str:
    return f"{dose.batch.provider_id} {sorted(dose.values.items())}"


def _owners(work: Work, kind: str, marks: Sequence[str], *states: State) -> dict[str, int]:
    """How many registrations have each mark."""
    owners = work.token_owners(kind, marks)
    ids = among(registrations.c.record_id, {one for found in owners.values() for one in found})
    query = sa.select(registrations.c.record_id).where(ids, registrations.c.state.in_(states))
    live = set(work.db.scalars(query))
    return {mark: len(live.intersection(found)) for mark, found in owners.items()}


def warnings_on(caller: Caller, doses: Sequence[Dose]) -> list[list[Message]]:
    """For each. None of them stops it."""
    with reading(caller.actor) as work:
        vaccines = get_vaccines(caller.actor)
        marks = [_marks(dose, vaccines, NEAR_DAYS) for dose in doses]
        known = _owners(work, _DOSE, [mark for some in marks for mark in some], State.VALID)
        twice = [any(known[mark] for mark in some) for some in marks]
        if any(twice):
            work.audit(DUPLICATE_TOLD, caller.holder, new={"number": sum(twice)})
    today, found = caller.actor.installation.clock.today(), []
    for dose, is_double in zip(doses, twice, strict=True):
        checks = (
            (is_double, Message("This vaccination seems to have been registered already.")),
            (dose.batch.expires_on < dose.day, Message("This batch had expired on that day.")),
            (dose.day < today - _LONG_AGO, Message("The vaccination was more than two weeks ago.")),
            (
                dose.values.get("birth_date", "") > str(dose.day - _NEWBORN),
                Message("This person was less than four weeks old. Check the date of birth."),
            ),
            (
                "bsn" not in dose.values
                and re.fullmatch(r"\d{9}", dose.values.get("care_number", "")),
                Message("This care number looks like a BSN. If it is one, enter it as the BSN."),
            ),
        )
        found.append([message for applies, message in checks if applies])
    return found


def _store(
    work: Work, caller: Caller, doses: Sequence[Dose], form: bytes | None = None
) -> list[str]:
    coarsen, vaccines = get_settings(caller.actor).coarsen, get_vaccines(caller.actor)
    new = [New(dose.stored(coarsen), dose.batch.id, form=form) for dose in doses]
    filed = file(work, caller.provider.id, new)
    for dose, (record, _) in zip(doses, filed, strict=True):
        work.add_token(_CONTENT, _content(dose), record.id, record.key_id)
        for mark in _marks(dose, vaccines, 0):
            work.add_token(_DOSE, mark, record.id, record.key_id)
    return [receipt for _, receipt in filed]


def register(caller: Caller, dose: Dose, form_id: str) -> str:
    """The receipt number. The same form, sent again unchanged, gets the same one."""
    with changing(caller.actor) as work:
        form = work.digest(_FORM, f"{form_id} {_content(dose)}")
        earlier = sa.select(registrations.c.receipt).where(registrations.c.form == form)
        return work.db.scalar(earlier) or _store(work, caller, [dose], form)[0]


def here_already(caller: Caller, doses: Sequence[Dose]) -> list[State | None]:
    """For each, whether exactly that is stored, as valid or as withdrawn."""
    contents, seen = list(map(_content, doses)), Counter[str]()
    with reading(caller.actor) as work:
        known, valid = (_owners(work, _CONTENT, contents, *some) for some in (State, [State.VALID]))
    found: list[State | None] = []
    for content in contents:  # Twins without consent can have rows that are the same.
        seen[content] += 1
        state = State.VALID if seen[content] <= valid[content] else State.WITHDRAWN
        found.append(state if seen[content] <= known[content] else None)
    return found


def register_all(caller: Caller, doses: Sequence[Dose]) -> list[str | None]:
    """The receipt of each, or None if it is here already."""
    with changing(caller.actor) as work:
        caller.require_provider()
        known = here_already(caller, doses)
        fresh = [dose for dose, state in zip(doses, known, strict=True) if state is None]
        receipts = iter(_store(work, caller, fresh) if fresh else ())
    return [None if state else next(receipts) for state in known]


def state_of(caller: Caller, receipt: str) -> State | None:
    own = (registrations.c.receipt == receipt) & (registrations.c.provider_id == caller.provider.id)
    with reading(caller.actor) as work:
        state = work.db.scalar(sa.select(registrations.c.state).where(own))
    return State(state) if state else None


def withdraw(caller: Caller, receipt: str) -> State:
    """`CORRECTED` if it may have left already, so that a correction follows."""
    wanted = "-".join(re.findall("....", re.sub(r"[^0-9A-Z]", "", receipt.upper()[:100])))
    own = (registrations.c.receipt == wanted) & (registrations.c.provider_id == caller.provider.id)
    query = sa.select(registrations, deliveries.c.claimed_at).where(
        own, deliveries.c.id == registrations.c.delivery_id
    )
    with changing(caller.actor) as work:
        if (row := work.db.execute(query.where(~is_restricted(work))).first()) is None:
            raise Invalid(
                "You have no registration with this receipt number. It may have been cleaned up.",
                field="receipt",
            )
        if row.state != State.VALID:
            raise Conflict("This registration has been withdrawn already.")
        state, record = (
            State.CORRECTED if row.claimed_at and not row.held_back else State.WITHDRAWN,
            get_item(caller.actor, row.record_id),
        )
        work.db.execute(registrations.update().where(own).values(state=state, held_back=False))
        work.audit(WITHDRAWN, record)
        if state is State.CORRECTED:
            (original,) = load(work, own)
            file(work, caller.provider.id, [New(original.values, row.batch_id, State.CORRECTION)])
    return state
