"""A record that another dossier needs moves there when its own is destroyed, and gains no reader.

Being "also in" a dossier gives nobody access, so nobody ever chose to show it to that dossier's
readers. A destruction must not make that choice for them.
"""

from collections.abc import Sequence

import sqlalchemy as sa

from muniment.access.account_store import AccountKind, select_accounts
from muniment.access.class_tree import class_tree
from muniment.access.visibility import visibility_of
from muniment.accounts.actors import actor_for
from muniment.kernel.actor import Actor
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.access.grants import write_rule
from muniment.records.filing.placement import relocate, volumes_of
from muniment.records.items.item import Item, ancestor_ids
from muniment.records.items.links import drop_guest_link
from muniment.storage.column_types import among
from muniment.storage.tables.access import grants
from muniment.storage.tables.accounts import accounts

_Levels = dict[tuple[int, int], int]
"""By record and user: the value of the highest right, or 0."""


def move_to_other_dossiers(work: Work, shared: Sequence[tuple[Item, Item]]) -> None:
    """Afterwards each user has the lesser of their old right and the one in the new dossier."""
    if not shared:
        return
    everyone = select_accounts(work, accounts.c.kind == AccountKind.USER)
    users = [actor_for(work, account, "") for account in everyone]
    records = [record for record, _ in shared]
    before = _levels(users, records)
    granted = {record.id: _granted(work, record) for record in records}
    moved = [_make_home(work, record, dossier) for record, dossier in shared]
    inherited = _levels(users, moved)

    # First by the rules themselves, so that whoever joins a group later gains nothing either.
    for record in moved:
        for account_id, level in _granted(work, record).items():
            if level > (had := granted[record.id].get(account_id, 0)):
                _limit(work, record, account_id, had)

    # Then for each user, since a denial for one of their groups beats the grant for another.
    now = _levels(users, moved)
    for record in moved:
        wanted = {
            user.id: min(before[record.id, user.id], inherited[record.id, user.id])
            for user in users
        }
        if Right.MANAGE not in wanted.values():
            # Nobody could ever grant or destroy it, so those who managed it go on doing so.
            for user in users:
                if before[record.id, user.id] == Right.MANAGE:
                    wanted[user.id] = Right.MANAGE
        for user_id, level in wanted.items():
            if level != now[record.id, user_id]:
                _limit(work, record, user_id, level)


def _make_home(work: Work, record: Item, dossier: Item) -> Item:
    """Into the dossier's last volume, if it has any."""
    volumes = volumes_of(work, dossier)
    moved = relocate(work, record, volumes[-1] if volumes else dossier, "")
    drop_guest_link(work, moved, dossier)
    return moved


def _levels(users: Sequence[Actor], records: Sequence[Item]) -> _Levels:
    levels = {(record.id, user.id): 0 for record in records for user in users}
    for user in users:
        with reading(user) as work:
            for right in sorted(Right):
                for record in filter(visibility_of(work, right).allows, records):
                    levels[record.id, user.id] = right
    return levels


def _granted(work: Work, record: Item) -> dict[int, int]:
    """For each user or group, the highest right that its own rules give on the record."""
    units = class_tree(work).path(record.unit_id or 0)
    farthest_first = [*units, *ancestor_ids(work, record), record.id]
    rows = work.db.execute(sa.select(grants).where(among(grants.c.item_id, farthest_first))).all()
    levels: dict[int, int] = {}
    for row in sorted(rows, key=lambda row: (farthest_first.index(row.item_id), not row.allows)):
        level = levels.get(row.account_id, 0)
        levels[row.account_id] = max(level, row.level) if row.allows else min(level, row.level - 1)
    return levels


def _limit(work: Work, record: Item, account_id: int, level: int) -> None:
    """Give the account exactly this right on the record."""
    if level < Right.MANAGE:
        write_rule(work, record, account_id, Right(level + 1), allows=False)
    if level:
        write_rule(work, record, account_id, Right(level), allows=True)
