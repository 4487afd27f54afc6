"""The way in for providers and vaccinators, and the guard on all their pages."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps

import segno
from markupsafe import Markup

from muniment.sdk.records import not_found
from muniment.sdk.web import FORM, Entrance, Page, Reply, Visit, page
from muniment_vaccination.access import signing_in
from muniment_vaccination.access.holders import Caller, Holder
from muniment_vaccination.access.texting import can_text, demo_messages
from muniment_vaccination.settings import get_settings

ROOT = "/vaccination"
_COOKIE = "muniment_vaccination"


@dataclass(frozen=True)
class Guest:
    """A visit by someone who came in by link and code."""

    visit: Visit
    caller: Caller
    notes: dict[str, str]

    def render(self, name: str, /, **values: object) -> Reply:
        return self.visit.render(f"vaccination/{name}.html", who=self.caller, **values)

    def remember(self, notes: dict[str, str]) -> None:
        signing_in.remember(self.caller, _cookie(self.visit), notes)


def _cookie(visit: Visit) -> str:
    found = re.search(rf"(?:^|;\s*){_COOKIE}=([\w-]+)", visit.headers.get("cookie", ""))
    return found[1] if found else ""


def _with_cookie(visit: Visit, path: str, cookie: str) -> Reply:
    reply, secure = Reply.redirect(f"{ROOT}/{path}"), "; Secure" * visit.secure
    header = f"{_COOKIE}={cookie}; Path={ROOT}; HttpOnly; SameSite=Lax{secure}"
    return replace(reply, headers={**reply.headers, "set-cookie": header})


def _start(caller: Caller) -> str:
    return "provider" if caller.holder.is_provider else "entry"


def guest_page(
    path: str, *, provider: bool, methods: tuple[str, ...] = FORM, takes_files: bool = False
) -> Callable[[Callable[..., Reply]], Page]:
    """A page for providers, or one for vaccinators. Its function takes a `Guest`."""

    def guard(show: Callable[..., Reply]) -> Page:
        @wraps(show)
        def guarded(visit: Visit, **arguments: object) -> Reply:
            if (found := signing_in.recognise(visit.actor, _cookie(visit))) is None:
                visit.status = 403
                return visit.render("vaccination/outside.html", who=None)
            if found[0].holder.is_provider != provider:
                visit.status = 404
                return visit.render("vaccination/outside.html", who=found[0])
            return show(Guest(visit, *found), **arguments)

        return page(f"{ROOT}/{path}", Entrance.OWN_CHECK, methods, takes_files=takes_files)(guarded)

    return guard


def link_to(visit: Visit, holder: Holder, token: str) -> dict[str, object]:
    """What `link.html` shows."""
    here = f"http{'s' * visit.secure}://{visit.headers.get('host', '')}"
    url = f"{(get_settings(visit.actor).public_url or here).rstrip('/')}{ROOT}/link/{token}"
    picture = segno.make(url, micro=False).svg_inline(scale=5, light="#fff")
    return {"holder": holder, "url": url, "picture": Markup(picture)}  # noqa: S704


@page(f"{ROOT}/link/{{token}}", Entrance.OWN_CHECK, FORM)
def link(visit: Visit, token: str) -> Reply:
    """Only the POST sends a code, so that a link preview sends none."""
    invited = signing_in.invited(visit.actor, token)
    present = signing_in.recognise(visit.actor, _cookie(visit))
    if present and present[0].holder.id == invited.holder.id and not visit.posted:
        return Reply.redirect(f"{ROOT}/{_start(invited)}")
    if visit.posted:
        with visit.attempt():
            cookie = signing_in.send_code(visit.actor, token, visit.form["mobile"], visit.language)
            return _with_cookie(visit, "code", cookie)
    return visit.render(
        "vaccination/invitation.html", who=None, invited=invited, can_text=can_text(visit.actor)
    )


@page(f"{ROOT}/code", Entrance.OWN_CHECK, FORM)
def code(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            caller, cookie = signing_in.give_code(visit.actor, _cookie(visit), visit.form["code"])
            return _with_cookie(visit, _start(caller), cookie)
    return visit.render("vaccination/code.html", who=None)


@page(f"{ROOT}/sign-out", Entrance.OWN_CHECK, FORM)
def sign_out(visit: Visit) -> Reply:
    if visit.posted:
        signing_in.sign_out(visit.actor, _cookie(visit))
        return _with_cookie(visit, "sign-out", "")
    return visit.render("vaccination/outside.html", who=None)


@page(f"{ROOT}/outbox", Entrance.OWN_CHECK)
def outbox(visit: Visit) -> Reply:
    if not visit.actor.installation.config.demo:
        raise not_found()
    messages = [
        (number, *text.partition(f"{ROOT}/link/")) for number, text in demo_messages(visit.actor)
    ]
    return visit.render("vaccination/outbox.html", who=None, messages=messages)


PAGES = (link, code, sign_out, outbox)
