"""Retention lists: importing one, reading it, editing its rules; and what stubs keep."""

from dataclasses import replace

from muniment.base.errors import not_found
from muniment.base.ids import format_id
from muniment.base.messages import N_, Message
from muniment.kernel.import_uploads import hold
from muniment.kernel.permissions import MANAGE_RETENTION, READ_RECORDS
from muniment.kernel.unit_of_work import rehearsing
from muniment.records.items.listing import Listing
from muniment.records.metadata.fields import FieldKind
from muniment.records.metadata.types import list_types
from muniment.retention import retention_lists as lists
from muniment.retention.destruction.grounds import get_stub_settings, save_stub_settings
from muniment.retention.list_file import read_list_file
from muniment.retention.rules import RUNS_FOR, Decision, Rule, Trigger
from muniment.storage.tables.items import Kind
from muniment.web.framework.declarations import FORM, MenuEntry, MenuGroup, page
from muniment.web.framework.import_preview import previewed_file
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit

_SAVED = Message("Your changes have been saved.")
_TEXTS = ("code", "title", "period", "field", "event", "process_term", "reason", "basis")


@page("/retention-lists", MANAGE_RETENTION, FORM)
def retention_lists(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            made = lists.create_list(visit.actor, visit.form["code"], visit.form["name"])
            return visit.redirect(made.url)
    return visit.render("retention/lists.html", lists=lists.list_retention_lists(visit.actor))


@page("/retention-lists/import", MANAGE_RETENTION, FORM, takes_files=True)
def import_list(visit: Visit) -> Reply:
    actor, form = visit.actor, visit.form
    if visit.posted:
        with visit.attempt():
            parsed = read_list_file(data := previewed_file(visit))
            arguments = (actor, form["code"], form["name"], parsed.rules)
            if form["held"]:
                made = lists.import_list(*arguments, replace="replace" in form)
                return visit.redirect(
                    made.url, Message("Rules imported: %(count)s.", count=len(made.rules))
                )
            with rehearsing(actor):
                lists.import_list(
                    replace(actor, proved=True), *arguments[1:], replace="replace" in form
                )
            held = format_id(hold(actor, data))
            return visit.render("retention/import_preview.html", held=held, parsed=parsed)
    return visit.render("retention/import.html")


@page("/retention-lists/stubs", MANAGE_RETENTION, FORM)
def stubs(visit: Visit) -> Reply:
    settings = get_stub_settings(visit.actor)
    fields = _fields(visit, personal=False)
    if visit.posted:
        with visit.attempt():
            kept = tuple(key for key in fields if key in visit.form.all("keep_fields"))
            wanted = replace(settings, keep_title="keep_title" in visit.form, keep_fields=kept)
            save_stub_settings(visit.actor, replace(wanted, revision=visit.form.number("revision")))
            return visit.redirect("/retention-lists", _SAVED)
    return visit.render("retention/stubs.html", settings=settings, fields=fields)


def _fields(visit: Visit, *kinds: FieldKind, personal: bool = True) -> dict[str, str]:
    """Labels by key. Types that share a key share the choice."""
    translated = visit.shell.translations(visit.language).gettext
    return {
        field.key: translated(field.label) if kind.plugin else field.label
        for kind in list_types(visit.actor)
        for field in kind.fields
        if (field.kind in kinds or not kinds) and (personal or not field.personal)
    }


@page("/retention-lists/{list_id}", READ_RECORDS)
def retention_list(visit: Visit, list_id: int) -> Reply:
    found, window = lists.get_list(visit.actor, list_id), visit.window(size=100)
    rules = [rule for rule in found.rules if visit.query["action"] in ("", rule.action)]
    return visit.render(
        "retention/list.html",
        list=found,
        listing=Listing(rules[window.offset :][: window.size], len(rules), window),
        decisions=list(Decision),
        manages=visit.may(MANAGE_RETENTION),
    )


@page("/retention-lists/{list_id}/rules/new", MANAGE_RETENTION, FORM)
def new_rule(visit: Visit, list_id: int) -> Reply:
    return _rule_form(visit, list_id, Rule(code="", action=Decision.DESTROY))


@page("/retention-lists/{list_id}/rules/{rule_id}", MANAGE_RETENTION, FORM)
def edit_rule(visit: Visit, list_id: int, rule_id: int) -> Reply:
    for rule in lists.get_list(visit.actor, list_id).rules:
        if rule.id == rule_id:
            return _rule_form(visit, list_id, rule)
    raise not_found()


def _rule_form(visit: Visit, list_id: int, rule: Rule) -> Reply:
    found, form = lists.get_list(visit.actor, list_id), visit.form
    if visit.posted:
        with visit.attempt():
            if "remove" in form:
                lists.remove_rule(visit.actor, list_id, form.number("revision"), rule.id)
                return visit.redirect(found.url, Message("The rule has been removed."))
            wanted = Rule(
                id=rule.id,
                action=form.choice("action", Decision, Decision.REVIEW),
                trigger=form.choice("trigger", Trigger, Trigger.CLOSING),
                runs_for=form.choice("runs_for", Kind, Kind.DOSSIER),
                **{name: form[name] for name in _TEXTS},
            )
            lists.save_rule(visit.actor, list_id, form.number("revision"), wanted)
            return visit.redirect(found.url, _SAVED)
    fields = _fields(visit, FieldKind.DATE, FieldKind.PARTIAL_DATE)
    return visit.render(
        "retention/rule.html",
        list=found,
        rule=rule,
        decisions=list(Decision),
        triggers=list(Trigger),
        runs_for=RUNS_FOR,
        fields={rule.field: rule.field} | fields,
    )


MENU_ENTRY = MenuEntry(
    N_("Retention lists"), retention_lists, "list-bullet", MenuGroup.DISPOSAL, 50
)


PAGES = [retention_lists, import_list, stubs, retention_list, new_rule, edit_rule]
