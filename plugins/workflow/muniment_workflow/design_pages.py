"""Pages for defining workflows, step by step."""

from dataclasses import replace

from muniment.sdk import N_, Invalid, Message, format_id
from muniment.sdk.access import Right, all_parties
from muniment.sdk.audit import names_of
from muniment.sdk.records import Kind, get_items, list_types, not_found, type_of
from muniment.sdk.storage import reading
from muniment.sdk.web import FORM, MenuEntry, MenuGroup, Reply, Visit, choose, page
from muniment_workflow import flows, macros
from muniment_workflow.acts import TODAY, Act, Condition, Test, known_fields, possible_acts
from muniment_workflow.declarations import DEFINE
from muniment_workflow.diagram import Diagram
from muniment_workflow.flows import Flow, Priority, Step, StepKind
from muniment_workflow.pages import PRIORITIES, everyone, posted_priority

LIST = "/workflow/flows"
SAVED = Message("Your changes have been saved.")


def _url(flow: Flow) -> str:
    return f"{LIST}/{format_id(flow.id)}"


def posted_acts(visit: Visit) -> tuple[Act, ...]:
    count = sum(name.startswith("act-") for name in visit.form.values)
    return tuple(Act(visit.form[f"act-{one}"], visit.form[f"value-{one}"]) for one in range(count))


def acts_form(visit: Visit) -> dict[str, object]:
    return {"acts": possible_acts(visit.actor), "today_word": TODAY}


@page(LIST, DEFINE, FORM)
def flow_list(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            flow = flows.save_flow(visit.actor, Flow(name=visit.form["name"]))
            return visit.redirect(f"{_url(flow)}/steps/new")
    with reading(visit.actor) as work:
        found = [(one, flows.has_changes(work, one)) for one in flows.list_flows(visit.actor)]
    return visit.render("workflow/flows.html", flows=found, macros=macros.list_macros(visit.actor))


@page(f"{LIST}/{{flow_id}}", DEFINE, FORM)
def flow_page(visit: Visit, flow_id: int) -> Reply:
    actor, form = visit.actor, visit.form
    if visit.posted:
        with visit.attempt():
            if "up" in form:
                flows.move_step_up(actor, flow_id, form.number("revision"), form.number("up"))
            elif "remove" in form:
                flows.remove_step(actor, flow_id, form.number("revision"), form.number("remove"))
            else:
                number = flows.publish(actor, flow_id, form.number("revision")).version
                return visit.redirect(
                    visit.path, Message("New cases now follow version %(number)s.", number=number)
                )
            return visit.redirect(visit.path, SAVED)
    with reading(actor) as work:
        flow, number = flows.get_flow(actor, flow_id), visit.query.number("version")
        shown = flows.published(work, flow.id, number) if number else flow
        history = flows.publications(work, flow)
        return visit.render(
            "workflow/flow.html",
            flow=shown,
            is_draft=not number,
            changed=flows.has_changes(work, flow),
            diagram=Diagram(shown),
            place=get_items(actor, [shown.place_id or 0]).get(shown.place_id or 0),
            kind=type_of(work, shown.type_id),
            parties=all_parties(work),
            fields=known_fields(actor),
            acts=possible_acts(actor),
            history=history,
            names=names_of(actor, {by for _, _, by in history}),
        )


@page(f"{LIST}/{{flow_id}}/settings", DEFINE, FORM)
def settings(visit: Visit, flow_id: int) -> Reply:
    actor, form, flow = visit.actor, visit.form, flows.get_flow(visit.actor, flow_id)
    if visit.query["choose"]:
        kinds, heading = (
            (Kind.SCHEME, Kind.CLASS, Kind.DOSSIER),
            Message("Where does a capture start it?"),
        )
        if isinstance(chosen := choose(visit, heading, kinds, Right.WRITE), Reply):
            return chosen
        flow = replace(flow, place_id=chosen.id)
    if visit.posted:
        with visit.attempt():
            wanted = replace(
                flow,
                revision=form.number("revision"),
                name=form["name"],
                description=form["description"],
                place_id=flow.place_id if "automatic" in form else None,
                type_id=form.id("type") if "automatic" in form else None,
                retired="retired" in form,
            )
            return visit.redirect(_url(flows.save_flow(actor, wanted)), SAVED)
    return visit.render(
        "workflow/settings.html",
        flow=flow,
        place=get_items(actor, [flow.place_id or 0]).get(flow.place_id or 0),
        types=[
            one for one in list_types(actor) if one.applies_to is Kind.RECORD and not one.plugin
        ],
    )


def _posted_step(visit: Visit, key: int) -> Step:
    form, parties = visit.form, everyone(visit)
    test = form.choice("if_test", Test, Test.IS)
    if (days := form.number("days", -1)) < 0 and form["days"].strip():
        raise Invalid("Enter a whole number.", field="days")
    return Step(
        key=key,
        name=form["name"],
        instructions=form["instructions"],
        kind=form.choice("kind", StepKind, StepKind.TASK),
        party_id=parties.read("party") or 0,
        spread="spread" in form,
        other_person="other_person" in form,
        priority=posted_priority(visit) or Priority.NORMAL,
        days=max(days, 0),
        escalate_to=parties.read("escalate_to"),
        condition=Condition(form["if_field"], test, form["if_value"]) if form["if_field"] else None,
        acts=posted_acts(visit),
        then=form.number("then") if form["then"] else None,
        on_reject=form.number("on_reject"),
    )


@page(f"{LIST}/{{flow_id}}/steps/{{key}}", DEFINE, FORM)
def step_page(visit: Visit, flow_id: int, key: str) -> Reply:
    flow = flows.get_flow(visit.actor, flow_id)
    places = {str(one.key): place for place, one in enumerate(flow.steps)} | {
        "new": len(flow.steps)
    }
    if key not in places:
        raise not_found()
    step = Step() if key == "new" else flow.steps[places[key]]
    if visit.posted:
        with visit.attempt():
            flows.save_step(
                visit.actor, flow.id, visit.form.number("revision"), _posted_step(visit, step.key)
            )
            return visit.redirect(_url(flow), SAVED)
    with reading(visit.actor):
        return visit.render(
            "workflow/step.html",
            flow=flow,
            step=step,
            earlier=[(str(one.key), one.name) for one in flow.steps[: places[key]]],
            later=[(str(one.key), one.name) for one in flow.steps[places[key] + 1 :]],
            kinds=list(StepKind),
            tests=list(Test),
            priorities=PRIORITIES,
            parties=everyone(visit),
            fields=[(name, some[0].label) for name, some in known_fields(visit.actor).items()],
            **acts_form(visit),
        )


PAGES = [flow_list, flow_page, settings, step_page]
MENU_ENTRY = MenuEntry(N_("Workflows"), flow_list, "arrows-right-left", MenuGroup.FILE_PLAN, 75)
