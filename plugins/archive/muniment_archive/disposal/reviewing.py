"""From a draft to an approved list, through different hands."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta

import sqlalchemy as sa

from muniment.sdk import Conflict, Invalid, Message, Problem, raise_any
from muniment.sdk.access import (
    DESTROY,
    MANAGE_RETENTION,
    Actor,
    Right,
    has_permission,
    require_permission,
    require_proof,
    system_actor,
)
from muniment.sdk.audit import Mention
from muniment.sdk.records import get_item, get_items
from muniment.sdk.retention import Outlook, list_rules, standing_of_each
from muniment.sdk.storage import Work, changing, reading, require_may_destroy
from muniment.sdk.text import checked_reason
from muniment_archive.declarations import (
    APPROVE,
    CARRY_OUT,
    DECIDED,
    PROPOSE,
    REMARKED,
    REVIEW,
)
from muniment_archive.disposal.appointing import Appointments, executor_of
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


def _drop_unseen(work: Work, found: DisposalList) -> None:
    """What someone cannot see, they cannot vouch for. It is free for another list."""
    every = work.db.scalars(sa.select(entries.c.item_id).where(entries.c.list_id == found.id))
    with changing(system_actor(work.installation)) as system:
        drop_rows(system, found, set(every) - {row.item_id for row in found.rows})
    if not found.rows:
        raise Conflict("The list is empty.")


def submit(
    actor: Actor, list_id: int, reviewer_id: int | None, approver_id: int | None = None
) -> None:
    """Without an approver, anyone who may approve it can."""
    with changing(actor) as work:
        require_permission(actor, PROPOSE)
        found = get_list(actor, list_id, Stage.DRAFT)
        _check_appointed(Appointments(actor, found), reviewer_id, approver_id)
        _drop_unseen(work, found)
        if reviewer_id != found.reviewer_id:
            update_rows(work, found.id, (row.item_id for row in found.rows), verdict=None)
        appointed = {"reviewer_id": reviewer_id, "approver_id": approver_id}
        take_step(work, found, Move.SUBMITTED, stage=Stage.REVIEW, **appointed)


def _check_appointed(
    people: Appointments, reviewer_id: int | None, approver_id: int | None
) -> None:
    problems = []
    if (reviewer := people.user(reviewer_id)) is None:
        unknown = Message(
            "Choose a reviewer who did not draw up the list, and who may see all on it."
        )
        problems.append(Problem(unknown, "reviewer"))
    elif why := people.cannot_review(reviewer):
        cause = Message(
            "Choose a reviewer who can act: %(name)s %(why)s.", name=reviewer.name, why=why
        )
        problems.append(Problem(cause, "reviewer"))
    if approver_id and (approver := people.user(approver_id)) is None:
        problems.append(Problem(Message("Choose one from the list."), "approver"))
    elif approver_id and approver and (why := people.cannot_approve(approver, reviewer_id)):
        cause = Message(
            "Choose an approver who can act: %(name)s %(why)s.", name=approver.name, why=why
        )
        problems.append(Problem(cause, "approver"))
    raise_any(problems)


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


def take_off(actor: Actor, list_id: int, item_ids: Collection[int], reason: str) -> None:
    """As the reviewer. They stay as they are, so they are due and can go on a later list."""
    with changing(actor) as work:
        found = _as_reviewer(actor, list_id)
        ids, reason = chosen(found, item_ids), checked_reason(reason)
        if len(ids) == len(found.rows):
            raise Conflict("That would leave the list empty. Reject it instead.")
        drop_rows(work, found, ids, reason)
        for item in get_items(actor, ids).values():
            note(work, found.id, item, taken_off=reason)
        take_step(work, found, Move.TAKEN_OFF)


def plainly_due(actor: Actor, found: DisposalList) -> list[int]:
    """The undecided rows whose rule says destroy. Any other needs a decision of its own."""
    with reading(actor) as work:
        items = get_items(actor, (row.item_id for row in found.rows if row.verdict is None))
        return [
            standing.item.id
            for standing in standing_of_each(work, list(items.values()))
            if standing.is_due and standing.term.outlook is Outlook.DESTROY
        ]


def agree_with_rest(actor: Actor, list_id: int, revision: int | None, reason: str) -> None:
    """Decide to destroy all that is `plainly_due`, and finish the review."""
    with changing(actor):
        found = _as_reviewer(actor, list_id, revision)
        if ids := plainly_due(actor, found):
            decide(actor, list_id, ids, Decision(Verdict.DESTROY, reason))
        finish_review(actor, list_id)


def finish_review(actor: Actor, list_id: int) -> None:
    with changing(actor) as work:
        found = _as_reviewer(actor, list_id)
        if undecided := sum(row.verdict is None for row in found.rows):
            raise Conflict("Decide on every row first. Rows left: %(count)s.", count=undecided)
        _drop_unseen(work, found)
        take_step(work, found, Move.REVIEWED, stage=Stage.APPROVAL)


def approval_obstacle(actor: Actor, found: DisposalList) -> Message | None:
    if found.stage is Stage.APPROVAL and found.approver_id not in (None, actor.id):
        return Message("Only the approver who was appointed can do this.")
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
    """It is carried out with the rights of `executor_of`, and declared in this language."""
    with changing(actor) as work:
        found = _as_approver(actor, list_id, revision)
        require_may_destroy(work)
        executor = executor_of(actor, found)
        if executor is None or (executor is not actor and not has_permission(executor, DESTROY)):
            raise Conflict("Neither you nor its author may destroy. Reject it, and say so.")
        require_permission(executor, DESTROY)
        if any(row.verdict is Verdict.EXTEND for row in found.rows):
            require_permission(executor, MANAGE_RETENTION)
        for item in get_items(actor, (row.item_id for row in found.rows)).values():
            get_item(executor, item.id, item.kind, right=Right.MANAGE)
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
