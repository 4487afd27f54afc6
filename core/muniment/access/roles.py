"""Roles and the permissions that they hold."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import sqlalchemy as sa

from muniment.access.models import ACCESS_STAMP, account_roles, permissions, role_rules, roles
from muniment.access.permissions import BUILT_IN_ROLES, Permission
from muniment.audit.work import Work
from muniment.errors import Invalid
from muniment.ids import new_id


def create_built_in_roles(work: Work) -> None:
    work.db.execute(roles.insert(), [{"id": new_id(), "name": name} for name in BUILT_IN_ROLES])


def role_ids(work: Work) -> dict[str, int]:
    return {row.name: row.id for row in work.db.execute(sa.select(roles).order_by(roles.c.name))}


def register_permissions(work: Work, declared: Iterable[Permission]) -> None:
    """Give permissions that are new here to their built-in roles; leave known ones as they are."""
    known, ids = set(work.db.scalars(sa.select(permissions.c.name))), role_ids(work)
    for permission in declared:
        if permission.name in known:
            continue
        work.db.execute(permissions.insert().values(name=permission.name))
        for role in ids.keys() & permission.roles:
            work.db.execute(
                role_rules.insert().values(
                    role_id=ids[role], permission=permission.name, allows=True
                )
            )
    work.renew(ACCESS_STAMP)


def assign_roles(work: Work, account_id: int, names: Sequence[str]) -> None:
    """Give the account exactly these roles, in this order."""
    ids = role_ids(work)
    for name in names:
        if name not in ids:
            raise Invalid(
                "There is no role %(name)s. Choose from: %(roles)s.",
                field="role",
                name=name,
                roles=", ".join(ids),
            )
    work.db.execute(account_roles.delete().where(account_roles.c.account_id == account_id))
    for position, name in enumerate(dict.fromkeys(names)):
        work.db.execute(
            account_roles.insert().values(
                account_id=account_id, role_id=ids[name], position=position
            )
        )
    work.renew(ACCESS_STAMP)


def roles_by_account(work: Work) -> dict[int, list[str]]:
    query = sa.select(account_roles.c.account_id, roles.c.name).join(roles)
    found = defaultdict(list)
    for account_id, name in work.db.execute(query.order_by(account_roles.c.position)):
        found[account_id].append(name)
    return found
