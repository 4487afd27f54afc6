"""The pages of dossiers and their volumes."""

from datetime import date

from muniment.base.errors import Invalid, Problem, gathering, raise_any
from muniment.base.ids import format_id
from muniment.base.localization import month_names
from muniment.base.messages import N_, Message
from muniment.kernel.permissions import (
    CLOSE_DOSSIERS,
    CREATE_DOSSIERS,
    READ_RECORDS,
    REOPEN_DOSSIERS,
    SET_DATES,
)
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import reading
from muniment.records.filing import dossiers, volumes
from muniment.records.filing.dossier_dates import check_dates, set_dossier_dates
from muniment.records.filing.dossiers import HOLDERS, MEDIA
from muniment.records.items import listing, lookup
from muniment.records.items.item import Item
from muniment.records.items.listing import Window
from muniment.retention.due_date_wording import closing_words
from muniment.retention.nearer_destruction import DueDateWatch
from muniment.retention.rule_choice import close_with_rule, closing_options
from muniment.storage.tables.items import Kind, Medium, Ordering, State
from muniment.web.framework.declarations import FORM, MenuEntry, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit
from muniment.web.pages.item_parts.details_form import details_form, posted_details
from muniment.web.pages.item_parts.item_layout import facts_of, render_item
from muniment.web.pages.item_parts.list_columns import table_of
from muniment.web.pages.item_parts.picker import choose


def chosen_state(visit: Visit) -> State | None:
    return next((state for state in State if state == visit.query["state"]), None)


@page("/dossiers", READ_RECORDS)
def all_dossiers(visit: Visit) -> Reply:
    found = listing.list_dossiers(visit.actor, visit.window(), chosen_state(visit))
    return visit.render(
        "records/dossiers.html",
        table=table_of(visit, found, Kind.DOSSIER),
        classes=lookup.get_items(visit.actor, [row.class_id or 0 for row in found.rows]),
        may_create=visit.may(CREATE_DOSSIERS),
    )


@page("/dossiers/new", CREATE_DOSSIERS)
def class_for_new_dossier(visit: Visit) -> Reply:
    target = choose(visit, Message("In which class?"), [Kind.CLASS], Right.WRITE)
    return visit.redirect(f"{target.url}/dossiers/new") if isinstance(target, Item) else target


@page("/classes/{class_id}/dossiers/new", CREATE_DOSSIERS, FORM)
def new_dossier(visit: Visit, class_id: int) -> Reply:
    parent = lookup.get_item(visit.actor, class_id, Kind.CLASS, right=Right.WRITE)
    if visit.posted:
        with visit.attempt():
            medium = visit.form.choice("medium", Medium, Medium.DIGITAL)
            made = dossiers.create_dossier(
                visit.actor,
                class_id,
                posted_details(visit),
                reference=visit.form["reference"],
                medium=medium,
                location=visit.form["location"],
                opened_on=visit.form.day("opened_on"),
            )
            return visit.redirect(made.url, Message("%(item)s has been opened.", item=made.label))
    form = details_form(visit, Kind.DOSSIER, parent, pickers=True)
    return render_item(
        visit,
        "records/new_dossier.html",
        parent,
        form=form,
        media=MEDIA,
        sets_dates=visit.may(SET_DATES),
    )


def _show(visit: Visit, holder_id: int, kind: Kind) -> Reply:
    item = lookup.view_item(visit.actor, holder_id, kind)
    records = listing.list_contents(visit.actor, item, Kind.RECORD, visit.window())
    guests = listing.list_guests(visit.actor, item, Window(max(1, visit.query.number("guests", 1))))
    return render_item(
        visit,
        "records/dossier.html",
        item,
        table=table_of(visit, records, Kind.RECORD),
        guests=guests,
        volumes=listing.list_volumes(visit.actor, item),
        **facts_of(visit, item),
    )


@page("/dossiers/{dossier_id}", READ_RECORDS)
def dossier(visit: Visit, dossier_id: int) -> Reply:
    return _show(visit, dossier_id, Kind.DOSSIER)


@page("/volumes/{volume_id}", READ_RECORDS)
def volume(visit: Visit, volume_id: int) -> Reply:
    return _show(visit, volume_id, Kind.VOLUME)


