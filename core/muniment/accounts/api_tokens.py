"""API tokens: another application acts as a user, for a while and within a scope."""

import secrets
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any

import sqlalchemy as sa

from muniment.access.account_store import Account, AccountKind, load_accounts
from muniment.access.permission_checks import require, require_proof
from muniment.accounts.account_status import obstacle
from muniment.accounts.actors import actor_for
from muniment.accounts.redirections import note_redirection
from muniment.base.errors import (
    Conflict,
    Forbidden,
    Invalid,
    Problem,
    gathering,
    not_found,
    raise_any,
)
from muniment.base.ids import format_id, new_id
from muniment.base.messages import N_
from muniment.base.text import clean_line, within
from muniment.kernel import permissions as can
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import SIGN_IN_FAILED, TOKEN_CREATED, TOKEN_REVOKED
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.storage.tables.accounts import api_tokens

USUAL_DAYS = 90
MOST_DAYS = 366
MOST_TOKENS = 100
_NAME_LENGTH = 100
_PREFIX = "muniment_"  # So that a scanner for leaked secrets can recognise one.
_NOTE_USE_EVERY = timedelta(minutes=1)


class Scope(StrEnum):
    """What an API token can do.

    Each includes the ones before it, and only takes away from what the user may.
    """

    READ = "read"
    WRITE = "write"
    MANAGE = "manage"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {Scope.READ: N_("Read"), Scope.WRITE: N_("Write"), Scope.MANAGE: N_("Manage")}
# Every scope must keep READ_RECORDS: what a user may see is cached for the user, not the token.
_READING = (
    can.READ_RECORDS,
    can.PERSONAL_DATA,
    can.EXPORT_DOSSIERS,
    can.OVERSEE_FILING,
    can.READ_AUDIT,
)
_WRITING = (
    can.CAPTURE_RECORDS,
    can.EDIT_DETAILS,
    can.CREATE_DOSSIERS,
    can.CLOSE_DOSSIERS,
    can.MAIL_DOSSIERS,
)
_PERMISSIONS = {
    Scope.READ: frozenset(one.name for one in _READING),
    Scope.WRITE: frozenset(one.name for one in (*_READING, *_WRITING)),
    Scope.MANAGE: None,
}


@dataclass(frozen=True)
class ApiToken:
    """An API token, without its secret."""

    id: int
    name: str = field(repr=False)
    scope: Scope
    created_at: datetime
    expires_at: datetime
    used_at: datetime | None = None
    expired: bool = False


@dataclass(frozen=True)
class Bearer:
    """The user and the token behind an API request."""

    account: Account
    token: ApiToken
    actor: Actor


def _digest(work: Work, secret: str) -> bytes:
    return work.installation.vault.digest("api-token", secret)


def _open_row(work: Work, user: Account, row: sa.Row[Any]) -> ApiToken:
    name = work.key(user.key_id).open(row.sealed, row.id, "api-token").decode()
    moments = (row.created_at, row.expires_at, row.used_at)
    return ApiToken(row.id, name, Scope(row.scope), *moments, expired=row.expires_at <= work.now)


def _tokens_of(work: Work, user: Account) -> list[ApiToken]:
    own = api_tokens.select().where(api_tokens.c.account_id == user.id)
    rows = work.db.execute(own.order_by(api_tokens.c.created_at.desc())).all()
    return [_open_row(work, user, row) for row in rows]


def _owner(work: Work, user_id: int) -> Account:
    if user_id != work.actor.id:
        require(work, can.MANAGE_ACCOUNTS)
    user = load_accounts(work, [user_id]).get(user_id)
    if user is None or user.kind is not AccountKind.USER:
        raise Invalid("Only a user can have API tokens.")
    return user


