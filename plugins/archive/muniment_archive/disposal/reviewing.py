"""From a draft to an approved list, through different hands."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta

import sqlalchemy as sa

from muniment.sdk import Conflict, Invalid, Message
from muniment.sdk.access import (
    DESTROY,
    MANAGE_RETENTION,
    Actor,
    Right,
    has_permission,
    require_permission,
    require_proof,
    system_actor,
    users_with,
)
from muniment.sdk.audit import Mention
from muniment.sdk.records import get_item, get_items, visible_ids
from muniment.sdk.retention import list_rules, standing_of_each
from muniment.sdk.storage import Work, changing, require_may_destroy
from muniment.sdk.text import checked_reason
from muniment_archive.declarations import (
    APPROVE,
    CARRY_OUT,
    DECIDED,
    FOLLOW,
    PROPOSE,
    REMARKED,
    REVIEW,
)
from muniment_archive.disposal.drafting import chosen, drop_rows
from muniment_archive.disposal.store import (
    LIST,
    fingerprint,
    get_list,
    note,
    take_step,
    update_list,
    update_rows,
)
from muniment_archive.disposal.values import DisposalList, Move, Stage, Verdict
from muniment_archive.export.selection import contents_of
from muniment_archive.models import entries
from muniment_archive.settings import get_settings


@dataclass(frozen=True)
class Decision:
    verdict: Verdict
    reason: str = field(repr=False)
    keep_until: date | None = None
    rule_id: int | None = None
    """To change the term, give a day, another rule, or both."""


def possible_reviewers(actor: Actor, found: DisposalList) -> list[Actor]:
    """They see all that the actor sees on it, and had no hand in drawing it up."""
    ids, authors = {row.item_id for row in found.rows}, found.authors | {actor.id}
    return [
        user
        for user in users_with(system_actor(actor.installation), REVIEW)
        if user.id not in authors and has_permission(user, FOLLOW) and visible_ids(user, ids) == ids
    ]


def _drop_unseen(work: Work, found: DisposalList) -> None:
    """What someone cannot see, they cannot vouch for. It is free for another list."""
    every = work.db.scalars(sa.select(entries.c.item_id).where(entries.c.list_id == found.id))
    with changing(system_actor(work.installation)) as system:
        drop_rows(system, found, set(every) - {row.item_id for row in found.rows})
    if not found.rows:
        raise Conflict("The list is empty.")


def submit(actor: Actor, list_id: int, reviewer_id: int | None) -> None:
    with changing(actor) as work:
        require_permission(actor, PROPOSE)
        found = get_list(actor, list_id, Stage.DRAFT)
        if reviewer_id not in {user.id for user in possible_reviewers(actor, found)}:
            raise Invalid(
                "Choose a reviewer who did not draw up the list, and who may see all on it.",
                field="reviewer",
            )
        _drop_unseen(work, found)
        if reviewer_id != found.reviewer_id:
            update_rows(work, found.id, (row.item_id for row in found.rows), verdict=None)
        take_step(work, found, Move.SUBMITTED, stage=Stage.REVIEW, reviewer_id=reviewer_id)


def withdraw(actor: Actor, list_id: int) -> None:
    with changing(actor) as work:
        require_permission(actor, PROPOSE)
        found = get_list(actor, list_id, Stage.REVIEW, Stage.APPROVAL)
        take_step(work, found, Move.WITHDRAWN, stage=Stage.DRAFT)


def _as_reviewer(actor: Actor, list_id: int, revision: int | None = None) -> DisposalList:
    require_permission(actor, REVIEW)
    found = get_list(actor, list_id, Stage.REVIEW, revision=revision)
    if found.reviewer_id != actor.id:
        raise Conflict("Only the reviewer who was appointed can do this.")
    return found


def decide(actor: Actor, list_id: int, item_ids: Collection[int], decision: Decision) -> None:
    with changing(actor) as work:
        found = _as_reviewer(actor, list_id)
        items = list(get_items(actor, chosen(found, item_ids)).values())
        reason, change = checked_reason(decision.reason), _term_change(work, decision)
        for standing in standing_of_each(work, items):
            item = standing.item
            if decision.verdict is Verdict.DESTROY and not (standing.is_due or item.remains):
                raise Conflict("%(item)s is not due for destruction.", item=item.label)
            seen = fingerprint(contents_of(actor, item))
            update_rows(
                work, found.id, [item.id], verdict=decision.verdict, fingerprint=seen, **change
            )
            note(work, found.id, item, reason=reason)
            told = {LIST: found.number, "action": Mention.of_term(decision.verdict.label)}
            until = {"keep_until": change["keep_until"]} if change["keep_until"] else {}
            work.audit(DECIDED, item, new=told | until, reason=reason)
        update_list(work, found.id)


def _term_change(work: Work, decision: Decision) -> dict[str, date | int | None]:
    if decision.verdict is not Verdict.EXTEND:
        return {"keep_until": None, "new_rule_id": None}
    if decision.rule_id and decision.rule_id not in {one.id for one in list_rules(work.actor)}:
        raise Invalid("Choose one from the list.", field="rule")
    day, today = decision.keep_until, work.installation.clock.today()
    if not (day > today if day else decision.rule_id):
        raise Invalid("Give a day in the future, or another rule.", field="keep_until")
    return {"keep_until": day, "new_rule_id": decision.rule_id}


def finish_review(actor: Actor, list_id: int) -> None:
    with changing(actor) as work:
        found = _as_reviewer(actor, list_id)
        if undecided := sum(row.verdict is None for row in found.rows):
            raise Conflict("Decide on every row first. Rows left: %(count)s.", count=undecided)
        _drop_unseen(work, found)
        take_step(work, found, Move.REVIEWED, stage=Stage.APPROVAL)


def approval_obstacle(actor: Actor, found: DisposalList) -> Message | None:
    involved = found.authors | found.by(Move.REVIEWED)
    if actor.id in involved and not get_settings(actor).two_people:
        return Message("Someone who neither drew up nor reviewed this list must approve it.")
    return None


def _as_approver(actor: Actor, list_id: int, revision: int | None = None) -> DisposalList:
    require_permission(actor, APPROVE)
    found = get_list(actor, list_id, Stage.APPROVAL, revision=revision)
    if why := approval_obstacle(actor, found):
        raise Conflict(why.text)
    return found


def reject(actor: Actor, list_id: int, remark: str, on_items: Mapping[int, str] = {}) -> None:
    """The reviewer sends it back to its author, the approver to its reviewer."""
    with changing(actor) as work:
        in_review = get_list(actor, list_id, Stage.REVIEW, Stage.APPROVAL).stage is Stage.REVIEW
        found = (_as_reviewer if in_review else _as_approver)(actor, list_id)
        remark = checked_reason(remark)
        for item in get_items(actor, chosen(found, on_items) if on_items else ()).values():
            text = checked_reason(on_items[item.id])
            note(work, found.id, item, remark=text)
            update_rows(work, found.id, [item.id], verdict=None)
            work.audit(REMARKED, item, new={LIST: found.number}, reason=text)
        take_step(
            work, found, Move.REJECTED, remark, stage=Stage.DRAFT if in_review else Stage.REVIEW
        )


def approve(actor: Actor, list_id: int, revision: int | None = None, language: str = "en") -> None:
    """It is carried out with the approver's rights, and declared in their language."""
    with changing(actor) as work:
        found = _as_approver(actor, list_id, revision)
        require_may_destroy(work)
        require_permission(actor, DESTROY)
        if any(row.verdict is Verdict.EXTEND for row in found.rows):
            require_permission(actor, MANAGE_RETENTION)
        for item in get_items(actor, (row.item_id for row in found.rows)).values():
            get_item(actor, item.id, item.kind, right=Right.MANAGE)
        _drop_unseen(work, found)
        require_proof(actor)
        runs_at = work.now + timedelta(days=get_settings(actor).waiting_days)
        values = {"approver_id": actor.id, "runs_at": runs_at, "language": language}
        take_step(work, found, Move.APPROVED, stage=Stage.WAITING, **values)


def may_cancel(actor: Actor) -> bool:
    return any(has_permission(actor, one) for one in (PROPOSE, REVIEW, APPROVE))


def cancel(actor: Actor, list_id: int, reason: str) -> None:
    """It becomes a draft again, and needs a new review and approval."""
    with changing(actor) as work:
        if not may_cancel(actor):
            require_permission(actor, APPROVE)
        found = get_list(actor, list_id, Stage.WAITING)
        values = {"stage": Stage.DRAFT, "runs_at": None, "approver_id": None}
        take_step(work, found, Move.CANCELLED, checked_reason(reason), **values)


def waits_for(actor: Actor, found: DisposalList) -> bool:
    """Whether its next step is one that the actor can take."""
    match found.stage:
        case Stage.DRAFT:
            own = found.authors
            return has_permission(actor, PROPOSE) and bool(
                own & {actor.id} or own == {actor.installation.id}
            )
        case Stage.REVIEW:
            return found.reviewer_id == actor.id
        case Stage.APPROVAL:
            return has_permission(actor, APPROVE) and not approval_obstacle(actor, found)
    return found.stage is Stage.FOLLOW_UP and has_permission(actor, CARRY_OUT)
