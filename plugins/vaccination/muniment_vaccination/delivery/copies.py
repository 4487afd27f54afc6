"""A provider's own export, which is mailed and never shown; and the counts for its charts."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import sqlalchemy as sa

from muniment.sdk import N_, Conflict, Message, MunimentError
from muniment.sdk.access import Actor, on_behalf_of
from muniment.sdk.jobs import Job, enqueue
from muniment.sdk.messaging import Attachment, Letter, send_mail
from muniment.sdk.records import get_items
from muniment.sdk.reports import Format, Wording, shown, zipped
from muniment.sdk.spreadsheets import write_xlsx
from muniment.sdk.storage import Work, among, changing, reading, require_live
from muniment_vaccination.access.holders import Caller, Holder, load_holder, store_card
from muniment_vaccination.declarations import HANDED_OVER, NAME
from muniment_vaccination.delivery.fhir import bundle
from muniment_vaccination.entry.fields import FIELDS
from muniment_vaccination.entry.filing import Registration, State, load
from muniment_vaccination.models import batches, registrations
from muniment_vaccination.vaccines import get_vaccines

CHART_DAYS = 14
MAKING = Message("Your export is being made.")
_LARGEST_UNZIPPED = 2 * 1024**2


def _note(work: Work, provider_id: int, state: Message, language: str = "") -> None:
    provider = load_holder(work, provider_id)
    language = language or provider.card.language
    store_card(work, provider, replace(provider.card, copy_state=state.stored(), language=language))


def _own(provider_id: int) -> sa.ColumnElement[bool]:
    return (registrations.c.provider_id == provider_id) & (
        registrations.c.state != State.CORRECTION
    )


def ask_for_copy(caller: Caller, language: str) -> None:
    with changing(caller.actor) as work:
        caller.require_provider()
        require_live(work)
        if not work.db.scalar(sa.select(sa.exists().where(_own(caller.provider.id)))):
            raise Conflict("There are no registrations.")
        _note(work, caller.provider.id, MAKING, language=language)
        enqueue(work, SEND_COPY, [caller.provider.id])


def _workbook(found: Sequence[Registration], say: Wording) -> bytes:
    def cell(key: str, value: str) -> str | date:
        if key == "consent":
            return say.yes_no(value == "yes")
        is_day = key in ("birth_date", "administered_on") and len(value) == len("1950-03-12")
        return date.fromisoformat(value) if is_day else value

    header = [*(part.label for part in FIELDS.values()), N_("Receipt number"), N_("Withdrawn")]
    rows = (
        [
            *(cell(key, one.values.get(key, "")) or None for key in FIELDS),
            one.receipt,
            say.yes_no(one.state is not State.VALID),
        ]
        for one in found
    )
    return write_xlsx(list(map(say.term, header)), rows, title=say.term(N_("Vaccinations")))


def _mail_copy(actor: Actor, provider: Holder) -> list[int]:
    say, now = Wording(actor, provider.card.language), actor.installation.clock.now()
    with reading(actor) as work:
        found = load(work, _own(provider.id))
    stem, resources = (
        f"vaccinaties-{now.astimezone():%Y-%m-%d}",
        bundle(found, provider, get_vaccines(actor), now),
    )
    fhir = Attachment(f"{stem}.fhir.json", "application/fhir+json", resources)
    if len(resources) > _LARGEST_UNZIPPED:
        packed = b"".join(zipped([(fhir.name, len(resources), [resources])], now))
        fhir = Attachment(f"{stem}.fhir.zip", "application/zip", packed)
    attached = [Attachment(f"{stem}.xlsx", Format.XLSX.media_type, _workbook(found, say)), fhir]

    def audit() -> None:
        with reading(actor) as work:
            values = {"recipients": [provider.card.email], "format": "XLSX, FHIR"}
            for dossier in get_items(actor, {one.record.dossier_id or 0 for one in found}).values():
                work.audit(HANDED_OVER, dossier, new=values)

    subject = say(Message("Your vaccinations, for your own administration"))
    text = say(
        Message("Keep these files: the app cleans its registrations up. They are not for the RIVM.")
    )
    send_mail(actor, Letter([provider.card.email], subject, text, attached, sensitive=True), audit)
    return [one.record.id for one in found]


def _send_copy(system: Actor, provider_ids: Sequence[int]) -> None:
    for provider_id in provider_ids:
        with reading(system) as work:
            provider = load_holder(work, provider_id)
        if provider.card.copy_state != MAKING.stored():
            continue  # A second click.
        moment = shown(system.installation.clock.now(), provider.card.language)
        copied, state = [], Message("Your last export was mailed on %(moment)s.", moment=moment)
        try:
            copied = _mail_copy(on_behalf_of(system, provider.id), provider)
        except MunimentError as error:
            state = error.message
        with changing(system) as work:
            work.db.execute(
                registrations.update()
                .where(among(registrations.c.record_id, copied))
                .values(copied=True)
            )
            _note(work, provider.id, state)


SEND_COPY = Job("vaccination.copy", _send_copy, lane=NAME)


def doses(caller: Caller) -> tuple[list[tuple[date, int]], list[tuple[str, int]]]:
    """By day, for the last two weeks; and by batch, of all that is still here."""
    with reading(caller.actor) as work:
        caller.require_provider()
        valid = (registrations.c.provider_id == caller.provider.id) & (
            registrations.c.state == State.VALID
        )
        per_day = (
            sa.select(registrations.c.day, sa.func.count())
            .where(valid)
            .group_by(registrations.c.day)
        )
        counts = {row[0]: row[1] for row in work.db.execute(per_day)}
        names = (batches.c.vaccine, batches.c.number)
        per_batch = sa.select(*names, sa.func.count()).where(
            valid, batches.c.id == registrations.c.batch_id
        )
        by_batch = [
            (f"{r[0]} {r[1]}", r[2])
            for r in work.db.execute(per_batch.group_by(*names).order_by(*names))
        ]
    days = (caller.actor.installation.clock.today() - timedelta(days=n) for n in range(CHART_DAYS))
    return [(day, counts.get(day, 0)) for day in days], by_batch
