"""Which functions an actor may use."""

from collections.abc import Mapping
from dataclasses import dataclass

import sqlalchemy as sa

from muniment.access.security_labels import with_lower_levels
from muniment.base.errors import Forbidden, NeedsProof
from muniment.base.messages import Message
from muniment.kernel.actor import Actor
from muniment.kernel.permissions import CORE_PERMISSIONS, PLUGIN_WRITES, Permission
from muniment.kernel.unit_of_work import Work, reading
from muniment.storage.tables.access import (
    ACCESS_STAMP,
    account_roles,
    account_rules,
    role_rules,
    roles,
)

_CORE_NAMES = frozenset(permission.name for permission in CORE_PERMISSIONS)


@dataclass(frozen=True)
class PermissionRule:
    allows: bool
    role: str | None
    """The role that decided; None for a setting on the user."""


def verdicts_for(work: Work, account_id: int) -> Mapping[str, PermissionRule]:
    """A setting on the user beats the roles, and of those the first that speaks wins."""
    own = account_rules.select().where(account_rules.c.account_id == account_id)
    verdicts = {row.permission: PermissionRule(row.allows, None) for row in work.db.execute(own)}
    query = (
        sa.select(role_rules.c.permission, role_rules.c.allows, roles.c.name)
        .select_from(role_rules.join(roles).join(account_roles))
        .where(account_roles.c.account_id == account_id)
        .order_by(account_roles.c.position)
    )
    for permission, allows, role in work.db.execute(query):
        verdicts.setdefault(permission, PermissionRule(allows, role))
    return verdicts


def held_by(work: Work, account_id: int) -> frozenset[str]:
    def work_out() -> frozenset[str]:
        verdicts = verdicts_for(work, account_id)
        return with_lower_levels(work, (name for name, one in verdicts.items() if one.allows))

    return work.cached(ACCESS_STAMP, ("permissions", account_id), work_out)


def lacking(work: Work, names: frozenset[str]) -> frozenset[str]:
    return frozenset() if work.actor.unrestricted else names - held_by(work, work.actor.id)


def _in_scope(actor: Actor, permission: Permission) -> bool:
    """Whether the API token that the actor came with, if any, can use this permission."""
    if actor.scope is None or permission.only_reads or permission.name in actor.scope:
        return True
    if permission.name in _CORE_NAMES or permission.administrative or permission.manages:
        return False
    return PLUGIN_WRITES in actor.scope


def holds(work: Work, permission: Permission) -> bool:
    if permission.administrative and not work.actor.may_administer:
        return False
    return _in_scope(work.actor, permission) and not lacking(work, frozenset([permission.name]))


def require(work: Work, permission: Permission) -> None:
    if holds(work, permission):
        return
    label = Message(permission.label)
    if not _in_scope(work.actor, permission):
        refusal = Forbidden(
            "The scope of this token leaves out “%(permission)s”.", permission=label
        )
    elif lacking(work, frozenset([permission.name])):
        refusal = Forbidden(
            "Your roles lack the permission “%(permission)s”. An administrator can give it.",
            permission=label,
        )
    else:
        refusal = Forbidden("This can be done only at the address for administration.")
    refusal.wanted = permission.name
    raise refusal


def require_proof(actor: Actor) -> None:
    """Have the person prove who they are, unless they just did: a desk may be unattended.

    It authorizes a change of rights, a bulk export or a destruction. A page asks and goes on by
    itself.
    """
    if not actor.proved:
        raise NeedsProof("Confirm who you are before you do this.")


def has_permission(actor: Actor, permission: Permission) -> bool:
    """Say whether the actor has a permission. Does not authorize: `require_permission` does."""
    with reading(actor) as work:
        return holds(work, permission)


def require_permission(actor: Actor, permission: Permission) -> None:
    """Raise `Forbidden` unless the actor has a permission. This is how a service authorizes."""
    with reading(actor) as work:
        require(work, permission)
