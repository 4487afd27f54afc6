"""Users, groups and roles, as those to whom a plugin gives work."""

from dataclasses import dataclass, field

import sqlalchemy as sa

from muniment.access.account_store import AccountKind, groups_of, present_accounts
from muniment.access.roles import role_ids, role_label
from muniment.accounts.actors import acting_for
from muniment.base.errors import Invalid
from muniment.base.messages import Message
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.unit_of_work import Work, reading
from muniment.storage.tables.access import ACCESS_STAMP, account_roles
from muniment.storage.tables.accounts import accounts, memberships


@dataclass(frozen=True)
class Party:
    """A user, a group or a role, as one to whom a plugin gives work."""

    id: int
    kind: str
    """`user`, `group` or `role`."""
    name: str = field(repr=False)
    """As it is typed in a command."""
    label: Message | str = field(repr=False)


def all_parties(work: Work) -> dict[int, Party]:
    """Return all groups, then roles and then users, each in order of name. Does not authorize."""
    found = present_accounts(work, AccountKind.USER, AccountKind.GROUP)
    parties = [
        *(Party(one, "role", name, role_label(name)) for name, one in role_ids(work).items()),
        *(Party(one.id, one.kind.value, one.name, one.display_name) for one in found),
    ]
    parties.sort(key=lambda one: (one.kind, str(one.label).casefold()))
    return {one.id: one for one in parties}


def parties_of(work: Work, user_id: int) -> frozenset[int]:
    """Return a user's own id, and those of their groups and roles. Does not authorize."""

    def read() -> frozenset[int]:
        own = sa.select(account_roles.c.role_id).where(account_roles.c.account_id == user_id)
        return frozenset([user_id, *groups_of(work, user_id), *work.db.scalars(own)])

    return work.cached(ACCESS_STAMP, ("parties", user_id), read)


def members_of(work: Work, party_id: int) -> list[Actor]:
    """Return the users in a party who can sign in, as actors.

    Use them to ask what they may see, and to send them a notice. Does not authorize.
    """
    query = sa.union(
        sa.select(memberships.c.user_id).where(memberships.c.group_id == party_id),
        sa.select(account_roles.c.account_id).where(account_roles.c.role_id == party_id),
        sa.select(accounts.c.id).where(
            accounts.c.id == party_id, accounts.c.kind == AccountKind.USER
        ),
    )
    system = system_actor(work.installation)
    members = (acting_for(system, one) for one in sorted(work.db.scalars(query)))
    return [one for one in members if one]


def party_named(actor: Actor, name: str) -> Party:
    """Return the user with this name, or else the role or group.

    Raises `Invalid`. Does not authorize.
    """
    with reading(actor) as work:
        for party in reversed(all_parties(work).values()):
            if party.name.casefold() == name.casefold():
                return party
    raise Invalid("There is no user, group or role %(name)s.", name=name)
