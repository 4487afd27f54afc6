"""Destroying delivered registrations when their term ends, after a warning where one is due."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import partial

import sqlalchemy as sa

from muniment.sdk import Message, MunimentError
from muniment.sdk.access import Actor
from muniment.sdk.jobs import Job, log_warning
from muniment.sdk.messaging import Letter, send_mail
from muniment.sdk.records import Kind, get_item
from muniment.sdk.reports import Wording, shown
from muniment.sdk.retention import Ground, Order, destroy, standing_of
from muniment.sdk.storage import Work, changing, may_destroy, reading
from muniment_vaccination.access.holders import Holder, all_providers
from muniment_vaccination.declarations import NAME, WARNED
from muniment_vaccination.delivery.deliveries import Delivery, claimed, update
from muniment_vaccination.entry.filing import State, is_restricted
from muniment_vaccination.models import deliveries, registrations

NOTICE = timedelta(days=7)
_AT_ONCE = 20_000


def _kept(work: Work, provider: Holder) -> list[tuple[Delivery, date, bool]]:
    """Each delivered one that is still here, its due date, and if the provider lacks a copy."""
    found = []
    for one in claimed(work, provider, deliveries.c.sent_at.is_not(None), ~deliveries.c.purged):
        dossier = get_item(work.actor, one.id, *Kind)
        due_on = date.min if dossier.remains else standing_of(work.actor, dossier).term.due_on
        inside = (registrations.c.delivery_id == one.id) & (registrations.c.state == State.VALID)
        lacking = work.db.scalar(
            sa.select(sa.exists().where(inside, ~registrations.c.copied, ~is_restricted(work)))
        )
        found += [(one, due_on, bool(lacking))] if due_on else []
    return found


def first_loss(actor: Actor, provider: Holder) -> date | None:
    """When the first registration may go that is in none of the provider's own exports."""
    with reading(actor) as work:
        return min(
            (due_on for _, due_on, lacking in _kept(work, provider) if lacking), default=None
        )


def _warn(system: Actor, provider: Holder, some: Sequence[Delivery]) -> None:
    """It counts only once it has been sent."""
    say = Wording(system, provider.card.language)
    day = shown(system.installation.clock.today() + NOTICE, say.language)
    text = Message(
        "From %(date)s on, registrations will be destroyed that are in none of your own exports. "
        "Open your link and choose “Mail my own export”.",
        date=day,
    )
    subject = say(Message("Take your own export of your vaccinations"))
    send_mail(system, Letter([provider.card.email], subject, say(text)), lambda: None)
    with changing(system) as work:
        for one in some:
            update(work, one.id, warned_at=work.now)
        work.audit(WARNED, provider)


def _purge(system: Actor, delivery: Delivery) -> None:
    with changing(system) as work:
        if work.db.scalar(sa.select(deliveries.c.queued).where(deliveries.c.id == delivery.id)):
            return
        inside = sa.select(registrations.c.record_id).where(
            registrations.c.delivery_id == delivery.id
        )
        stays = registrations.c.held_back | is_restricted(work)
        if work.db.scalar(inside.where(stays)):
            if rest := work.db.scalars(inside.where(~stays).limit(_AT_ONCE)).all():
                destroy(system, rest, Order(Ground.TERM))
            return
        if not get_item(system, delivery.id, *Kind).remains:
            destroy(system, [delivery.id], Order(Ground.TERM))
        update(work, delivery.id, purged=True)


def _clean_up(system: Actor, ids: Sequence[int]) -> None:
    with reading(system) as work:
        kept = [(one, _kept(work, one)) for one in all_providers(work)] if may_destroy(work) else []
        now, today = work.now, work.installation.clock.today()
    for provider, own in kept:
        unwarned = [
            one
            for one, due_on, lacking in own
            if lacking and not one.warned_at and due_on <= today + NOTICE
        ]
        steps = [partial(_warn, system, provider, unwarned)] if unwarned else []
        steps += [
            partial(_purge, system, one)
            for one, due_on, lacking in own
            if due_on <= today
            and (not lacking or (one.warned_at and one.warned_at + NOTICE <= now))
        ]
        for step in steps:
            try:
                step()
            except MunimentError as error:  # A hold, or no mail: the rest goes on.
                log_warning("a vaccination clean-up waits", cause=error.message.text)


CLEAN_UP = Job("vaccination.clean_up", _clean_up, every=timedelta(hours=6), lane=NAME, polls=True)
