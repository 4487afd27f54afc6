"""The overviews: what falls due when, and the holds."""

from markupsafe import Markup

from muniment.audit.history import names_of
from muniment.base.messages import N_
from muniment.kernel.permissions import DESTROY, MANAGE_HOLDS, OVERSEE_FILING
from muniment.retention.destruction.receipts import list_receipts
from muniment.retention.holds import list_holds
from muniment.retention.overview import Selection, View, count_due, due_by_year, list_due
from muniment.retention.retention_lists import list_rules
from muniment.web.framework.declarations import MenuEntry, MenuGroup, Panel, Slot, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit


@page("/retention", OVERSEE_FILING)
def overview(visit: Visit) -> Reply:
    query, wanted = visit.query, Selection()
    with visit.attempt():
        view = query.choice("view", View, View.DUE)
        wanted = Selection(view, query.day("since"), query.day("until"), query.id("rule"))
    rules = list_rules(visit.actor)
    return visit.render(
        "retention/overview.html",
        wanted=wanted,
        views=list(View),
        listing=list_due(visit.actor, wanted, visit.window()),
        years=due_by_year(visit.actor),
        rule=next((one for one in rules if one.id == wanted.rule_id), None),
        has_rules=bool(rules),
        may_destroy=visit.may(DESTROY),
    )


@page("/holds", MANAGE_HOLDS)
def holds(visit: Visit) -> Reply:
    listing = list_holds(visit.actor, visit.window())
    names = names_of(visit.actor, {hold.placed_by for hold in listing.rows})
    return visit.render("retention/holds.html", listing=listing, names=names)


def _waiting(visit: Visit) -> str:
    if not visit.may(OVERSEE_FILING):
        return Markup()
    return visit.fragment(
        "retention/waiting.html",
        due=count_due(visit.actor),
        nominated=count_due(visit.actor, Selection(View.NOMINATED)),
        unfinished=list_receipts(visit.actor, visit.window(size=1), pending=True).total,
    )


def _due(visit: Visit) -> int:
    return count_due(visit.actor) if visit.may(DESTROY) else 0


WAITING = Panel(Slot.HOME, DESTROY, _waiting)
MENU_ENTRY = MenuEntry(N_("Retention"), overview, "clock", MenuGroup.DISPOSAL, 10, _due)
HOLDS_ENTRY = MenuEntry(N_("Holds"), holds, "hand-raised", MenuGroup.DISPOSAL, 30)


PAGES = [overview, holds]
