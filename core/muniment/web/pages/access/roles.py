"""The administrator's pages for roles, levels and markings."""

from collections.abc import Iterable
from dataclasses import replace

from muniment.access import roles
from muniment.access.roles import Role, Rules
from muniment.base.messages import N_, Message
from muniment.kernel.permissions import BUILT_IN_ROLES, MANAGE_ROLES
from muniment.records.access import protection
from muniment.web.framework.declarations import FORM, MenuEntry, MenuGroup, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit

_SAVED = Message("Your changes have been saved.")


def posted_rules(visit: Visit, shown: Iterable[str], before: Rules) -> Rules:
    """A rule that the form did not show, such as a disabled plugin's, stays as it is."""
    rules = dict(before)
    for name in shown:
        rules.pop(name, None)
        if (answer := visit.form[f"may.{name}"]) in ("allow", "deny"):
            rules[name] = answer == "allow"
    return rules


@page("/roles", MANAGE_ROLES)
def all_roles(visit: Visit) -> Reply:
    return visit.render("access/roles.html", roles=roles.list_roles(visit.actor))


def _edit(visit: Visit, role: Role) -> Reply:
    labels = roles.list_permissions(visit.actor)
    if visit.posted:
        with visit.attempt():
            if "remove" in visit.form:
                roles.remove_role(visit.actor, role.id)
            else:
                rules, demands = (
                    posted_rules(visit, labels, role.rules),
                    "needs_second_factor" in visit.form,
                )
                roles.save_role(
                    visit.actor,
                    replace(
                        role, name=visit.form["name"], rules=rules, needs_second_factor=demands
                    ),
                )
            return visit.redirect("/roles", _SAVED)
    return visit.render(
        "access/role.html", role=role, labels=labels, built_in=role.name in BUILT_IN_ROLES
    )


@page("/roles/new", MANAGE_ROLES, FORM)
def new_role(visit: Visit) -> Reply:
    return _edit(visit, Role(""))


@page("/roles/{role_id}", MANAGE_ROLES, FORM)
def one_role(visit: Visit, role_id: int) -> Reply:
    return _edit(visit, roles.get_role(visit.actor, role_id))


@page("/levels", MANAGE_ROLES, FORM)
def levels(visit: Visit) -> Reply:
    form, labels = visit.form, protection.list_labels(visit.actor)
    edited = next((label for label in labels if label.id == visit.query.id("edit")), None)
    if visit.posted:
        with visit.attempt():
            level = form["place"] != "marking"
            above = form.id("place") if level else None
            protection.save_label(
                visit.actor,
                form["name"],
                level=level,
                label_id=edited.id if edited else None,
                above=above,
            )
            return visit.redirect(visit.path, _SAVED)
    return visit.render("access/levels.html", labels=labels, edited=edited)


ROLES_ENTRY = MenuEntry(N_("Roles"), all_roles, "key", MenuGroup.ADMINISTRATION, 12)
LEVELS_ENTRY = MenuEntry(
    N_("Levels and markings"), levels, "shield-check", MenuGroup.ADMINISTRATION, 13
)


PAGES = [all_roles, new_role, one_role, levels]
