"""Destroying: the check page, the receipts, and the stub that is left."""

from muniment.audit.history import names_of
from muniment.base.ids import format_id, parse_id
from muniment.base.messages import N_, Message
from muniment.kernel.permissions import MANAGE_RETENTION, OVERSEE_FILING, READ_RECORDS
from muniment.records.items import lookup
from muniment.records.items.listing import list_children
from muniment.records.metadata.field_values import field_values
from muniment.retention.destruction import receipts
from muniment.retention.destruction.checks import plan_destruction
from muniment.retention.destruction.destroy import destroy
from muniment.retention.destruction.grounds import Ground, Order
from muniment.retention.destruction.safeguards import (
    get_letterhead,
    get_safeguards,
    needs_second_person,
)
from muniment.retention.destruction.waiting_orders import list_orders, place_order, possible_seconds
from muniment.storage.tables.items import Kind
from muniment.web.framework.declarations import FORM, MenuEntry, MenuGroup, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit
from muniment.web.pages.item_parts.item_layout import render_item

_OFFERED = (Ground.TERM, Ground.LEGAL, Ground.EMERGENCY)


@page("/destructions/new", READ_RECORDS, FORM)
def check(visit: Visit) -> Reply:
    ids, form = list(map(parse_id, visit.query.all("item"))), visit.form
    if not ids:
        return visit.redirect("/retention", Message("Tick what is to be destroyed first."))
    grounds = [ground for ground in _OFFERED if visit.may(ground.needs)] or [Ground.TERM]
    ground = next((one for one in grounds if one == visit.query["ground"]), grounds[0])
    needs_second = needs_second_person(visit.actor)
    if visit.posted:
        with visit.attempt():
            order = Order(ground, form["authority"], form["reason"], "paper" in form)
            fingerprint = form["fingerprint"] or "none"
            if needs_second:
                return visit.redirect(place_order(visit.actor, ids, order, fingerprint).url)
            if done := destroy(visit.actor, ids, order, fingerprint):
                return visit.redirect(f"/destructions/{format_id(done)}")
            return visit.redirect("/retention", Message("The link has been removed."))
    plan = plan_destruction(visit.actor, ids, ground)
    hosts = lookup.get_items(visit.actor, [host.id for _, host in plan.shared])
    return visit.render(
        "retention/check.html",
        plan=plan,
        ground=ground,
        grounds=grounds,
        hosts=hosts,
        needs_second=needs_second,
        letterhead=get_letterhead(visit.actor) if visit.may(MANAGE_RETENTION) else None,
        seconds=possible_seconds(visit.actor, plan, visit.actor.id) if needs_second else [],
    )


@page("/destructions", OVERSEE_FILING)
def destructions(visit: Visit) -> Reply:
    pending = visit.query["show"] == "pending"
    listing = receipts.list_receipts(visit.actor, visit.window(), pending=pending)
    names = names_of(visit.actor, {receipt.started_by for receipt in listing.rows})
    return visit.render(
        "retention/destructions.html",
        listing=listing,
        names=names,
        orders=list_orders(visit.actor),
        may_manage=visit.may(MANAGE_RETENTION),
    )


@page("/destructions/{destruction_id}", READ_RECORDS)
def receipt(visit: Visit, destruction_id: int) -> Reply:
    found = receipts.get_receipt(visit.actor, destruction_id)
    decided = receipts.deciders_of(visit.actor, found)
    return visit.render(
        "retention/receipt.html",
        receipt=found,
        relatives=receipts.relatives_left(visit.actor, found),
        has_stamps=bool(get_safeguards(visit.actor).time_stamp_url),
        listing=receipts.taken_by(visit.actor, found, visit.window("reference", descending=False)),
        decided=decided,
        names=names_of(visit.actor, {found.started_by, *(one.account_id for one in decided)}),
    )


@page("/stubs/{stub_id}", READ_RECORDS)
def stub(visit: Visit, stub_id: int) -> Reply:
    item = lookup.view_item(visit.actor, stub_id, Kind.STUB)
    remains = item.remains
    return render_item(
        visit,
        "retention/stub.html",
        item,
        oversees=visit.may(OVERSEE_FILING),
        ground=remains and Ground(remains.ground),
        by=remains and names_of(visit.actor, [remains.by])[remains.by],
        values=field_values(visit.actor, [item], visit.language)[item.id],
        receipt=receipts.receipt_of(visit.actor, item),
        listing=list_children(visit.actor, item, visit.window("reference", descending=False)),
    )


MENU_ENTRY = MenuEntry(N_("Destructions"), destructions, "fire", MenuGroup.DISPOSAL, 40)


PAGES = [check, destructions, receipt, stub]
