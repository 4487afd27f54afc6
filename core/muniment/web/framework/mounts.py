"""Protocols that plugins serve under their own path, with their own credentials and errors."""

from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from urllib.parse import parse_qs

from anyio import move_on_after
from litestar.connection import ASGIConnection
from litestar.exceptions import InternalServerException
from litestar.types import ASGIApp, Receive, Scope, Send
from litestar.utils.sync import AsyncIteratorWrapper

from muniment.base.errors import Invalid, MunimentError, Unavailable
from muniment.base.messages import Message
from muniment.base.operator_log import log_failure
from muniment.base.translations import preferred_language
from muniment.kernel.actor import Actor
from muniment.kernel.live_status import require_not_stopped
from muniment.kernel.plugin_host.failures import plugin_failed
from muniment.kernel.plugin_host.host import check_path
from muniment.kernel.unit_of_work import reading
from muniment.web.framework.page_handler import blocking, drain, visitor_of
from muniment.web.framework.replies import Reply, status_of, told_of
from muniment.web.framework.shell import Shell
from muniment.web.framework.visit import Fields

_DRAIN_SECONDS = 10
_WITHOUT_BODY = (204, 304)


@dataclass(frozen=True)
class Request:
    """One request to a mounted protocol. It has no session: cookies are ignored."""

    actor: Actor
    """Nobody yet, who may do nothing. Check the credentials, and go on as whom they prove."""
    method: str
    path: str
    """What follows the mount's path, decoded. It is empty or starts with a slash."""
    query: Fields
    headers: Mapping[str, str] = field(repr=False)
    """By name, in any case."""
    base_url: str
    """The scheme, host and path of the mount, as the client named them."""
    body: Iterator[bytes] = field(repr=False)
    """The body as it arrives, once. Pass it to `Staging.add`, so that it is never on disk plain."""
    translate: Callable[[Message], str] = field(repr=False)
    """Puts a message in the language that the client asked for."""

    def read(self, limit: int) -> bytes:
        """Return the whole body, or raise `Invalid` as soon as it is longer than `limit` bytes."""
        received = bytearray()
        for chunk in self.body:
            received += chunk
            if len(received) > limit:
                raise Invalid("The request is larger than %(limit)s bytes.", limit=limit)
        return bytes(received)


def _as_text(request: Request, status: int, message: str) -> Reply:
    return Reply(f"{message}\n".encode(), status, "text/plain; charset=utf-8")


@dataclass(frozen=True)
class Mount:
    """A protocol under a path, for the hook `mounts`. Make one with `mount`."""

    path: str
    answer: Callable[[Request], Reply]
    errors: Callable[[Request, int, str], Reply] = _as_text

    def takes(self, path: str) -> bool:
        """Say whether a request for this path is the mount's."""
        return path == self.path or path.startswith(f"{self.path}/")


def mount(
    path: str, *, errors: Callable[[Request, int, str], Reply] = _as_text
) -> Callable[[Callable[[Request], Reply]], Mount]:
    """Make a mount of a function that answers every `Request` under `path`, with any method.

    Does not authorize: the function checks the credentials itself. It runs in a thread, outside any
    transaction. If it raises, `errors(request, status, message)` words the answer.
    """
    return lambda answer: Mount(path.rstrip("/"), answer, errors)


