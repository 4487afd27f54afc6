"""Who can review or approve a list, and why another cannot. Its author is told beforehand."""

from collections.abc import Collection

from muniment.sdk import Message
from muniment.sdk.access import (
    DESTROY,
    READ_RECORDS,
    Actor,
    Right,
    acting_for,
    has_permission,
    system_actor,
    users_with,
    visibility,
)
from muniment.sdk.records import Item, get_items
from muniment_archive.declarations import APPROVE, FOLLOW, REVIEW
from muniment_archive.disposal.values import DisposalList, Move
from muniment_archive.settings import get_settings


def _beyond(user: Actor, items: Collection[Item], right: Right) -> int:
    allows = visibility(user, right).allows
    return sum(not allows(item) for item in items)


class Appointments:
    """For the actor who sends a draft on its way. Each answer completes "This person ..."."""

    def __init__(self, actor: Actor, found: DisposalList) -> None:
        self._actor, self._list = actor, found
        self._authors = found.authors | {actor.id}
        self._items = get_items(actor, (row.item_id for row in found.rows)).values()

    def everyone(self) -> list[Actor]:
        return users_with(system_actor(self._actor.installation), READ_RECORDS)

    def user(self, user_id: int | None) -> Actor | None:
        user = acting_for(system_actor(self._actor.installation), user_id) if user_id else None
        return None if user is None or user.unrestricted else user

    def _unseen(self, user: Actor) -> Message | None:
        if hidden := _beyond(user, self._items, Right.READ):
            return Message(
                "may not see %(count)s of the %(total)s on the list; a records manager can "
                "grant that",
                count=hidden,
                total=len(self._items),
            )
        return None

    def cannot_review(self, user: Actor) -> Message | None:
        if user.id in self._authors:
            return Message("drew up this list")
        if not (has_permission(user, REVIEW) and has_permission(user, FOLLOW)):
            return Message("needs the role “Disposal reviewer” from an administrator")
        return self._unseen(user)

    def cannot_approve(self, user: Actor, reviewer_id: int | None = None) -> Message | None:
        if not get_settings(self._actor).two_people:
            if user.id in self._authors:
                return Message("drew up this list")
            if user.id == reviewer_id or user.id in self._list.by(Move.REVIEWED):
                return Message("is its reviewer, and a third person must approve")
        if not (has_permission(user, APPROVE) and has_permission(user, FOLLOW)):
            return Message("needs the role “Disposal approver” from an administrator")
        if unseen := self._unseen(user):
            return unseen
        if has_permission(user, DESTROY):
            if _beyond(user, self._items, Right.MANAGE):
                return Message("may not manage all on the list; a records manager can grant that")
        elif not has_permission(self._actor, DESTROY) or _beyond(
            self._actor, self._items, Right.MANAGE
        ):
            return Message("cannot destroy, and you may not destroy all on the list either")
        return None


def executor_of(approver: Actor, found: DisposalList) -> Actor | None:
    """Whose rights carry a list out: the approver's, or its author's if they can only approve."""
    if has_permission(approver, DESTROY) or not has_permission(approver, APPROVE):
        return approver
    sent = found.last(Move.SUBMITTED)
    return acting_for(system_actor(approver.installation), sent.account_id) if sent else None
