"""Signing in and out, and one's own password, second factor and sign-ins."""

from datetime import timedelta

from markupsafe import Markup

from muniment.access.permission_checks import require_proof
from muniment.access.security_policy import get_security_policy
from muniment.accounts import authentication, second_factor, sessions
from muniment.accounts.external_users import ways_in
from muniment.base.errors import Invalid
from muniment.base.messages import Message
from muniment.kernel.permissions import Entrance
from muniment.storage.column_types import moment_of
from muniment.web.framework.authentication import start_session
from muniment.web.framework.declarations import FORM, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit

_TIME_FOR_CODE = timedelta(minutes=5)


def _awaits_code(visit: Visit) -> bool:
    now = visit.actor.installation.clock.now()
    return (
        bool(visit.state.get("pending"))
        and now - moment_of(visit.state["proved_at"]) < _TIME_FOR_CODE
    )


@page("/sign-in", Entrance.PUBLIC, FORM)
def sign_in(visit: Visit) -> Reply:
    form, asks_code = visit.form, _awaits_code(visit) and "name" not in visit.form
    if visit.posted:
        with visit.attempt():
            if asks_code:
                authentication.finish_sign_in(
                    visit.actor, account_id := visit.state["account"], form["code"]
                )
                start_session(visit, account_id)
                return visit.redirect(visit.query["next"])
            if "code" in form:
                raise Invalid("That took too long. Sign in again.")
            account = authentication.sign_in(visit.actor, form["name"], form["password"])
            start_session(visit, account.id, pending=account.has_second_factor)
            return visit.redirect(
                visit.link(unsent=None, again=None)
                if account.has_second_factor
                else visit.query["next"]
            )
    elif visit.account:
        return visit.redirect(visit.query["next"])
    visit.account = None
    return visit.render(
        "accounts/code.html" if asks_code and not visit.query["again"] else "accounts/sign_in.html",
        ways=ways_in(visit.actor),
    )


@page("/sign-out", Entrance.OWN_ACCOUNT, ("POST",))
def sign_out(visit: Visit) -> Reply:
    visit.state.clear()
    authentication.sign_out(visit.actor)
    return visit.redirect("/sign-in")


@page("/account/confirm", Entrance.SIGNED_IN, ("POST",))
def confirm(visit: Visit) -> Reply:
    require_proof(visit.actor)
    return visit.redirect(visit.query["next"])


@page("/account/password", Entrance.OWN_ACCOUNT, FORM)
def password(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            if visit.form["password"] != visit.form["repeated"]:
                raise Invalid("The two new passwords differ. Type them again.", field="repeated")
            authentication.change_password(
                visit.actor, visit.form["current"], visit.form["password"]
            )
            whole_proof = not (visit.account and visit.account.has_second_factor)
            start_session(visit, visit.actor.id, proved=whole_proof or visit.actor.proved)
            return visit.redirect("/", Message("Your password has been changed."))
    return visit.render("accounts/password.html", policy=get_security_policy(visit.actor))


@page("/account/second-factor", Entrance.OWN_ACCOUNT, FORM)
def own_second_factor(visit: Visit) -> Reply:
    import segno

    assert visit.account  # noqa: S101
    secret = visit.state.setdefault("totp", second_factor.new_secret())
    if visit.posted:
        with visit.attempt():
            if "remove" in visit.form:
                second_factor.give_up(visit.actor)
                return visit.redirect(visit.path, Message("Your changes have been saved."))
            codes = second_factor.enrol(visit.actor, secret, visit.form["code"])
            del visit.state["totp"]
            return visit.render("accounts/recovery_codes.html", codes=codes)
    code = segno.make(second_factor.app_address(secret, visit.account), micro=False)
    return visit.render(
        "accounts/second_factor.html",
        secret=secret,
        picture=Markup(code.svg_inline(scale=4, light="#fff")),  # noqa: S704
        codes_left=second_factor.recovery_codes_left(visit.actor),
    )


@page("/account/sign-ins", Entrance.SIGNED_IN, FORM)
def own_sessions(visit: Visit) -> Reply:
    if visit.posted:
        sessions.end_own_session(visit.actor, visit.form["end"])
        return visit.redirect(visit.path, Message("That sign-in has ended."))
    return visit.render("accounts/sign_ins.html", sign_ins=sessions.own_sessions(visit.actor))


PAGES = [sign_in, sign_out, confirm, password, own_second_factor, own_sessions]
