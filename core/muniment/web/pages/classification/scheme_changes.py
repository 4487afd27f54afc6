"""Changing a scheme: a form, then a preview of what it touches, then the change."""

from collections.abc import Callable
from itertools import zip_longest

from muniment.base.errors import Invalid
from muniment.base.ids import parse_id
from muniment.base.messages import Message
from muniment.classification import reorganisation
from muniment.classification.change_steps import Outcome, as_previewed
from muniment.classification.reorganisation import MOST_PARTS, Name
from muniment.classification.schemes import visible_children
from muniment.kernel.permissions import MANAGE_SCHEMES
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import reading, rehearsing
from muniment.records.filing.editing import changeable_class
from muniment.records.items.item import Item, visible_items
from muniment.records.items.listing import Window, list_contents
from muniment.records.items.lookup import get_items
from muniment.storage.tables.items import Kind
from muniment.web.framework.declarations import FORM, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit
from muniment.web.pages.item_parts.details_form import details_form
from muniment.web.pages.item_parts.item_layout import render_item
from muniment.web.pages.item_parts.picker import choose

_PARENTS = (Kind.SCHEME, Kind.CLASS)
_ASSIGNED_AT_ONCE = 1_000


def _decide(
    visit: Visit, item: Item, template: str, change: Callable[[], Outcome], **values: object
) -> Reply:
    if visit.posted and "revise" not in visit.form:
        with visit.attempt():
            if previewed := visit.form["previewed"]:
                outcome = as_previewed(visit.actor, change, previewed)
                landings = [*(one.id for one in outcome.created[:1]), item.id]
                seen = get_items(visit.actor, landings)
                url = next((seen[one].url for one in landings if one in seen), "/schemes")
                return visit.redirect(url, Message("The scheme has been changed."))
            with rehearsing(visit.actor):
                outcome = change()
            return render_item(visit, "classification/preview.html", item, outcome=outcome)
    return render_item(visit, template, item, **values)


def _is_correction(visit: Visit) -> bool:
    return visit.form["manner"] == "correction"


@page("/items/{parent_id}/classes/new", MANAGE_SCHEMES, FORM)
def new_class(visit: Visit, parent_id: int) -> Reply:
    parent, form = changeable_class(visit.actor, parent_id, *_PARENTS), visit.form
    if visit.posted:
        with visit.attempt():
            made = reorganisation.add_class(
                visit.actor,
                parent_id,
                Name(form["code"], form["title"]),
                description=form["description"],
                keywords=form.all("keywords"),
                reason=form["reason"],
            )
            notice = Message("The class %(item)s has been added.", item=made.label)
            return visit.redirect(visit.path if "again" in form else parent.url, notice)
    details = details_form(visit, Kind.CLASS, parent)
    return render_item(visit, "classification/new_class.html", parent, form=details)


@page("/classes/{class_id}/rename", MANAGE_SCHEMES, FORM)
def rename(visit: Visit, class_id: int) -> Reply:
    item, form = changeable_class(visit.actor, class_id), visit.form

    def change() -> Outcome:
        name = Name(form["code"], form["title"])
        return reorganisation.rename_class(
            visit.actor, class_id, name, form["reason"], correction=_is_correction(visit)
        )

    details = details_form(visit, Kind.CLASS, item)
    return _decide(visit, item, "classification/rename.html", change, form=details)


@page("/classes/{class_id}/move", MANAGE_SCHEMES, FORM)
def move(visit: Visit, class_id: int) -> Reply:
    item, form = changeable_class(visit.actor, class_id), visit.form
    heading = Message("Where should %(item)s go?", item=item.label)
    if not isinstance(
        target := choose(visit, heading, _PARENTS, Right.MANAGE, item.scheme_id), Item
    ):
        return target

    def change() -> Outcome:
        return reorganisation.move_class(
            visit.actor,
            class_id,
            target.id,
            form["reason"],
            code=form["code"],
            correction=_is_correction(visit),
        )

    return _decide(visit, item, "classification/move.html", change, target=target)


@page("/classes/{class_id}/merge", MANAGE_SCHEMES, FORM)
def merge(visit: Visit, class_id: int) -> Reply:
    item = changeable_class(visit.actor, class_id)
    heading = Message("Into which class should %(item)s be merged?", item=item.label)
    if not isinstance(
        target := choose(visit, heading, [Kind.CLASS], Right.MANAGE, item.parent_id), Item
    ):
        return target

    def change() -> Outcome:
        return reorganisation.merge_class(
            visit.actor, class_id, target.id, visit.form["reason"], correction=_is_correction(visit)
        )

    return _decide(visit, item, "classification/merge.html", change, target=target)


@page("/classes/{class_id}/retire", MANAGE_SCHEMES, FORM)
def retire(visit: Visit, class_id: int) -> Reply:
    def change() -> Outcome:
        return reorganisation.retire_class(visit.actor, class_id, visit.form["reason"])

    return _decide(
        visit, changeable_class(visit.actor, class_id), "classification/retire.html", change
    )


@page("/classes/{class_id}/split", MANAGE_SCHEMES, FORM)
def split(visit: Visit, class_id: int) -> Reply:
    item, form = changeable_class(visit.actor, class_id), visit.form
    typed = [
        Name(*pair)
        for pair in zip_longest(form.all("part_code"), form.all("part_title"), fillvalue="")
    ]
    rows = min(MOST_PARTS, max(2, len(typed) + ("more" in form)))
    if "more" in form:
        form.values["revise"] = ["yes"]

    def change() -> Outcome:
        named = [row for row, name in enumerate(typed) if name.code.strip() or name.title.strip()]
        chosen = {
            parse_id(name.removeprefix("to.")): form.number(name)
            for name in form.values
            if name.startswith("to.")
        }
        if named and not set(chosen.values()) <= set(named):
            raise Invalid("Something is assigned to a new class that has no name.", field="parts")
        return reorganisation.split_class(
            visit.actor,
            class_id,
            [typed[row] for row in named],
            {item_id: named.index(row) for item_id, row in chosen.items() if named},
            form["reason"],
            beneath=form["place"] == "beneath",
            correction=_is_correction(visit),
        )

    with reading(visit.actor) as work:
        children = visible_items(work, ids := visible_children(work, class_id)[:_ASSIGNED_AT_ONCE])
    return _decide(
        visit,
        item,
        "classification/split.html",
        change,
        parts=[*typed, Name(), Name()][:rows],
        subclasses=[children[one] for one in ids],
        dossiers=list_contents(visit.actor, item, Kind.DOSSIER, Window(size=_ASSIGNED_AT_ONCE)),
    )


PAGES = [new_class, rename, move, merge, retire, split]
