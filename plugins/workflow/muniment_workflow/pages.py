"""Pages for those who do the work: the queue, a case, starting one, and telling a colleague."""

from collections.abc import Sequence

import sqlalchemy as sa

from muniment.sdk import N_, Conflict, Forbidden, Message, NotFound, parse_id
from muniment.sdk.access import Right, all_parties
from muniment.sdk.audit import names_of
from muniment.sdk.records import Item, Kind, Listing, get_item
from muniment.sdk.storage import reading
from muniment.sdk.web import (
    FORM,
    ItemOffer,
    MenuEntry,
    Panel,
    Picker,
    Reply,
    Slot,
    Visit,
    page,
    party_picker,
    render_item,
)
from muniment_workflow import handling, notices, running, store
from muniment_workflow.acts import known_fields, possible_acts
from muniment_workflow.declarations import ASSIGN, START, WORK
from muniment_workflow.diagram import Diagram
from muniment_workflow.flows import Priority, in_force
from muniment_workflow.models import cases, tasks
from muniment_workflow.store import Case, CaseState

_QUEUE, _AT_HOME = "/workflow/tasks", 5
PRIORITIES = {one.value: one.label for one in Priority}


def posted_priority(visit: Visit) -> Priority | None:
    return Priority(number) if (number := visit.form.number("priority")) in PRIORITIES else None


def everyone(visit: Visit) -> Picker:
    with reading(visit.actor) as work:
        return party_picker(visit, all_parties(work).values())


def _waiting(visit: Visit, view: str = "") -> list[int]:
    with reading(visit.actor) as work:
        late = tasks.c.due_on < work.installation.clock.today()
        running_now = cases.c.state == CaseState.RUNNING
        views = {
            "started": cases.c.started_by == visit.actor.id,
            "active": running_now & store.for_user(work),
        }
        if visit.may(ASSIGN):
            views |= {"all": sa.true(), "overdue": late & running_now}
        return store.waiting_ids(visit.actor, views.get(view, store.for_user(work)))


def _with_names(
    visit: Visit, found: Sequence[Case], told: Sequence[notices.Notice] = ()
) -> dict[str, object]:
    ids = {one.by for one in told} | {case.started_by for case in found}
    for task in (task for case in found for task in case.tasks):
        ids |= {task.holder_id or 0, *(note.by for note in task.notes)}
    with reading(visit.actor) as work:
        return {
            "names": names_of(visit.actor, ids) if ids else {},
            "parties": all_parties(work) if found else {},
            "today": work.installation.clock.today(),
            "notices": told,
        }


@page(_QUEUE, WORK, FORM)
def queue(visit: Visit) -> Reply:
    if visit.posted:
        notices.dismiss(visit.actor, map(parse_id, " ".join(visit.form.all("dismiss")).split()))
        return visit.redirect(_QUEUE)
    ids, window = _waiting(visit, visit.query["view"]), visit.window()
    found = store.cases_in_order(visit.actor, ids[window.offset : window.offset + window.size])
    return visit.render(
        "workflow/queue.html",
        listing=Listing(found, len(ids), window),
        oversees=visit.may(ASSIGN),
        **_with_names(visit, found, notices.unread(visit.actor)),
    )


def _handle(visit: Visit, case_id: int) -> Reply:
    actor, form, task_id = visit.actor, visit.form, visit.form.id("task") or 1
    match form["do"]:
        case "complete" | "reject":
            try:
                handling.complete(
                    actor, case_id, task_id, reject=form["do"] == "reject", note=form["note"]
                )
            except (Forbidden, NotFound) as error:
                store.get_case(actor, case_id)
                raise Conflict(
                    "This step acts with your own rights. %(cause)s", cause=error.message
                ) from None
            return visit.redirect(_QUEUE, Message("The task has been completed."))
        case "claim":
            handling.claim(actor, case_id, task_id)
        case "release":
            handling.release(actor, case_id, task_id)
        case "reassign":
            party_id = everyone(visit).read("party")
            handling.reassign(
                actor, case_id, task_id, party_id, posted_priority(visit), form["note"]
            )
        case "pause":
            handling.pause(actor, case_id, task_id, form["note"], form.day("until"))
        case "resume":
            handling.resume(actor, case_id, task_id)
        case "stop":
            handling.stop(actor, case_id, form["note"])
    return visit.redirect(visit.path, Message("Your changes have been saved."))


