"""Workflow definitions. One is edited as a draft; each publication is a version that stays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from enum import IntEnum, StrEnum

import msgspec

from muniment.sdk import N_, Conflict, Invalid
from muniment.sdk.access import Actor, Right, all_parties, require_permission
from muniment.sdk.audit import Mention, newest_event
from muniment.sdk.records import Kind, get_item, not_found, type_of
from muniment.sdk.storage import (
    Named,
    Work,
    by_name,
    changing,
    differences,
    free_name,
    load_definitions,
    reading,
    store_definition,
)
from muniment.sdk.text import DESCRIPTION_LENGTH, clean_line, clean_text, within
from muniment_workflow.acts import FIELD, Act, Condition, checked_acts, checked_condition, label_of
from muniment_workflow.declarations import DEFINE, FLOW_CHANGED, FLOW_PUBLISHED
from muniment_workflow.models import versions

END = 0
"""In the place of a step's key: the workflow is over."""
_SEALED, _STAMP, _NAME_LENGTH, _LONGEST = "workflow.version", "stamp.workflow", 200, 3650


class StepKind(StrEnum):
    TASK = "task"
    APPROVAL = "approval"
    NOTICE = "notice"

    @property
    def label(self) -> str:
        return {
            "task": N_("A task to do"),
            "approval": N_("Approve or reject"),
            "notice": N_("For information: nobody waits for it"),
        }[self]


class Priority(IntEnum):
    LOW = 1
    NORMAL = 2
    HIGH = 3

    @property
    def label(self) -> str:
        return (N_("Low"), N_("Normal"), N_("High"))[self - 1]


@dataclass(frozen=True, kw_only=True)
class Step:
    key: int = 0
    name: str = ""
    instructions: str = ""
    kind: StepKind = StepKind.TASK
    party_id: int = 0
    spread: bool = False
    """It goes to the member with the fewest tasks, and not into a shared queue."""
    other_person: bool = False
    """Not for whoever did the step before."""
    priority: Priority = Priority.NORMAL
    days: int = 0
    escalate_to: int | None = None
    condition: Condition | None = None
    acts: tuple[Act, ...] = ()
    then: int | None = None
    """A later step, or `END`. By default the next."""
    on_reject: int = END
    """An earlier step."""


@dataclass(frozen=True, kw_only=True)
class Flow(Named):
    KIND = "workflow.flow"

    steps: tuple[Step, ...] = ()
    place_id: int | None = None
    """It starts for each record that is captured under this scheme, class or dossier."""
    type_id: int | None = None
    version: int = 0
    since_event: int = 0
    retired: bool = False

    def step(self, key: int) -> Step:
        for step in (one for one in self.steps if one.key == key):
            return step
        raise not_found()

    def after(self, step: Step) -> Step | None:
        return next(iter(self.steps[self.steps.index(step) + 1 :]), None)

    @property
    def content(self) -> tuple[object, ...]:
        return self.name, self.description, self.steps, self.place_id, self.type_id


def published(work: Work, flow_id: int, number: int) -> Flow:
    def read() -> Flow:
        row = work.db.execute(versions.select().filter_by(flow_id=flow_id, number=number)).first()
        if row is None:
            raise not_found()
        key = work.key(load_definitions(work, Flow)[flow_id].key_id)
        return msgspec.json.decode(key.open(row.sealed, flow_id, f"{_SEALED}.{number}"), type=Flow)

    return work.cached(_STAMP, (flow_id, number), read)


def in_force(work: Work) -> list[Flow]:
    """The newest version of each that can be started."""
    drafts = [one for one in by_name(work, Flow) if one.version and not one.retired]
    return [
        replace(published(work, one.id, one.version), since_event=one.since_event) for one in drafts
    ]


def list_flows(actor: Actor) -> list[Flow]:
    with reading(actor) as work:
        require_permission(actor, DEFINE)
        return by_name(work, Flow)


def get_flow(actor: Actor, flow_id: int, revision: int | None = None) -> Flow:
    """The draft. With the `revision` that a form had, storing it fails if that is outdated."""
    for flow in (one for one in list_flows(actor) if one.id == flow_id):
        return flow if revision is None else replace(flow, revision=revision)
    raise not_found()


def has_changes(work: Work, flow: Flow) -> bool:
    return not flow.version or published(work, flow.id, flow.version).content != flow.content


def publications(work: Work, flow: Flow) -> list[tuple[int, datetime, int]]:
    own = versions.select().filter_by(flow_id=flow.id).order_by(versions.c.number.desc())
    return [(row.number, row.at, row.by) for row in work.db.execute(own)]


def save_flow(actor: Actor, wanted: Flow) -> Flow:
    """Its name, what starts it, and whether it is retired. Its steps stay."""
    with changing(actor) as work:
        require_permission(actor, DEFINE)
        before = get_flow(actor, wanted.id) if wanted.id else Flow(name="")
        if wanted.place_id and wanted.place_id != before.place_id:
            kinds = (Kind.SCHEME, Kind.CLASS, Kind.DOSSIER)
            get_item(actor, wanted.place_id, *kinds, right=Right.WRITE)
        if wanted.type_id and not type_of(work, wanted.type_id):
            raise Invalid("Choose one from the list.", field="type")
        saved = store_definition(
            work,
            replace(
                wanted,
                name=free_name(work, wanted),
                description=within(
                    clean_text(wanted.description), DESCRIPTION_LENGTH, "description"
                ),
                steps=before.steps,
                version=before.version,
                since_event=newest_event(actor) if before.retired else before.since_event,
            ),
        )
        old, new = differences(before, saved, "since_event")
        for values in (one for one in (old, new) if one.get("place_id")):
            values["item"] = Mention.of_item(int(str(values.pop("place_id"))))
        work.audit(FLOW_CHANGED, old=old if wanted.id else None, new={"name": saved.name} | new)
        return saved


