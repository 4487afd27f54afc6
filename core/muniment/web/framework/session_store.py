"""Litestar's server-side state on our database, and the CSRF token that belongs to its cookie."""

import hmac
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import msgspec
from anyio import to_thread
from litestar.connection import ASGIConnection
from litestar.datastructures import Cookie, MutableScopeHeaders
from litestar.middleware.session.server_side import (
    ServerSideSessionBackend,
    ServerSideSessionConfig,
)
from litestar.types import Message, ScopeSession

from muniment.accounts import sessions
from muniment.kernel.installation import Installation

_Connection = ASGIConnection[Any, Any, Any, Any]
_COOKIE, _LOADED = "muniment.cookie", "muniment.loaded_state"


def csrf_token(installation: Installation, cookie: str) -> str:
    return installation.vault.digest("csrf", cookie).hex()


def csrf_matches(expected: str, given: str) -> bool:
    return hmac.compare_digest(expected.encode(), given.encode("utf-8", "replace"))


def load_state(installation: Installation, connection: _Connection) -> dict[str, Any]:
    """Fill the connection's state. A page does this in its own thread and transaction."""
    cookie = connection.state[_COOKIE]
    if stored := cookie and sessions.load_state(installation, cookie):
        connection.session.update(msgspec.json.decode(stored))
        connection.state[_LOADED] = msgspec.json.decode(stored)
    return connection.session


class _Backend(ServerSideSessionBackend):
    """Differs from Litestar's in three ways: it reads only when asked, it writes only on change,
    and each proof of identity gives a new cookie, so that one planted beforehand is worthless."""

    config: "SessionConfig"

    async def load_from_connection(self, connection: _Connection) -> dict[str, Any]:
        connection.state[_COOKIE] = connection.cookies.get(self.config.key)
        connection.state[_LOADED] = {}
        return {}

    async def store_in_message(
        self, scope_session: ScopeSession, message: Message, connection: _Connection
    ) -> None:
        state = scope_session if isinstance(scope_session, dict) else {}
        loaded, cookie = connection.state[_LOADED], self.get_session_id(connection)
        installation = self.config.installation
        same = state.get("sign_in") == loaded.get("sign_in")
        earlier = cookie if same else None
        if not same:
            await to_thread.run_sync(sessions.end_session, installation, cookie)
        if not same or state.get("proved_at") != loaded.get("proved_at"):
            cookie = self.generate_session_id()
        if state and state != loaded:
            data = msgspec.json.encode(state)
            await to_thread.run_sync(
                partial(
                    sessions.save_state,
                    installation,
                    cookie,
                    state["account"],
                    data,
                    earlier=earlier,
                )
            )
        if cookie != connection.cookies.get(self.config.key):
            secure = connection.scope["scheme"] == "https"
            header = Cookie(self.config.key, value=cookie, httponly=True, secure=secure)
            MutableScopeHeaders.from_message(message).add("set-cookie", header.to_header(header=""))


@dataclass
class SessionConfig(ServerSideSessionConfig):
    installation: Installation = field(kw_only=True)

    _backend_class = _Backend
