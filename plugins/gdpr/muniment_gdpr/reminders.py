"""What waits for a privacy officer, and a daily mail while something does."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa

from muniment.sdk import Message, format_id
from muniment.sdk.access import Actor, has_permission, users_with
from muniment.sdk.jobs import Job
from muniment.sdk.messaging import send_notice
from muniment.sdk.records import Item
from muniment.sdk.storage import changing, reading
from muniment_gdpr.declarations import HANDLE, KEEP_REGISTERS
from muniment_gdpr.models import reminders
from muniment_gdpr.registers.breaches import Breach, list_breaches
from muniment_gdpr.requests.service import list_requests
from muniment_gdpr.requests.values import Request, Step
from muniment_gdpr.rights.returning import come_up

NEAR = timedelta(days=7)


@dataclass(frozen=True)
class Waiting:
    requests: Sequence[Request]
    """All that are open."""
    pressing: Sequence[Request]
    """Those near or past their deadline, and the plans of others that wait for approval."""
    breaches: Sequence[Breach]
    returned: Sequence[Item]


def waiting_for(actor: Actor) -> Waiting:
    requests, soon = list_requests(actor, only_open=True), actor.installation.clock.today() + NEAR
    breaches = list_breaches(actor) if has_permission(actor, KEEP_REGISTERS) else []
    return Waiting(
        requests,
        [
            one
            for one in requests
            if one.due <= soon
            or (one.step is Step.SUBMITTED and one["step_by"] != format_id(actor.id))
        ],
        [one for one in breaches if one.must_report or one.must_tell_people],
        come_up(actor),
    )


def _remind(system: Actor, ids: Sequence[int]) -> None:
    today = system.installation.clock.today()
    with reading(system) as work:
        told = set(
            work.db.scalars(sa.select(reminders.c.account_id).where(reminders.c.sent_on >= today))
        )
    for officer in (one for one in users_with(system, HANDLE) if one.id not in told):
        waiting = waiting_for(officer)
        text = Message(
            "Requests that are nearly due or wait for your approval: %(requests)s. "
            "Breaches to report: %(breaches)s. Kept items that can now be erased: %(items)s. "
            "Sign in to Muniment and choose “Privacy”.",
            requests=len(waiting.pressing),
            breaches=len(waiting.breaches),
            items=len(waiting.returned),
        )
        if any(text.values.values()) and send_notice(
            officer, Message("Privacy work is waiting"), text
        ):
            with changing(system) as work:
                work.db.execute(reminders.delete().where(reminders.c.account_id == officer.id))
                work.db.execute(reminders.insert().values(account_id=officer.id, sent_on=today))


REMIND = Job("gdpr.remind", _remind, every=timedelta(hours=1), lane="slow")
