"""Storing accounts and looking them up. The services that call this do the authorizing."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from enum import StrEnum
from typing import Any

import msgspec
import sqlalchemy as sa

from muniment.base.ids import new_id
from muniment.base.text import clean_line
from muniment.kernel.unit_of_work import Work
from muniment.storage.column_types import among_given, given
from muniment.storage.encryption import Key
from muniment.storage.tables.accounts import accounts, memberships


class AccountKind(StrEnum):
    """What an `Account` is."""

    USER = "user"
    GROUP = "group"
    CONSOLE = "console"
    """An operating-system user who has run commands. It cannot sign in."""
    GUEST = "guest"
    """Someone whom a plugin lets in by its own means. It has no rights and cannot sign in."""


@dataclass(frozen=True)
class Preferences:
    """A user's own choice of language, theme, page size and columns, and their mail address."""

    language: str = ""
    theme: str = ""
    page_size: int = 0
    columns: tuple[str, ...] | None = None
    email: str = field(default="", repr=False)
    """Where notices go. They point at work, and never say what it is about."""


@dataclass(frozen=True)
class Account:
    """A user, a group or a guest."""

    id: int
    kind: AccountKind
    key_id: int
    name: str = field(repr=False)
    full_name: str = field(default="", repr=False)
    must_change_password: bool = False
    preferences: Preferences = Preferences()
    password_set_at: datetime | None = None
    has_second_factor: bool = False
    wrong_tries: int = 0
    locked_at: datetime | None = None
    disabled: bool = False
    ends_on: date | None = None
    source: str | None = None

    @property
    def display_name(self) -> str:
        return self.full_name or self.name

    @property
    def is_removed(self) -> bool:
        """A removed group stays, so that the audit log can still name it."""
        return self.disabled and self.kind is AccountKind.GROUP


_BY_IDS = sa.select(accounts).where(among_given(accounts.c.id))
_STANDING = (
    "must_change_password",
    "password_set_at",
    "has_second_factor",
    "wrong_tries",
    "locked_at",
    "disabled",
    "ends_on",
    "source",
)


def _comparable(name: str) -> str:
    return unicodedata.normalize("NFKC", clean_line(name)).casefold()


def select_accounts(work: Work, condition: sa.ColumnElement[bool]) -> list[Account]:
    return _open_rows(work, work.db.execute(sa.select(accounts).where(condition)).all())


def _open_rows(work: Work, rows: Sequence[sa.Row[Any]]) -> list[Account]:
    work.keys(row.key_id for row in rows)
    return [_open_row(row, work.key(row.key_id)) for row in rows]


def _open_row(row: sa.Row[Any], key: Key) -> Account:
    values = key.open_values(row.sealed, row.id, "account")
    values["preferences"] = msgspec.convert(values.get("preferences", {}), Preferences)
    kind = AccountKind(row.kind)
    return Account(
        row.id, kind, row.key_id, **{name: getattr(row, name) for name in _STANDING}, **values
    )


def seal_account(work: Work, account: Account) -> bytes:
    values = {name: getattr(account, name) for name in ("name", "full_name", "preferences")}
    return work.key(account.key_id).seal_values(values, account.id, "account")


def set_columns(work: Work, account: Account, **values: object) -> None:
    work.db.execute(accounts.update().where(accounts.c.id == account.id).values(values))


def update_account(work: Work, account: Account) -> None:
    set_columns(work, account, sealed=seal_account(work, account))


def load_accounts(work: Work, ids: Iterable[int]) -> dict[int, Account]:
    rows = work.db.execute(_BY_IDS, given(ids)).all()
    return {account.id: account for account in _open_rows(work, rows)}


def find_account(work: Work, kind: AccountKind, name: str) -> Account | None:
    """Names compare without regard to case."""
    wanted = _comparable(name)
    candidates = load_accounts(work, work.token_owners(f"{kind}-name", [wanted])[wanted]).values()
    present = (found for found in candidates if not found.is_removed)
    return next((found for found in present if _comparable(found.name) == wanted), None)


def rename_account(work: Work, account: Account, name: str) -> None:
    update_account(work, replace(account, name=name))
    note_name(work, replace(account, name=name))


def note_name(work: Work, account: Account) -> None:
    """So that `find_account` finds it."""
    work.add_token(f"{account.kind}-name", _comparable(account.name), account.id, account.key_id)


def insert_account(work: Work, kind: AccountKind, name: str, full_name: str = "") -> Account:
    key = work.add_key()
    account = Account(new_id(), kind, key.id, name, full_name)
    work.db.execute(
        accounts.insert().values(
            id=account.id,
            kind=kind,
            key_id=key.id,
            sealed=seal_account(work, account),
            **{name: getattr(account, name) for name in _STANDING},
            created_at=work.now,
        )
    )
    note_name(work, account)
    return account


def groups_of(work: Work, user_id: int) -> frozenset[int]:
    query = sa.select(memberships.c.group_id).where(memberships.c.user_id == user_id)
    return frozenset(work.db.scalars(query))


def present_account(work: Work, account_id: int, *kinds: AccountKind) -> Account | None:
    """The account, if it is of one of these kinds and has not been removed."""
    account = load_accounts(work, [account_id]).get(account_id)
    if account is None or account.kind not in kinds or account.is_removed:
        return None
    return account


def present_accounts(work: Work, *kinds: AccountKind) -> list[Account]:
    """All of these kinds that have not been removed."""
    found = select_accounts(work, accounts.c.kind.in_(kinds))
    return [account for account in found if not account.is_removed]
