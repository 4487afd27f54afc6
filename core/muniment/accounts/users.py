"""Adding users, and listing users and groups."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from muniment.access.account_store import (
    Account,
    AccountKind,
    find_account,
    insert_account,
    present_account,
    present_accounts,
    select_accounts,
)
from muniment.access.delegation import check_within_reach, delegating
from muniment.access.permission_checks import holds, require, require_permission
from muniment.access.roles import assign_roles, require_overview, roles_by_account
from muniment.access.security_policy import get_security_policy
from muniment.accounts import passwords
from muniment.accounts.account_status import obstacle
from muniment.accounts.api_tokens import revoke_all_tokens
from muniment.accounts.redirections import note_redirection
from muniment.accounts.sessions import end_all_sessions
from muniment.base.errors import Invalid
from muniment.base.messages import N_, Message
from muniment.base.text import clean_line, within
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import ACCOUNT_CREATED, PASSWORD_RESET
from muniment.kernel.permissions import MANAGE_ACCESS, MANAGE_ACCOUNTS, READ_AUDIT
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.storage.tables.accounts import accounts, memberships

NAME_LENGTH = 150


@dataclass(frozen=True)
class UserSummary:
    account: Account
    roles: tuple[str, ...]
    groups: tuple[Account, ...]
    obstacle: Message | None


def add_user(
    actor: Actor, name: str, *, roles: Sequence[str], full_name: str = "", password: str = ""
) -> tuple[Account, str]:
    """Without a password, one is made up and returned that must be changed at first use."""
    require_permission(actor, MANAGE_ACCOUNTS)
    full_name = within(clean_line(full_name), NAME_LENGTH, "full_name")
    if password:
        passwords.check_strength(password, get_security_policy(actor), (name, full_name))
    chosen = password or passwords.readable_secret()
    hashed = passwords.hash_password(chosen)
    with changing(actor) as work:
        name = free_name(work, AccountKind.USER, name)
        account = insert_account(work, AccountKind.USER, name, full_name)
        passwords.store_hash(work, account, hashed, one_time=not password)
        with delegating(work, [account.id]):
            assign_roles(work, account.id, roles)
        work.audit(ACCOUNT_CREATED, account, new={"name": account.name, "roles": list(roles)})
    return account, chosen


def free_name(work: Work, kind: AccountKind, name: str, own_id: int = 0) -> str:
    require(work, MANAGE_ACCOUNTS)
    if not (name := within(clean_line(name), NAME_LENGTH, "name")):
        raise Invalid("Enter a name.", field="name")
    if (found := find_account(work, kind, name)) and found.id != own_id:
        raise Invalid("The name %(name)s is taken. Choose another.", field="name", name=name)
    return name


def reset_password(actor: Actor, user_id: int) -> str:
    """A new one-time password. The user is signed out everywhere, and loses their API tokens."""
    require_permission(actor, MANAGE_ACCOUNTS)
    password = passwords.readable_secret()
    hashed = passwords.hash_password(password)
    with changing(actor) as work:
        check_within_reach(work, user_id)
        user = existing_account(work, AccountKind.USER, user_id)
        passwords.store_hash(work, user, hashed, one_time=True)
        end_all_sessions(work, user.id)
        revoke_all_tokens(work, user)
        work.audit(PASSWORD_RESET, user)
        note_redirection(work, user.id, N_("Password reset"))
    return password


def existing_account(work: Work, kind: AccountKind, account_id: int) -> Account:
    account = present_account(work, account_id, kind)
    if account is None:
        raise Invalid("Choose a user or a group.", field="account")
    return account


def _require_directory(work: Work) -> None:
    if not (holds(work, MANAGE_ACCESS) or holds(work, READ_AUDIT)):
        require(work, MANAGE_ACCOUNTS)


def account_named(actor: Actor, kind: AccountKind, name: str) -> Account:
    with reading(actor) as work:
        _require_directory(work)
        if account := find_account(work, kind, name):
            return account
    if kind is AccountKind.GROUP:
        raise Invalid("There is no group %(name)s.", name=name)
    raise Invalid("There is no user %(name)s.", name=name)


def list_accounts(actor: Actor, kind: AccountKind) -> list[Account]:
    with reading(actor) as work:
        _require_directory(work)
        present = present_accounts(work, kind)
    return sorted(present, key=lambda account: account.display_name.casefold())


def list_users(actor: Actor) -> list[UserSummary]:
    with reading(actor) as work:
        require_overview(work)
        groups = {group.id: group for group in list_accounts(actor, AccountKind.GROUP)}
        joined = defaultdict(list)
        for user_id, group_id in work.db.execute(sa.select(memberships)):
            joined[user_id].append(groups[group_id])
        roles = roles_by_account(work)
        return [
            UserSummary(user, tuple(roles[user.id]), tuple(joined[user.id]), obstacle(work, user))
            for user in list_accounts(actor, AccountKind.USER)
        ]


def user_ids_named(actor: Actor, name: str) -> list[int]:
    """Return the ids of the users with this user name or full name.

    Does not authorize: it tells only what the facts of a visible item do.
    """
    wanted = clean_line(name).casefold()
    with reading(actor) as work:
        users = select_accounts(work, accounts.c.kind != AccountKind.GROUP)
    return [one.id for one in users if wanted in (one.name.casefold(), one.full_name.casefold())]
