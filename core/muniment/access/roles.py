"""Roles and the permissions that they hold, and a user's own exceptions to them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import sqlalchemy as sa

from muniment.access.delegation import delegating
from muniment.access.permission_checks import holds, require
from muniment.access.security_labels import labels_of
from muniment.base.errors import Conflict, Invalid, not_found
from muniment.base.ids import NO_ID, new_id
from muniment.base.messages import N_, Message
from muniment.base.text import clean_line, within
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import ROLE_CHANGED, ROLE_CREATED, ROLE_REMOVED
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.permissions import (
    BUILT_IN_ROLES,
    CORE_PERMISSIONS,
    DISPOSAL_ROLES,
    MANAGE_ACCOUNTS,
    MANAGE_ROLES,
    READ_AUDIT,
    READER,
    Permission,
)
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.storage.counters import read_counter, set_counter
from muniment.storage.tables.access import (
    ACCESS_STAMP,
    account_roles,
    account_rules,
    permissions,
    role_rules,
    roles,
)

Rules = Mapping[str, bool]
"""By permission: allowed or denied. One that is left out is not spoken about."""

PERMISSION_PREFIX = "permission:"
"""Before a permission's name, as the name of a value in an audit event."""


@dataclass(frozen=True)
class Role:
    name: str
    rules: Rules = field(default_factory=dict)
    needs_second_factor: bool = False
    id: int = NO_ID

    @property
    def label(self) -> Message | str:
        return role_label(self.name)


def role_label(name: str) -> Message | str:
    return Message(BUILT_IN_ROLES[name]) if name in BUILT_IN_ROLES else name


def create_built_in_roles(work: Work) -> None:
    """Those that are not there yet."""
    present = {name.casefold() for name in role_ids(work)}
    for name in BUILT_IN_ROLES:
        if name not in present:
            work.db.execute(
                roles.insert().values(id=new_id(), name=name, needs_second_factor=False)
            )
            if name in DISPOSAL_ROLES:
                set_counter(work.db, f"role.{name}", 1)


def role_ids(work: Work) -> dict[str, int]:
    """Return the id of each role, by name. Does not authorize."""
    return {row.name: row.id for row in work.db.execute(sa.select(roles).order_by(roles.c.name))}


def register_permissions(work: Work, declared: Iterable[Permission]) -> None:
    """Give permissions that are new here to their built-in roles; leave known ones as they are."""
    known, ids = set(work.db.scalars(sa.select(permissions.c.name))), role_ids(work)
    # The disposal roles are younger than most permissions, so each meets each of them once.
    # One that an administrator had made under that name has no counter, and is left alone.
    younger = [role for role in DISPOSAL_ROLES if read_counter(work.db, f"role.{role}")]
    for permission in declared:
        takers = set()
        if permission.name not in known:
            work.db.execute(permissions.insert().values(name=permission.name))
            takers = (ids.keys() & permission.roles) - {*DISPOSAL_ROLES}
        for role in younger:
            met = f"role.{role}.{permission.name}"
            if {role, READER} & {*permission.roles} and not read_counter(work.db, met):
                set_counter(work.db, met, 1)
                takers.add(role)
        for role in takers:
            rule = {"role_id": ids[role], "permission": permission.name}
            if work.db.execute(role_rules.select().filter_by(**rule)).first() is None:
                work.db.execute(role_rules.insert().values(allows=True, **rule))
    work.renew(ACCESS_STAMP)


def permission_labels(work: Work) -> dict[str, Message]:
    """Those of the core and the enabled plugins, and clearance for each level and marking."""
    declared = (*CORE_PERMISSIONS, *work.installation.plugins.collect("permissions"))
    return {permission.name: Message(permission.label) for permission in declared} | {
        label.permission: Message("Clearance: %(name)s", name=label.name)
        for label in labels_of(work)
    }


def require_overview(work: Work) -> None:
    """Of who holds which permissions."""
    if not (holds(work, READ_AUDIT) or holds(work, MANAGE_ROLES)):
        require(work, MANAGE_ACCOUNTS)


def list_permissions(actor: Actor) -> dict[str, Message]:
    with reading(actor) as work:
        require_overview(work)
        return permission_labels(work)


def list_roles(actor: Actor) -> list[Role]:
    with reading(actor) as work:
        require_overview(work)
        rules: dict[int, dict[str, bool]] = defaultdict(dict)
        for role_id, permission, allows in work.db.execute(role_rules.select()):
            rules[role_id][permission] = allows
        rows = work.db.execute(roles.select().order_by(roles.c.name))
        return [Role(row.name, rules[row.id], row.needs_second_factor, row.id) for row in rows]


