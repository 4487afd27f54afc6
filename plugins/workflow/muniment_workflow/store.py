"""Cases and their tasks, as far as the actor may see their item."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from enum import IntEnum, StrEnum
from typing import Any

import msgspec
import sqlalchemy as sa

from muniment.sdk import N_, format_id
from muniment.sdk.access import Actor, parties_of
from muniment.sdk.records import Item, get_items, not_found, visible_ids
from muniment.sdk.storage import Work, among, reading
from muniment_workflow.flows import Flow, Priority, Step, published
from muniment_workflow.models import cases, tasks

_SEALED = "workflow.notes"


class CaseState(StrEnum):
    RUNNING = "running"
    PAUSED = "paused"
    DONE = "done"
    REJECTED = "rejected"
    STOPPED = "stopped"

    @property
    def label(self) -> str:
        return {
            "running": N_("In progress"),
            "paused": N_("Paused"),
            "done": N_("Completed"),
            "rejected": N_("Rejected"),
            "stopped": N_("Stopped"),
        }[self]


class Outcome(StrEnum):
    DONE = "done"
    APPROVED = "approved"
    REJECTED = "rejected"
    SKIPPED = "skipped"
    INFORMED = "informed"
    STOPPED = "stopped"

    @property
    def label(self) -> str:
        return {
            "done": N_("Completed"),
            "approved": N_("Approved"),
            "rejected": N_("Rejected"),
            "skipped": N_("Not needed"),
            "informed": N_("Informed"),
            "stopped": N_("Stopped"),
        }[self]


class Stage(IntEnum):
    """How much has been said about a task's deadline."""

    NEW = 0
    REMINDED = 1
    ESCALATED = 2


OPEN = cases.c.state.in_([CaseState.RUNNING, CaseState.PAUSED])


@dataclass(frozen=True)
class Note:
    by: int
    at: datetime
    text: str = field(repr=False)


@dataclass(frozen=True)
class Task:
    id: int
    number: int
    step: Step
    party_id: int
    holder_id: int | None
    barred_id: int | None
    escalated_to: int | None
    priority: Priority
    created_at: datetime
    due_on: date | None
    stage: int
    done_at: datetime | None
    outcome: Outcome | None
    notes: Sequence[Note]

    def is_offered(self, work: Work, user_id: int) -> bool:
        """Whether they could hold it. That they see its item is asked elsewhere."""
        theirs = parties_of(work, user_id)
        return user_id != self.barred_id and bool({self.party_id, self.escalated_to} & theirs)


@dataclass(frozen=True)
class Case:
    id: int
    item: Item
    flow: Flow
    state: CaseState
    started_at: datetime
    started_by: int
    paused_at: datetime | None
    resumes_on: date | None
    ended_at: datetime | None
    tasks: Sequence[Task]

    @property
    def url(self) -> str:
        return f"/workflow/cases/{format_id(self.id)}"

    @property
    def task(self) -> Task | None:
        """The one that is open."""
        return next((one for one in self.tasks if not one.done_at), None)

    def is_overdue(self, today: date) -> bool:
        due_on = self.task and self.task.due_on
        return self.state is CaseState.RUNNING and bool(due_on and due_on < today)


def _task(work: Work, row: sa.Row[Any], flow: Flow, item: Item) -> Task:
    values = {name: value for name, value in row._mapping.items() if name in Task.__annotations__}
    opened = work.key(item.key_id).open(row.sealed, row.id, _SEALED) if row.sealed else b"[]"
    values["step"], values["priority"] = flow.step(row.step), Priority(row.priority)
    values["outcome"] = row.outcome and Outcome(row.outcome)
    return Task(**values, notes=msgspec.json.decode(opened, type=list[Note]))


def find_cases(actor: Actor, *conditions: sa.ColumnElement[bool]) -> list[Case]:
    """Newest first."""
    with reading(actor) as work:
        rows = work.db.execute(
            cases.select().where(*conditions).order_by(cases.c.started_at.desc())
        ).all()
        if not (seen := get_items(actor, {row.item_id for row in rows}) if rows else {}):
            return []
        found = {row.id: (row, list[Task]()) for row in rows if row.item_id in seen}
        flows = {row.id: published(work, row.flow_id, row.version) for row, _ in found.values()}
        for one in work.db.execute(
            tasks.select().where(among(tasks.c.case_id, found)).order_by(tasks.c.number)
        ):
            found[one.case_id][1].append(_task(work, one, flows[one.case_id], seen[one.item_id]))
    return [
        Case(
            row.id,
            seen[row.item_id],
            flows[row.id],
            CaseState(row.state),
            *(row.started_at, row.started_by, row.paused_at, row.resumes_on, row.ended_at),
            own,
        )
        for row, own in found.values()
    ]


def get_case(actor: Actor, case_id: int) -> Case:
    for case in find_cases(actor, cases.c.id == case_id):
        return case
    raise not_found()


def waiting_ids(actor: Actor, *conditions: sa.ColumnElement[bool]) -> list[int]:
    """Of open cases: the paused last, and else by priority, deadline and age."""
    query = (
        sa.select(cases.c.id, cases.c.item_id)
        .join(tasks, tasks.c.case_id == cases.c.id)
        .where(tasks.c.done_at.is_(None), *conditions)
        .order_by(
            cases.c.state.desc(),
            tasks.c.priority.desc(),
            tasks.c.due_on.nulls_last(),
            tasks.c.created_at,
        )
    )
    with reading(actor) as work:
        rows = work.db.execute(query).all()
        seen = visible_ids(actor, {row.item_id for row in rows}) if rows else set()
    return [row.id for row in rows if row.item_id in seen]


def for_user(work: Work) -> sa.ColumnElement[bool]:
    """The tasks that the actor holds or can claim."""
    me, mine = work.actor.id, parties_of(work, work.actor.id)
    queued = among(tasks.c.party_id, mine) & tasks.c.holder_id.is_(None)
    offered = (queued | among(tasks.c.escalated_to, mine)) & tasks.c.barred_id.is_distinct_from(me)
    return (tasks.c.holder_id == me) | offered


def cases_in_order(actor: Actor, ids: Sequence[int]) -> list[Case]:
    found = {one.id: one for one in find_cases(actor, among(cases.c.id, ids))} if ids else {}
    return [found[one] for one in ids if one in found]


def update_task(work: Work, case: Case, task: Task, note: str = "", **values: object) -> None:
    if note:
        notes = msgspec.json.encode([*task.notes, Note(work.actor.id, work.now, note)])
        values["sealed"] = work.key(case.item.key_id).seal(notes, task.id, _SEALED)
    if values:
        work.db.execute(tasks.update().filter_by(id=task.id).values(values))


def update_case(work: Work, case: Case, **values: object) -> None:
    work.db.execute(cases.update().filter_by(id=case.id).values(values))
