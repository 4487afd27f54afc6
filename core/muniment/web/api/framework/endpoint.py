"""How a feature declares a route of the API, and who is let through to it."""

import inspect
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import partial, wraps
from typing import Any

from litestar import Request, route
from litestar.connection import ASGIConnection
from litestar.exceptions import InternalServerException, SerializationException
from litestar.handlers import BaseRouteHandler, HTTPRouteHandler

from muniment.access.permission_checks import require_permission
from muniment.accounts.api_tokens import Bearer, bearer_of
from muniment.base.errors import Invalid
from muniment.base.messages import Message
from muniment.kernel.audit_actions import REQUEST_ALLOWED
from muniment.kernel.live_status import require_not_stopped
from muniment.kernel.permissions import Entrance, Permission
from muniment.kernel.unit_of_work import reading
from muniment.web.api.framework.call import Call
from muniment.web.api.framework.problems import language_of
from muniment.web.api.framework.values import Body, Rejected
from muniment.web.framework.authentication import note_refused_input
from muniment.web.framework.page_handler import AnyRequest, blocking, drain, visitor_of
from muniment.web.framework.uploads import LARGEST_FORM_BYTES

_BEARER = "muniment.bearer"


@dataclass(frozen=True)
class Traits:
    """What the OpenAPI document must say of a route besides what its signature does."""

    revises: bool
    form: type[Body] | None
    downloads: bool
    waits: bool


def endpoint(
    method: str,
    path: str,
    needs: Permission | Entrance,
    *,
    status: int = 200,
    revises: bool = False,
    form: type[Body] | None = None,
    downloads: bool = False,
    waits: bool = False,
) -> Callable[[Callable[..., Any]], HTTPRouteHandler]:
    """Make an API route of a function that takes `call: Caller`. Its docstring is its manual.

    Authorizes: the token's user must have `needs`, within the token's scope. The function runs in a
    thread; for a GET that is no download, inside one read transaction. It takes a JSON body as
    `data: JSONBody[YourBody]`, and returns a msgspec `Struct`. With `revises` it needs If-Match.
    With `form` it reads a multipart body from `call.form()`. One that `waits` for a worker or
    another server gets no transaction, and a thread that other requests do not need.
    """

    is_plain_read = method == "GET" and not (downloads or waits)

    def declare(function: Callable[..., Any]) -> HTTPRouteHandler:
        def run(call: Call, arguments: dict[str, Any]) -> Any:
            # A mistyped `preview` must not carry out the change.
            if method != "GET" and (unknown := call.request.query_params.keys() - arguments):
                raise Invalid("This request does not take “%(name)s”.", name=min(unknown)[:100])
            if revises:
                call.read_revision()
            with reading(call.actor) as work:
                require_not_stopped(work)
                work.audit(REQUEST_ALLOWED, new={"route": f"{method} {path}"})
            try:
                with reading(call.actor) if is_plain_read else nullcontext():
                    return function(call, **arguments)
            except Invalid as refusal:
                note_refused_input(call.actor, path, refusal.problems)
                raise

        @wraps(function)
        async def handle(call: Call, **arguments: Any) -> Any:
            threads, answer = call.request.app.state.shell.threads, partial(run, call, arguments)
            if form is None:
                return await threads.run(answer, waits=waits)
            call.chunks = blocking(body := call.request.stream())
            try:
                return await threads.run(answer, uploading=True)
            finally:
                # A client that is still sending would see a broken connection, not our answer.
                with suppress(InternalServerException):
                    await drain(body)

        summary, _, description = inspect.cleandoc(function.__doc__ or "").partition("\n\n")
        return route(
            path.replace("}", ":str}"),
            http_method=method,  # type: ignore[arg-type]
            status_code=status,
            guards=[_admit],
            request_max_body_size=None if form else LARGEST_FORM_BYTES,
            opt={"needs": needs, "traits": Traits(revises, form, downloads, waits)},
            operation_id=function.__name__,
            summary=summary.rstrip("."),
            description=" ".join(description.split()) or None,
        )(handle)

    return declare


async def _admit(connection: ASGIConnection[Any, Any, Any, Any], handler: BaseRouteHandler) -> None:
    """A guard, so that no body is read for a stranger."""
    connection.state[_BEARER] = await connection.app.state.shell.threads.run(
        partial(_bearer, connection, handler.opt["needs"])
    )


def _bearer(connection: ASGIConnection[Any, Any, Any, Any], needs: Permission | Entrance) -> Bearer:
    scheme, _, secret = connection.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer":
        raise Rejected(401, Message("Send an API token as “Authorization: Bearer …”."))
    visitor = visitor_of(connection.app.state.shell.installation, connection)
    if (bearer := bearer_of(visitor, secret.strip())) is None:
        raise Rejected(401, Message("This API token is unknown, revoked or expired."))
    if isinstance(needs, Permission):
        require_permission(bearer.actor, needs)
    return bearer


async def provide_call(request: AnyRequest) -> Call:
    return Call(request, request.state[_BEARER], language_of(request))


class ApiRequest(Request[Any, Any, Any]):
    """No body counts as an empty object, and whatever is not JSON is the sender's mistake."""

    async def body(self) -> bytes:
        try:
            return await super().body() or b"{}"
        except InternalServerException:  # Litestar's word for a client that left.
            raise Invalid("The request is malformed.") from None

    async def json(self) -> Any:
        try:
            return await super().json()
        except (SerializationException, RecursionError, UnicodeError):
            raise Invalid("The body is not JSON in UTF-8.") from None
