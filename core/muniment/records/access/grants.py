"""Granting and denying rights on an item, and showing the rules that reach it."""

from collections.abc import Iterable
from dataclasses import dataclass

import sqlalchemy as sa

from muniment.access.account_store import Account, AccountKind, load_accounts, present_account
from muniment.access.class_tree import class_tree
from muniment.access.permission_checks import require, require_proof
from muniment.access.visibility import visibility_of
from muniment.base.errors import Conflict, Invalid
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import ACCESS_DENIED, ACCESS_GRANTED, ACCESS_REVOKED, Action
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.permissions import MANAGE_ACCESS
from muniment.kernel.rights import Right, speaks_about
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.items.item import Item, ancestor_ids, fetch_item, visible_items
from muniment.storage.column_types import among
from muniment.storage.tables.access import ACCESS_STAMP, grants


@dataclass(frozen=True)
class AccessRule:
    """A grant or a denial that reaches an item."""

    account: Account
    right: Right
    allows: bool
    inherited: bool
    source: Item | None
    """The item that the rule is set on; None if the viewer may not see that item."""
    distance: int = 0
    by_unit: bool = False


@dataclass(frozen=True)
class AccessChange:
    """The inherited rules that an item gains and loses by a move."""

    gained: tuple[AccessRule, ...] = ()
    lost: tuple[AccessRule, ...] = ()


def grant(actor: Actor, item_id: int, account_id: int, right: Right) -> None:
    """Give a user or group a right on an item and all in it.

    Authorizes: "Grant and deny access", the right to manage the item, and a recent proof of
    identity.
    """
    _set_rule(actor, item_id, account_id, right, allows=True)


def deny(actor: Actor, item_id: int, account_id: int, right: Right) -> None:
    """Deny a user or group a right on an item and all in it.

    Authorizes: "Grant and deny access", the right to manage the item, and a recent proof of
    identity.
    """
    _set_rule(actor, item_id, account_id, right, allows=False)


def _set_rule(actor: Actor, item_id: int, account_id: int, right: Right, *, allows: bool) -> None:
    with changing(actor) as work:
        item = managed_item(work, item_id)
        require_proof(actor)
        if present_account(work, account_id, AccountKind.USER, AccountKind.GROUP) is None:
            raise Invalid("Choose a user or a group.", field="account")
        write_rule(work, item, account_id, right, allows=allows)
        check_not_locked_out(work, item)


def write_rule(work: Work, item: Item, account_id: int, right: Right, *, allows: bool) -> None:
    """Set a rule, without authorizing.

    The account's contrary rule on this item gives way as far as it must: to deny write to someone
    who was allowed to write leaves them allowed to read.
    """
    theirs = (grants.c.item_id == item.id) & (grants.c.account_id == account_id)
    rows = work.db.execute(sa.select(grants).where(theirs))
    before = {Right(row.level): row.allows for row in rows}
    after = {
        level: was
        for level, was in before.items()
        if was == allows or not speaks_about(right, allows, level)
    }
    remainder = right + 1 if allows else right - 1
    if after != before and remainder in list(Right):
        after[Right(remainder)] = not allows
    after[right] = allows
    for level, _ in before.items() - after.items():
        work.db.execute(grants.delete().where(theirs, grants.c.level == level))
        _audit_rule(work, ACCESS_REVOKED, item, account_id, level)
    for level, now in sorted(after.items() - before.items()):
        work.db.execute(
            grants.insert().values(item_id=item.id, account_id=account_id, level=level, allows=now)
        )
        _audit_rule(work, ACCESS_GRANTED if now else ACCESS_DENIED, item, account_id, level)


def copy_rules(work: Work, source: Item, successor: Item, *, denials_only: bool = False) -> None:
    """Give a new item the rules of the one that it continues, without authorizing."""
    for row in work.db.execute(sa.select(grants).where(grants.c.item_id == source.id)).all():
        if not (denials_only and row.allows):
            write_rule(work, successor, row.account_id, Right(row.level), allows=row.allows)


