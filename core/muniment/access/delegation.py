"""The limits on handing out rights: never more for yourself, and only what is yours to give."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from muniment.access.account_store import groups_of
from muniment.access.permission_checks import held_by, holds, lacking, require, require_proof
from muniment.base.errors import Conflict, Forbidden
from muniment.kernel.permissions import HAND_OUT_ANY, MANAGE_ACCOUNTS, Permission
from muniment.kernel.unit_of_work import Work
from muniment.storage.tables.access import ACCESS_STAMP


def _beyond() -> Forbidden:
    refusal = Forbidden("This concerns rights that you do not hold and may not hand out.")
    refusal.wanted = HAND_OUT_ANY.name
    return refusal


@contextmanager
def delegating(
    work: Work, affected: Iterable[int], permission: Permission = MANAGE_ACCOUNTS
) -> Iterator[None]:
    """Around any change of roles, permissions or groups of the `affected` users.

    It compares what they hold before and after, so it does not matter by which way they gained it.
    """
    require(work, permission)
    require_proof(work.actor)
    me, free = work.actor.id, holds(work, HAND_OUT_ANY)
    users = {me, *(() if free else affected)}
    before = {user: (held_by(work, user), groups_of(work, user)) for user in users}
    yield
    work.renew(ACCESS_STAMP)
    if work.actor.unrestricted:
        return
    mine, my_groups = before.pop(me)
    # Leaving a group counts too: it can lift a denial.
    if held_by(work, me) - mine or groups_of(work, me) != my_groups:
        refusal = Forbidden("Nobody can widen their own rights. Ask another administrator.")
        refusal.wanted = "own rights"
        raise refusal
    if not holds(work, permission):
        raise Conflict("You would lose the right to manage this. Leave that to another manager.")
    for user, (held, groups) in before.items():
        if held_by(work, user) - held - mine or (groups_of(work, user) ^ groups) - my_groups:
            raise _beyond()


def check_within_reach(work: Work, user_id: int) -> None:
    """Whoever can reset an account can become it, so it may hold no more than they can hand out."""
    require(work, MANAGE_ACCOUNTS)
    require_proof(work.actor)
    more = lacking(work, held_by(work, user_id)) or groups_of(work, user_id) - groups_of(
        work, work.actor.id
    )
    if more and not holds(work, HAND_OUT_ANY):
        raise _beyond()
