"""The API's routes for users and groups."""

from datetime import datetime
from typing import Annotated

from litestar.params import JSONBody
from msgspec import Meta, Struct

from muniment.access.account_store import Account, AccountKind
from muniment.accounts import users
from muniment.accounts.api_tokens import Scope
from muniment.accounts.users import UserSummary
from muniment.base.ids import format_id
from muniment.base.messages import N_
from muniment.kernel.permissions import BUILT_IN_ROLES, MANAGE_ACCOUNTS, Entrance
from muniment.web.api.framework.call import Caller
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.paging import Page, Paging
from muniment.web.api.framework.values import Body, Id

TAG = N_("Administration")


class AccountView(Struct):
    id: Id
    kind: AccountKind
    name: str
    full_name: str


class UserView(Struct):
    account: AccountView
    roles: list[str]
    groups: list[AccountView]


class TokenView(Struct):
    account: AccountView
    name: str
    scope: Scope
    expires_at: datetime


class NewUser(Body):
    name: str
    roles: Annotated[list[str], Meta(min_length=1, description=f"Of: {', '.join(BUILT_IN_ROLES)}.")]
    full_name: str = ""


class AddedUser(Struct):
    account: AccountView
    password: Annotated[str, Meta(description="Shown only now. It must be changed at first use.")]


def account_view(account: Account) -> AccountView:
    return AccountView(format_id(account.id), account.kind, account.name, account.full_name)


def _user_view(user: UserSummary) -> UserView:
    groups = list(map(account_view, user.groups))
    return UserView(account_view(user.account), list(user.roles), groups)


@endpoint("GET", "/token", Entrance.SIGNED_IN)
def get_token(call: Caller) -> TokenView:
    """Show whose token this is, its scope, and when it expires."""
    token = call.bearer.token
    return TokenView(account_view(call.bearer.account), token.name, token.scope, token.expires_at)


@endpoint("GET", "/accounts", Entrance.SIGNED_IN)
def list_accounts(call: Caller, paging: Paging) -> Page[AccountView]:
    """List the users and groups that an access rule can name.

    For those who manage access or users.
    """
    kinds = (AccountKind.USER, AccountKind.GROUP)
    found = [one for kind in kinds for one in users.list_accounts(call.actor, kind)]
    return paging.part_of(found, lambda one: one.id, lambda part: list(map(account_view, part)))


@endpoint("GET", "/users", MANAGE_ACCOUNTS)
def list_users(call: Caller, paging: Paging) -> Page[UserView]:
    """List the users with their roles and groups."""
    found = users.list_users(call.actor)
    return paging.part_of(
        found, lambda user: user.account.id, lambda part: list(map(_user_view, part))
    )


@endpoint("POST", "/users", MANAGE_ACCOUNTS, status=201)
def add_user(call: Caller, data: JSONBody[NewUser]) -> AddedUser:
    """Add a user."""
    user, password = users.add_user(
        call.actor, data.name, roles=data.roles, full_name=data.full_name
    )
    return AddedUser(account_view(user), password)


ROUTES = [get_token, list_accounts, list_users, add_user]