class Mounts:
    """An ASGI application in front of the site, since Litestar knows only the usual methods."""

    def __init__(self, site: ASGIApp, shell: Shell) -> None:
        self._site, self._shell = site, shell
        mounts: list[tuple[str, Mount]] = list(shell.installation.plugins.contributions("mounts"))
        for plugin, mounted in mounts:
            check_path(plugin, "mounts", mounted.path)
        self._mounts = sorted(mounts, key=lambda pair: len(pair[1].path), reverse=True)

    def takes(self, path: str) -> bool:
        return any(mounted.takes(path) for _, mounted in self._mounts)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        for plugin, mounted in self._mounts:
            if mounted.takes(scope["path"]):
                await self._serve(plugin, mounted, scope, receive, send)
                return
        await self._site(scope, receive, send)

    async def _serve(
        self, plugin: str, mounted: Mount, scope: Scope, receive: Receive, send: Send
    ) -> None:
        body = _received(receive)
        request = self._request(mounted, scope, blocking(body))
        # One with a body can wait for a slow sender, so it must not take a reader's thread.
        has_body = (
            request.headers.get("content-length", "0") != "0"
            or "transfer-encoding" in request.headers
        )
        answer = partial(self._answer, plugin, mounted, request)
        reply = await self._shell.threads.run(answer, uploading=has_body)
        # A client that is still sending would see a broken connection, not our answer. One that
        # waits to be asked for its body has sent none.
        if "expect" not in request.headers:
            with suppress(InternalServerException), move_on_after(_DRAIN_SECONDS):
                await drain(body)
        await _send(reply, send, head_only=request.method == "HEAD")

    def _request(self, mounted: Mount, scope: Scope, body: Iterator[bytes]) -> Request:
        connection = ASGIConnection[Any, Any, Any, Any](scope)
        headers = connection.headers
        catalogue = self._shell.translations(preferred_language(headers.get("accept-language", "")))
        query = scope["query_string"].decode("utf-8", "replace")
        return Request(
            actor=visitor_of(self._shell.installation, connection),
            method=str(scope.get("method")),
            path=scope["path"].removeprefix(mounted.path),
            query=Fields(parse_qs(query, keep_blank_values=True)),
            headers=headers,
            base_url=f"{scope['scheme']}://{headers.get('host', '')}{mounted.path}",
            body=body,
            translate=lambda message: message.render(catalogue.gettext),
        )

    def _answer(self, plugin: str, mounted: Mount, request: Request) -> Reply:
        home = self._shell.installation.home
        try:
            with reading(request.actor) as work:
                require_not_stopped(work)
            return _checked(mounted.answer(request))
        except MunimentError as error:
            if isinstance(error, Unavailable):
                log_failure("storage failed", error, page=mounted.path)
            status, message = status_of(error), told_of(error)
        except Exception as error:
            plugin_failed(home, plugin, f"{mounted.path} failed", error)
            status, message = 500, Message("Something went wrong. It has been logged.")
        try:
            return _checked(mounted.errors(request, status, request.translate(message)))
        except Exception as error:
            plugin_failed(home, plugin, f"{mounted.path} could not word an error", error)
            return _as_text(request, status, request.translate(message))


def _checked(reply: Reply) -> Reply:
    """A title or a file name in a header must not be able to start another header."""
    for text in (reply.media_type, *reply.headers, *reply.headers.values()):
        if not (text.isascii() and text.isprintable()):
            raise ValueError("a header holds more than printable ASCII")
    return reply


async def _received(receive: Receive) -> AsyncIterator[bytes]:
    while True:
        message = await receive()
        if message["type"] != "http.request":
            raise InternalServerException("the client left")
        if message.get("body"):
            yield message["body"]
        if not message.get("more_body"):
            return


async def _send(reply: Reply, send: Send, *, head_only: bool) -> None:
    headers = {"content-type": reply.media_type}
    if isinstance(reply.body, bytes) and reply.status not in _WITHOUT_BODY:
        headers["content-length"] = str(len(reply.body))
    headers |= {name.lower(): value for name, value in reply.headers.items()}
    encoded = [(name.encode(), value.encode()) for name, value in headers.items()]
    await send({"type": "http.response.start", "status": reply.status, "headers": encoded})
    body = b"" if head_only or reply.status in _WITHOUT_BODY else reply.body
    if not isinstance(body, bytes):
        async for chunk in AsyncIteratorWrapper(body):
            await send({"type": "http.response.body", "body": chunk, "more_body": True})
        body = b""
    await send({"type": "http.response.body", "body": body, "more_body": False})
