"""The administrator's pages for users."""

from muniment.access.permissions import BUILT_IN_ROLES, MANAGE_ACCOUNTS
from muniment.accounts import service
from muniment.errors import Invalid
from muniment.messages import N_
from muniment.web.replies import Reply
from muniment.web.routing import FORM, MenuEntry, MenuGroup, page
from muniment.web.visit import Visit


@page("/users", MANAGE_ACCOUNTS)
def users(visit: Visit) -> Reply:
    listed = service.list_users(visit.actor)
    return visit.render("accounts/users.html", users=listed, roles=BUILT_IN_ROLES)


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
    return visit.render("accounts/new_user.html", roles=BUILT_IN_ROLES)


MENU_ENTRY = MenuEntry(N_("Users"), users, "users", MenuGroup.ADMINISTRATION, 10)