def access_change(work: Work, old_parent: Item, new_parent: Item) -> AccessChange:
    """How the inherited rules differ for something that goes from one parent to another."""

    def inherited(parent: Item) -> set[tuple[int, int, bool]]:
        path = among(grants.c.item_id, [*ancestor_ids(work, parent), parent.id])
        query = sa.select(grants.c.account_id, grants.c.level, grants.c.allows).where(path)
        return {(row.account_id, row.level, row.allows) for row in work.db.execute(query)}

    old, new = inherited(old_parent), inherited(new_parent)
    accounts = load_accounts(work, {account_id for account_id, _, _ in old ^ new})

    def rules(found: set[tuple[int, int, bool]]) -> tuple[AccessRule, ...]:
        return tuple(
            AccessRule(accounts[account_id], Right(level), allows, inherited=True, source=None)
            for account_id, level, allows in sorted(found)
        )

    return AccessChange(gained=rules(new - old), lost=rules(old - new))


def revoke(actor: Actor, item_id: int, account_id: int, right: Right) -> None:
    """Remove a grant or a denial from an item, so that what is inherited counts again.

    Authorizes as `grant` does.
    """
    with changing(actor) as work:
        item = managed_item(work, item_id)
        require_proof(actor)
        rule = grants.delete().where(
            grants.c.item_id == item.id, grants.c.account_id == account_id, grants.c.level == right
        )
        if not work.db.execute(rule).rowcount:
            raise Conflict("There is no such rule on this item. It may be set higher up.")
        _audit_rule(work, ACCESS_REVOKED, item, account_id, right)
        check_not_locked_out(work, item)


def check_not_locked_out(work: Work, item: Item) -> None:
    if not visibility_of(work, Right.MANAGE).allows(item):
        raise Conflict("You would lose the right to manage this. Leave that to another manager.")


def rules_reaching(actor: Actor, item_id: int) -> list[AccessRule]:
    """The item's own rules, then the inherited ones, nearest first, and then its unit's."""
    with reading(actor) as work:
        item = managed_item(work, item_id)
        path = [item.id, *reversed(ancestor_ids(work, item))]
        units = [
            one for one in reversed(class_tree(work).path(item.unit_id or 0)) if one not in path
        ]
        path.extend(units)
        rows = work.db.execute(sa.select(grants).where(among(grants.c.item_id, path))).all()
        accounts = load_accounts(work, {row.account_id for row in rows})
        sources = visible_items(work, {row.item_id for row in rows})
    distance = {step: index for index, step in enumerate(path)}
    rows = sorted(rows, key=lambda row: (distance[row.item_id], accounts[row.account_id].name))
    return [
        AccessRule(
            accounts[row.account_id],
            Right(row.level),
            row.allows,
            inherited=row.item_id != item.id,
            source=sources.get(row.item_id),
            distance=distance[row.item_id],
            by_unit=row.item_id in units,
        )
        for row in rows
    ]


def managed_item(work: Work, item_id: int) -> Item:
    require(work, MANAGE_ACCESS)
    return fetch_item(work, item_id, Right.MANAGE)


def _audit_rule(work: Work, action: Action, item: Item, account_id: int, right: Right) -> None:
    work.renew(ACCESS_STAMP)
    values = {"account": Mention.of_account(account_id), "right": Mention.of_term(right.label)}
    work.audit(action, item, new=values)


def grantees_of(actor: Actor, item_ids: Iterable[int]) -> dict[int, list[int]]:
    """Return, for each item, the users and groups that have a grant on that very item.

    Authorizes: anyone but the system gets nothing.
    """
    query = sa.select(grants.c.item_id, grants.c.account_id).distinct()
    found: dict[int, list[int]] = {}
    with reading(actor) as work:
        wanted = item_ids if actor.unrestricted else ()
        for item_id, account_id in work.db.execute(
            query.where(among(grants.c.item_id, wanted), grants.c.allows)
        ):
            found.setdefault(item_id, []).append(account_id)
    return found
