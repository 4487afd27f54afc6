"""Which functions an actor may use."""

import sqlalchemy as sa

from muniment.access.actor import Actor
from muniment.access.models import ACCESS_STAMP, account_roles, role_rules
from muniment.access.permissions import Permission
from muniment.audit.work import Work, reading
from muniment.errors import Forbidden
from muniment.messages import Message


def _held_permissions(work: Work) -> frozenset[str]:
    query = (
        sa.select(role_rules.c.permission, role_rules.c.allows)
        .join(account_roles, account_roles.c.role_id == role_rules.c.role_id)
        .where(account_roles.c.account_id == work.actor.id)
        .order_by(account_roles.c.position)
    )
    verdicts: dict[str, bool] = {}
    for permission, allows in work.db.execute(query):
        verdicts.setdefault(permission, allows)  # The first role that speaks wins.
    return frozenset(name for name, allows in verdicts.items() if allows)


def _in_scope(actor: Actor, permission: Permission) -> bool:
    return actor.scope is None or permission.name in actor.scope


def holds(work: Work, permission: Permission) -> bool:
    if not _in_scope(work.actor, permission):
        return False
    return work.actor.unrestricted or permission.name in work.cached(
        ACCESS_STAMP, ("permissions", work.actor.id), lambda: _held_permissions(work)
    )


def require(work: Work, permission: Permission) -> None:
    if not holds(work, permission):
        label = Message(permission.label)
        refusal = Forbidden(
            "Your roles lack the permission “%(permission)s”. An administrator can give it.",
            permission=label,
        )
        if not _in_scope(work.actor, permission):
            refusal = Forbidden(
                "The scope of this token leaves out “%(permission)s”.", permission=label
            )
        refusal.wanted = permission.name
        raise refusal


def has_permission(actor: Actor, permission: Permission) -> bool:
    with reading(actor) as work:
        return holds(work, permission)


def require_permission(actor: Actor, permission: Permission) -> None:
    with reading(actor) as work:
        require(work, permission)
