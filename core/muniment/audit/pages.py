"""An item's history, and the whole log."""

from muniment.access.permissions import READ_AUDIT, READ_RECORDS
from muniment.audit.history import item_history, whole_log
from muniment.messages import N_
from muniment.records.frame import render_item
from muniment.records.service import get_item
from muniment.web.replies import Reply
from muniment.web.routing import MenuEntry, MenuGroup, page
from muniment.web.visit import Visit


@page("/items/{item_id}/history", READ_RECORDS)
def history(visit: Visit, item_id: int) -> Reply:
    reads = visit.query["show"] != "changes"
    events = item_history(
        visit.actor, item_id, visit.window(), reads=reads, language=visit.language
    )
    return render_item(visit, "audit/history.html", get_item(visit.actor, item_id), listing=events)


@page("/audit", READ_AUDIT)
def log(visit: Visit) -> Reply:
    reads = visit.query["show"] != "changes"
    events = whole_log(visit.actor, visit.window(), reads=reads, language=visit.language)
    return visit.render("audit/log.html", listing=events)


MENU_ENTRY = MenuEntry(N_("Audit log"), log, "finger-print", MenuGroup.OVERSIGHT)
