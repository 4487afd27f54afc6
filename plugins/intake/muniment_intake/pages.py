"""Pages: the inbox and the rules."""

from dataclasses import replace

from muniment.sdk import N_, Invalid, Message, format_id
from muniment.sdk.access import Right
from muniment.sdk.audit import names_of
from muniment.sdk.records import (
    Item,
    Kind,
    Window,
    files_of,
    get_items,
    type_of,
)
from muniment.sdk.storage import reading
from muniment.sdk.web import FORM, MenuEntry, MenuGroup, Reply, Visit, choose, item_picker, page
from muniment_intake import inbox, rules
from muniment_intake.arriving import references_in
from muniment_intake.bulk.mapping import record_types
from muniment_intake.declarations import SET_RULES, SORT
from muniment_intake.rules import Goal, Rule
from muniment_intake.sources import all_sources

_SAVED = Message("Your changes have been saved.")
_MOST_TRIED = 4


def _file(visit: Visit, record_id: int, holder_id: int | None) -> Reply:
    if not holder_id:
        raise Invalid("Choose a dossier.")
    holder = inbox.file_in(visit.actor, record_id, holder_id)
    return visit.redirect("/intake/inbox", Message("Filed in %(item)s.", item=holder.label))


def _named_in(visit: Visit, record: Item, offered: list[Item]) -> Item | None:
    for reference in [one for one in references_in(record.title) if "-" in one][:_MOST_TRIED]:
        for one in (one for one in offered if one.label.casefold() == reference.casefold()):
            return one
    return None


@page("/intake/inbox", SORT, FORM)
def inbox_page(visit: Visit) -> Reply:
    actor, holders = visit.actor, item_picker(visit, (Kind.DOSSIER, Kind.VOLUME), Right.WRITE)
    if visit.posted:
        with visit.attempt():
            record_id = visit.form.id("record") or 0
            holder_id = visit.form.id("dossier") or holders.read(f"dossier-{format_id(record_id)}")
            return _file(visit, record_id, holder_id)
    listing = inbox.waiting(actor, visit.window(descending=False))
    records, offered = {one.id: one for one in listing.rows}, inbox.likely_dossiers(actor)
    return visit.render(
        "intake/inbox.html",
        listing=listing,
        files=files_of(actor, records),
        remarks=inbox.remarks_on(actor, records),
        names=names_of(actor, {one.created_by for one in listing.rows}),
        holders=holders,
        named={one.id: _named_in(visit, one, offered) for one in listing.rows},
    )


@page("/intake/inbox/{record_id}", SORT, FORM)
def file_elsewhere(visit: Visit, record_id: int) -> Reply:
    record = inbox.waiting_record(visit.actor, record_id)
    heading = Message("Where does %(item)s go?", item=record.label)
    if isinstance(
        holder := choose(visit, heading, (Kind.DOSSIER, Kind.VOLUME), Right.WRITE), Reply
    ):
        return holder
    if visit.posted:
        with visit.attempt():
            return _file(visit, record.id, holder.id)
    return visit.render("intake/file.html", record=record, holder=holder)


@page("/intake/rules", SET_RULES, FORM)
def rule_list(visit: Visit) -> Reply:
    if visit.posted:
        if "remove" in visit.form:
            rules.remove_rule(visit.actor, visit.form.id("remove") or 0)
        else:
            rules.move_up(visit.actor, visit.form.id("up") or 0)
        return visit.redirect(visit.path, _SAVED)
    found = rules.list_rules(visit.actor)
    with reading(visit.actor) as work:
        sources = {one.id: one.name for one in all_sources(work)}
    places = get_items(visit.actor, [one.place_id for one in found])
    return visit.render("intake/rules.html", rules=found, places=places, sources=sources)


def _posted_rule(visit: Visit, rule: Rule) -> Rule:
    form = visit.form
    typed = {name.removeprefix("fields."): form[name] for name in form.values if "." in name}
    return replace(
        rule,
        revision=form.number("revision"),
        name=form["name"],
        source_id=form.id("source"),
        file_name=form["file_name"],
        sender=form["sender"],
        recipients=form["recipients"],
        subject=form["subject"],
        goal=form.choice("goal", Goal, Goal.DOSSIER),
        type_id=form.id("type"),
        title=form["title"],
        fields=typed,
        draft="draft" in form,
    )


def _edit(visit: Visit, rule: Rule) -> Reply:
    place = get_items(visit.actor, [rule.place_id]).get(rule.place_id)
    if place is None or place.kind is Kind.STUB or visit.query["target"] or visit.query["move"]:
        kinds = (Kind.SCHEME, Kind.CLASS, Kind.DOSSIER)
        chosen = choose(visit, Message("Where does this rule file?"), kinds, Right.WRITE)
        if isinstance(chosen, Reply):
            return chosen
        place = chosen
    rule = replace(rule, place_id=place.id)
    if visit.posted:
        with visit.attempt():
            rule = _posted_rule(visit, rule)
            if "show" not in visit.form:
                rules.save_rule(visit.actor, rule)
                return visit.redirect("/intake/rules", _SAVED)
    with reading(visit.actor) as work:
        return visit.render(
            "intake/rule.html",
            rule=rule,
            place=place,
            goals=Goal.at(place.kind),
            sources=[(format_id(one.id), one.name) for one in all_sources(work)],
            types=record_types(visit.actor),
            kind=type_of(work, rule.type_id),
            words=", ".join(f"{{{one}}}" for one in rules.WORDS),
        )


@page("/intake/rules/new", SET_RULES, FORM)
def new_rule(visit: Visit) -> Reply:
    return _edit(visit, Rule(name=""))


@page("/intake/rules/{rule_id}", SET_RULES, FORM)
def one_rule(visit: Visit, rule_id: int) -> Reply:
    return _edit(visit, rules.get_rule(visit.actor, rule_id))


PAGES = [inbox_page, file_elsewhere, rule_list, new_rule, one_rule]
MENU_ENTRIES = [
    MenuEntry(
        N_("Inbox"),
        inbox_page,
        "inbox-arrow-down",
        position=15,
        count=lambda visit: inbox.waiting(visit.actor, Window(size=0)).total,
    ),
    MenuEntry(N_("Intake rules"), rule_list, "funnel", MenuGroup.FILE_PLAN, 70),
]
