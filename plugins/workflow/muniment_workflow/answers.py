"""What the plugin says about an item, and about a person."""

from collections.abc import Iterator

import sqlalchemy as sa

from muniment.sdk import Message
from muniment.sdk.access import Actor, has_permission
from muniment.sdk.privacy import Holding, Subject
from muniment.sdk.records import Fact, Item, Kind, items_inside
from muniment.sdk.storage import among, reading
from muniment_workflow.declarations import WORK
from muniment_workflow.models import cases, tasks
from muniment_workflow.store import OPEN, Case, CaseState, find_cases

_MOST_SHOWN = 5


def progress_of(case: Case) -> Message:
    if case.task is None or case.state is CaseState.PAUSED:
        return Message("%(name)s: %(state)s", name=case.flow.name, state=Message(case.state.label))
    return Message(
        "%(name)s, step %(number)s of %(count)s: %(step)s",
        name=case.flow.name,
        number=case.flow.steps.index(case.task.step) + 1,
        count=len(case.flow.steps),
        step=case.task.step.name,
    )


def facts_of(actor: Actor, item: Item) -> Iterator[Fact]:
    """A dossier also shows what is running for its records."""
    own = cases.c.item_id == item.id
    if item.kind is Kind.DOSSIER:
        own |= OPEN & items_inside(cases.c.item_id, item)
    found = find_cases(actor, own) if item.kind in (Kind.DOSSIER, Kind.RECORD) else []
    for case in sorted(found, key=lambda one: one.task is None)[:_MOST_SHOWN]:
        label = (
            Message("Workflow")
            if case.item.id == item.id
            else Message("Workflow of %(item)s", item=case.item.label)
        )
        yield Fact(label, progress_of(case), case.url if has_permission(actor, WORK) else "")
    if len(found) > _MOST_SHOWN:
        yield Fact(Message("Other workflows"), str(len(found) - _MOST_SHOWN))


def holdings(system: Actor, subject: Subject) -> Iterator[Holding]:
    """Without references: the officer may not be cleared for those items."""
    query = sa.select(tasks.c.holder_id, sa.func.count(), sa.func.count(tasks.c.done_at))
    query = query.where(among(tasks.c.holder_id, subject.account_ids)).group_by(tasks.c.holder_id)
    with reading(system) as work:
        rows = work.db.execute(query).all()
    for account_id, count, done in rows:
        facts = [
            (Message("Tasks completed"), str(done)),
            (Message("Tasks open"), str(count - done)),
        ]
        yield Holding(account_id, Message("User account"), facts)
