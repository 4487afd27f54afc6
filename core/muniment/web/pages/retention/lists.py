"""Retention lists: importing one, reading it, editing its rules; and what stubs keep."""

from dataclasses import replace

from muniment.base.errors import not_found
from muniment.base.ids import format_id
from muniment.base.messages import N_, Message
from muniment.base.text import clean_line
from muniment.kernel.import_uploads import hold
from muniment.kernel.permissions import MANAGE_RETENTION, READ_RECORDS
from muniment.kernel.unit_of_work import rehearsing
from muniment.records.items.listing import Listing
from muniment.records.metadata.fields import FieldKind
from muniment.records.metadata.types import list_types
from muniment.retention import retention_lists as lists
from muniment.retention.destruction.grounds import get_stub_settings, save_stub_settings
from muniment.retention.list_file import read_list_file
from muniment.retention.nearer_destruction import DueDateWatch
from muniment.retention.rules import RUNS_FOR, Decision, Rule, Trigger
from muniment.storage.tables.items import Kind
from muniment.web.framework.declarations import FORM, MenuEntry, MenuGroup, page
from muniment.web.framework.import_preview import previewed_file
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit

_SAVED = Message("Your changes have been saved.")
_TEXTS = ("code", "title", "period", "field", "event", "process_term", "reason", "basis", "origin")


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
            replacing, edition = "replace" in form, form["edition"]
            if form["held"]:
                made = lists.import_list(*arguments, replace=replacing, edition=edition)
                return visit.redirect(
                    made.url, Message("Rules imported: %(count)s.", count=len(made.rules))
                )
            earlier = lists.find_list(actor, form["code"])
            watch = DueDateWatch.of_rules(
                actor, [one.id for one in earlier.rules] if earlier else []
            )
            with rehearsing(actor):
                proved = replace(actor, proved=True)
                lists.import_list(proved, *arguments[1:], replace=replacing, edition=edition)
                nearer = watch.warning()
            held = format_id(hold(actor, data))
            return visit.render(
                "retention/import_preview.html", held=held, parsed=parsed, nearer=nearer
            )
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


@page("/retention-lists/{list_id}", READ_RECORDS, FORM)
def retention_list(visit: Visit, list_id: int) -> Reply:
    found, window = lists.get_list(visit.actor, list_id), visit.window(size=100)
    # The words stay in the session, so that they are in no address and paging keeps them.
    if visit.posted:
        visit.state["rule_words"] = clean_line(visit.form["words"])[:200]
        return visit.redirect(visit.link(page=None, found=1 if visit.state["rule_words"] else None))
    words = visit.state.get("rule_words", "") if visit.query["found"] else ""
    rules = [rule for rule in found.matching(words) if visit.query["action"] in ("", rule.action)]
    return visit.render(
        "retention/list.html",
        list=found,
        words=words,
        listing=Listing(rules[window.offset :][: window.size], len(rules), window),
        decisions=list(Decision),
        manages=visit.may(MANAGE_RETENTION),
    )


@page("/retention-lists/{list_id}/edit", MANAGE_RETENTION, FORM)
def edit_list(visit: Visit, list_id: int) -> Reply:
    found, form = lists.get_list(visit.actor, list_id), visit.form
    if visit.posted:
        with visit.attempt():
            revision = form.number("revision")
            lists.describe_list(visit.actor, list_id, revision, form["name"], form["edition"])
            return visit.redirect(found.url, _SAVED)
    return visit.render("retention/edit_list.html", list=found)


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
            watch = DueDateWatch.of_rules(visit.actor, [rule.id])
            lists.save_rule(visit.actor, list_id, form.number("revision"), wanted)
            return visit.redirect(found.url, _SAVED, [watch.warning()])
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


PAGES = [retention_lists, import_list, stubs, retention_list, edit_list, new_rule, edit_rule]
