"""Other applications that check, and may complete, the fields of a type before they are stored."""

import ipaddress
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from urllib.parse import urlsplit

import msgspec

from muniment.access.permission_checks import holds, require
from muniment.base.errors import Invalid, Unavailable, not_found
from muniment.base.operator_log import log_failure
from muniment.base.text import TITLE_LENGTH, within
from muniment.kernel import definitions
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import SETTINGS_CHANGED
from muniment.kernel.permissions import MANAGE_SETTINGS, MANAGE_TYPES
from muniment.kernel.unit_of_work import changing, reading

SECONDS = 10
_LARGEST_ANSWER = 1024**2


@dataclass(frozen=True, kw_only=True)
class Checker(definitions.Named):
    """Set up by an administrator, because field values are sent to it."""

    KIND = "checker"

    address: str
    token: str = field(default="", repr=False)


@dataclass(frozen=True)
class CheckerAnswer:
    problems: dict[str, str] = field(default_factory=dict)
    """A message for each field, by key, that is wrong."""
    fields: dict[str, str] = field(default_factory=dict)
    """Values for fields that were left empty."""


def list_checkers(actor: Actor) -> list[Checker]:
    """Without their tokens."""
    with reading(actor) as work:
        if not holds(work, MANAGE_TYPES):
            require(work, MANAGE_SETTINGS)
        return [replace(one, token="") for one in definitions.by_name(work, Checker)]


def save_checker(actor: Actor, wanted: Checker) -> Checker:
    """Without a token, the stored one is kept, as long as the address stays the same."""
    with changing(actor) as work:
        require(work, MANAGE_SETTINGS)
        before = definitions.load_all(work, Checker).get(wanted.id)
        if wanted.id and not before:
            raise not_found()
        address = _checked_address(wanted.address.strip())
        token = wanted.token.strip() or (
            before.token if before and before.address == address else ""
        )
        if not (token.isascii() and token.isprintable()):
            raise Invalid("Use only plain letters, digits and punctuation.", field="token")
        name = definitions.free_name(work, wanted)
        checked = replace(wanted, name=name, address=address, token=within(token, 4000, "token"))
        saved = definitions.store(work, checked)
        old = {"address": before.address} if before else None
        work.audit(SETTINGS_CHANGED, old=old, new={"name": name, "address": address})
    return saved


def _checked_address(address: str) -> str:
    try:
        parts = urlsplit(within(address, TITLE_LENGTH, "address"))
        host = parts.hostname or ""
        plain = address.isascii() and address.isprintable() and " " not in address
        if host and plain and parts.port != 0 and not parts.username:
            if parts.scheme == "https":
                return address
            if parts.scheme == "http" and (
                host == "localhost" or ipaddress.ip_address(host).is_loopback
            ):
                return address
    except ValueError:
        pass
    raise Invalid("Enter an address that starts with https://", field="address")


def ask(checker: Checker, type_name: str, values: Mapping[str, str]) -> CheckerAnswer:
    """Never call this inside a change. If no verdict comes, nothing may be stored."""
    import http.client

    parts = urlsplit(checker.address)
    connect = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
    headers = {"Content-Type": "application/json"}
    if checker.token:
        headers["Authorization"] = f"Bearer {checker.token}"
    path = f"{parts.path or '/'}?{parts.query}".rstrip("?")
    connection = connect(parts.netloc, timeout=SECONDS)
    try:
        body = msgspec.json.encode({"type": type_name, "fields": dict(values)})
        connection.request("POST", path, body, headers)
        answer = connection.getresponse()
        if answer.status == 200:
            return msgspec.json.decode(answer.read(_LARGEST_ANSWER), type=CheckerAnswer)
    except (OSError, UnicodeError, http.client.HTTPException, msgspec.MsgspecError) as error:
        log_failure("a field check got no answer", error)
    finally:
        connection.close()
    raise Unavailable(
        "%(name)s must check these fields but did not answer, so nothing was stored.",
        name=checker.name,
    )
