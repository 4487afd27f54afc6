"""What people do with a task: claim, complete, hand on, pause and stop."""

from datetime import date, timedelta

from muniment.sdk import Conflict, Invalid, Outdated
from muniment.sdk.access import Actor, all_parties, has_permission, parties_of, require_permission
from muniment.sdk.audit import Mention
from muniment.sdk.storage import Work, changing
from muniment.sdk.text import DESCRIPTION_LENGTH, clean_text, within
from muniment_workflow.acts import perform
from muniment_workflow.declarations import ASSIGN, ASSIGNED, COMPLETED, PAUSED, RESUMED, WORK
from muniment_workflow.flows import END, Priority, StepKind
from muniment_workflow.notices import About, able, notify, withdraw
from muniment_workflow.running import end, following, go_to
from muniment_workflow.store import (
    Case,
    CaseState,
    Outcome,
    Task,
    get_case,
    update_case,
    update_task,
)


def _open(
    actor: Actor, case_id: int, task_id: int | None, *, paused_too: bool = False
) -> tuple[Case, Task]:
    """`task_id` is the task that the person was looking at."""
    require_permission(actor, WORK)
    case = get_case(actor, case_id)
    if case.task is None or task_id not in (None, case.task.id):
        raise Outdated("This task has been dealt with meanwhile.")
    if case.state is CaseState.PAUSED and not paused_too:
        raise Conflict("It is paused. Resume it first.")
    return case, case.task


def _note(text: str, *, required: bool = False) -> str:
    if not (text := within(clean_text(text), DESCRIPTION_LENGTH, "note")) and required:
        raise Invalid("Say why.", field="note")
    return text


def can_take(work: Work, task: Task) -> bool:
    """Those to whom it was escalated can take it from its holder."""
    me = work.actor.id
    if task.holder_id is None or task.holder_id == me:
        return task.holder_id == me or task.is_offered(work, me)
    return task.escalated_to in parties_of(work, me) and me != task.barred_id


def _check_theirs(work: Work, task: Task) -> None:
    if not can_take(work, task):
        if task.holder_id:
            raise Conflict("Someone else has claimed this task.")
        if task.barred_id == work.actor.id:
            raise Conflict("You did the step before, so someone else must do this one.")
        raise Conflict("This task is not for you.")


def _check_holder(actor: Actor, task: Task) -> None:
    if task.holder_id != actor.id:
        require_permission(actor, ASSIGN)


def claim(actor: Actor, case_id: int, task_id: int | None = None) -> None:
    """Of two who try at once, one gets it."""
    with changing(actor) as work:
        case, task = _open(actor, case_id, task_id)
        _check_theirs(work, task)
        update_task(work, case, task, holder_id=actor.id)
        withdraw(work, case.id)
        work.audit(
            ASSIGNED, case.item, new={"Step": task.step.name, "to": Mention.of_account(actor.id)}
        )


def release(actor: Actor, case_id: int, task_id: int | None = None) -> None:
    """Back into its queue."""
    with changing(actor) as work:
        case, task = _open(actor, case_id, task_id, paused_too=True)
        _check_holder(actor, task)
        _hand_to(work, case, task, task.party_id, holder_id=None)


def _hand_to(
    work: Work, case: Case, task: Task, party_id: int, note: str = "", **values: object
) -> None:
    users = [one for one in able(work, party_id, case.item) if one.id != task.barred_id]
    if not users:
        raise Invalid(
            "Choose someone who may see %(item)s, and may do this step.",
            field="party",
            item=case.item.label,
        )
    update_task(work, case, task, note, party_id=party_id, **values)
    withdraw(work, case.id)
    notify(work, (one for one in users if one.id != work.actor.id), About.TASK, case.item, case.id)
    party = all_parties(work)[party_id]
    named = party.name if party.kind == "role" else Mention.of_account(party.id)
    work.audit(ASSIGNED, case.item, new={"Step": task.step.name, "to": named}, reason=note)


