"""The second person: an order that waits for one, and the setting that asks for one."""

from dataclasses import replace

from muniment.audit.history import names_of
from muniment.base.errors import MunimentError
from muniment.base.ids import format_id
from muniment.base.messages import N_, Message
from muniment.kernel.permissions import MANAGE_SETTINGS, READ_RECORDS
from muniment.records.items.lookup import get_items
from muniment.retention.destruction import safeguards, waiting_orders
from muniment.web.framework.declarations import FORM, MenuEntry, MenuGroup, Panel, Slot, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit


@page("/destructions/orders/{order_id}", READ_RECORDS, FORM)
def order(visit: Visit, order_id: int) -> Reply:
    actor = visit.actor
    waiting = waiting_orders.get_order(actor, order_id)
    if visit.posted:
        with visit.attempt():
            if "withdraw" in visit.form:
                waiting_orders.withdraw_order(actor, order_id, visit.form["reason"])
                if waiting.ordered_by != actor.id:
                    return visit.redirect("/", Message("You have refused the order."))
                return visit.redirect("/", Message("The order has been withdrawn."))
            if done := waiting_orders.confirm_order(
                actor, order_id, paper_destroyed="paper" in visit.form
            ):
                return visit.redirect(f"/destructions/{format_id(done)}")
            return visit.redirect("/", Message("The link has been removed."))
    plan, trouble = None, None
    try:
        plan = waiting_orders.plan_of_order(actor, waiting)
    except MunimentError as error:  # It must still be possible to withdraw it.
        trouble = error.message
    return visit.render(
        "retention/order.html",
        waiting=waiting,
        named=get_items(actor, waiting.item_ids).values(),
        plan=plan,
        trouble=trouble,
        hosts=get_items(actor, [host.id for _, host in plan.shared] if plan else []),
        seconds=waiting_orders.possible_seconds(actor, plan, waiting.ordered_by) if plan else [],
        names=names_of(actor, {waiting.ordered_by, waiting.refused_by or actor.id}),
    )


@page("/settings/destruction", MANAGE_SETTINGS, FORM)
def settings(visit: Visit) -> Reply:
    present, form = safeguards.get_safeguards(visit.actor), visit.form
    if visit.posted:
        with visit.attempt():
            wanted = replace(
                present,
                revision=form.number("revision"),
                second_person="second_person" in form,
                at_console="at_console" in form,
                time_stamp_url=form["time_stamp_url"],
            )
            safeguards.save_safeguards(visit.actor, wanted)
            return visit.redirect(visit.path, Message("Your changes have been saved."))
    return visit.render("retention/safeguards.html", settings=present)


def _orders(visit: Visit) -> str:
    return visit.fragment("retention/orders.html", orders=waiting_orders.list_orders(visit.actor))


def _offer(visit: Visit) -> str:
    return visit.fragment("retention/offer.html") if safeguards.is_undecided(visit.actor) else ""


ORDERS = Panel(Slot.HOME, READ_RECORDS, _orders)
OFFER = Panel(Slot.HOME, MANAGE_SETTINGS, _offer)
MENU_ENTRY = MenuEntry(N_("Destroying"), settings, "fire", MenuGroup.ADMINISTRATION, 55)

PAGES = [order, settings]
