"""Hashing, checking and making up passwords."""

import secrets
import threading
import unicodedata
from functools import cache

import sqlalchemy as sa
from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from muniment.accounts.directory import Account
from muniment.accounts.models import accounts
from muniment.audit.work import Work
from muniment.errors import Invalid
from muniment.text import within

SHORTEST = 12
LONGEST = 256

_hasher = PasswordHasher()
# Each hash takes 64 MiB, so a crowd of sign-ins must queue.
_hashing = threading.Semaphore(4)


def _normal(password: str) -> bytes:
    return unicodedata.normalize("NFKC", password).encode("utf-8", "replace")


def hash_password(password: str) -> str:
    """Slow by design: call it before a transaction, not in one."""
    if len(password) < SHORTEST:
        raise Invalid(
            "Choose a password of at least %(count)s characters.", field="password", count=SHORTEST
        )
    within(password, LONGEST, "password")
    with _hashing:
        return _hasher.hash(_normal(password))


@cache
def _decoy() -> str:
    return _hasher.hash(secrets.token_bytes(16))


def matches(password: str, hashed: str | None) -> bool:
    """Takes as long without a hash as with one, so that timing reveals no account."""
    try:
        with _hashing:
            return _hasher.verify(hashed or _decoy(), _normal(password[: LONGEST + 1]))
    except VerificationError:
        return False


def one_time_password() -> str:
    """About 79 bits, in characters that cannot be mistaken for each other."""
    alphabet = "abcdefghjkmnpqrstuvwxyz23456789"
    return "-".join("".join(secrets.choice(alphabet) for _ in range(4)) for _ in range(4))


def stored_hash(work: Work, account: Account) -> str | None:
    sealed = work.db.scalar(sa.select(accounts.c.password).where(accounts.c.id == account.id))
    return (
        work.key(account.key_id).open(sealed, account.id, "password").decode() if sealed else None
    )


def store_hash(work: Work, account: Account, hashed: str, *, one_time: bool) -> None:
    sealed = work.key(account.key_id).seal(hashed.encode(), account.id, "password")
    work.db.execute(
        accounts.update()
        .where(accounts.c.id == account.id)
        .values(password=sealed, must_change_password=one_time)
    )
