"""From an account to an actor."""

import os
import pwd
from dataclasses import replace

from muniment.access.account_store import (
    Account,
    AccountKind,
    find_account,
    insert_account,
    load_accounts,
    select_accounts,
)
from muniment.access.permission_checks import has_permission
from muniment.accounts.account_status import obstacle
from muniment.base.errors import Invalid
from muniment.base.text import clean_line
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.audit_actions import ACCOUNT_CREATED
from muniment.kernel.installation import Installation
from muniment.kernel.permissions import Permission
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.storage.tables.accounts import accounts


def actor_for(work: Work, account: Account, origin: str) -> Actor:
    return Actor(
        work.installation,
        account.id,
        work.key(account.key_id),
        account.display_name,
        origin,
        unrestricted=account.kind is AccountKind.CONSOLE,
        proved=account.kind is AccountKind.CONSOLE,
    )


def _os_user() -> str:
    # From the process's uid, not from $USER, which anyone can set.
    try:
        return clean_line(pwd.getpwuid(os.getuid()).pw_name)
    except KeyError:
        return f"uid {os.getuid()}"


def console_actor(installation: Installation, as_user: str | None = None) -> Actor:
    """The operator at the console, who may do everything; or only what `as_user` may."""
    system, os_user = system_actor(installation), _os_user()
    origin = f"console ({os_user})"
    with reading(system) as work:
        if as_user is not None:
            if user := find_account(work, AccountKind.USER, as_user):
                if why := obstacle(work, user):
                    raise Invalid(
                        "The account %(name)s cannot be used: %(why)s.", name=user.name, why=why
                    )
                return replace(actor_for(work, user, origin), proved=True, at_console=True)
            raise Invalid("There is no user %(name)s.", name=as_user)
        if operator := find_account(work, AccountKind.CONSOLE, os_user):
            return replace(actor_for(work, operator, origin), is_operator=True, at_console=True)
    with changing(system) as work:
        if not (operator := find_account(work, AccountKind.CONSOLE, os_user)):
            operator = insert_account(work, AccountKind.CONSOLE, os_user)
            work.audit(ACCOUNT_CREATED, operator, new={"name": os_user})
        return replace(actor_for(work, operator, origin), is_operator=True, at_console=True)


def acting_for(system: Actor, account_id: int) -> Actor | None:
    """Return a user as an actor, for background work that they asked for.

    None if their account can no longer be used. Authorizes: only the system may.
    """
    with reading(system) as work:
        account = load_accounts(work, [account_id]).get(account_id)
        if not system.unrestricted or account is None or obstacle(work, account):
            return None
        return replace(actor_for(work, account, ""), proved=True)


def users_with(system: Actor, permission: Permission) -> list[Actor]:
    """Return every user who can sign in and has a permission, as actors, in order of name.

    Authorizes: only the system may.
    """
    with reading(system) as work:
        users = select_accounts(work, accounts.c.kind == AccountKind.USER)
        actors = (acting_for(system, user.id) for user in users)
        holders = [actor for actor in actors if actor and has_permission(actor, permission)]
    return sorted(holders, key=lambda actor: actor.name.casefold())


def add_guest(work: Work, name: str) -> Account:
    """Add an account for an outsider, so that the log can name them and their data has a key.

    Does not authorize.
    """
    guest = insert_account(work, AccountKind.GUEST, name)
    work.audit(ACCOUNT_CREATED, guest, new={"name": name})
    return guest


def on_behalf_of(system: Actor, guest_id: int, origin: str = "") -> Actor:
    """Return an actor with a guest's name and the system's rights: the plugin decides what they may
    do.

    Authorizes: only the system may.
    """
    with reading(system) as work:
        guest = load_accounts(work, [guest_id]).get(guest_id)
        if not (system.unrestricted and guest and guest.kind is AccountKind.GUEST):
            raise ValueError("only the system can act for a guest")
        return replace(actor_for(work, guest, origin), unrestricted=True, proved=True)
