"""The second factor: time-based codes from an app (RFC 6238), and recovery codes that work once."""

import hmac
from dataclasses import replace

import pyotp

from muniment.access.account_store import Account, load_accounts
from muniment.access.permission_checks import require_proof
from muniment.access.roles import must_have_second_factor
from muniment.accounts.credentials import credentials_of, store_credentials
from muniment.accounts.passwords import readable_secret
from muniment.base.errors import Conflict, Invalid
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import (
    RECOVERY_CODE_USED,
    SECOND_FACTOR_REMOVED,
    SECOND_FACTOR_SET,
)
from muniment.kernel.unit_of_work import Work, changing, reading

RECOVERY_CODES = 10


def new_secret() -> str:
    return pyotp.random_base32()


def app_address(secret: str, account: Account) -> str:
    return pyotp.TOTP(secret).provisioning_uri(name=account.name, issuer_name="Muniment")


def _compact(code: str) -> str:
    return "".join(filter(str.isalnum, code[:100])).lower()


def _digest(work: Work, code: str) -> str:
    return work.installation.vault.digest("recovery", _compact(code)).hex()


def _step_of(work: Work, secret: str, code: str) -> int:
    """The time step that the code belongs to, give or take one for a clock that is off; or 0."""
    totp, typed = pyotp.TOTP(secret), _compact(code).encode()
    now = totp.timecode(work.now)
    steps = (now + 1, now, now - 1)
    return next(
        (step for step in steps if hmac.compare_digest(totp.generate_otp(step).encode(), typed)), 0
    )


def use_code(work: Work, account: Account, code: str) -> bool:
    """Whether it is a right code from the app, or a recovery code. Either is spent by this."""
    credentials = credentials_of(work, account)
    if not credentials.totp_secret:
        return False
    if (step := _step_of(work, credentials.totp_secret, code)) > credentials.totp_step:
        store_credentials(work, account, replace(credentials, totp_step=step))
        return True
    left = tuple(one for one in credentials.recovery_digests if one != _digest(work, code))
    if left == credentials.recovery_digests:
        return False
    store_credentials(work, account, replace(credentials, recovery_digests=left))
    work.audit(RECOVERY_CODE_USED, account)
    return True


def enrol(actor: Actor, secret: str, code: str) -> list[str]:
    """Start using an app that has `secret`. Returns new recovery codes, to be shown once."""
    require_proof(actor)
    with changing(actor) as work:
        if not (step := _step_of(work, secret, code)):
            raise Invalid("That is not the code that the app shows now.", field="code")
        account, codes = (
            load_accounts(work, [actor.id])[actor.id],
            [readable_secret(3) for _ in range(RECOVERY_CODES)],
        )
        digests = tuple(_digest(work, one) for one in codes)
        credentials = replace(
            credentials_of(work, account),
            totp_secret=secret,
            totp_step=step,
            recovery_digests=digests,
        )
        store_credentials(work, account, credentials)
        work.audit(SECOND_FACTOR_SET, account)
    return codes


def recovery_codes_left(actor: Actor) -> int:
    with reading(actor) as work:
        return len(credentials_of(work, load_accounts(work, [actor.id])[actor.id]).recovery_digests)


def give_up(actor: Actor) -> None:
    require_proof(actor)
    with changing(actor) as work:
        if must_have_second_factor(work, actor.id):
            raise Conflict("One of your roles requires a second factor.")
        clear_second_factor(work, load_accounts(work, [actor.id])[actor.id])


def clear_second_factor(work: Work, account: Account) -> None:
    """Without authorizing."""
    if account.has_second_factor:
        credentials = replace(credentials_of(work, account), totp_secret="", recovery_digests=())
        store_credentials(work, account, credentials)
        work.audit(SECOND_FACTOR_REMOVED, account)