def reassign(
    actor: Actor,
    case_id: int,
    task_id: int | None,
    party_id: int | None,
    priority: Priority | None = None,
    note: str = "",
) -> None:
    with changing(actor) as work:
        case, task = _open(actor, case_id, task_id, paused_too=True)
        require_permission(actor, ASSIGN)
        if (party := all_parties(work).get(party_id or 0)) is None:
            raise Invalid("Choose one from the list.", field="party")
        holder_id = party.id if party.kind == "user" else None
        _hand_to(
            work,
            case,
            task,
            party.id,
            _note(note),
            holder_id=holder_id,
            priority=priority or task.priority,
        )


def complete(
    actor: Actor, case_id: int, task_id: int | None = None, *, reject: bool = False, note: str = ""
) -> Case:
    """The step's actions take the actor's own rights. If one is refused, nothing happens."""
    with changing(actor) as work:
        case, task = _open(actor, case_id, task_id)
        _check_theirs(work, task)
        step, note = task.step, _note(note, required=reject)
        if reject and step.kind is not StepKind.APPROVAL:
            raise Conflict("This task cannot be rejected.")
        approves = Outcome.APPROVED if step.kind is StepKind.APPROVAL else Outcome.DONE
        outcome = Outcome.REJECTED if reject else approves
        update_task(work, case, task, note, holder_id=actor.id, done_at=work.now, outcome=outcome)
        told = {"Step": step.name, "Outcome": Mention.of_term(outcome.label)}
        work.audit(COMPLETED, case.item, new=told, reason=note)
        urgent = task.priority if task.priority != step.priority else None
        if not reject:
            perform(work, step.acts, case.item.id, case.id)
            go_to(work, case, following(case.flow, step), done_by=actor.id, priority=urgent)
        elif step.on_reject == END:
            end(work, case, CaseState.REJECTED)
        else:
            go_to(work, case, case.flow.step(step.on_reject), done_by=actor.id, priority=urgent)
        return get_case(actor, case_id)


def pause(
    actor: Actor, case_id: int, task_id: int | None, note: str, until: date | None = None
) -> None:
    """Its deadline stands still."""
    with changing(actor) as work:
        case, task = _open(actor, case_id, task_id)
        _check_holder(actor, task)
        if until and until <= work.installation.clock.today():
            raise Invalid("Choose a day after today.", field="until")
        update_task(work, case, task, note := _note(note, required=True))
        update_case(work, case, state=CaseState.PAUSED, paused_at=work.now, resumes_on=until)
        work.audit(PAUSED, case.item, new={"Until": until} if until else None, reason=note)


def resume(actor: Actor, case_id: int, task_id: int | None = None) -> None:
    with changing(actor) as work:
        case, task = _open(actor, case_id, task_id, paused_too=True)
        _check_holder(actor, task)
        if case.paused_at is None:
            raise Conflict("This has been done already.")
        days = (work.installation.clock.today() - case.paused_at.astimezone().date()).days
        update_task(work, case, task, due_on=task.due_on and task.due_on + timedelta(days=days))
        update_case(work, case, state=CaseState.RUNNING, paused_at=None, resumes_on=None)
        work.audit(RESUMED, case.item)
        users = able(work, task.holder_id or task.party_id, case.item)
        notify(work, (one for one in users if one.id != actor.id), About.TASK, case.item, case.id)


def may_stop(actor: Actor, case: Case) -> bool:
    return case.started_by == actor.id or has_permission(actor, ASSIGN)


def stop(actor: Actor, case_id: int, note: str) -> None:
    """By whoever started it, or by right."""
    with changing(actor) as work:
        case, task = _open(actor, case_id, None, paused_too=True)
        if not may_stop(actor, case):
            require_permission(actor, ASSIGN)
        note = _note(note, required=True)
        update_task(work, case, task, note, done_at=work.now, outcome=Outcome.STOPPED)
        end(work, case, CaseState.STOPPED, note)