def get_role(actor: Actor, role_id: int) -> Role:
    with reading(actor):
        if found := next((role for role in list_roles(actor) if role.id == role_id), None):
            return found
        raise not_found()


def _holders(work: Work, role_id: int) -> Sequence[int]:
    query = sa.select(account_roles.c.account_id).where(account_roles.c.role_id == role_id)
    return work.db.scalars(query).all()


def save_role(actor: Actor, wanted: Role) -> Role:
    """Create it, or with an id, replace it. A built-in role keeps its name."""
    with changing(actor) as work, delegating(work, _holders(work, wanted.id), MANAGE_ROLES):
        before = get_role(actor, wanted.id) if wanted.id else Role("")
        name = (
            before.name
            if before.name in BUILT_IN_ROLES
            else within(clean_line(wanted.name), 100, "name")
        )
        if not name:
            raise Invalid("Enter a name.", field="name")
        if any(
            known.casefold() == name.casefold() and one != wanted.id
            for known, one in role_ids(work).items()
        ):
            raise Invalid("The name %(name)s is taken. Choose another.", field="name", name=name)
        role_id, values = (
            wanted.id or new_id(),
            {"name": name, "needs_second_factor": wanted.needs_second_factor},
        )
        if wanted.id:
            work.db.execute(roles.update().where(roles.c.id == role_id).values(values))
        else:
            work.db.execute(roles.insert().values(id=role_id, **values))
        old, new = replace_rules(work, role_rules.c.role_id, role_id, wanted.rules)
        for key, value in values.items():
            if wanted.id and value != getattr(before, key):
                old[key], new[key] = getattr(before, key), value
        action = ROLE_CHANGED if wanted.id else ROLE_CREATED
        work.audit(
            action,
            old=old if wanted.id else None,
            new=(new if wanted.id else values | new) | {"role": name},
        )
    return get_role(actor, role_id)


def remove_role(actor: Actor, role_id: int) -> None:
    with changing(actor) as work, delegating(work, (), MANAGE_ROLES):
        role = get_role(actor, role_id)
        if role.name in BUILT_IN_ROLES or _holders(work, role_id):
            raise Conflict("A role that is built in, or that someone has, cannot be removed.")
        work.db.execute(role_rules.delete().where(role_rules.c.role_id == role_id))
        work.db.execute(roles.delete().where(roles.c.id == role_id))
        work.audit(ROLE_REMOVED, new={"role": role.name})


def replace_rules(
    work: Work, owner: sa.Column[int], owner_id: int, wanted: Rules
) -> tuple[dict[str, object], dict[str, object]]:
    """Set a role's or a user's rules, without authorizing. Returns the old and new audit values."""
    table = owner.table
    if unknown := wanted.keys() - set(work.db.scalars(sa.select(permissions.c.name))):
        raise Invalid("There is no permission %(name)s.", field="rules", name=min(unknown)[:100])
    rows = work.db.execute(table.select().where(owner == owner_id))
    before = {row.permission: row.allows for row in rows}
    work.db.execute(table.delete().where(owner == owner_id))
    for permission, allows in wanted.items():
        work.db.execute(
            table.insert().values(
                {owner.name: owner_id, "permission": permission, "allows": allows}
            )
        )
    words = {True: N_("Allowed"), False: N_("Denied"), None: N_("Not set")}
    changed = [name for name in {**before, **wanted} if before.get(name) != wanted.get(name)]
    old, new = (
        {PERMISSION_PREFIX + name: Mention.of_term(words[rules.get(name)]) for name in changed}
        for rules in (before, wanted)
    )
    return dict(old), dict(new)


def own_rules(work: Work, account_id: int) -> dict[str, bool]:
    rows = work.db.execute(account_rules.select().where(account_rules.c.account_id == account_id))
    return {row.permission: row.allows for row in rows}


def assign_roles(work: Work, account_id: int, names: Sequence[str]) -> None:
    """Give the account exactly these roles, in this order, without authorizing."""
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


def must_have_second_factor(work: Work, account_id: int) -> bool:
    demanding = sa.select(account_roles.c.account_id).join(roles).where(roles.c.needs_second_factor)
    return account_id in work.cached(
        ACCESS_STAMP, "second factor", lambda: set(work.db.scalars(demanding))
    )
