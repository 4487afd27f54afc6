"""Turns a `Page` into a Litestar route: who is this, may they, is the form theirs, then show it."""

import re
from collections.abc import AsyncIterator, Iterator
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import parse_qs, quote

from anyio import fail_after, from_thread
from litestar import Request, Response, route
from litestar.connection import ASGIConnection
from litestar.exceptions import InternalServerException
from litestar.handlers import HTTPRouteHandler
from litestar.response import Stream

from muniment.base.errors import (
    Destroyed,
    Forbidden,
    Invalid,
    MunimentError,
    Unavailable,
    not_found,
)
from muniment.base.ids import format_id, parse_id
from muniment.base.messages import Message
from muniment.base.operator_log import describe_failure, log_failure
from muniment.base.translations import preferred_language
from muniment.kernel.actor import Actor, anonymous_actor
from muniment.kernel.installation import Installation
from muniment.kernel.plugin_host.failures import keep_failure
from muniment.kernel.unit_of_work import reading
from muniment.web.framework.authentication import admit, recognise, with_proof
from muniment.web.framework.declarations import Page
from muniment.web.framework.replies import Reply, status_of, told_of
from muniment.web.framework.request_filter import MAY_ADMINISTER
from muniment.web.framework.session_store import csrf_matches, csrf_token, load_state
from muniment.web.framework.shell import Shell
from muniment.web.framework.uploads import LARGEST_FORM_BYTES, MultipartForm, broken_upload
from muniment.web.framework.visit import Fields, Visit

AnyRequest = Request[Any, Any, Any]
_MOST_FIELDS = 10_000
_STALLED_SECONDS = 120
_MOST_DRAINED_BYTES = 64 * 1024**2


class PageHandler:
    def __init__(self, shell: Shell) -> None:
        self._shell = shell

    def route(self, page: Page) -> HTTPRouteHandler:
        async def handle(request: AnyRequest) -> Response[Any]:
            return await self.respond(page, request)

        return route(
            re.sub(r"\{(\w+)\}", r"{\1:str}", page.path),
            http_method=list(page.methods),  # type: ignore[arg-type]
            include_in_schema=False,
            request_max_body_size=None,
            opt={"needs": page.needs},
        )(handle)

    async def respond(self, page: Page, request: AnyRequest) -> Response[Any]:
        body = request.stream()
        uploading = page.takes_files and request.content_type[0] == "multipart/form-data"
        content: bytes | Iterator[bytes] = blocking(body) if uploading else b""
        if request.method == "POST" and not uploading:
            with suppress(InternalServerException):
                content = await _read(body, LARGEST_FORM_BYTES)
        answer = partial(self._answer, page, request, content)
        reply = await self._shell.threads.run(answer, uploading=uploading, waits=page.waits)
        if uploading and request.session:
            # A browser that is still sending shows a broken connection instead of our answer.
            with suppress(InternalServerException):
                await drain(body)
        return to_response(reply)

    def no_such_page(self, request: AnyRequest) -> Response[Any]:
        """Touches no storage, so it need not run in a thread."""
        return to_response(_error_reply(self._visit(request), 404, not_found().message))

    def _visit(self, request: AnyRequest) -> Visit:
        installation = self._shell.installation
        return Visit(
            shell=self._shell,
            actor=visitor_of(installation, request),
            method=request.method,
            path=quote(request.scope["path"], errors="replace"),
            query=Fields(
                {name: request.query_params.getall(name) for name in request.query_params}
            ),
            headers=request.headers,
            language=preferred_language(request.headers.get("accept-language", "")),
            csrf_token=csrf_token(installation, request.get_session_id() or ""),
            state={},
            secure=request.scope["scheme"] == "https",
        )

    def _answer(self, page: Page, request: AnyRequest, body: bytes | Iterator[bytes]) -> Reply:
        visit, installation = self._visit(request), self._shell.installation
        try:
            is_plain_read = not (visit.posted or page.writes or page.waits)
            with reading(visit.actor) if is_plain_read else nullcontext():
                with reading(visit.actor) if page.waits and not visit.posted else nullcontext():
                    visit.state = load_state(installation, request)
                    if visit.state:
                        visit.csrf_token = csrf_token(installation, visit.state["sign_in"])
                    recognise(visit)
                    if detour := admit(page, visit):
                        return detour
                if visit.posted:
                    _read_form(visit, request, body)
                arguments = {
                    name: parse_id(value) if name.endswith("_id") else value
                    for name, value in request.path_params.items()
                }
                return with_proof(page, visit, partial(page.show, visit, **arguments))
        except MunimentError as error:
            if isinstance(error, Destroyed) and not visit.posted:
                return Reply.redirect(f"/stubs/{format_id(error.item_id)}")
            if isinstance(error, Unavailable):
                log_failure("storage failed", error, page=page.path)
            return _error_reply(visit, status_of(error), told_of(error))
        except Exception as error:
            log_failure("a page failed", error, page=page.path)
            if (owner := page.path.split("/")[1]) in installation.plugins.loaded:
                keep_failure(installation.home, owner, f"{page.path}: {describe_failure(error)}")
            return _error_reply(visit, 500, Message("Something went wrong. It has been logged."))