def create_token(
    actor: Actor, user_id: int, name: str, scope: Scope, days: int = USUAL_DAYS
) -> tuple[ApiToken, str]:
    """The token and its secret, which is kept nowhere. Only the console makes one for another."""
    with changing(actor) as work:
        if actor.scope is not None or (user_id != actor.id and not actor.unrestricted):
            refusal = Forbidden("Users make their own API tokens.")
            refusal.wanted = "token"
            raise refusal
        require_proof(actor)
        user = _owner(work, user_id)
        problems: list[Problem] = []
        with gathering(problems):
            if not (name := within(clean_line(name), _NAME_LENGTH, "name")):
                raise Invalid("Enter a name.", field="name")
        with gathering(problems):
            if not 1 <= days <= MOST_DAYS:
                raise Invalid(
                    "Enter a whole number from 1 to %(most)s.", field="days", most=MOST_DAYS
                )
        raise_any(problems)
        if len(_tokens_of(work, user)) >= MOST_TOKENS:
            raise Conflict("A user has at most %(most)s tokens. Revoke one.", most=MOST_TOKENS)
        token = ApiToken(new_id(), name, scope, work.now, work.now + timedelta(days=days))
        secret = _PREFIX + secrets.token_hex(24)
        work.db.execute(
            api_tokens.insert().values(
                id=token.id,
                digest=_digest(work, secret),
                account_id=user.id,
                scope=scope,
                for_plugins=True,
                created_at=token.created_at,
                expires_at=token.expires_at,
                sealed=work.key(user.key_id).seal(name.encode(), token.id, "api-token"),
            )
        )
        expires = token.expires_at.astimezone().date().isoformat()
        values = {"name": _cited(token), "scope": Mention.of_term(scope.label), "expires": expires}
        work.audit(TOKEN_CREATED, user, new=values)
        note_redirection(work, user.id, N_("API token created"))
    return token, secret


def _cited(token: ApiToken) -> str:
    return f"{token.name} [{format_id(token.id)}]"


def list_tokens(actor: Actor, user_id: int) -> list[ApiToken]:
    """Newest first, the expired ones too."""
    with reading(actor) as work:
        return _tokens_of(work, _owner(work, user_id))


def revoke_token(actor: Actor, user_id: int, token_id: int) -> ApiToken:
    with changing(actor) as work:
        user = _owner(work, user_id)
        token = next((one for one in _tokens_of(work, user) if one.id == token_id), None)
        if token is None:
            raise not_found()
        _revoke(work, user, token)
    return token


def revoke_all_tokens(work: Work, user: Account) -> None:
    """Without authorizing."""
    for token in _tokens_of(work, user):
        _revoke(work, user, token)


def _revoke(work: Work, user: Account, token: ApiToken) -> None:
    work.db.execute(api_tokens.delete().where(api_tokens.c.id == token.id))
    work.audit(TOKEN_REVOKED, user, new={"name": _cited(token)})


_BY_DIGEST = api_tokens.select().where(api_tokens.c.digest == sa.bindparam("digest"))


def bearer_of(visitor: Actor, secret: str) -> Bearer | None:
    """Who presents this secret. One that is unknown, revoked or expired is a failed sign-in."""
    with reading(visitor) as work:
        row = work.db.execute(_BY_DIGEST, {"digest": _digest(work, secret)}).first()
        if row is None:
            work.audit(SIGN_IN_FAILED)
            return None
        user = load_accounts(work, [row.account_id])[row.account_id]
        token = _open_row(work, user, row)
        if token.expired or obstacle(work, user):
            work.audit(SIGN_IN_FAILED, user)
            return None
        actor = actor_for(work, user, f"{visitor.origin} (API: {_cited(token)})".strip())
    if token.used_at is None or token.used_at <= work.now - _NOTE_USE_EVERY:
        with visitor.installation.database.write(alone=False) as db:
            db.execute(api_tokens.update().filter_by(id=token.id).values(used_at=work.now))
    scope = _PERMISSIONS[token.scope]
    if scope is not None and token.scope is Scope.WRITE and row.for_plugins:
        scope |= {can.PLUGIN_WRITES}
    actor = replace(actor, scope=scope, proved=True, may_administer=visitor.may_administer)
    return Bearer(user, token, actor)


def token_actor(visitor: Actor, secret: str) -> Actor | None:
    """Return the user behind one of Muniment's API tokens, narrowed to the token's scope.

    None if the token is unknown, revoked or expired, which is logged as a failed sign-in. `visitor`
    is the request's actor. Does not authorize.
    """
    bearer = bearer_of(visitor, secret)
    return bearer.actor if bearer else None
