"""Delivering to the RIVM. One transaction closes a delivery's contents for good; a job sends it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import msgspec
import sqlalchemy as sa

from muniment.sdk import Conflict, Message, MunimentError
from muniment.sdk.access import Actor, on_behalf_of
from muniment.sdk.jobs import Job, enqueue
from muniment.sdk.messaging import Attachment, Letter, send_mail
from muniment.sdk.records import close_dossier, get_item, get_items, move_item, not_found
from muniment.sdk.reports import Wording
from muniment.sdk.retention import Appraisal, Precedence, appraise, unblock_destruction
from muniment.sdk.storage import Work, changing, is_live, reading, require_live
from muniment_vaccination.access.holders import Caller, Holder, all_providers, load_holder
from muniment_vaccination.declarations import DELIVERED, HANDED_OVER, HELD_BACK, NAME, NOT_DELIVERED
from muniment_vaccination.delivery import layout, sftp
from muniment_vaccination.entry.filing import State, collecting, is_restricted, load
from muniment_vaccination.models import deliveries, registrations
from muniment_vaccination.settings import get_settings, retention_rule

DAILY_HOUR = 18
_RETRY = timedelta(hours=1)
_PROBLEM = "vaccination.problem"
_GOES = registrations.c.state != State.WITHDRAWN
_UNSENT = deliveries.c.sent_at.is_(None)


@dataclass(frozen=True)
class Delivery:
    id: int
    provider_id: int
    number: int
    claimed_at: datetime
    queued: bool
    tried_at: datetime | None
    sent_at: datetime | None
    size: int
    warned_at: datetime | None
    purged: bool
    problem: Message | None


def claimed(
    work: Work, provider: Holder, *conditions: sa.ColumnElement[bool], most: int | None = None
) -> list[Delivery]:
    """Newest first."""
    own = (deliveries.c.provider_id == provider.id) & deliveries.c.claimed_at.is_not(None)
    query = deliveries.select().where(own, *conditions).order_by(deliveries.c.number.desc())
    found = []
    for row in work.db.execute(query.limit(most)).all():
        values = row._asdict()
        if row.problem:
            stored = work.key(provider.key_id).open(row.problem, row.id, _PROBLEM)
            values["problem"] = Message.from_stored(msgspec.json.decode(stored))
        found.append(Delivery(**values))
    return found


def list_deliveries(caller: Caller) -> list[Delivery]:
    with reading(caller.actor) as work:
        caller.require_provider()
        return claimed(work, caller.provider, most=100)


def unsent(actor: Actor) -> dict[int, int]:
    """By provider: the registrations and corrections that have not been delivered."""
    query = sa.select(deliveries.c.provider_id, sa.func.count()).group_by(deliveries.c.provider_id)
    query = query.where(registrations.c.delivery_id == deliveries.c.id, _GOES, _UNSENT)
    with reading(actor) as work:
        return {row[0]: row[1] for row in work.db.execute(query.where(~is_restricted(work)))}


def failures(actor: Actor, providers: Sequence[Holder]) -> dict[int, Message]:
    """By provider, why its oldest undelivered delivery failed."""
    failed = _UNSENT & deliveries.c.problem.is_not(None)
    with reading(actor) as work:
        ids = set(work.db.scalars(sa.select(deliveries.c.provider_id).where(failed)))
        found = (one for each in providers if each.id in ids for one in claimed(work, each, failed))
        return {one.provider_id: one.problem for one in found if one.problem}


def update(work: Work, delivery_id: int, **values: object) -> None:
    work.db.execute(deliveries.update().where(deliveries.c.id == delivery_id).values(**values))


def _claim(work: Work, provider: Holder) -> None:
    own = deliveries.c.provider_id == provider.id
    dossier_id = work.db.scalar(
        sa.select(deliveries.c.id).where(own, deliveries.c.claimed_at.is_(None))
    )
    inside = sa.select(sa.func.count()).where(
        registrations.c.delivery_id == (dossier_id or 0), _GOES
    )
    if dossier_id and (size := work.db.scalar(inside)):
        close_dossier(work.actor, dossier_id)
        update(work, dossier_id, claimed_at=work.now, size=size, queued=True)


def _queue(work: Work, provider: Holder, which: sa.ColumnElement[bool]) -> bool:
    own = (deliveries.c.provider_id == provider.id) & deliveries.c.claimed_at.is_not(None)
    change = deliveries.update().where(own, which, ~deliveries.c.purged).values(queued=True)
    if any_queued := bool(work.db.execute(change).rowcount):
        enqueue(work, SEND, [provider.id])
    return any_queued


def export(caller: Caller) -> None:
    """Claim what is new, and send that and whatever failed before."""
    with changing(caller.actor) as work:
        caller.require_provider()
        require_live(work)
        _claim(work, caller.provider)
        if not _queue(work, caller.provider, _UNSENT):
            raise Conflict("Everything has been sent.")


def send_again(caller: Caller, delivery_id: int) -> None:
    with changing(caller.actor) as work:
        caller.require_provider()
        require_live(work)
        if not _queue(work, caller.provider, deliveries.c.id == delivery_id):
            raise not_found()


def files_of(actor: Actor, provider: Holder, delivery: Delivery) -> dict[str, bytes]:
    """The names are the same at each try, so that a receiver can tell a repeat."""
    with reading(actor) as work:
        inside = load(
            work, registrations.c.delivery_id == delivery.id, _GOES, ~registrations.c.held_back
        )
    stem, form = f"vaccinaties-{provider.card.agb}-{delivery.number:06}", get_settings(actor).layout
    files = {}
    for name, withdrawn in ((f"{stem}-intrekkingen.csv", True), (f"{stem}.csv", False)):
        if rows := [one.values for one in inside if (one.state is State.CORRECTION) == withdrawn]:
            files[name] = layout.write(form, rows, withdrawn=withdrawn)
    return files


def _hold_back(actor: Actor, delivery: Delivery) -> None:
    inside = (registrations.c.delivery_id == delivery.id) & _GOES & ~registrations.c.held_back
    with changing(actor) as work:
        change = registrations.update().where(inside, is_restricted(work)).values(held_back=True)
        ids = work.db.scalars(change.returning(registrations.c.record_id)).all()
        for record in get_items(actor, ids).values():
            work.audit(HELD_BACK, record)


def rejoin(system: Actor) -> None:
    """What was held back, and is no longer restricted, goes into its provider's next delivery."""
    with reading(system) as work:
        free = registrations.select().where(registrations.c.held_back, ~is_restricted(work))
        if not work.db.execute(free).first():
            return
    with changing(system) as work:
        for row in work.db.execute(free).all():
            dossier = collecting(work, row.provider_id)
            move_item(system, row.record_id, dossier.id, "Beperking opgeheven")
            this = registrations.update().where(registrations.c.record_id == row.record_id)
            work.db.execute(this.values(delivery_id=dossier.id, held_back=False))