@page("/workflow/cases/{case_id}", WORK, FORM)
def case_page(visit: Visit, case_id: int) -> Reply:
    if visit.posted:
        with visit.attempt():
            return _handle(visit, case_id)
    actor, case = visit.actor, store.get_case(visit.actor, case_id)
    with reading(actor) as work:
        task = case.task
        steers = bool(task) and (visit.may(ASSIGN) or bool(task and task.holder_id == actor.id))
        ready = (
            notices.able(work, task.holder_id or task.party_id, case.item)
            if task and steers
            else None
        )
        return render_item(
            visit,
            "workflow/case.html",
            case.item,
            case=case,
            diagram=Diagram(case.flow),
            theirs=bool(task and handling.can_take(work, task)),
            steers=steers,
            stuck=bool(
                task and ready is not None and all(one.id == task.barred_id for one in ready)
            ),
            assignees=everyone(visit) if visit.may(ASSIGN) else None,
            stops=bool(task) and handling.may_stop(actor, case),
            priorities=PRIORITIES,
            acts=possible_acts(actor),
            fields=known_fields(actor),
            **_with_names(visit, [case]),
        )


@page("/workflow/items/{item_id}/start", START, FORM)
def start(visit: Visit, item_id: int) -> Reply:
    item = get_item(visit.actor, item_id, Kind.DOSSIER, Kind.RECORD, right=Right.WRITE)
    if visit.posted:
        with visit.attempt():
            running.start(visit.actor, visit.form.id("flow") or 0, item.id, posted_priority(visit))
            return visit.redirect(item.url, Message("The workflow has been started."))
    with reading(visit.actor) as work:
        return render_item(
            visit, "workflow/start.html", item, flows=in_force(work), priorities=PRIORITIES
        )


@page("/workflow/items/{item_id}/tell", WORK, FORM)
def tell(visit: Visit, item_id: int) -> Reply:
    item = get_item(visit.actor, item_id, Kind.DOSSIER, Kind.VOLUME, Kind.RECORD)
    if visit.posted:
        with visit.attempt():
            party_id = everyone(visit).read("party")
            count = notices.tell(visit.actor, item.id, party_id, visit.form["note"])
            return visit.redirect(item.url, Message("Colleagues told: %(count)s.", count=count))
    return render_item(visit, "workflow/tell.html", item, parties=everyone(visit))


def _at_home(visit: Visit) -> str:
    ids = _waiting(visit, "active")
    found, told = store.cases_in_order(visit.actor, ids[:_AT_HOME]), notices.unread(visit.actor)
    values = _with_names(visit, found, told[:_AT_HOME])
    return visit.fragment("workflow/waiting.html", cases=found, total=len(ids), **values)


def _can_start(visit: Visit, item: Item) -> bool:
    with reading(visit.actor) as work:
        return running.is_ordinary(work, item) and bool(in_force(work))


PAGES = [queue, case_page, start, tell]
MENU_ENTRY = MenuEntry(
    N_("Tasks"),
    queue,
    "clipboard-document-check",
    position=12,
    count=lambda visit: len(_waiting(visit, "active")),
)
OFFERS = [
    ItemOffer(N_("Start a workflow"), start, (Kind.DOSSIER, Kind.RECORD), Right.WRITE, _can_start),
    ItemOffer(N_("Tell a colleague"), tell, (Kind.DOSSIER, Kind.VOLUME, Kind.RECORD)),
]
AT_HOME = Panel(Slot.HOME, WORK, _at_home)
