"""Judging, hashing, checking and making up passwords."""

import secrets
import threading
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from muniment.access.account_store import Account
from muniment.access.security_policy import SecurityPolicy, security_policy
from muniment.accounts.credentials import credentials_of, store_credentials
from muniment.base.errors import Conflict, Invalid
from muniment.base.text import within
from muniment.kernel.unit_of_work import Work

LONGEST = 256
_LEAST_SCORE = 3
# zxcvbn knows English. These are what people here would try first.
_OBVIOUS = (
    "muniment wachtwoord welkom geheim gemeente archief zomer winter lente herfst nederland "
    "amsterdam januari haslo hasło witaj tajne urzad urząd archiwum polska warszawa kochanie "
    "wiosna lato jesien zima"
)

_hasher = PasswordHasher()
# Each hash takes 64 MiB, so a crowd of sign-ins must queue.
_hashing = threading.Semaphore(4)
_judging = threading.Lock()  # zxcvbn keeps the caller's words in a global.


def _normal(password: str) -> bytes:
    return unicodedata.normalize("NFKC", password).encode("utf-8", "replace")


def check_strength(password: str, policy: SecurityPolicy, names: Iterable[str]) -> None:
    from zxcvbn import zxcvbn

    if len(within(password, LONGEST, "password")) < policy.shortest_password:
        raise Invalid(
            "Choose a password of at least %(count)s characters.",
            field="password",
            count=policy.shortest_password,
        )
    kinds = (str.islower, str.isupper, lambda character: not character.isalpha())
    if policy.complex_passwords and not all(any(map(kind, password)) for kind in kinds):
        raise Invalid("Use small letters, capitals, and a digit or a sign.", field="password")
    words = " ".join([*names, _OBVIOUS]).casefold().split()
    with _judging:
        score = zxcvbn(password[:72], words)["score"]
    if score < _LEAST_SCORE:
        raise Invalid(
            "This password is too easy to guess. Add an unrelated word or two.", field="password"
        )


def hash_password(password: str) -> str:
    """Slow by design: call it before a transaction, not in one."""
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


def readable_secret(groups: int = 4) -> str:
    """About 20 bits a group, in characters that cannot be mistaken for each other."""
    alphabet = "abcdefghjkmnpqrstuvwxyz23456789"
    return "-".join("".join(secrets.choice(alphabet) for _ in range(4)) for _ in range(groups))


def stored_hash(work: Work, account: Account) -> str | None:
    return next(iter(credentials_of(work, account).hashes), None)


def store_hash(work: Work, account: Account, hashed: str, *, one_time: bool) -> None:
    if account.source:
        raise Conflict("This account's password is kept elsewhere, and cannot be changed here.")
    before = credentials_of(work, account)
    # A one-time password takes no place in the history.
    earlier = before.hashes[account.must_change_password :][
        : security_policy(work).password_history
    ]
    credentials = replace(before, hashes=(hashed, *earlier))
    store_credentials(
        work, account, credentials, must_change_password=one_time, password_set_at=work.now
    )
