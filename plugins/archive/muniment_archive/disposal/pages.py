"""The pages of disposal lists."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa

from muniment.sdk import Invalid, Message, Problem, format_id, gathering, parse_id, raise_any
from muniment.sdk.access import MANAGE_RETENTION
from muniment.sdk.audit import names_of
from muniment.sdk.records import Item, Kind, Listing, get_items, not_found, view_item
from muniment.sdk.retention import (
    Standing,
    View,
    get_letterhead,
    get_stub_settings,
    list_rules,
    standing_of_each,
)
from muniment.sdk.storage import changing, reading
from muniment.sdk.web import FORM, Candidate, Picker, Reply, Visit, list_picker, page, rule_picker
from muniment_archive import declarations as can
from muniment_archive.disposal import drafting, following_up, reviewing
from muniment_archive.disposal.appointing import Appointments
from muniment_archive.disposal.execution import has_paper
from muniment_archive.disposal.store import find_lists, get_list, notes_on, taken_off
from muniment_archive.disposal.values import DisposalList, Outcome, Row, Stage, Verdict
from muniment_archive.export.selection import contents_of
from muniment_archive.models import entries, lists, packages, steps
from muniment_archive.orders import own_orders
from muniment_archive.settings import get_settings

ENDED = (Stage.DONE, Stage.DISCARDED)
_PAGE_SIZE = 100
_AGREED = Message("Its term has ended")
_LATELY = timedelta(days=30)


@dataclass(frozen=True)
class Line:
    row: Row
    item: Item
    standing: Standing
    notes: dict[str, str]


def _lines(visit: Visit, found: DisposalList, rows: Sequence[Row]) -> list[Line]:
    with reading(visit.actor) as work:
        by_id = get_items(visit.actor, (row.item_id for row in rows))
        items = [by_id[row.item_id] for row in rows]
        standings, notes = standing_of_each(work, items), notes_on(work, found.id, items)
    return [
        Line(row, one.item, one, notes.get(row.item_id, {}))
        for row, one in zip(rows, standings, strict=True)
    ]


def _ticked(visit: Visit) -> list[int]:
    return list(map(parse_id, visit.form.all("item")))


def _decision(visit: Visit, rules: Picker) -> reviewing.Decision:
    form = visit.form
    if not form["verdict"]:
        raise Invalid("Choose a decision.", field="verdict")
    verdict = form.choice("verdict", Verdict, Verdict.EXTEND)
    return reviewing.Decision(verdict, form["reason"], form.day("keep_until"), rules.read("rule"))


def _render(visit: Visit, name: str, found: DisposalList, **values: object) -> Reply:
    return visit.render(f"archive/{name}.html", list=found, **values)


@page("/archive/lists", can.FOLLOW)
def overview(visit: Visit) -> Reply:
    ended, window = lists.c.stage.in_(ENDED), visit.window()
    found = find_lists(visit.actor, ended if visit.query["show"] == "ended" else ~ended)
    shown = found[window.offset :][: window.size]
    return visit.render(
        "archive/lists.html",
        listing=Listing(shown, len(found), window),
        yours={one.id for one in shown if reviewing.waits_for(visit.actor, one)},
        proposes=visit.may(can.PROPOSE),
    )


def _choose(visit: Visit, found: DisposalList | None) -> Reply:
    view = View.PERMANENT if visit.query["view"] == View.PERMANENT else View.DUE
    possible, window = drafting.candidates(visit.actor, view), visit.window(size=_PAGE_SIZE)
    if asked := set(map(parse_id, visit.query.all("item"))):  # Ticked in the overview.
        possible = [one for one in possible if one.item.id in asked]
    if visit.posted:
        with visit.attempt():
            ids = [one.item.id for one in possible] if "all" in visit.form else _ticked(visit)
            if found:
                drafting.add_items(visit.actor, found.id, ids)
            else:
                found = drafting.create_list(visit.actor, ids, visit.form["name"])
            return visit.redirect(found.url)
    listing = Listing(possible[window.offset :][: window.size], len(possible), window)
    return visit.render(
        "archive/choose.html",
        list=found,
        listing=listing,
        left_out=len(asked) - len(possible) if asked else 0,
    )


@page("/archive/lists/new", can.PROPOSE, FORM)
def new(visit: Visit) -> Reply:
    return _choose(visit, None)


@page("/archive/lists/{list_id}/add", can.PROPOSE, FORM)
def add(visit: Visit, list_id: int) -> Reply:
    return _choose(visit, get_list(visit.actor, list_id, Stage.DRAFT))


def _take_off(visit: Visit, list_id: int) -> None:
    if not visit.form["why_off"].strip():
        raise Invalid("Give the reason.", field="why_off")
    reviewing.take_off(visit.actor, list_id, _ticked(visit), visit.form["why_off"])


def _agree(visit: Visit, list_id: int) -> None:
    if _ticked(visit):  # They may well have ticked what must stay.
        raise Invalid("Some rows are ticked. Take them off the list first, or untick them.")
    revision = visit.form.number("revision")
    reviewing.agree_with_rest(visit.actor, list_id, revision, visit.translate(_AGREED))


def _people_pickers(visit: Visit, found: DisposalList) -> dict[str, Picker]:
    """Everyone is offered, with the reason if they could not act; those who can come first."""
    people = Appointments(visit.actor, found)
    users, pickers = people.everyone(), {}
    for name, obstacle in (("reviewer", people.cannot_review), ("approver", people.cannot_approve)):
        offered = [
            Candidate(user.id, user.name, visit.translate(obstacle(user) or "")) for user in users
        ]
        pickers[name] = list_picker(visit, sorted(offered, key=lambda one: bool(one.remark)))
    return pickers


def _act(visit: Visit, list_id: int, rules: Picker) -> None:
    actor, ticked = visit.actor, _ticked(visit)
    actions = {
        "remove": lambda: drafting.remove_items(actor, list_id, ticked),
        "discard": lambda: drafting.discard_list(actor, list_id),
        "withdraw": lambda: reviewing.withdraw(actor, list_id),
        "decide": lambda: reviewing.decide(actor, list_id, ticked, _decision(visit, rules)),
        "take-off": lambda: _take_off(visit, list_id),
        "agree": lambda: _agree(visit, list_id),
        "finish": lambda: reviewing.finish_review(actor, list_id),
        "retry": lambda: following_up.retry(actor, list_id),
        "give-up": lambda: following_up.give_up(actor, list_id, ticked),
        "paper": lambda: following_up.confirm_paper(actor, list_id, ticked),
    }
    if visit.form["do"] not in actions:
        raise Invalid("Choose one from the list.")
    actions[visit.form["do"]]()


def _has_letterhead(visit: Visit) -> bool:
    letterhead = get_letterhead(visit.actor)
    named = letterhead.organisation_name or get_settings(visit.actor).organisation_name
    return bool(named and letterhead.legal_basis)


@page("/archive/lists/{list_id}", can.FOLLOW, FORM)
def show(visit: Visit, list_id: int) -> Reply:
    actor, window = visit.actor, visit.window(size=_PAGE_SIZE)
    rules = rule_picker(visit)
    if visit.posted:
        with visit.attempt():
            _act(visit, list_id, rules)
            return visit.redirect(visit.link())
    found = get_list(actor, list_id)
    reviews = found.stage is Stage.REVIEW and found.reviewer_id == actor.id
    drafts = found.stage is Stage.DRAFT and visit.may(can.PROPOSE)
    appointed = (found.reviewer_id or actor.id, found.approver_id or actor.id)
    lines = _lines(visit, found, found.rows[window.offset :][: window.size])
    return _render(
        visit,
        "list",
        found,
        listing=Listing(lines, len(found.rows), window),
        names=names_of(actor, {*(step.account_id for step in found.steps), *appointed}),
        can=can,
        reviews=reviews,
        verdicts=list(Verdict),
        rules=rules,
        plainly_due=len(reviewing.plainly_due(actor, found)) if reviews else 0,
        classes=get_items(actor, {line.item.class_id or 0 for line in lines}),
        taken_off=taken_off(actor, found),
        people=_people_pickers(visit, found) if drafts else None,
        lacks_titles=drafts and not get_stub_settings(actor).keep_title,
        lacks_letterhead=drafts and visit.may(MANAGE_RETENTION) and not _has_letterhead(visit),
        obstacle=reviewing.approval_obstacle(actor, found),
        may_cancel=reviewing.may_cancel(actor),
        declarations=get_items(actor, {row.declaration_id or 0 for row in found.rows}).values(),
        orders=own_orders(actor, packages.c.list_id == found.id) if visit.may(can.EXPORT) else (),
    )


@page("/archive/lists/{list_id}/rows/{item_id}", can.FOLLOW, FORM)
def row(visit: Visit, list_id: int, item_id: int) -> Reply:
    actor, found, window = (
        visit.actor,
        get_list(visit.actor, list_id),
        visit.window(size=_PAGE_SIZE),
    )
    if not (rows := [one for one in found.rows if one.item_id == item_id]):
        raise not_found()
    rules = rule_picker(visit)
    if visit.posted:
        with visit.attempt():
            reviewing.decide(actor, list_id, [item_id], _decision(visit, rules))
            left = (one for one in found.rows if one.verdict is None and one.item_id != item_id)
            after = next((f"/rows/{format_id(one.item_id)}" for one in left), "")
            return visit.redirect(found.url + after, Message("The decision has been saved."))
    item = view_item(actor, item_id, *Kind)
    contents = [one for one in contents_of(actor, item) if one.id != item.id and not one.remains]
    reviews = found.stage is Stage.REVIEW and found.reviewer_id == actor.id
    return _render(
        visit,
        "row",
        found,
        line=_lines(visit, found, rows)[0],
        listing=Listing(contents[window.offset :][: window.size], len(contents), window),
        reviews=reviews,
        verdicts=list(Verdict),
        rules=rules,
        new_rules=[one for one in list_rules(actor) if one.id == rows[0].new_rule_id],
    )


@page("/archive/lists/{list_id}/submit", can.PROPOSE, FORM)
def submit(visit: Visit, list_id: int) -> Reply:
    found = get_list(visit.actor, list_id, Stage.DRAFT)
    people = _people_pickers(visit, found)
    if visit.posted:
        with visit.attempt():
            problems: list[Problem] = []
            chosen = {}
            for name, picker in people.items():
                with gathering(problems):
                    chosen[name] = picker.read(name, required=name == "reviewer")
            raise_any(problems)
            with changing(visit.actor):
                if "name" in visit.form:
                    drafting.name_list(visit.actor, list_id, visit.form["name"])
                reviewing.submit(visit.actor, list_id, chosen["reviewer"], chosen["approver"])
            return visit.redirect(found.url, Message("The list is with its reviewer."))
    return _render(visit, "submit", found, people=people)


@page("/archive/lists/{list_id}/reject", can.FOLLOW, FORM)
def reject(visit: Visit, list_id: int) -> Reply:
    found, form = get_list(visit.actor, list_id, Stage.REVIEW, Stage.APPROVAL), visit.form
    if visit.posted:
        with visit.attempt():
            typed = {one.item_id: form[f"remark-{format_id(one.item_id)}"] for one in found.rows}
            remarks = {item_id: text for item_id, text in typed.items() if text.strip()}
            reviewing.reject(visit.actor, list_id, form["reason"], remarks)
            return visit.redirect(found.url, Message("The list has been sent back."))
    window = visit.window(size=_PAGE_SIZE)
    lines = _lines(visit, found, found.rows[window.offset :][: window.size])
    return _render(visit, "reject", found, listing=Listing(lines, len(found.rows), window))


@page("/archive/lists/{list_id}/approve", can.APPROVE, FORM)
def approve(visit: Visit, list_id: int) -> Reply:
    found = get_list(visit.actor, list_id, Stage.APPROVAL)
    if visit.posted:
        with visit.attempt():
            reviewing.approve(visit.actor, list_id, visit.form.number("revision"), visit.language)
            return visit.redirect(found.url, Message("The list has been approved."))
    counts = [(one, sum(row.verdict is one for row in found.rows)) for one in Verdict]
    days = get_settings(visit.actor).waiting_days
    held = [line.item for line in _lines(visit, found, found.rows) if line.standing.held]
    return _render(visit, "approve", found, counts=counts, days=days, held=held)


@page("/archive/lists/{list_id}/cancel", can.FOLLOW, FORM)
def cancel(visit: Visit, list_id: int) -> Reply:
    found = get_list(visit.actor, list_id, Stage.WAITING)
    if visit.posted:
        with visit.attempt():
            reviewing.cancel(visit.actor, list_id, visit.form["reason"])
            return visit.redirect(found.url)
    return _render(visit, "cancel", found)


@page("/archive/lists/{list_id}/answer", can.CARRY_OUT, FORM)
def answer(visit: Visit, list_id: int) -> Reply:
    actor, form, found = visit.actor, visit.form, get_list(visit.actor, list_id)
    rows = found.having(Outcome.PACKAGED)
    if visit.posted:
        with visit.attempt():
            get_list(actor, list_id, revision=form.number("revision"))
            refused = _ticked(visit)
            following_up.record_answer(
                actor,
                list_id,
                form["receiver"],
                [one.item_id for one in rows if one.item_id not in refused],
                refused,
                reason=form["reason"],
                paper_handed_over="paper" in form,
            )
            return visit.redirect(found.url)
    items = get_items(actor, (one.item_id for one in rows))
    shown = [items[one.item_id] for one in rows]
    paper = any(has_paper(contents_of(actor, item)) for item in shown)
    return _render(visit, "answer", found, shown=shown, paper=paper)


@page("/archive/lists/{list_id}/remove", can.CARRY_OUT, FORM)
def remove(visit: Visit, list_id: int) -> Reply:
    found = get_list(visit.actor, list_id)
    if visit.posted:
        with visit.attempt():
            following_up.remove_accepted(visit.actor, list_id, visit.form.number("revision"))
            return visit.redirect(found.url)
    return _render(visit, "remove", found, rows=found.having(Outcome.ACCEPTED))


def waiting_lists(visit: Visit) -> list[DisposalList]:
    current = find_lists(visit.actor, lists.c.stage.not_in(ENDED))
    return [one for one in current if reviewing.waits_for(visit.actor, one)]


def waiting_panel(visit: Visit) -> str:
    with reading(visit.actor) as work:
        own = sa.select(steps.c.list_id).where(steps.c.account_id == visit.actor.id)
        lately = (
            sa.select(entries.c.declaration_id)
            .distinct()
            .where(entries.c.list_id.in_(own), entries.c.settled_at > work.now - _LATELY)
        )
        declarations = get_items(visit.actor, filter(None, work.db.scalars(lately).all()))
    return visit.fragment(
        "archive/waiting.html", waiting=waiting_lists(visit), declarations=declarations.values()
    )


def due_panel(visit: Visit) -> str:
    return visit.fragment("archive/due.html")


PAGES = (overview, new, add, show, row, submit, reject, approve, cancel, answer, remove)
