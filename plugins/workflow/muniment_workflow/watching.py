"""What happens by itself: a capture starts a workflow, and a deadline brings reminders."""

from collections.abc import Sequence
from datetime import timedelta

import sqlalchemy as sa

from muniment.sdk import N_
from muniment.sdk.access import Actor, effective_protection
from muniment.sdk.audit import ITEM_MOVED, RECORD_CAPTURED, Change, EventFollower
from muniment.sdk.jobs import Job
from muniment.sdk.records import Item, Kind, ancestor_ids, get_items
from muniment.sdk.storage import Work, changing, is_live, reading
from muniment_workflow.declarations import ESCALATED
from muniment_workflow.flows import Flow, Priority, in_force
from muniment_workflow.handling import resume
from muniment_workflow.models import cases, tasks
from muniment_workflow.notices import About, able, notify
from muniment_workflow.running import begin, is_ordinary
from muniment_workflow.store import CaseState, Stage, find_cases, get_case, update_task, waiting_ids


def triggers(system: Actor) -> EventFollower:
    return EventFollower("workflow", system, (RECORD_CAPTURED, ITEM_MOVED), _start_for)


def _has_had(work: Work, flow: Flow, record: Item) -> bool:
    own = (cases.c.item_id == record.id) & (cases.c.flow_id == flow.id)
    return bool(work.db.scalar(sa.select(sa.exists().where(own))))


def _start_for(work: Work, changes: Sequence[Change]) -> None:
    """A move counts only out of a plugin's own dossier, such as an inbox."""
    flows = [one for one in in_force(work) if one.place_id and one.since_event < changes[-1].number]
    if not flows:
        return
    found = get_items(
        work.actor, {one or 0 for change in changes for one in (change.subject_id, change.other_id)}
    )
    for change in changes:
        record, left = found.get(change.subject_id or 0), found.get(change.other_id or 0)
        if not record or record.kind is not Kind.RECORD or not is_ordinary(work, record):
            continue
        if change.action == ITEM_MOVED.name and (not left or is_ordinary(work, left)):
            continue
        above = ancestor_ids(work, record)
        for flow in flows:
            fits = flow.place_id in above and flow.type_id in (None, record.type_id)
            is_new = change.number > flow.since_event and fits and not _has_had(work, flow, record)
            if is_new and not effective_protection(work.actor, record).restricted:
                begin(work, flow, record)


def _chase(system: Actor, case_id: int) -> None:
    with changing(system) as work:
        case, today = get_case(system, case_id), work.installation.clock.today()
        if not (task := case.task):
            return
        users = [
            one
            for one in able(work, task.holder_id or task.party_id, case.item)
            if one.id != task.barred_id
        ]
        if not case.is_overdue(today):
            update_task(work, case, task, stage=Stage.REMINDED)
            notify(work, users, About.REMINDER, case.item, case.id)
            return
        higher = task.step.escalate_to
        update_task(
            work, case, task, stage=Stage.ESCALATED, priority=Priority.HIGH, escalated_to=higher
        )
        notify(work, [*users, *able(work, higher, case.item)], About.OVERDUE, case.item, case.id)
        work.audit(
            ESCALATED, case.item, new={N_("Step"): task.step.name, N_("Deadline"): task.due_on}
        )


def _remind(system: Actor, ids: Sequence[int]) -> None:
    today = system.installation.clock.today()
    with reading(system) as work:
        if not is_live(work):
            return
    for case in find_cases(system, cases.c.resumes_on <= today):
        resume(system, case.id)
    near = (tasks.c.due_on <= today + timedelta(days=1)) & (tasks.c.stage < Stage.REMINDED)
    late = (tasks.c.due_on < today) & (tasks.c.stage < Stage.ESCALATED)
    for case_id in waiting_ids(system, cases.c.state == CaseState.RUNNING, near | late):
        _chase(system, case_id)


REMIND = Job("workflow.remind", _remind, every=timedelta(hours=1), lane="slow")
