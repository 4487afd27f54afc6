"""A user's own API tokens."""

from muniment.accounts import api_tokens
from muniment.accounts.api_tokens import Scope
from muniment.base.messages import Message
from muniment.kernel.permissions import Entrance
from muniment.web.framework.declarations import FORM, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit


@page("/account/tokens", Entrance.SIGNED_IN, FORM)
def own_tokens(visit: Visit) -> Reply:
    actor = visit.actor
    if visit.posted:
        api_tokens.revoke_token(actor, actor.id, visit.form.id("revoke") or 0)
        return visit.redirect(visit.path, Message("The token has been revoked."))
    return visit.render("accounts/tokens.html", tokens=api_tokens.list_tokens(actor, actor.id))


@page("/account/tokens/new", Entrance.SIGNED_IN, FORM)
def new_token(visit: Visit) -> Reply:
    actor, form = visit.actor, visit.form
    if visit.posted:
        with visit.attempt():
            scope = form.choice("scope", Scope, Scope.READ)
            made = api_tokens.create_token(
                actor, actor.id, form["name"], scope, form.number("days")
            )
            return visit.render("accounts/token_created.html", token=made[0], secret=made[1])
    return visit.render(
        "accounts/new_token.html", usual=api_tokens.USUAL_DAYS, most=api_tokens.MOST_DAYS
    )


PAGES = [own_tokens, new_token]
