"""Granting and denying rights on an item, and showing the rules that reach it."""

from dataclasses import dataclass

import sqlalchemy as sa

from muniment.access.actor import Actor
from muniment.access.authority import require
from muniment.access.models import ACCESS_STAMP, grants
from muniment.access.permissions import MANAGE_ACCESS
from muniment.access.rights import Right, speaks_about
from muniment.accounts.directory import Account, AccountKind, load_accounts
from muniment.audit.actions import ACCESS_DENIED, ACCESS_GRANTED, ACCESS_REVOKED, Action
from muniment.audit.values import Mention
from muniment.audit.work import Work, changing, reading
from muniment.errors import Conflict, Invalid
from muniment.records.items import Item, ancestor_ids, fetch_item, visible_items
from muniment.storage.schema import among


@dataclass(frozen=True)
class Rule:
    account: Account
    right: Right
    allows: bool
    inherited: bool
    source: Item | None
    """The item that the rule is set on; None if the viewer may not see that item."""


def grant(actor: Actor, item_id: int, account_id: int, right: Right) -> None:
    _set_rule(actor, item_id, account_id, right, allows=True)


def deny(actor: Actor, item_id: int, account_id: int, right: Right) -> None:
    _set_rule(actor, item_id, account_id, right, allows=False)


def _set_rule(actor: Actor, item_id: int, account_id: int, right: Right, *, allows: bool) -> None:
    with changing(actor) as work:
        item = _managed_item(work, item_id)
        account = load_accounts(work, [account_id]).get(account_id)
        if account is None or account.kind is AccountKind.CONSOLE:
            raise Invalid("Choose a user or a group.", field="account")
        write_rule(work, item, account_id, right, allows=allows)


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


def revoke(actor: Actor, item_id: int, account_id: int, right: Right) -> None:
    """Remove a grant or a denial, so that what is inherited counts again."""
    with changing(actor) as work:
        item = _managed_item(work, item_id)
        rule = grants.delete().where(
            grants.c.item_id == item.id, grants.c.account_id == account_id, grants.c.level == right
        )
        if not work.db.execute(rule).rowcount:
            raise Conflict("There is no such rule on this item. It may be set higher up.")
        _audit_rule(work, ACCESS_REVOKED, item, account_id, right)


def rules_reaching(actor: Actor, item_id: int) -> list[Rule]:
    """The item's own rules and then the inherited ones, nearest first."""
    with reading(actor) as work:
        item = _managed_item(work, item_id)
        path = [item.id, *reversed(ancestor_ids(work, item))]
        rows = work.db.execute(sa.select(grants).where(among(grants.c.item_id, path))).all()
        accounts = load_accounts(work, {row.account_id for row in rows})
        sources = visible_items(work, {row.item_id for row in rows})
    distance = {step: index for index, step in enumerate(path)}
    rows = sorted(rows, key=lambda row: (distance[row.item_id], accounts[row.account_id].name))
    return [
        Rule(
            accounts[row.account_id],
            Right(row.level),
            row.allows,
            inherited=row.item_id != item.id,
            source=sources.get(row.item_id),
        )
        for row in rows
    ]


def _managed_item(work: Work, item_id: int) -> Item:
    require(work, MANAGE_ACCESS)
    return fetch_item(work, item_id, Right.MANAGE)


def _audit_rule(work: Work, action: Action, item: Item, account_id: int, right: Right) -> None:
    work.renew(ACCESS_STAMP)
    values = {"account": Mention.of_account(account_id), "right": Mention.of_term(right.label)}
    work.audit(action, item, new=values)
