"""A made-up approval for the demo, with a task waiting at each step."""

from collections.abc import Mapping

from muniment.sdk.access import Actor, party_named
from muniment.sdk.records import Kind, State, Window, item_by_code, list_contents, type_named
from muniment_workflow import flows, handling, macros, running
from muniment_workflow.acts import FINAL, Act, Condition, Test
from muniment_workflow.flows import Flow, Step, StepKind


def fill(users: Mapping[str, Actor]) -> None:
    manager, clerk = users["manager"], users["clerk"]
    permits, kind = item_by_code(manager, "DSP/2.1.1"), type_named(manager, "Aanvraag")
    flow = flows.save_flow(
        manager, Flow(name="Aanvraag beoordelen", place_id=permits.id, type_id=kind.id)
    )
    managers = party_named(manager, "records-manager").id
    for step in (
        Step(
            name="Volledigheid controleren",
            instructions="Kijk of alle bijlagen er zijn.",
            party_id=clerk.id,
            days=5,
            escalate_to=managers,
        ),
        Step(
            name="Hoge leges toetsen",
            kind=StepKind.APPROVAL,
            party_id=users["secretary"].id,
            condition=Condition("leges", Test.MORE, "1000"),
            on_reject=1,
        ),
        Step(
            name="Besluiten",
            kind=StepKind.APPROVAL,
            party_id=managers,
            days=10,
            on_reject=1,
            acts=(Act(FINAL),),
        ),
    ):
        flows.save_step(manager, flow.id, None, step)
    flows.publish(manager, flow.id)
    dossiers = list_contents(manager, permits, Kind.DOSSIER, Window(), State.OPEN).rows
    for number, dossier in enumerate(dossiers[:4]):
        record = list_contents(manager, dossier, Kind.RECORD, Window(descending=False)).rows[0]
        case = running.start(manager, flow.id, record.id)
        if number % 2:
            handling.complete(clerk, case.id, note="Alles is er.")
    macros.save_macro(
        manager, macros.Macro(name="Via de balie ontvangen", acts=(Act("field.kanaal", "Balie"),))
    )