def visitor_of(installation: Installation, connection: ASGIConnection[Any, Any, Any, Any]) -> Actor:
    visitor = anonymous_actor(installation, connection.client.host if connection.client else "")
    return replace(visitor, may_administer=bool(connection.scope.get(MAY_ADMINISTER)))


def _read_form(visit: Visit, request: AnyRequest, body: bytes | Iterator[bytes]) -> None:
    if isinstance(body, bytes):
        try:
            if len(body) > LARGEST_FORM_BYTES:
                raise ValueError
            text = body.decode("utf-8", "replace")
            visit.form = Fields(parse_qs(text, keep_blank_values=True, max_num_fields=_MOST_FIELDS))
        except ValueError:
            raise Invalid("This form holds more than can be sent at once.") from None
    else:
        boundary = request.content_type[1].get("boundary", "")
        visit.multipart = MultipartForm(boundary, body, visit.form.values)
    foreign = visit.headers.get("sec-fetch-site", "none") not in ("same-origin", "none")
    if foreign or not csrf_matches(visit.csrf_token, visit.form["csrf"]):
        with reading(visit.actor):
            refusal = Forbidden("This form has expired. Go back, reload the page and try again.")
            refusal.wanted = "csrf"
            raise refusal


def _error_reply(visit: Visit, status: int, message: Message) -> Reply:
    if visit.wants_json:
        return Reply.json({"problems": [visit.translate(message)]}, status)
    visit.status, visit.problems = status, []
    if status >= 500:
        visit.account = None  # Without the menu, which may need the storage that just failed.
    return visit.render("web/error.html", message=message)


def to_response(reply: Reply) -> Response[Any]:
    """Turn a `Reply`, such as a download, into what an API route returns."""
    options: dict[str, Any] = {
        "status_code": reply.status,
        "media_type": reply.media_type,
        "headers": dict(reply.headers),
    }
    if isinstance(reply.body, bytes):
        return Response(reply.body, **options)
    return Stream(reply.body, **options)


async def _read(body: AsyncIterator[bytes], limit: int) -> bytes:
    received = bytearray()
    async for chunk in body:
        received += chunk
        if len(received) > limit:
            break
    return bytes(received)


async def drain(body: AsyncIterator[bytes]) -> None:
    size = 0
    async for chunk in body:
        if (size := size + len(chunk)) > _MOST_DRAINED_BYTES:
            return


def blocking(body: AsyncIterator[bytes]) -> Iterator[bytes]:
    async def receive() -> bytes | None:
        with fail_after(_STALLED_SECONDS):
            return await anext(body, None)

    try:
        while (chunk := from_thread.run(receive)) is not None:
            yield chunk
    except (InternalServerException, TimeoutError):  # Litestar's word for a client that left.
        raise broken_upload() from None
