"""What every request passes first: who it really comes from, and whether they may be here."""

import time
from collections.abc import Callable, Sequence
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import Any

from litestar.types import ASGIApp, Message, Receive, Scope, Send

from muniment.base.errors import SetupError
from muniment.base.operator_log import log_warning
from muniment.storage.data_folder import Config

MAY_ADMINISTER = "muniment.may_administer"
"""The key in the ASGI scope that says whether administration can be done through this request."""

MAY_MEASURE = "muniment.may_measure"

_Address = IPv4Address | IPv6Address
_Networks = Sequence[IPv4Network | IPv6Network]
_PRINTABLE = bytes(range(0x20, 0x7F)) + b"\t"
_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})
_HEADERS = {
    b"content-security-policy": (
        b"default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        b"connect-src 'self'; frame-src 'self'; media-src 'self'; form-action 'self'; "
        b"base-uri 'none'; frame-ancestors 'none'"
    ),
    b"content-type": b"text/plain; charset=utf-8",
    b"cache-control": b"no-store",
    b"x-content-type-options": b"nosniff",
    b"referrer-policy": b"same-origin",
    b"cross-origin-opener-policy": b"same-origin",
    b"cross-origin-resource-policy": b"same-origin",
}
_HEADERS_UNDER_TLS = _HEADERS | {b"strict-transport-security": b"max-age=31536000"}


def _networks(config: Config, name: str) -> _Networks:
    try:
        return [ip_network(text, strict=False) for text in getattr(config, name)]
    except ValueError as error:
        raise SetupError(
            "In muniment.toml, `%(name)s` is wrong: %(cause)s.", name=name, cause=error
        ) from None


def _address(text: str) -> _Address | None:
    try:
        found = ip_address(text.strip())
    except ValueError:
        return None
    return getattr(found, "ipv4_mapped", None) or found


def _within(address: _Address | None, networks: _Networks) -> bool:
    return address is not None and any(address in network for network in networks)


class RequestFilter:
    def __init__(
        self,
        app: ASGIApp,
        config: Config,
        note: Callable[[int, float], None],
        takes_any_method: Callable[[str], bool],
    ) -> None:
        """`note` gets the status of each answer, and when its request came.

        `takes_any_method` says whether a path belongs to a protocol that a plugin has mounted.
        """
        self._app, self._note, self._takes_any_method = app, note, takes_any_method
        self._measurers = _networks(config, "metrics_addresses")
        self._proxies = _networks(config, "trusted_proxies")
        self._allowed = _networks(config, "allowed_addresses")
        self._administrators = _networks(config, "administration_addresses")
        self._administration_host = (config.administration_host or "").lower()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request: dict[str, Any] = scope  # type: ignore[assignment]
        client, started = self._find_client(request), time.perf_counter()
        defaults = _HEADERS_UNDER_TLS if request["scheme"] == "https" else _HEADERS

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._note(message["status"], started)
                message["headers"] = headers = [_with_charset(*pair) for pair in message["headers"]]
                present = {name.lower() for name, _ in headers}
                headers.extend(pair for pair in defaults.items() if pair[0] not in present)
            await send(message)

        if refusal := self._refusal(request, client):
            status, text = refusal
            await send_with_headers(
                {"type": "http.response.start", "status": status, "headers": []}
            )
            await send({"type": "http.response.body", "body": text, "more_body": False})
            return
        host = _header(request, b"host").lower()
        named = self._administration_host in ("", host, host.rpartition(":")[0])
        request[MAY_ADMINISTER] = named and (
            not self._administrators or _within(client, self._administrators)
        )
        request[MAY_MEASURE] = _within(client, self._measurers)
        await self._app(scope, receive, send_with_headers)

    def _find_client(self, request: dict[str, Any]) -> _Address | None:
        """The nearest address that is no proxy of ours. What others claim to forward is ignored."""
        client = _address(request["client"][0]) if request.get("client") else None
        if _within(client, self._proxies):
            if scheme := _header(request, b"x-forwarded-proto").rpartition(",")[2].strip():
                request["scheme"] = "https" if scheme.lower() == "https" else "http"
            forwarded = list(filter(str.strip, _header(request, b"x-forwarded-for").split(",")))
            while forwarded and _within(client, self._proxies):
                client = _address(forwarded.pop())
            request["client"] = ("unknown", 0)
        if client:
            request["client"] = (str(client), 0)
        return client

    def _refusal(
        self, request: dict[str, Any], client: _Address | None
    ) -> tuple[int, bytes] | None:
        if self._allowed and not _within(client, self._allowed):
            log_warning("a request came from an address that is not allowed")
            return 403, b"This address has no access.\n"
        if request.get("method") not in _METHODS and not self._takes_any_method(request["path"]):
            return 405, b"This method is not supported.\n"
        # The cookie header may carry other applications' cookies; ours is checked on its own.
        if any(
            value.translate(None, _PRINTABLE)
            for name, value in request["headers"]
            if name != b"cookie"
        ):
            return 400, b"A header holds more than printable ASCII.\n"
        return None


def _header(request: dict[str, Any], wanted: bytes) -> str:
    return ",".join(value.decode("latin-1") for name, value in request["headers"] if name == wanted)


def _with_charset(name: bytes, value: bytes) -> tuple[bytes, bytes]:
    textual = name.lower() == b"content-type" and value.endswith((b"+xml", b"javascript"))
    return name, value + b"; charset=utf-8" if textual else value
