"""Browsing schemes and classes, and making a scheme and its rules."""

from collections.abc import Iterator, Sequence

from muniment.base.messages import N_, Message
from muniment.classification import schemes as service
from muniment.kernel.permissions import MANAGE_SCHEMES, OVERSEE_FILING, READ_RECORDS
from muniment.kernel.rights import Right
from muniment.plugins.system_classes import SYSTEM_SCHEME
from muniment.records.items.item import Item, SchemeRules
from muniment.records.items.links import related_to
from muniment.records.items.listing import list_contents, shared_directly
from muniment.records.items.lookup import get_item
from muniment.records.metadata.vocabularies import list_vocabularies
from muniment.retention.class_rules import classes_without_rule, rules_of_classes
from muniment.storage.tables.items import Kind, State
from muniment.web.framework.declarations import FORM, MenuEntry, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit
from muniment.web.pages.item_parts.item_layout import render_item
from muniment.web.pages.item_parts.list_columns import table_of
from muniment.web.pages.records.dossiers import chosen_state


@page("/schemes", READ_RECORDS)
def schemes(visit: Visit) -> Reply:
    return visit.render(
        "classification/schemes.html",
        schemes=service.list_schemes(visit.actor),
        shared=shared_directly(visit.actor, visit.window()),
        may_import=visit.may(MANAGE_SCHEMES),
    )


@page("/schemes/new", MANAGE_SCHEMES, FORM)
def new_scheme(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            made = service.import_scheme(visit.actor, visit.form["code"], visit.form["title"])
            return visit.redirect(made.url)
    return visit.render("classification/new_scheme.html")


def _classes_in(branches: Sequence[service.Branch]) -> Iterator[Item]:
    for branch in branches:
        yield branch.item
        yield from _classes_in(branch.branches)


def _show(visit: Visit, item_id: int, kind: Kind) -> Reply:
    item = get_item(visit.actor, item_id, kind)
    part = max(1, visit.query.number("part", 1))
    retired = bool(visit.query["retired"]) or item.state is State.CLOSED
    branches, parts = service.outline(visit.actor, item, part, retired=retired)
    holds_dossiers = not (item.rules and item.rules.organisation) and item.code != SYSTEM_SCHEME
    needs_rules = holds_dossiers and visit.may(OVERSEE_FILING)
    without_rule = classes_without_rule(visit.actor, item.id) if needs_rules else []
    dossiers = list_contents(visit.actor, item, Kind.DOSSIER, visit.window(), chosen_state(visit))
    return render_item(
        visit,
        "classification/class.html",
        item,
        branches=branches,
        class_rules=rules_of_classes(visit.actor, [item, *_classes_in(branches)]),
        without_rule=set(without_rule),
        part=part,
        parts=parts,
        has_retired=item.state is State.OPEN and service.has_retired_classes(visit.actor, item.id),
        related=related_to(visit.actor, item),
        table=table_of(visit, dossiers, Kind.DOSSIER),
    )


@page("/schemes/{scheme_id}", READ_RECORDS)
def scheme(visit: Visit, scheme_id: int) -> Reply:
    return _show(visit, scheme_id, Kind.SCHEME)


@page("/classes/{class_id}", READ_RECORDS)
def class_(visit: Visit, class_id: int) -> Reply:
    return _show(visit, class_id, Kind.CLASS)


@page("/schemes/{scheme_id}/rules", MANAGE_SCHEMES, FORM)
def rules(visit: Visit, scheme_id: int) -> Reply:
    item, form = get_item(visit.actor, scheme_id, Kind.SCHEME, right=Right.MANAGE), visit.form
    if visit.posted:
        with visit.attempt():
            wanted = SchemeRules(
                fixed=form["fixed"] == "yes",
                organisation="organisation" in form,
                class_names=form.id("class_names"),
                dossier_names=form.id("dossier_names"),
            )
            service.set_scheme_rules(visit.actor, scheme_id, form.number("revision"), wanted)
            return visit.redirect(item.url, Message("Your changes have been saved."))
    return render_item(
        visit,
        "classification/rules.html",
        item,
        rules=item.rules or SchemeRules(),
        vocabularies=list_vocabularies(visit.actor),
    )


MENU_ENTRY = MenuEntry(N_("Schemes"), schemes, "rectangle-group", position=20)


PAGES = [schemes, new_scheme, scheme, class_, rules]
