"""Pages for defining a macro, and for running one."""

from dataclasses import replace

from muniment.sdk import N_, Invalid, parse_id
from muniment.sdk.access import Right
from muniment.sdk.records import Kind, get_item, get_items, list_contents
from muniment.sdk.web import FORM, ItemOffer, Reply, Visit, page, render_item
from muniment_workflow import macros
from muniment_workflow.acts import possible_acts
from muniment_workflow.declarations import DEFINE, RUN_MACROS
from muniment_workflow.design_pages import LIST, SAVED, acts_form, posted_acts
from muniment_workflow.macros import Macro

_AT_ONCE = 200


def _edit(visit: Visit, macro: Macro) -> Reply:
    if visit.posted:
        with visit.attempt():
            if "remove" in visit.form:
                macros.remove_macro(visit.actor, macro.id)
            else:
                named = replace(
                    macro, revision=visit.form.number("revision"), name=visit.form["name"]
                )
                macros.save_macro(visit.actor, replace(named, acts=posted_acts(visit)))
            return visit.redirect(LIST, SAVED)
    return visit.render("workflow/macro.html", macro=macro, **acts_form(visit))


@page("/workflow/macros/new", DEFINE, FORM)
def new_macro(visit: Visit) -> Reply:
    return _edit(visit, Macro(name=""))


@page("/workflow/macros/{macro_id}", DEFINE, FORM)
def one_macro(visit: Visit, macro_id: int) -> Reply:
    return _edit(visit, macros.get_macro(visit.actor, macro_id))


@page("/workflow/items/{item_id}/macro", RUN_MACROS, FORM)
def run(visit: Visit, item_id: int) -> Reply:
    actor, outcomes = visit.actor, []
    item = get_item(actor, item_id, Kind.CLASS, Kind.DOSSIER, Kind.RECORD)
    known = macros.list_macros(actor)
    if visit.posted:
        with visit.attempt():
            if not (chosen := [one for one in known if one.id == visit.form.id("macro")]):
                raise Invalid("Choose one from the list.", field="macro")
            ticked = get_items(actor, map(parse_id, visit.form.all("item"))).values()
            selection = [one for one in ticked if one.kind in (Kind.DOSSIER, Kind.RECORD)]
            outcomes = list(
                macros.run_macro(actor, chosen[0], sorted(selection, key=lambda one: one.label))
            )
    inner = {Kind.CLASS: Kind.DOSSIER, Kind.DOSSIER: Kind.RECORD}.get(item.kind)
    return render_item(
        visit,
        "workflow/run.html",
        item,
        macros=known,
        acts=possible_acts(actor),
        listing=inner and list_contents(actor, item, inner, visit.window(size=_AT_ONCE)),
        outcomes=outcomes,
    )


PAGES = [new_macro, one_macro, run]
OFFER = ItemOffer(
    N_("Run a macro"),
    run,
    (Kind.CLASS, Kind.DOSSIER, Kind.RECORD),
    Right.WRITE,
    lambda visit, item: bool(macros.list_macros(visit.actor)),
)
