"""The administrator's pages for users and the security settings."""

from dataclasses import replace

from muniment.access import security_policy
from muniment.access.account_store import AccountKind
from muniment.access.roles import list_permissions, list_roles, role_label
from muniment.accounts import user_changes
from muniment.accounts import users as service
from muniment.audit.logged_reads import optional_actions, set_scope
from muniment.base.errors import Invalid
from muniment.base.ids import format_id
from muniment.base.messages import N_, Message
from muniment.kernel.permissions import MANAGE_ACCOUNTS, MANAGE_SETTINGS
from muniment.kernel.unit_of_work import changing
from muniment.records.access.protection import list_labels
from muniment.web.framework.declarations import FORM, MenuEntry, MenuGroup, page
from muniment.web.framework.picker_sources import account_picker
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit
from muniment.web.pages.access.roles import posted_rules

_SAVED = Message("Your changes have been saved.")


def _role_choices(visit: Visit) -> list[tuple[str, Message | str]]:
    return [(role.name, role.label) for role in list_roles(visit.actor)]


@page("/users", MANAGE_ACCOUNTS)
def users(visit: Visit) -> Reply:
    return visit.render(
        "accounts/users.html", users=service.list_users(visit.actor), role_label=role_label
    )


@page("/users/new", MANAGE_ACCOUNTS, FORM)
def new_user(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            if not (roles := visit.form.all("role")):
                raise Invalid("Choose at least one role.", field="role")
            user, password = service.add_user(
                visit.actor, visit.form["name"], roles=roles, full_name=visit.form["full_name"]
            )
            return visit.render("accounts/user_added.html", user=user, password=password)
    return visit.render("accounts/new_user.html", roles=_role_choices(visit))


@page("/users/{user_id}", MANAGE_ACCOUNTS, FORM)
def one_user(visit: Visit, user_id: int) -> Reply:
    sheet, form = user_changes.user_sheet(visit.actor, user_id), visit.form
    if visit.posted:
        with visit.attempt():
            if form["do"] == "password":
                password = service.reset_password(visit.actor, user_id)
                return visit.render(
                    "accounts/user_added.html", user=sheet.account, password=password
                )
            if form["do"] == "release":
                user_changes.release_user(visit.actor, user_id)
            elif form["do"] == "second-factor":
                user_changes.reset_second_factor(visit.actor, user_id)
            else:
                user_changes.change_user(
                    visit.actor,
                    user_id,
                    full_name=form["full_name"],
                    disabled="disabled" in form,
                    ends_on=form.day("ends_on"),
                )
            return visit.redirect(visit.path, _SAVED)
    return visit.render("accounts/user.html", sheet=sheet)


@page("/users/{user_id}/rights", MANAGE_ACCOUNTS, FORM)
def user_rights(visit: Visit, user_id: int) -> Reply:
    sheet, labels = user_changes.user_sheet(visit.actor, user_id), list_permissions(visit.actor)
    groups = account_picker(visit, AccountKind.GROUP)
    if visit.posted:
        with visit.attempt():
            user_changes.set_rights(
                visit.actor,
                user_id,
                roles=list(filter(None, visit.form.all("role"))),
                rules=posted_rules(visit, labels, sheet.own_rules),
                groups=set(groups.read_all("groups")),
            )
            return visit.redirect(visit.path, _SAVED)
    return visit.render(
        "accounts/user_rights.html",
        sheet=sheet,
        labels=labels,
        roles=_role_choices(visit),
        role_label=role_label,
        groups=groups,
    )


@page("/settings/security", MANAGE_SETTINGS, FORM)
def security(visit: Visit) -> Reply:
    present, form = security_policy.get_security_policy(visit.actor), visit.form
    if visit.posted:
        with visit.attempt(), changing(visit.actor):
            wanted = replace(
                present,
                revision=form.number("revision"),
                complex_passwords="complex_passwords" in form,
                default_level=form["default_level"],
                **{name: form.number(name, -1) for name in security_policy.RANGES},
            )
            security_policy.save_security_policy(visit.actor, wanted)
            set_scope(visit.actor, form.all("logged"))
            return visit.redirect(visit.path, _SAVED)
    return visit.render(
        "accounts/security.html",
        policy=present,
        levels=[
            (format_id(label.id), label.name) for label in list_labels(visit.actor) if label.rank
        ],
        optional=optional_actions(visit.actor, visit.language),
    )


USERS_ENTRY = MenuEntry(N_("Users"), users, "users", MenuGroup.ADMINISTRATION, 10)
SECURITY_ENTRY = MenuEntry(N_("Security"), security, "lock-closed", MenuGroup.ADMINISTRATION, 15)


PAGES = [users, new_user, one_user, user_rights, security]
