"""Slowing down an address from which many sign-ins fail, whichever accounts they try."""

import ipaddress
from datetime import timedelta

import sqlalchemy as sa

from muniment.access.security_policy import security_policy
from muniment.base.errors import TooMany
from muniment.base.ids import new_id
from muniment.kernel.unit_of_work import Work
from muniment.storage.tables.accounts import failures

WINDOW = timedelta(minutes=15)


def _digest(work: Work) -> bytes:
    origin = work.actor.origin
    try:
        if ipaddress.ip_address(origin).version == 6:  # One subscriber has a whole /64.
            origin = str(ipaddress.ip_network((origin, 64), strict=False))
    except ValueError:
        pass
    return work.installation.vault.digest("address", origin)


def check_address(work: Work) -> None:
    recent = (failures.c.digest == _digest(work)) & (failures.c.at > work.now - WINDOW)
    count = work.db.scalar(sa.select(sa.func.count()).where(recent)) or 0
    if count >= security_policy(work).tries_per_address:
        refusal = TooMany(
            "Too many sign-ins from your address have failed. Wait a quarter of an hour."
        )
        refusal.wanted = "throttle"
        raise refusal


def note_failure(work: Work) -> None:
    work.db.execute(failures.delete().where(failures.c.at <= work.now - WINDOW))
    work.db.execute(failures.insert().values(id=new_id(), digest=_digest(work), at=work.now))
