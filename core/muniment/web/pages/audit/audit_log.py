"""An item's history; searching and exporting the whole log."""

from muniment.access.account_store import AccountKind
from muniment.audit.export import export_log
from muniment.audit.history import item_history
from muniment.audit.search import MOST_OPENED, Category, EventFilter, all_actions, search_log
from muniment.base.errors import Invalid
from muniment.base.messages import N_
from muniment.kernel.audit_actions import Severity
from muniment.kernel.audit_checkpoint import public_key
from muniment.kernel.permissions import READ_AUDIT, READ_RECORDS
from muniment.kernel.unit_of_work import reading
from muniment.records.access.protection import list_labels
from muniment.records.items.lookup import get_item
from muniment.storage.tables.items import Kind
from muniment.web.framework.declarations import FORM, MenuEntry, MenuGroup, page
from muniment.web.framework.picker_sources import account_picker, item_picker
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Fields, Visit
from muniment.web.pages.item_parts.item_layout import render_item


@page("/items/{item_id}/history", READ_RECORDS)
def history(visit: Visit, item_id: int) -> Reply:
    reads = visit.query["show"] != "changes"
    events = item_history(
        visit.actor, item_id, visit.window(), reads=reads, language=visit.language
    )
    item = get_item(visit.actor, item_id, *Kind)
    return render_item(visit, "audit/history.html", item, listing=events)


def _filter_of(form: Fields) -> EventFilter:
    since, until = form.day("since"), form.day("until")
    if since and until and until < since:
        raise Invalid("The last day comes before the first.", field="until")
    if form["number"] and not form.number("number"):
        raise Invalid("Enter a whole number from 1 to %(most)s.", field="number", most=10**9 - 1)
    return EventFilter(
        since=since,
        until=until,
        account_id=form.id("account"),
        about_id=form.id("about"),
        action=form["action"],
        category=form.choice("category", Category, Category.READS) if form["category"] else None,
        severity=form.choice("severity", Severity, Severity.INFO) if form["severity"] else None,
        reference=form["reference"],
        class_id=form.id("class"),
        protection=form["protection"],
        number=form.number("number"),
        origin=form["origin"],
        words=form["words"],
    )


@page("/audit", READ_AUDIT, FORM)
def log(visit: Visit) -> Reply:
    """What was asked is kept with the sign-in, so that no typed word is in an address."""
    accounts = account_picker(visit, AccountKind.USER, AccountKind.GROUP)
    classes = item_picker(visit, [Kind.SCHEME, Kind.CLASS], retired=True)
    if visit.posted:
        with visit.attempt():
            for name, picker in (("account", accounts), ("about", accounts), ("class", classes)):
                picker.read(name)
            _filter_of(visit.form)
            asked = {
                name: [visit.form[name][:200]]
                for name in list(visit.form.values)[:20]
                if visit.form[name] and not name.endswith(".text")
            }
            visit.state["audit"] = {name: value for name, value in asked.items() if name != "csrf"}
            return visit.redirect("/audit?found=1")
    elif visit.query["found"]:
        visit.form = Fields(dict(visit.state.get("audit", {})))
    wanted = EventFilter() if visit.problems else _filter_of(visit.form)
    found = search_log(visit.actor, wanted, visit.window(), visit.language)
    reads = visit.may(READ_RECORDS)
    with reading(visit.actor) as work:
        return visit.render(
            "audit/log.html",
            found=found,
            most_opened=MOST_OPENED,
            actions=all_actions(work, visit.language),
            categories=list(Category),
            severities=list(Severity),
            accounts=accounts,
            classes=classes,
            reads=reads,
            labels=list_labels(visit.actor) if reads else [],
        )


@page("/audit/export", READ_AUDIT, FORM)
def export(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            lines = export_log(visit.actor, visit.form.day("since"), visit.form.day("until"))
            name = f"audit-{visit.actor.installation.clock.today()}.jsonl"
            return Reply.attachment(name, lines, "application/octet-stream")
    return visit.render("audit/export.html", public_key=public_key(visit.actor.installation))


MENU_ENTRY = MenuEntry(N_("Audit log"), log, "finger-print", MenuGroup.OVERSIGHT)


PAGES = [history, log, export]
