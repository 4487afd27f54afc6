"""What a user proves themselves with, sealed under their own key."""

from dataclasses import dataclass, field

import msgspec
import sqlalchemy as sa

from muniment.access.account_store import Account
from muniment.kernel.unit_of_work import Work
from muniment.storage.tables.accounts import accounts


@dataclass(frozen=True)
class Credentials:
    hashes: tuple[str, ...] = field(default=(), repr=False)
    """Argon2id, of the present password and then of earlier ones."""
    totp_secret: str = field(default="", repr=False)
    totp_step: int = 0
    """The last time step whose code was used, so that no code works twice."""
    recovery_digests: tuple[str, ...] = field(default=(), repr=False)


def credentials_of(work: Work, account: Account) -> Credentials:
    sealed = work.db.scalar(sa.select(accounts.c.credentials).where(accounts.c.id == account.id))
    if not sealed:
        return Credentials()
    opened = work.key(account.key_id).open(sealed, account.id, "credentials")
    return msgspec.json.decode(opened, type=Credentials)


def store_credentials(
    work: Work, account: Account, credentials: Credentials, **columns: object
) -> None:
    sealed = work.key(account.key_id).seal(
        msgspec.json.encode(credentials), account.id, "credentials"
    )
    values = {"credentials": sealed, "has_second_factor": bool(credentials.totp_secret), **columns}
    work.db.execute(accounts.update().where(accounts.c.id == account.id).values(values))
