"""The pages that any kind of item has: changing its details, moving it, its links and location."""

from muniment.audit.history import item_history
from muniment.base.messages import Message
from muniment.kernel.audit_actions import LOCATION_CHANGED
from muniment.kernel.permissions import EDIT_DETAILS, MOVE_ITEMS, READ_RECORDS
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import reading
from muniment.records.filing import editing, moving
from muniment.records.filing.dossiers import HOLDERS, MEDIA, set_location
from muniment.records.items import links, lookup
from muniment.records.items.closed_state import is_closed
from muniment.records.items.item import Item, stored_item
from muniment.records.items.links import LINKABLE
from muniment.retention.nearer_destruction import DueDateWatch
from muniment.storage.tables.items import Kind, LinkKind, Medium
from muniment.web.framework.declarations import FORM, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit
from muniment.web.pages.item_parts.details_form import details_form, posted_details
from muniment.web.pages.item_parts.item_layout import render_item
from muniment.web.pages.item_parts.picker import choose


@page("/items/{item_id}/edit", READ_RECORDS, FORM)
def edit(visit: Visit, item_id: int) -> Reply:
    item = editing.editable_item(visit.actor, item_id)
    if visit.posted:
        with visit.attempt():
            revision, details = visit.form.number("revision"), posted_details(visit, item)
            editing.edit_details(visit.actor, item_id, revision, details, visit.form["reason"])
            return visit.redirect(item.url, Message("Your changes have been saved."))
    with reading(visit.actor) as work:
        parent = stored_item(work, item.parent_id) if item.parent_id else None
        form = details_form(visit, item.kind, parent, item, pickers=True)
        return render_item(
            visit, "records/edit.html", item, form=form, closed=is_closed(work, item)
        )


@page("/items/{item_id}/move", MOVE_ITEMS, FORM)
def move(visit: Visit, item_id: int) -> Reply:
    item = moving.movable_item(visit.actor, item_id)
    kinds = (Kind.CLASS,) if item.kind is Kind.DOSSIER else HOLDERS
    heading = Message("Where should %(item)s go?", item=item.label)
    start_id = item.class_id if item.kind is Kind.RECORD else None
    if not isinstance(target := choose(visit, heading, kinds, Right.WRITE, start_id), Item):
        return target
    if visit.posted:
        with visit.attempt():
            reason, revision = visit.form["reason"], visit.form.number("revision")
            watch = DueDateWatch.of_item(visit.actor, item)
            moved = moving.move_item(visit.actor, item_id, target.id, reason, revision).item
            url = moved.url if lookup.get_items(visit.actor, [moved.id]) else "/"
            notice = Message("%(item)s has been moved.", item=item.label)
            return visit.redirect(url, notice, [watch.warning()])
    access = moving.access_after_move(visit.actor, item_id, target.id)
    return render_item(visit, "records/move.html", item, target=target, access=access)


@page("/items/{item_id}/links", READ_RECORDS, FORM)
def item_links(visit: Visit, item_id: int) -> Reply:
    item = lookup.get_item(visit.actor, item_id, *LINKABLE)
    if visit.posted:
        with visit.attempt():
            kind = visit.form.choice("kind", LinkKind, LinkKind.REFERS_TO)
            links.remove_link(visit.actor, kind, item_id, visit.form.id("other") or 0)
            return visit.redirect(visit.path, Message("The link has been removed."))
    return render_item(
        visit,
        "records/links.html",
        item,
        related=links.related_to(visit.actor, item),
        may_link=lookup.may(visit.actor, EDIT_DETAILS, item, Right.WRITE),
    )


@page("/items/{item_id}/links/new", EDIT_DETAILS, FORM)
def new_link(visit: Visit, item_id: int) -> Reply:
    item = lookup.get_item(visit.actor, item_id, *LINKABLE, right=Right.WRITE)
    heading = Message("What should %(item)s refer to?", item=item.label)
    if not isinstance(target := choose(visit, heading, LINKABLE, Right.READ, item.class_id), Item):
        return target
    if visit.posted:
        with visit.attempt():
            links.cross_refer(visit.actor, item_id, target.id)
            return visit.redirect(
                visit.path.removesuffix("/new"), Message("The link has been added.")
            )
    return render_item(visit, "records/new_link.html", item, target=target)


@page("/items/{item_id}/location", READ_RECORDS, FORM)
def location(visit: Visit, item_id: int) -> Reply:
    item = lookup.get_item(visit.actor, item_id, *LINKABLE)
    if visit.posted:
        with visit.attempt():
            medium = visit.form.choice("medium", Medium, item.medium)
            place = "" if medium is Medium.DIGITAL else visit.form["location"]
            revision, note = visit.form.number("revision"), visit.form["reason"]
            set_location(visit.actor, item_id, revision, medium, place, note)
            return visit.redirect(visit.path, Message("Your changes have been saved."))
    moves = item_history(visit.actor, item_id, visit.window(), only=LOCATION_CHANGED)
    return render_item(
        visit,
        "records/location.html",
        item,
        listing=moves,
        media=MEDIA,
        may_change=lookup.may(visit.actor, EDIT_DETAILS, item, Right.WRITE),
    )


PAGES = [edit, move, item_links, new_link, location]
