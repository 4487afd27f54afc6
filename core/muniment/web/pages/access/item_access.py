"""An item's rules, readers, protection and owning unit."""

from muniment.access.account_store import AccountKind
from muniment.access.security_labels import Protection
from muniment.accounts.explain_access import explain, who_can_see
from muniment.base.errors import Invalid
from muniment.base.ids import format_id, parse_id
from muniment.base.messages import N_, Message
from muniment.classification.schemes import list_schemes
from muniment.kernel.permissions import (
    CLASSIFY,
    MANAGE_ACCESS,
    PERSONAL_DATA,
    READ_RECORDS,
    SEE_RESTRICTED,
    Permission,
)
from muniment.kernel.rights import RIGHTS_BY_WORD, Right
from muniment.records.access import grants, protection
from muniment.records.items.item import Item
from muniment.records.items.lookup import get_item
from muniment.storage.tables.items import Kind
from muniment.web.framework.declarations import FORM, MenuEntry, MenuGroup, page
from muniment.web.framework.picker import redirect_with_choices
from muniment.web.framework.picker_sources import account_picker
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit
from muniment.web.pages.item_parts.item_layout import render_item
from muniment.web.pages.item_parts.picker import choose

_CHANGES = {"allow": grants.grant, "deny": grants.deny, "revoke": grants.revoke}


@page("/items/{item_id}/access", MANAGE_ACCESS, FORM)
def access(visit: Visit, item_id: int) -> Reply:
    item = get_item(visit.actor, item_id, right=Right.MANAGE)
    accounts = account_picker(visit, AccountKind.GROUP, AccountKind.USER)
    if visit.posted:
        with visit.attempt():
            change = _CHANGES.get(visit.form["effect"])
            right = RIGHTS_BY_WORD.get(visit.form["right"])
            if change is None or right is None:
                raise Invalid("Choose a right, and whether to allow or deny it.", field="right")
            if change is not grants.revoke:  # A rule can outlive its group.
                accounts.read("account")
            change(visit.actor, item_id, parse_id(visit.form["account"]), right)
            return visit.redirect(visit.path, Message("Access has been changed."))
    return render_item(
        visit,
        "access/rules.html",
        item,
        rules=grants.rules_reaching(visit.actor, item_id),
        accounts=accounts,
    )


@page("/items/{item_id}/readers", MANAGE_ACCESS, FORM)
def readers(visit: Visit, item_id: int) -> Reply:
    item, user_id = get_item(visit.actor, item_id, right=Right.MANAGE), visit.query.id("user")
    users = account_picker(visit, AccountKind.USER)
    if visit.posted:
        with visit.attempt():
            return redirect_with_choices(visit, {"user": users})
    return render_item(
        visit,
        "access/readers.html",
        item,
        readers=who_can_see(visit.actor, item_id),
        users=users,
        why=explain(visit.actor, item_id, user_id) if user_id else None,
    )


@page("/items/{item_id}/protection", READ_RECORDS, FORM)
def item_protection(visit: Visit, item_id: int) -> Reply:
    item, form = get_item(visit.actor, item_id, right=Right.MANAGE), visit.form
    labels = protection.list_labels(visit.actor)
    if visit.posted:
        with visit.attempt():
            ticked = form.all("marks")
            wanted = Protection(
                next(
                    (label for label in labels if label.rank and label.id == form.id("level")), None
                ),
                tuple(
                    label for label in labels if not label.rank and format_id(label.id) in ticked
                ),
                personal="personal" in ticked,
                restricted="restricted" in ticked,
            )
            protection.protect(
                visit.actor, item_id, form.number("revision"), wanted, form["reason"]
            )
            return visit.redirect(item.url, Message("Access has been changed."))
    own, inherited = protection.protection_of(visit.actor, item)
    return render_item(
        visit,
        "access/protection.html",
        item,
        own=own,
        inherited=inherited,
        labels=[one for one in labels if visit.may(Permission(one.permission, ""))],
        may_personal=visit.may(PERSONAL_DATA),
        may_restrict=visit.may(SEE_RESTRICTED),
    )


@page("/dossiers/{dossier_id}/unit", MANAGE_ACCESS, FORM)
def unit(visit: Visit, dossier_id: int) -> Reply:
    item = get_item(visit.actor, dossier_id, Kind.DOSSIER, right=Right.MANAGE)
    target: Item | Reply | None = None
    if not visit.query["none"]:
        heading = Message("Which unit owns %(item)s?", item=item.label)
        charts = (
            one.id for one in list_schemes(visit.actor) if one.rules and one.rules.organisation
        )
        if isinstance(
            target := choose(visit, heading, [Kind.CLASS], Right.READ, next(charts, None)), Reply
        ):
            return target
    if visit.posted:
        with visit.attempt():
            protection.set_unit(
                visit.actor, dossier_id, target.id if isinstance(target, Item) else None
            )
            return visit.redirect(item.url, Message("Access has been changed."))
    return render_item(visit, "access/unit.html", item, target=target)


@page("/protected", CLASSIFY)
def protected(visit: Visit) -> Reply:
    choices: list[tuple[str, Message | str]] = [
        ("", Message("All")),
        (PERSONAL_DATA.name, Message("Personal data")),
        (SEE_RESTRICTED.name, Message("Restricted")),
        *((label.permission, label.name) for label in protection.list_labels(visit.actor)),
    ]
    listing = protection.list_guarded(visit.actor, visit.query["with"], visit.window())
    return visit.render("access/protected.html", choices=choices, listing=listing)


MENU_ENTRY = MenuEntry(N_("Protected items"), protected, "shield-check", MenuGroup.OVERSIGHT)


PAGES = [access, readers, item_protection, unit, protected]
