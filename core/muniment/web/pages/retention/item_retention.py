"""The retention of one item: its tab, and the forms that change it."""

from dataclasses import replace

from muniment.audit.history import names_of
from muniment.base.errors import Invalid, Problem, gathering, raise_any
from muniment.base.ids import format_id, parse_id
from muniment.base.messages import Message
from muniment.kernel import permissions as can
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import reading
from muniment.records.items import lookup
from muniment.records.items.item import Item
from muniment.retention import appraisal, holds
from muniment.retention.destruction.absent_records import lost_by_release
from muniment.retention.due_dates import DueDateCalculator
from muniment.retention.overview import standing_of
from muniment.retention.retention_lists import list_retention_lists
from muniment.retention.rules import all_rules
from muniment.storage.tables.items import Kind
from muniment.storage.tables.retention import Precedence
from muniment.web.framework.declarations import FORM, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit
from muniment.web.pages.item_parts.item_layout import render_item
from muniment.web.pages.item_parts.picker import choose

_SAVED = Message("Your changes have been saved.")


def _tab(item: Item) -> str:
    return f"/items/{format_id(item.id)}/retention"


@page("/items/{item_id}/retention", can.READ_RECORDS)
def retention(visit: Visit, item_id: int) -> Reply:
    actor = visit.actor
    item = lookup.get_item(actor, item_id)
    own, reaching = appraisal.appraisal_of(actor, item), holds.holds_reaching(actor, item)
    with reading(actor) as work:
        rules = [
            (all_rules(work)[one.rule.id], one.set_on)
            for one in DueDateCalculator(work, [item]).rules(item)
        ]
    return render_item(
        visit,
        "retention/item.html",
        item,
        own=own,
        standing=standing_of(actor, item),
        rules=rules,
        holds=reaching,
        places=lookup.get_items(actor, [own.main_id or 0, *(place for _, place in rules)]),
        names=names_of(actor, [own.nominated_by or 0, *(hold.placed_by for hold in reaching)]),
        may_appraise=lookup.may(actor, can.MANAGE_RETENTION, item, Right.MANAGE),
        may_hold=lookup.may(actor, can.MANAGE_HOLDS, item, Right.MANAGE),
        may_nominate=lookup.may(actor, can.EDIT_DETAILS, item, Right.WRITE),
    )


@page("/items/{item_id}/retention/edit", can.MANAGE_RETENTION, FORM)
def edit(visit: Visit, item_id: int) -> Reply:
    item, form = appraisal.appraisable_item(visit.actor, item_id), visit.form
    own = appraisal.appraisal_of(visit.actor, item)
    if visit.posted:
        with visit.attempt():
            problems: list[Problem] = []
            days = {}
            for name in ("event_on", "keep_until"):
                with gathering(problems):
                    days[name] = form.day(name)
            raise_any(problems)
            wanted = replace(
                own,
                rule_ids=tuple(map(parse_id, filter(None, (*form.all("kept"), form["rule"])))),
                precedence=form.choice("precedence", Precedence, Precedence.LONGEST),
                event_on=days["event_on"],
                keep_until=days["keep_until"],
                main_id=own.main_id if "main" in form else None,
                vital="vital" in form,
                remark=form["remark"],
            )
            appraisal.appraise(
                visit.actor, item_id, form.number("revision"), wanted, form["reason"]
            )
            return visit.redirect(_tab(item), _SAVED)
    with reading(visit.actor) as work:
        return render_item(
            visit,
            "retention/edit.html",
            item,
            own=own,
            kept=[all_rules(work)[rule_id] for rule_id in own.rule_ids],
            lists=list_retention_lists(visit.actor),
            precedences=list(Precedence),
        )


@page("/items/{item_id}/retention/main", can.MANAGE_RETENTION, FORM)
def main_dossier(visit: Visit, item_id: int) -> Reply:
    item = lookup.get_item(visit.actor, item_id, Kind.DOSSIER, right=Right.MANAGE)
    heading = Message("Which is the main dossier of %(item)s?", item=item.label)
    if not isinstance(
        main := choose(visit, heading, [Kind.DOSSIER], Right.READ, item.class_id), Item
    ):
        return main
    if visit.posted:
        with visit.attempt():
            wanted = replace(appraisal.appraisal_of(visit.actor, item), main_id=main.id)
            appraisal.appraise(visit.actor, item_id, visit.form.number("revision"), wanted)
            return visit.redirect(_tab(item), _SAVED)
    return render_item(visit, "retention/main.html", item, target=main)


@page("/items/{item_id}/delete", can.READ_RECORDS, FORM)
def nominate(visit: Visit, item_id: int) -> Reply:
    item = appraisal.nominatable_item(visit.actor, item_id)
    if visit.posted:
        with visit.attempt():
            if "withdraw" in visit.form:
                appraisal.withdraw_nomination(visit.actor, item_id)
                return visit.redirect(_tab(item), Message("The nomination has been withdrawn."))
            appraisal.nominate(visit.actor, item_id, visit.form["reason"])
            notice = Message("%(item)s has been nominated for destruction.", item=item.label)
            return visit.redirect(_tab(item), notice)
    return render_item(
        visit, "retention/nominate.html", item, standing=standing_of(visit.actor, item)
    )


@page("/items/{item_id}/hold", can.MANAGE_HOLDS, FORM)
def place_hold(visit: Visit, item_id: int) -> Reply:
    item = lookup.get_item(visit.actor, item_id, right=Right.MANAGE)
    if visit.posted:
        with visit.attempt():
            holds.place_hold(visit.actor, item_id, visit.form["reason"])
            return visit.redirect(_tab(item), Message("The hold has been placed."))
    return render_item(visit, "retention/hold.html", item)


@page("/holds/{hold_id}", can.MANAGE_HOLDS, FORM)
def release_hold(visit: Visit, hold_id: int) -> Reply:
    item, hold = holds.releasable_hold(visit.actor, hold_id)
    lost = lost_by_release(visit.actor, hold_id)
    if visit.posted:
        with visit.attempt():
            if lost and not visit.form["last_copy"]:
                raise Invalid("Tick this to go on.", field="last_copy")
            holds.release_hold(visit.actor, hold_id, visit.form["reason"])
            back = "/holds" if item.remains else _tab(item)
            return visit.redirect(back, Message("The hold has been released."))
    return render_item(visit, "retention/release.html", item, hold=hold, lost=lost)


PAGES = [retention, edit, main_dossier, nominate, place_hold, release_hold]
