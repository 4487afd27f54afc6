"""Whether an account can be used now, and what its user must do first."""

from datetime import timedelta
from enum import Enum

from muniment.access.account_store import Account
from muniment.access.roles import must_have_second_factor
from muniment.access.security_policy import security_policy
from muniment.base.messages import Message
from muniment.kernel.unit_of_work import Work


class Duty(Enum):
    """Each with the page where it is done."""

    PASSWORD = "/account/password"  # noqa: S105
    SECOND_FACTOR = "/account/second-factor"


def is_locked(work: Work, account: Account) -> bool:
    minutes = security_policy(work).release_minutes
    since = account.locked_at
    return since is not None and not (minutes and since + timedelta(minutes=minutes) <= work.now)


def obstacle(work: Work, account: Account) -> Message | None:
    """Asked for each request, by whatever way it comes in."""
    if is_locked(work, account):
        return Message("Locked")
    if account.disabled:
        return Message("Disabled")
    if account.ends_on and account.ends_on < work.installation.clock.today():
        return Message("Ended")
    return None


def duty_of(work: Work, account: Account) -> Duty | None:
    days, since = security_policy(work).password_days, account.password_set_at
    if account.must_change_password or (
        days and since and since + timedelta(days=days) <= work.now
    ):
        return Duty.PASSWORD
    if not account.has_second_factor and must_have_second_factor(work, account.id):
        return Duty.SECOND_FACTOR
    return None
