"""Who a visit is from, whether they may open the page, and asking them to prove it again."""

import re
import secrets
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import timedelta
from urllib.parse import quote

from muniment.access.permission_checks import require_permission
from muniment.access.security_policy import security_policy
from muniment.accounts.account_status import duty_of
from muniment.accounts.authentication import confirm_identity, resume, sign_in_outside
from muniment.accounts.external_users import OutsideUser, ways_in
from muniment.base.errors import NeedsProof, Problem
from muniment.base.messages import Message
from muniment.base.text import clean_line
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import INPUT_REFUSED, REQUEST_ALLOWED
from muniment.kernel.live_status import require_not_stopped
from muniment.kernel.permissions import Entrance, Permission
from muniment.kernel.unit_of_work import reading
from muniment.storage.column_types import microseconds
from muniment.web.framework.declarations import Page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit

_PROOF_FIELDS = ("proof_password", "proof_code")


def start_session(
    visit: Visit, account_id: int, *, proved: bool = True, pending: bool = False
) -> None:
    """`pending` is a sign-in that still lacks its second factor, and so counts for nothing."""
    visit.state.clear()
    visit.state.update(
        account=account_id,
        sign_in=secrets.token_hex(16),
        origin=visit.actor.origin,
        browser=clean_line(visit.headers.get("user-agent", ""))[:200],
        pending=pending,
        proved_at=microseconds(visit.actor.installation.clock.now()) if proved else 0,
    )


def sign_in_as(visit: Visit, user: OutsideUser, next_path: str, *, fresh: bool) -> Reply:
    """Sign the visitor in, from a POST or a page that `writes`. `Conflict` says why not.

    `fresh` is whether they proved who they are just now. A second factor here is still asked. Does
    not authorize: the plugin has checked who this is.
    """
    account = sign_in_outside(visit.actor, user)
    start_session(
        visit,
        account.id,
        proved=fresh or account.has_second_factor,
        pending=account.has_second_factor,
    )
    return visit.redirect(
        f"/sign-in?next={quote(next_path)}" if account.has_second_factor else next_path
    )


def recognise(visit: Visit) -> None:
    with reading(visit.actor) as work:
        fresh_since = work.now - timedelta(minutes=security_policy(work).proof_minutes)
        if not visit.state or visit.state["pending"]:
            return
        if found := resume(visit.actor, visit.state["account"]):
            visit.account, actor = found
            visit.actor = replace(
                actor, proved=visit.state["proved_at"] > microseconds(fresh_since)
            )
            visit.duty = duty_of(work, visit.account)
            visit.language = visit.preferences.language or visit.language


def admit(page: Page, visit: Visit) -> Reply | None:
    """Where the visitor must go first, if anywhere."""
    if page.needs is not Entrance.PUBLIC:
        with reading(visit.actor) as work:
            require_not_stopped(work)
    if page.needs in (Entrance.PUBLIC, Entrance.OWN_CHECK):
        return None
    if visit.account is None:
        if visit.wants_json:
            problem = visit.translate(Message("You are signed out. Sign in and try again."))
            return Reply.json({"problems": [problem]}, 401)
        if visit.posted:
            came_from = re.sub(r"^\w+://[^/]*", "", visit.headers.get("referer", ""))
            return Reply.redirect(f"/sign-in?unsent=1&next={quote(came_from)}")
        return Reply.redirect("/sign-in" + f"?next={quote(visit.link())}" * (visit.path != "/"))
    if visit.duty and page.path not in (visit.duty.value, "/sign-out"):
        return Reply.redirect(visit.duty.value)
    if isinstance(page.needs, Permission):
        require_permission(visit.actor, page.needs)
    with reading(visit.actor) as work:
        work.audit(REQUEST_ALLOWED, new={"route": f"{visit.method} {page.path}"})
    return None


def with_proof(page: Page, visit: Visit, show: Callable[[], Reply]) -> Reply:
    """Show the page. If a service wants proof, ask in a form that repeats what was posted."""
    if visit.account and _PROOF_FIELDS[0] in visit.form:
        with visit.attempt():
            visit.actor = confirm_identity(
                visit.actor, *(visit.form[name] for name in _PROOF_FIELDS)
            )
            visit.state["proved_at"] = microseconds(visit.actor.installation.clock.now())
        for name in _PROOF_FIELDS:
            visit.form.values.pop(name, None)
        if visit.problems:
            return _ask(visit)
    try:
        reply = show()
    except NeedsProof:
        return _ask(visit)
    if visit.account and visit.posted and visit.problems:
        note_refused_input(visit.actor, page.path, visit.problems)
    return reply


def note_refused_input(actor: Actor, route: str, problems: Iterable[Problem]) -> None:
    """The names of the fields, never what was typed in them."""
    with reading(actor) as work:
        fields = sorted({problem.field for problem in problems if problem.field})
        work.audit(INPUT_REFUSED, new={"route": route, "field": fields})


def _ask(visit: Visit) -> Reply:
    # A password of the form itself must not come back in the page, so that form is not repeated.
    repeats = visit.posted and not (visit.form.values.keys() & {"password", "token"})
    action = visit.link() if repeats else f"/account/confirm?next={quote(visit.link())}"
    if visit.path == "/account/confirm":
        action, repeats = visit.link(), False
    source = visit.account.source if visit.account else None
    way = (
        next((one for one in ways_in(visit.actor) if one.source == source), None)
        if source
        else None
    )
    came_from = re.sub(r"^\w+://[^/]*", "", visit.headers.get("referer", ""))
    back = came_from if visit.posted else visit.link()
    return visit.render("accounts/confirm.html", action=action, repeats=repeats, way=way, back=back)
