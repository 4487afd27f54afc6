"""Who can see an item, and why. The answers come from the access rule, asked as each user."""

from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from muniment.access.account_store import Account, AccountKind, groups_of, load_accounts
from muniment.access.permission_checks import held_by, verdicts_for
from muniment.access.roles import permission_labels, role_label
from muniment.access.security_labels import Protection
from muniment.access.visibility import visibility_of
from muniment.accounts.account_status import obstacle
from muniment.accounts.actors import actor_for
from muniment.accounts.users import list_accounts
from muniment.base.errors import not_found
from muniment.base.messages import Message
from muniment.kernel.actor import Actor
from muniment.kernel.permissions import READ_RECORDS
from muniment.kernel.rights import Right, speaks_about
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.access.grants import AccessRule, managed_item, rules_reaching
from muniment.records.access.inherited_protection import all_demands
from muniment.records.items.item import Item
from muniment.storage.tables.access import permission_grants


@dataclass(frozen=True)
class Explanation:
    user: Account
    right: Right | None
    """The greatest that the user holds on the item."""
    obstacle: Message | None
    """Why the account cannot be used at all."""
    reads: bool
    deciding_role: Message | str | None
    """The role that settles whether the user may read records; None if none does, or a setting."""
    rule: AccessRule | None
    """The rule that settles reading."""
    lacks: Protection
    opened_by: Message | str | None
    """The permission that gives them rights on the plugin's class that it stands in."""


def _greatest_right(work: Work, user: Account, item: Item) -> Right | None:
    if obstacle(work, user):
        return None
    with reading(actor_for(work, user, "")) as theirs:
        greatest = None
        for right in Right:
            if not visibility_of(theirs, right).allows(item):
                break
            greatest = right
        return greatest


def who_can_see(actor: Actor, item_id: int) -> list[tuple[Account, Right]]:
    with reading(actor) as work:
        item = managed_item(work, item_id)
        users = list_accounts(actor, AccountKind.USER)
        return [(user, right) for user in users if (right := _greatest_right(work, user, item))]


def _deciding(
    rules: Sequence[AccessRule], user: Account, groups: frozenset[int]
) -> AccessRule | None:
    theirs = [
        rule
        for rule in rules
        if rule.account.id in {user.id, *groups}
        and speaks_about(rule.right, rule.allows, Right.READ)
    ]
    return min(
        theirs,
        key=lambda rule: (rule.distance, rule.account.id != user.id, rule.allows),
        default=None,
    )


def explain(actor: Actor, item_id: int, user_id: int) -> Explanation:
    with reading(actor) as work:
        item = managed_item(work, item_id)
        user = load_accounts(work, [user_id]).get(user_id)
        if user is None or user.kind is not AccountKind.USER:
            raise not_found()
        verdict = verdicts_for(work, user.id).get(READ_RECORDS.name)
        held, place = held_by(work, user.id), item.class_id or item.id
        opening = sa.select(permission_grants.c.permission).where(
            permission_grants.c.item_id == place, permission_grants.c.permission.in_(held)
        )
        return Explanation(
            user,
            _greatest_right(work, user, item),
            obstacle(work, user),
            reads=bool(verdict and verdict.allows),
            deciding_role=role_label(verdict.role) if verdict and verdict.role else None,
            rule=_deciding(rules_reaching(actor, item_id), user, groups_of(work, user.id)),
            lacks=Protection.of(work, all_demands(work, item) - held),
            opened_by=permission_labels(work).get(work.db.scalar(opening) or ""),
        )
