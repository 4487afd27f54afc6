"""Checking a password at an LDAP server or Active Directory, over verified TLS alone."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import ldap3
from ldap3.core.exceptions import LDAPException
from ldap3.utils.conv import escape_filter_chars

from muniment.sdk import Unavailable
from muniment.sdk.signing_in import OutsideUser
from muniment_directory.settings import LDAP_URL, Settings

SOURCE = "directory.ldap"
SECONDS = 10
_IDS, _NAMES = ("objectGUID", "entryUUID"), ("sAMAccountName", "uid")
_ASKED = (*_IDS, *_NAMES, "displayName", "cn", "mail", "memberOf")
_SUCCESS, _SIZE_LIMIT, _INVALID_CREDENTIALS = 0, 4, 49


class _Tls(ldap3.Tls):  # type: ignore[misc]
    """The standard library checks chain and name; ldap3's own way checks neither by default."""

    def __init__(self, context: ssl.SSLContext) -> None:
        super().__init__()
        self._context = context

    def wrap_socket(self, connection: Any, do_handshake: bool = False) -> None:
        connection.socket = self._context.wrap_socket(
            connection.socket, server_hostname=connection.server.host
        )


def _failed(cause: object) -> Unavailable:
    return Unavailable("The directory failed: %(cause)s", cause=cause)


@contextmanager
def _connected(settings: Settings, user: str, password: str) -> Iterator[Any]:
    """Not yet bound. No referral is followed: it would take the password to another server."""
    if not (url := LDAP_URL.fullmatch(settings.ldap_url)):
        raise _failed(settings.ldap_url)
    at_once = url["scheme"] == "ldaps"
    port = int(url["port"] or (636 if at_once else 389))
    server = ldap3.Server(
        url["host"],
        port,
        at_once,
        get_info=ldap3.NONE,
        tls=_Tls(settings.tls()),
        connect_timeout=SECONDS,
    )
    connection = ldap3.Connection(
        server,
        user or None,
        password.encode() or None,
        auto_referrals=False,
        check_names=False,
        receive_timeout=SECONDS,
        read_only=True,
    )
    try:
        connection.open(read_server_info=False)
        if not (at_once or connection.start_tls(read_server_info=False)):
            raise _failed("StartTLS")
        yield connection
    except LDAPException as error:
        raise _failed(connection.last_error or type(error).__name__) from None
    finally:
        with suppress(LDAPException, OSError):
            connection.unbind()


@contextmanager
def looking_up(settings: Settings) -> Iterator[Any]:
    with _connected(settings, settings.ldap_user, settings.ldap_password) as connection:
        if not connection.bind(read_server_info=False):
            raise _failed(f"{settings.ldap_user}: {connection.result['description']}")
        yield connection


def search(connection: Any, base: str, query: str, *asked: str, **options: Any) -> list[Any]:
    connection.search(base, query, attributes=list(asked), **options)
    if connection.result["result"] not in (_SUCCESS, _SIZE_LIMIT):
        raise _failed(connection.result["description"])
    return [one for one in connection.response if one["type"] == "searchResEntry"]


def _values(entry: Any, *names: str) -> list[bytes]:
    return [value for name in names for value in entry["raw_attributes"].get(name) or ()]


def _text(entry: Any, *names: str) -> str:
    return next(iter(_values(entry, *names)), b"").decode(errors="replace")


def check_password(settings: Settings, name: str, password: str) -> OutsideUser | None:
    # With an empty password a server answers a bind with success, as an anonymous one.
    if not (settings.ldap_url and password and 0 < len(name := name.strip()) <= 256):
        return None
    query = settings.ldap_filter.replace("{name}", escape_filter_chars(name))
    with looking_up(settings) as connection:
        found = search(connection, settings.ldap_base, query, *_ASKED, size_limit=2)
        if len(found) != 1:
            return None
        entry, member = found[0], escape_filter_chars(found[0]["dn"])
        listing = search(
            connection, settings.ldap_base, f"(|(member={member})(uniqueMember={member}))", "1.1"
        )
    with _connected(settings, entry["dn"], password) as connection:
        if not connection.bind(read_server_info=False):
            if connection.result["result"] == _INVALID_CREDENTIALS:
                return None
            raise _failed(connection.result["description"])
    if not (ids := _values(entry, *_IDS)):
        raise _failed(" / ".join(_IDS))
    groups = [
        *(one.decode(errors="replace") for one in _values(entry, "memberOf")),
        *(one["dn"] for one in listing),
    ]
    return OutsideUser(
        SOURCE,
        ids[0].hex(),
        _text(entry, *_NAMES) or name,
        _text(entry, "displayName", "cn"),
        _text(entry, "mail"),
        settings.roles_for(groups),
    )
