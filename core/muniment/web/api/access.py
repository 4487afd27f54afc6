"""The API's routes for the access rules of an item."""

from typing import Annotated, Literal

from litestar.params import JSONBody
from msgspec import Meta, Struct

from muniment.base.ids import parse_id
from muniment.base.messages import N_
from muniment.kernel.permissions import MANAGE_ACCESS
from muniment.kernel.rights import RIGHTS_BY_WORD
from muniment.records.access import grants
from muniment.records.access.grants import AccessRule
from muniment.web.api.accounts import AccountView, account_view
from muniment.web.api.framework.call import Caller
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.values import Body, Id, PathId
from muniment.web.api.item_views import ItemName, item_name

TAG = N_("Access")
_CHANGES = {"allow": grants.grant, "deny": grants.deny, "revoke": grants.revoke}


class RuleView(Struct):
    account: AccountView
    right: Annotated[str, Meta(description="`read`, `write` or `manage`.")]
    allows: bool
    inherited: bool
    source: Annotated[ItemName | None, Meta(description="Where it is set, unless that is hidden.")]


class RuleChange(Body):
    account: Id
    right: Literal["read", "write", "manage"]
    effect: Literal["allow", "deny", "revoke"]


def rule_view(rule: AccessRule) -> RuleView:
    source = item_name(rule.source) if rule.source else None
    account = account_view(rule.account)
    return RuleView(account, rule.right.word, rule.allows, rule.inherited, source)


@endpoint("GET", "/items/{item_id}/access", MANAGE_ACCESS)
def list_rules(call: Caller, item_id: PathId) -> list[RuleView]:
    """List the item's own rules and then the inherited ones, nearest first."""
    return list(map(rule_view, grants.rules_reaching(call.actor, parse_id(item_id))))


@endpoint("POST", "/items/{item_id}/access", MANAGE_ACCESS, status=204)
def change_rule(call: Caller, item_id: PathId, data: JSONBody[RuleChange]) -> None:
    """Allow or deny a right, or revoke such a rule."""
    ids = parse_id(item_id), parse_id(data.account)
    _CHANGES[data.effect](call.actor, *ids, RIGHTS_BY_WORD[data.right])


ROUTES = [list_rules, change_rule]
