"""Users whose identity a plugin vouches for, such as those of a directory."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from muniment.access.account_store import (
    Account,
    AccountKind,
    find_account,
    insert_account,
    load_accounts,
    set_columns,
    update_account,
)
from muniment.access.roles import assign_roles, role_ids, roles_by_account
from muniment.accounts.sessions import end_all_sessions
from muniment.accounts.users import NAME_LENGTH
from muniment.base.errors import Conflict
from muniment.base.messages import N_
from muniment.base.text import clean_line
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.audit_actions import ACCOUNT_CREATED, RIGHTS_CHANGED
from muniment.kernel.plugin_host.failures import plugin_failed
from muniment.kernel.plugin_host.host import call
from muniment.kernel.unit_of_work import Work, changing

_TOKEN = "outside-user"  # noqa: S105


@dataclass(frozen=True)
class OutsideUser:
    """A user whose identity a plugin vouches for, with the roles that they must have."""

    source: str
    """`<plugin>.<way>`. An account stays with the source that it came from."""
    id: str = field(repr=False)
    """Theirs alone at that source, for good. This, and never the name, finds their account."""
    name: str = field(repr=False)
    full_name: str = field(default="", repr=False)
    email: str = field(default="", repr=False)
    roles: Sequence[str] = ()
    """They replace the account's roles at each sign-in. With none, it cannot sign in."""


@dataclass(frozen=True)
class SignInWay:
    """A link on the sign-in page. Its page gets `next`, and `again` when fresh proof is asked."""

    source: str
    label: str
    path: str


def ask_sources(visitor: Actor, name: str, password: str) -> OutsideUser | None:
    arguments = {"actor": system_actor(visitor.installation), "name": name, "password": password}
    for one in visitor.installation.plugins.implementations("check_password") if password else ():
        try:
            for user in call(one, arguments):
                return user  # type: ignore[no-any-return]
        except Exception as error:
            plugin_failed(
                visitor.installation.home, one.plugin_name, "it could not check a password", error
            )
            raise Conflict(
                "Passwords cannot be checked just now. Tell the administrator."
            ) from None
    return None


def account_of(work: Work, user: OutsideUser) -> Account | None:
    mark = f"{user.source} {user.id}"
    found = load_accounts(work, work.token_owners(_TOKEN, [mark])[mark]).values()
    return next((one for one in found if one.source == user.source), None)


def take_in(visitor: Actor, user: OutsideUser) -> Account | str:
    """Their account, made or brought up to date; or why they get none, as a term."""
    with changing(system_actor(visitor.installation)) as work:
        roles = [one for one in dict.fromkeys(user.roles) if one in role_ids(work)]
        name = clean_line(user.name)[:NAME_LENGTH]
        if (account := account_of(work, user)) is None:
            if not roles:
                return N_("None of their groups has a role")
            if not name or find_account(work, AccountKind.USER, name):
                return N_("Another account has that name")
            account = replace(insert_account(work, AccountKind.USER, name), source=user.source)
            set_columns(work, account, source=user.source)
            work.add_token(_TOKEN, f"{user.source} {user.id}", account.id, account.key_id)
            work.audit(ACCOUNT_CREATED, account, new={"name": name, "source": user.source})
        if roles != (before := roles_by_account(work)[account.id]):
            assign_roles(work, account.id, roles)
            work.audit(RIGHTS_CHANGED, account, old={"roles": before}, new={"roles": roles})
        if not roles:
            end_all_sessions(work, account.id)
            return N_("None of their groups has a role")
        preferences = replace(
            account.preferences, email=account.preferences.email or clean_line(user.email)[:254]
        )
        account = replace(
            account, full_name=clean_line(user.full_name)[:NAME_LENGTH], preferences=preferences
        )
        update_account(work, account)
        return account


def ways_in(visitor: Actor) -> list[SignInWay]:
    ways, system = [], system_actor(visitor.installation)
    for one in visitor.installation.plugins.implementations("sign_in_ways"):
        try:
            ways += call(one, {"actor": system})
        except Exception as error:
            plugin_failed(
                visitor.installation.home, one.plugin_name, "its ways to sign in failed", error
            )
    return ways
