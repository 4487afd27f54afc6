"""Signing in and out, and changing your own password."""

import secrets

from muniment.accounts import authentication, passwords
from muniment.errors import Invalid
from muniment.messages import Message
from muniment.web.replies import Reply
from muniment.web.routing import FORM, Entrance, page
from muniment.web.visit import Visit


def _start_sign_in(visit: Visit, account_id: int) -> None:
    # A new "sign_in" value makes the state's backend hand out a new cookie.
    visit.state.clear()
    visit.state.update(account=account_id, sign_in=secrets.token_hex(8))


@page("/sign-in", Entrance.PUBLIC, FORM)
def sign_in(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            account = authentication.sign_in(
                visit.actor, visit.form["name"], visit.form["password"]
            )
            _start_sign_in(visit, account.id)
            return visit.redirect(visit.query["next"])
    elif visit.account:
        return visit.redirect(visit.query["next"])
    visit.account = None
    return visit.render("accounts/sign_in.html")


@page("/sign-out", Entrance.OWN_ACCOUNT, ("POST",))
def sign_out(visit: Visit) -> Reply:
    visit.state.clear()
    authentication.sign_out(visit.actor)
    return visit.redirect("/sign-in")


@page("/account/password", Entrance.OWN_ACCOUNT, FORM)
def password(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            if visit.form["password"] != visit.form["repeated"]:
                raise Invalid("The two new passwords differ. Type them again.", field="repeated")
            authentication.change_password(
                visit.actor, visit.form["current"], visit.form["password"]
            )
            _start_sign_in(visit, visit.actor.id)
            return visit.redirect("/", Message("Your password has been changed."))
    return visit.render("accounts/password.html", shortest=passwords.SHORTEST)
