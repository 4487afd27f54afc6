"""The administrator's pages for groups."""

from muniment.access.account_store import AccountKind
from muniment.accounts import groups
from muniment.accounts.users import list_accounts, list_users
from muniment.base.ids import format_id, parse_id
from muniment.base.messages import N_, Message
from muniment.kernel.permissions import MANAGE_ACCOUNTS
from muniment.web.framework.declarations import FORM, MenuEntry, MenuGroup, page
from muniment.web.framework.picker_sources import account_picker
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit


@page("/groups", MANAGE_ACCOUNTS, FORM)
def all_groups(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            added = groups.add_group(visit.actor, visit.form["name"])
            return visit.redirect(f"/groups/{format_id(added.id)}")
    listed, everyone = list_accounts(visit.actor, AccountKind.GROUP), list_users(visit.actor)
    members = {
        group.id: [user.account for user in everyone if group in user.groups] for group in listed
    }
    return visit.render("accounts/groups.html", groups=listed, members=members)


@page("/groups/{group_id}", MANAGE_ACCOUNTS, FORM)
def one_group(visit: Visit, group_id: int) -> Reply:
    (group, members), form = groups.get_group(visit.actor, group_id), visit.form
    users = account_picker(visit, AccountKind.USER)
    if visit.posted:
        with visit.attempt():
            if "remove" in form:
                groups.remove_group(visit.actor, group.id)
                return visit.redirect("/groups", Message("Group removed"))
            was, now = set(map(parse_id, form.all("was"))), set(users.read_all("members"))
            groups.change_group(visit.actor, group.id, form["name"], was, now)
            return visit.redirect("/groups", Message("Your changes have been saved."))
    return visit.render(
        "accounts/group.html",
        group=group,
        members=list(map(format_id, members)),
        users=users,
    )


GROUPS_ENTRY = MenuEntry(N_("Groups"), all_groups, "user-group", MenuGroup.ADMINISTRATION, 11)


PAGES = [all_groups, one_group]
