"""The pages on which an auditor checks redirected accounts, and the notice on the home page."""

from muniment.audit.redirection_review import check_redirection, get_redirection, list_redirections
from muniment.base.messages import Message
from muniment.kernel.permissions import READ_AUDIT
from muniment.records.items.listing import Listing, Window
from muniment.web.framework.declarations import FORM, Panel, Slot, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit

_ON_HOME_PAGE = 5


@page("/audit/redirections", READ_AUDIT)
def redirections(visit: Visit) -> Reply:
    listing = list_redirections(visit.actor, visit.window(), visit.language)
    return visit.render("audit/redirections.html", listing=listing)


@page("/audit/redirections/{account_id}", READ_AUDIT, FORM)
def redirection(visit: Visit, account_id: int) -> Reply:
    if visit.posted:
        with visit.attempt():
            form = visit.form
            check_redirection(visit.actor, account_id, form.number("seen"), form["reason"])
            return visit.redirect(
                "/audit/redirections", Message("The account is no longer marked.")
            )
    found = get_redirection(visit.actor, account_id, visit.language)
    told = Listing(found.events, len(found.events), Window(size=len(found.events)))
    return visit.render("audit/redirection.html", redirection=found, told=told)


def _waiting(visit: Visit) -> str:
    listing = list_redirections(visit.actor, Window(size=_ON_HOME_PAGE), visit.language)
    return visit.fragment("audit/redirected.html", listing=listing) if listing.total else ""


WAITING = Panel(Slot.HOME, READ_AUDIT, _waiting)
PAGES = [redirections, redirection]