def _transmit(actor: Actor, provider: Holder, delivery: Delivery) -> None:
    if not delivery.sent_at:
        _hold_back(actor, delivery)
    settings, files = get_settings(actor), files_of(actor, provider, delivery)
    if not files:
        return
    receiver = settings.server.host if settings.by_sftp else provider.card.email

    def audit() -> None:
        with reading(actor) as work:
            values = {"recipients": [receiver], "file": list(files)}
            work.audit(HANDED_OVER, get_item(actor, delivery.id), new=values)

    if settings.by_sftp and not actor.installation.config.demo:
        sftp.put(settings.server, files, audit)
        return
    say = Wording(actor, provider.card.language)
    subject = Message("Vaccinations for the RIVM, delivery %(number)s", number=delivery.number)
    text = Message(
        "Send the attached file on to the RIVM by secure mail, once. A file named “intrekkingen” "
        "lists earlier registrations that were withdrawn, and is to be processed first."
    )
    attached = [Attachment(name, "text/csv", content) for name, content in files.items()]
    send_mail(actor, Letter([receiver], say(subject), say(text), attached, sensitive=True), audit)


def _send(system: Actor, provider: Holder, delivery: Delivery) -> None:
    actor, problem = on_behalf_of(system, provider.id), None
    try:
        _transmit(actor, provider, delivery)
    except MunimentError as error:
        problem = actor.key.seal(msgspec.json.encode(error.message.stored()), delivery.id, _PROBLEM)
    with changing(system) as work:
        dossier = get_item(system, delivery.id)
        update(work, delivery.id, queued=False, tried_at=work.now, problem=problem)
        work.audit(NOT_DELIVERED if problem else DELIVERED, dossier)
        if not (problem or delivery.sent_at):
            update(work, delivery.id, sent_at=work.now)
            unblock_destruction(work, NAME, dossier)
            today, rule_id = work.installation.clock.today(), retention_rule(system)
            appraise(system, dossier.id, None, Appraisal((rule_id,), Precedence.BINDING, today))


def _send_queued(system: Actor, provider_ids: Sequence[int]) -> None:
    for provider_id in provider_ids:
        with reading(system) as work:
            require_live(work)
            provider = load_holder(work, provider_id)
            waiting = claimed(work, provider, deliveries.c.queued)
        for delivery in reversed(waiting):
            _send(system, provider, delivery)


def _daily(system: Actor, ids: Sequence[int]) -> None:
    """Each evening, what was entered before it. A failed delivery is tried again each hour."""
    rejoin(system)
    with reading(system) as work:
        providers = [one for one in all_providers(work) if one.card.daily] if is_live(work) else []
        evening = (work.now.astimezone() - timedelta(hours=DAILY_HOUR)).replace(
            hour=DAILY_HOUR, minute=0, second=0, microsecond=0
        )
    for provider in providers:
        with changing(system) as work:
            own = (deliveries.c.provider_id == provider.id) & deliveries.c.claimed_at.is_(None)
            dossier_id = work.db.scalar(sa.select(deliveries.c.id).where(own))
            if dossier_id and get_item(system, dossier_id).created_at < evening:
                _claim(work, provider)
            rested = deliveries.c.tried_at.is_(None) | (deliveries.c.tried_at < work.now - _RETRY)
            _queue(work, provider, _UNSENT & rested)


SEND = Job("vaccination.send", _send_queued, lane=NAME)
DAILY = Job("vaccination.daily", _daily, every=timedelta(minutes=10), lane=NAME, polls=True)
