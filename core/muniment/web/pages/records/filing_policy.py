"""The administrator's settings for filing, and the applications that check fields."""

from muniment.base.errors import not_found
from muniment.base.messages import N_, Message
from muniment.formats.file_types import Family
from muniment.kernel.permissions import MANAGE_SETTINGS
from muniment.records.items.filing_policy import (
    Duplicates,
    FilingPolicy,
    FormatRule,
    Typing,
    get_policy,
    save_policy,
)
from muniment.records.metadata.external_checkers import Checker, list_checkers, save_checker
from muniment.web.framework.declarations import FORM, MenuEntry, MenuGroup, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit


@page("/settings/filing", MANAGE_SETTINGS, FORM)
def filing(visit: Visit) -> Reply:
    form = visit.form
    if visit.posted:
        with visit.attempt():
            wanted = FilingPolicy(
                revision=form.number("revision"),
                dossier_pattern=form["dossier_pattern"],
                record_pattern=form["record_pattern"],
                first_number=form.number("first_number"),
                step=form.number("step"),
                typing=form.choice("typing", Typing, Typing.NEVER),
                typed_mask=form["typed_mask"],
                duplicates=form.choice("duplicates", Duplicates, Duplicates.WARN),
                format_rule=form.choice("format_rule", FormatRule, FormatRule.ANY),
                formats=tuple(family for family in Family if family in form.all("formats")),
                stamp_copies="stamp_copies" in form,
            )
            save_policy(visit.actor, wanted)
            return visit.redirect(visit.path, Message("Your changes have been saved."))
    return visit.render(
        "records/policy.html", policy=get_policy(visit.actor), families=list(Family)
    )


@page("/settings/checkers", MANAGE_SETTINGS, FORM)
def checkers(visit: Visit) -> Reply:
    known, wanted_id = list_checkers(visit.actor), visit.query.id("edit")
    edited = next((one for one in known if one.id == wanted_id), None)
    if wanted_id and not edited:
        raise not_found()
    if visit.posted:
        with visit.attempt():
            wanted = Checker(
                id=wanted_id or 0,
                revision=visit.form.number("revision"),
                name=visit.form["name"],
                address=visit.form["address"],
                token=visit.form["token"],
            )
            save_checker(visit.actor, wanted)
            return visit.redirect(visit.path, Message("Your changes have been saved."))
    return visit.render("records/checkers.html", checkers=known, edited=edited)


FILING_ENTRY = MenuEntry(
    N_("Filing"), filing, "adjustments-horizontal", MenuGroup.ADMINISTRATION, 20
)
CHECKERS_ENTRY = MenuEntry(
    N_("Field checks"), checkers, "check-badge", MenuGroup.ADMINISTRATION, 30
)


PAGES = [filing, checkers]
