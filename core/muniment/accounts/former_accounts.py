"""Making an account a former one, without a name. Nothing here checks."""

from collections.abc import Collection, Mapping

import sqlalchemy as sa

from muniment.access.account_store import Account, AccountKind, load_accounts, seal_account
from muniment.base.ids import format_id
from muniment.kernel.audit_actions import ACCOUNT_FORGOTTEN
from muniment.kernel.import_uploads import held_files
from muniment.kernel.plugin_rows import drop_plugin_rows
from muniment.kernel.unit_of_work import Work
from muniment.storage.column_types import among
from muniment.storage.tables.access import ACCESS_STAMP, account_roles, account_rules
from muniment.storage.tables.accounts import (
    accounts,
    api_tokens,
    memberships,
    pending_notices,
    sign_ins,
)
from muniment.storage.tombstones import Owner, Tombstone

_OWN_ROWS = (
    account_roles.c.account_id,
    account_rules.c.account_id,
    api_tokens.c.account_id,
    held_files.c.account_id,
    memberships.c.user_id,
    pending_notices.c.account_id,
    sign_ins.c.account_id,
)


def nameless_successor(work: Work, account_id: int, kind: AccountKind, key_id: int) -> Tombstone:
    new = Account(account_id, kind, work.add_key().id, f"former-{format_id(account_id)[:8]}")
    return Tombstone(key_id, Owner.ACCOUNT, account_id, new.key_id, seal_account(work, new))


def replace_keyless_accounts(work: Work, account_ids: Collection[int]) -> None:
    """One that has lost its key can be neither used nor listed, so it becomes a former account."""
    rows = work.db.execute(sa.select(accounts).where(among(accounts.c.id, account_ids))).all()
    successors = (
        nameless_successor(work, row.id, AccountKind(row.kind), row.key_id) for row in rows
    )
    replace_accounts(work, {one.key_id: one for one in successors})


def replace_accounts(work: Work, buried: Mapping[int, Tombstone]) -> int:
    """Give each account whose key is buried its nameless successor. Returns how many."""
    query = sa.select(accounts.c.id, accounts.c.key_id).where(among(accounts.c.key_id, buried))
    rows = work.db.execute(query).all()
    for account_id, key_id in rows:
        last = buried[key_id].last_of(buried)
        drop_plugin_rows(work, [account_id])
        for column in _OWN_ROWS:
            work.db.execute(column.table.delete().where(column == account_id))
        work.db.execute(
            accounts.update()
            .where(accounts.c.id == account_id)
            .values(key_id=last.successor_key_id, sealed=last.successor)
            .values(credentials=None, has_second_factor=False, disabled=True, source=None)
        )
        work.renew(ACCESS_STAMP)
        work.audit(ACCOUNT_FORGOTTEN, load_accounts(work, [account_id])[account_id])
    return len(rows)
