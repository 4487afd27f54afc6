"""The retention of one item: its tab, and the forms that change it."""

from dataclasses import replace

from muniment.audit.history import names_of
from muniment.base.errors import Invalid, Problem, gathering, raise_any
from muniment.base.ids import format_id, parse_id
from muniment.base.messages import Message
from muniment.kernel import permissions as can
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import changing, reading
from muniment.records.items import lookup
from muniment.records.items.item import Item
from muniment.records.items.listing import Listing
from muniment.retention import appraisal, holds
from muniment.retention.class_rules import ClassRules, classes_without_rule
from muniment.retention.destruction.absent_records import lost_by_release
from muniment.retention.due_date_wording import unused_event_warning
from muniment.retention.due_dates import DueDateCalculator
from muniment.retention.file_plan import give_rules
from muniment.retention.nearer_destruction import DueDateWatch
from muniment.retention.overview import standing_of
from muniment.retention.retention_lists import list_retention_lists
from muniment.retention.rule_choice import choose_rule, closing_options, is_unchosen, offered_rules
from muniment.retention.rules import all_rules
from muniment.storage.tables.items import Kind
from muniment.storage.tables.retention import Precedence
from muniment.web.framework.declarations import FORM, page
from muniment.web.framework.picker_sources import rule_picker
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
        has_choice=item.kind is Kind.DOSSIER and len(offered_rules(actor, item)) > 1,
        is_unchosen=is_unchosen(actor, item),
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
    own, rules = appraisal.appraisal_of(visit.actor, item), rule_picker(visit)
    if visit.posted:
        with visit.attempt():
            problems: list[Problem] = []
            days = {}
            for name in ("event_on", "keep_until"):
                with gathering(problems):
                    days[name] = form.day(name)
            with gathering(problems):
                added = rules.read_all("rule")
            raise_any(problems)
            wanted = replace(
                own,
                rule_ids=(*map(parse_id, filter(None, form.all("kept"))), *added),
                precedence=form.choice("precedence", Precedence, Precedence.LONGEST),
                event_on=days["event_on"],
                keep_until=days["keep_until"],
                main_id=own.main_id if "main" in form else None,
                vital="vital" in form,
                remark=form["remark"],
            )
            watch = DueDateWatch.of_item(visit.actor, item)
            appraisal.appraise(
                visit.actor, item_id, form.number("revision"), wanted, form["reason"]
            )
            unused = unused_event_warning(visit.actor, item) if wanted.event_on else None
            return visit.redirect(
                _tab(item),
                _SAVED,
                [unused, watch.warning(), watch.choices_lost() if item.code else None],
            )
    with reading(visit.actor) as work:
        return render_item(
            visit,
            "retention/edit.html",
            item,
            own=own,
            kept=[all_rules(work)[rule_id] for rule_id in own.rule_ids],
            lists=list_retention_lists(visit.actor),
            rules=rules,
            precedences=[one for one in Precedence if item.code or one is not Precedence.CHOICE],
        )


@page("/items/{item_id}/retention/choice", can.MANAGE_RETENTION, FORM)
def choice(visit: Visit, item_id: int) -> Reply:
    """For a dossier that was closed without one, or with the wrong one."""
    item = lookup.get_item(visit.actor, item_id, Kind.DOSSIER, right=Right.MANAGE)
    if visit.posted:
        with visit.attempt():
            watch = DueDateWatch.of_item(visit.actor, item)
            choose_rule(visit.actor, item_id, parse_id(visit.form["rule"]))
            return visit.redirect(_tab(item), _SAVED, [watch.warning()])
    options = [one for one in closing_options(visit.actor, item) if one.rule]
    return render_item(visit, "retention/choice.html", item, options=options)


@page("/items/{item_id}/without-rule", can.OVERSEE_FILING, FORM)
def without_rule(visit: Visit, item_id: int) -> Reply:
    actor, rules = visit.actor, rule_picker(visit)
    item = lookup.get_item(actor, item_id, Kind.SCHEME, Kind.CLASS)
    if visit.posted:
        with visit.attempt():
            watch = DueDateWatch.of_item(actor, item)
            _give_ticked(visit, rules.read_all("rule", required=True))
            return visit.redirect(visit.path, _SAVED, [watch.warning()])
    lacking, window = classes_without_rule(actor, item_id), visit.window(size=100)
    shown = lacking[window.offset :][: window.size]
    found = lookup.get_items(actor, shown)
    return render_item(
        visit,
        "retention/without_rule.html",
        item,
        listing=Listing([found[class_id] for class_id in shown], len(lacking), window),
        rules=rules,
        may_appraise=visit.may(can.MANAGE_RETENTION),
    )


def _give_ticked(visit: Visit, rule_ids: list[int]) -> None:
    if not (ticked := visit.form.all("item")):
        raise Invalid("Tick at least one class.")
    with changing(visit.actor) as work:
        wanted = ClassRules(tuple(all_rules(work)[one] for one in rule_ids), len(rule_ids) > 1)
        for class_id in map(parse_id, ticked):
            give_rules(visit.actor, lookup.get_item(visit.actor, class_id, Kind.CLASS), wanted)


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
            watch = DueDateWatch.of_item(visit.actor, item)
            appraisal.appraise(visit.actor, item_id, visit.form.number("revision"), wanted)
            return visit.redirect(_tab(item), _SAVED, [watch.warning()])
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


PAGES = [retention, edit, choice, without_rule, main_dossier, nominate, place_hold, release_hold]