@page("/items/{item_id}/close", CLOSE_DOSSIERS, FORM)
def close(visit: Visit, item_id: int) -> Reply:
    item = lookup.get_item(visit.actor, item_id, *HOLDERS, right=Right.WRITE)
    today = visit.actor.installation.clock.today()
    options, shown_for = closing_options(visit.actor, item), today
    if visit.posted:
        with visit.attempt():
            opened_on, on = _posted_dates(visit)
            if on and on != today:  # First show what that date leads to.
                with reading(visit.actor) as work:
                    check_dates(work, opened_on or item.opened_on, on)
                options, shown_for = closing_options(visit.actor, item, on, opened_on), on
            if shown_for == today or shown_for.isoformat() == visit.form["shown_for"]:
                return _close(visit, item, opened_on, on, must_choose=len(options) > 1)
    return render_item(
        visit,
        "records/close.html",
        item,
        options=options,
        sets_dates=visit.may(SET_DATES),
        today=today,
        shown_for=shown_for,
        records=listing.list_contents(visit.actor, item, Kind.RECORD, Window(size=1)).total,
        drafts=listing.list_contents(visit.actor, item, Kind.RECORD, Window(), State.DRAFT),
    )


def _posted_dates(visit: Visit) -> tuple[date | None, date | None]:
    problems: list[Problem] = []
    days = {}
    for name in ("opened_on", "closed_on"):
        with gathering(problems):
            days[name] = visit.form.day(name)
    raise_any(problems)
    return days["opened_on"], days["closed_on"]


def _close(
    visit: Visit, item: Item, opened_on: date | None, on: date | None, *, must_choose: bool
) -> Reply:
    actor, rule_id = visit.actor, visit.form.id("rule")
    if must_choose and not rule_id:
        raise Invalid("Choose the rule that fits how it ended.", field="rule")
    watch = DueDateWatch.of_item(actor, item)
    closed = close_with_rule(
        actor, item.id, rule_id, visit.form["reason"], on=on, opened_on=opened_on
    )
    nearer = watch.warning() if closed.stated_closing else None
    return visit.redirect(item.url, closing_words(actor, closed, visit.language), [nearer])


@page("/items/{item_id}/dates", SET_DATES, FORM)
def correct_dates(visit: Visit, item_id: int) -> Reply:
    item = lookup.get_item(visit.actor, item_id, *HOLDERS, right=Right.MANAGE)
    if visit.posted:
        with visit.attempt():
            opened_on, closed_on = _posted_dates(visit)
            watch = DueDateWatch.of_item(visit.actor, item)
            set_dossier_dates(
                visit.actor,
                item_id,
                visit.form["reason"],
                opened_on=opened_on,
                closed_on=closed_on,
                revision=visit.form.number("revision"),
            )
            saved = Message("Your changes have been saved.")
            return visit.redirect(item.url, saved, [watch.warning()])
    return render_item(visit, "records/dates.html", item)


@page("/items/{item_id}/reopen", REOPEN_DOSSIERS, FORM)
def reopen(visit: Visit, item_id: int) -> Reply:
    item = lookup.get_item(visit.actor, item_id, *HOLDERS, right=Right.MANAGE)
    if visit.posted:
        with visit.attempt():
            dossiers.reopen_dossier(visit.actor, item_id, visit.form["reason"])
            return visit.redirect(item.url, Message("%(item)s has been opened.", item=item.label))
    return render_item(visit, "records/reopen.html", item)


@page("/dossiers/{dossier_id}/volumes", CLOSE_DOSSIERS, FORM)
def arrange(visit: Visit, dossier_id: int) -> Reply:
    item, form = (
        lookup.get_item(visit.actor, dossier_id, Kind.DOSSIER, right=Right.WRITE),
        visit.form,
    )
    if visit.posted:
        with visit.attempt():
            day = f"{form.number('month'):02}-{form.number('closing_day'):02}"
            volumes.arrange_volumes(
                visit.actor,
                dossier_id,
                form.number("revision"),
                form.choice("ordering", Ordering, Ordering.CHRONOLOGICAL),
                day if form["month"] or form["closing_day"].strip() else "",
                form["title"],
            )
            return visit.redirect(item.url, Message("Your changes have been saved."))
    months = [(str(number), name) for number, name in month_names(visit.language).items()]
    return render_item(
        visit, "records/volumes.html", item, orderings=volumes.ORDERINGS, months=months
    )


@page("/dossiers/{dossier_id}/volumes/new", CLOSE_DOSSIERS, FORM)
def new_volume(visit: Visit, dossier_id: int) -> Reply:
    item = lookup.get_item(visit.actor, dossier_id, Kind.DOSSIER, right=Right.WRITE)
    if not item.ordering:
        return visit.redirect(f"/dossiers/{format_id(item.id)}/volumes")
    if visit.posted:
        with visit.attempt():
            made = volumes.add_volume(visit.actor, dossier_id, visit.form["title"])
            return visit.redirect(item.url, Message("%(item)s has been opened.", item=made.label))
    return render_item(visit, "records/new_volume.html", item)


MENU_ENTRY = MenuEntry(N_("Dossiers"), all_dossiers, "folder", position=30)


PAGES = [
    all_dossiers,
    class_for_new_dossier,
    new_dossier,
    dossier,
    volume,
    close,
    correct_dates,
    reopen,
    arrange,
    new_volume,
]
