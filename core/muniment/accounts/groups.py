"""Groups of users."""

from collections.abc import Set

import sqlalchemy as sa

from muniment.access.account_store import (
    Account,
    AccountKind,
    insert_account,
    present_account,
    rename_account,
    set_columns,
)
from muniment.access.delegation import delegating
from muniment.access.permission_checks import require
from muniment.accounts.users import existing_account, free_name
from muniment.base.errors import Conflict, Invalid, not_found
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import (
    ACCOUNT_CHANGED,
    ACCOUNT_CREATED,
    GROUP_REMOVED,
    MEMBER_ADDED,
    MEMBER_REMOVED,
)
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.permissions import MANAGE_ACCOUNTS
from muniment.kernel.unit_of_work import changing, reading
from muniment.storage.tables.accounts import memberships


def add_group(actor: Actor, name: str) -> Account:
    with changing(actor) as work:
        group = insert_account(work, AccountKind.GROUP, free_name(work, AccountKind.GROUP, name))
        work.audit(ACCOUNT_CREATED, group, new={"name": group.name})
    return group


def get_group(actor: Actor, group_id: int) -> tuple[Account, frozenset[int]]:
    """With the ids of its members."""
    with reading(actor) as work:
        require(work, MANAGE_ACCOUNTS)
        group = present_account(work, group_id, AccountKind.GROUP)
        if group is None:
            raise not_found()
        query = sa.select(memberships.c.user_id).where(memberships.c.group_id == group.id)
        return group, frozenset(work.db.scalars(query))


def rename_group(actor: Actor, group_id: int, name: str) -> None:
    with changing(actor) as work:
        group = get_group(actor, group_id)[0]
        if (name := free_name(work, AccountKind.GROUP, name, group.id)) != group.name:
            rename_account(work, group, name)
            work.audit(ACCOUNT_CHANGED, group, old={"name": group.name}, new={"name": name})


def remove_group(actor: Actor, group_id: int) -> None:
    """Only an empty one, so that nobody gains or loses a right by it."""
    with changing(actor) as work:
        group, members = get_group(actor, group_id)
        if members:
            raise Conflict("This group still has members. Take them out first.")
        set_columns(work, group, disabled=True)
        work.audit(GROUP_REMOVED, group)


def set_membership(actor: Actor, group_id: int, user_id: int, *, member: bool) -> None:
    with changing(actor) as work, delegating(work, [user_id]):
        group = existing_account(work, AccountKind.GROUP, group_id)
        user = existing_account(work, AccountKind.USER, user_id)
        this = (memberships.c.group_id == group.id) & (memberships.c.user_id == user.id)
        was_member = bool(work.db.execute(memberships.delete().where(this)).rowcount)
        if member:
            work.db.execute(memberships.insert().values(group_id=group.id, user_id=user.id))
        if member != was_member:
            action = MEMBER_ADDED if member else MEMBER_REMOVED
            work.audit(action, user, new={"group": Mention.of_account(group.id)})


def change_group(actor: Actor, group_id: int, name: str, was: Set[int], now: Set[int]) -> None:
    """Only who differs between `was` and `now` is moved, so another's change meanwhile stays."""
    if actor.id in was ^ now:
        # `delegating` would refuse it too, but not in a way that keeps the form.
        raise Invalid(
            "Nobody can widen their own rights. Ask another administrator.", field="members"
        )
    with changing(actor):
        rename_group(actor, group_id, name)
        for user_id in was ^ now:
            set_membership(actor, group_id, user_id, member=user_id in now)