def _check_jumps(steps: Sequence[Step]) -> None:
    """Only a rejection goes back, so a case can never go round by itself."""
    for place, step in enumerate(steps):
        earlier, later = ({one.key for one in part} for part in (steps[:place], steps[place + 1 :]))
        if step.then not in (None, END, *later) or step.on_reject not in (END, *earlier):
            raise Invalid(
                "“%(name)s” can go on only to a later step, and go back only to an earlier one.",
                name=step.name,
            )


def _store_steps(work: Work, flow: Flow, steps: Sequence[Step], old: object, new: object) -> Flow:
    _check_jumps(steps)
    saved = store_definition(work, replace(flow, steps=tuple(steps)))
    changes = [{"Step": msgspec.json.encode(one).decode()} if one else {} for one in (old, new)]
    work.audit(FLOW_CHANGED, old=changes[0], new={"name": flow.name} | changes[1])
    return saved


def _checked_step(work: Work, step: Step) -> Step:
    if not (name := within(clean_line(step.name), _NAME_LENGTH, "name")):
        raise Invalid("Enter a name.", field="name")
    parties = all_parties(work)
    if step.party_id not in parties:
        raise Invalid("Choose one from the list.", field="party")
    if step.escalate_to not in (None, *parties):
        raise Invalid("Choose one from the list.", field="escalate_to")
    if not 0 <= step.days <= _LONGEST:
        raise Invalid("Enter a whole number from 1 to %(most)s.", field="days", most=_LONGEST)
    if step.escalate_to and not step.days:
        raise Invalid("This must be filled in.", field="days")
    if (acts := checked_acts(work, step.acts)) and step.kind is StepKind.NOTICE:
        raise Invalid("A step for information cannot act: nobody completes it.", field="kind")
    return replace(
        step,
        name=name,
        instructions=within(clean_text(step.instructions), DESCRIPTION_LENGTH, "instructions"),
        condition=step.condition and checked_condition(work, step.condition),
        acts=acts,
        on_reject=step.on_reject if step.kind is StepKind.APPROVAL else END,
    )


def save_step(actor: Actor, flow_id: int, revision: int | None, wanted: Step) -> Flow:
    """Without a key it is added at the end."""
    with changing(actor) as work:
        flow, step = get_flow(actor, flow_id, revision), _checked_step(work, wanted)
        if not step.key:
            step = replace(step, key=1 + max((one.key for one in flow.steps), default=0))
            return _store_steps(work, flow, [*flow.steps, step], None, step)
        before = flow.step(step.key)
        return _store_steps(
            work, flow, [step if one == before else one for one in flow.steps], before, step
        )


def remove_step(actor: Actor, flow_id: int, revision: int | None, key: int) -> Flow:
    with changing(actor) as work:
        step = (flow := get_flow(actor, flow_id, revision)).step(key)
        if pointing := [one for one in flow.steps if key in (one.then, one.on_reject)]:
            raise Conflict(
                "“%(name)s” leads to this step. Change that first.", name=pointing[0].name
            )
        return _store_steps(work, flow, [one for one in flow.steps if one != step], step, None)


def move_step_up(actor: Actor, flow_id: int, revision: int | None, key: int) -> Flow:
    with changing(actor) as work:
        steps = list((flow := get_flow(actor, flow_id, revision)).steps)
        steps.insert(max(0, (place := steps.index(flow.step(key))) - 1), steps.pop(place))
        return _store_steps(
            work, flow, steps, *([one.name for one in some] for some in (flow.steps, steps))
        )


def _check_fields(work: Work, flow: Flow) -> None:
    """What starts by itself must be able to end."""
    kind = type_of(work, flow.type_id)
    own = {FIELD + one.key for one in (kind.asked_fields if kind else ())}
    for act in (act for step in flow.steps for act in step.acts):
        if flow.place_id and act.what.startswith(FIELD) and act.what not in own:
            raise Conflict(
                "A step sets the field “%(name)s”. Let it start only for a type that has one.",
                name=label_of(work.actor, act.what.removeprefix(FIELD)),
            )


def publish(actor: Actor, flow_id: int, revision: int | None = None) -> Flow:
    """New cases take this version. Those that are running keep theirs."""
    with changing(actor) as work:
        if not (flow := get_flow(actor, flow_id, revision)).steps:
            raise Conflict("Add a step first.")
        if not has_changes(work, flow):
            raise Conflict("This has been done already.")
        _check_fields(work, flow)
        before = published(work, flow.id, flow.version) if flow.version else None
        same_start = before and (before.place_id, before.type_id) == (flow.place_id, flow.type_id)
        since = flow.since_event if same_start else newest_event(actor)
        flow = store_definition(work, replace(flow, version=flow.version + 1, since_event=since))
        sealed = work.key(flow.key_id).seal(
            msgspec.json.encode(flow), flow.id, f"{_SEALED}.{flow.version}"
        )
        row = {"flow_id": flow.id, "number": flow.version, "at": work.now, "by": actor.id}
        work.db.execute(versions.insert().values(sealed=sealed, **row))
        work.renew(_STAMP)
        work.audit(FLOW_PUBLISHED, new={"name": flow.name, "version": flow.version})
        return flow
