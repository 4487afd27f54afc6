"""Starting a case, and taking it from step to step. All of a move commits together."""

from collections import Counter
from datetime import timedelta

import sqlalchemy as sa

from muniment.sdk import Conflict, Invalid, new_id
from muniment.sdk.access import Actor, Right, require_permission
from muniment.sdk.audit import Mention
from muniment.sdk.records import Item, Kind, get_item, type_of
from muniment.sdk.storage import Work, among, changing
from muniment_workflow.acts import holds
from muniment_workflow.declarations import ASSIGNED, ENDED, START, STARTED
from muniment_workflow.flows import END, Flow, Priority, Step, StepKind, in_force
from muniment_workflow.models import cases, tasks
from muniment_workflow.notices import About, able, notify, withdraw
from muniment_workflow.store import OPEN, Case, CaseState, Outcome, Stage, get_case, update_case


def is_running(work: Work, flow: Flow, item: Item) -> bool:
    own = (cases.c.item_id == item.id) & (cases.c.flow_id == flow.id)
    return bool(work.db.scalar(sa.select(sa.exists().where(own, OPEN))))


def is_ordinary(work: Work, item: Item) -> bool:
    """Not one that a plugin keeps for itself."""
    return not ((kind := type_of(work, item.type_id)) and kind.plugin)


def begin(work: Work, flow: Flow, item: Item, priority: Priority | None = None) -> Case:
    row = {
        "id": (case_id := new_id()),
        "item_id": item.id,
        "flow_id": flow.id,
        "version": flow.version,
    }
    started = {"state": CaseState.RUNNING, "started_at": work.now, "started_by": work.actor.id}
    work.db.execute(cases.insert().values(row | started))
    work.audit(STARTED, item, new={"name": flow.name, "version": flow.version})
    go_to(work, get_case(work.actor, case_id), flow.steps[0], priority=priority)
    return get_case(work.actor, case_id)


def start(actor: Actor, flow_id: int, item_id: int, priority: Priority | None = None) -> Case:
    with changing(actor) as work:
        require_permission(actor, START)
        item = get_item(actor, item_id, Kind.DOSSIER, Kind.RECORD, right=Right.WRITE)
        flow = next((one for one in in_force(work) if one.id == flow_id), None)
        if flow is None or not is_ordinary(work, item):
            raise Invalid("Choose one from the list.", field="flow")
        if is_running(work, flow, item):
            raise Conflict("This workflow is running for %(item)s already.", item=item.label)
        return begin(work, flow, item, priority)


def following(flow: Flow, step: Step) -> Step | None:
    """Where a step that was carried out leads."""
    if step.then is None:
        return flow.after(step)
    return None if step.then == END else flow.step(step.then)


def _add_task(work: Work, case: Case, step: Step, **values: object) -> None:
    number = work.db.scalar(sa.select(sa.func.count()).where(tasks.c.case_id == case.id))
    row = {"id": new_id(), "item_id": case.item.id, "case_id": case.id, "number": number}
    usual = {
        "step": step.key,
        "party_id": step.party_id,
        "priority": step.priority,
        "stage": Stage.NEW,
    }
    work.db.execute(tasks.insert().values(row | usual | {"created_at": work.now} | values))


def _least_busy(work: Work, users: list[Actor]) -> Actor:
    held = sa.select(tasks.c.holder_id).where(
        tasks.c.done_at.is_(None), among(tasks.c.holder_id, (one.id for one in users))
    )
    load = Counter(work.db.scalars(held))
    return min(users, key=lambda one: load[one.id])


def _offer(
    work: Work, case: Case, step: Step, barred_id: int | None, priority: Priority | None
) -> None:
    users = [one for one in able(work, step.party_id, case.item) if one.id != barred_id]
    if users and step.spread:
        users = [_least_busy(work, users)]
        work.audit(
            ASSIGNED, case.item, new={"Step": step.name, "to": Mention.of_account(users[0].id)}
        )
    _add_task(
        work,
        case,
        step,
        holder_id=users[0].id if users and (step.spread or users[0].id == step.party_id) else None,
        barred_id=barred_id,
        priority=priority or step.priority,
        due_on=work.installation.clock.today() + timedelta(days=step.days) if step.days else None,
    )
    notify(work, users, About.TASK, case.item, case.id)
    if not users:
        concerned = (
            one
            for party in (case.started_by, step.escalate_to)
            for one in able(work, party, case.item)
        )
        notify(work, concerned, About.NOBODY, case.item, case.id)


def go_to(
    work: Work,
    case: Case,
    step: Step | None,
    *,
    done_by: int | None = None,
    priority: Priority | None = None,
) -> None:
    """Past each step whose condition does not hold, or that only informs."""
    withdraw(work, case.id)
    item = get_item(work.actor, case.item.id)
    while step:
        if step.condition and not holds(work, step.condition, item):
            _add_task(work, case, step, done_at=work.now, outcome=Outcome.SKIPPED)
            step = case.flow.after(step)
        elif step.kind is StepKind.NOTICE:
            _add_task(work, case, step, done_at=work.now, outcome=Outcome.INFORMED)
            notify(work, able(work, step.party_id, item), About.INFORMATION, item, case.id)
            step = following(case.flow, step)
        else:
            return _offer(work, case, step, done_by if step.other_person else None, priority)
    return end(work, case, CaseState.DONE)


def end(work: Work, case: Case, state: CaseState, reason: str = "") -> None:
    withdraw(work, case.id)
    update_case(work, case, state=state, ended_at=work.now, paused_at=None, resumes_on=None)
    told = {"name": case.flow.name, "Outcome": Mention.of_term(state.label)}
    work.audit(ENDED, case.item, new=told, reason=reason)
    if case.started_by != work.actor.id:
        notify(work, able(work, case.started_by, case.item), About.ENDED, case.item, case.id)
