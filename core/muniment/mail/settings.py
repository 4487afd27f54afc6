"""How outgoing mail leaves, and to whom it may go."""

import ipaddress
import re
import ssl
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum

from muniment.access.permission_checks import require
from muniment.base.errors import Invalid, Problem, gathering, raise_any
from muniment.base.messages import N_
from muniment.base.text import DESCRIPTION_LENGTH, TITLE_LENGTH, checked_url, clean_line, within
from muniment.kernel.actor import Actor
from muniment.kernel.definitions import Definition, load_settings, store_settings
from muniment.kernel.permissions import MANAGE_SETTINGS
from muniment.kernel.unit_of_work import changing, reading

MOST_RECIPIENTS = 50
MOST_MEGABYTES = 100
_HOST = re.compile(r"(?!-)[a-z0-9-]{1,63}(?:\.(?!-)[a-z0-9-]{1,63})*")
# Without % and !, by which some servers would pass a message on to another domain.
_MAILBOX = re.compile(r"[A-Za-z0-9#$&'*+/=^_{|}~-]+(?:\.[A-Za-z0-9#$&'*+/=^_{|}~-]+)*")
_NAMED = re.compile(r'(?>(?:"[^"]{0,200}"|[^"<>,;@\n]){0,200})<([^<>]*)>')


class Security(StrEnum):
    """How the connection to a mail server is protected."""

    STARTTLS = "starttls"
    TLS = "tls"
    NONE = "none"


SECURITY_LABELS = {
    Security.STARTTLS: N_("STARTTLS, usually on port 587"),
    Security.TLS: N_("TLS from the start, usually on port 465"),
    Security.NONE: N_("None: only for a server on this machine"),
}


@dataclass(frozen=True, kw_only=True)
class MailSettings(Definition):
    KIND = "mail"

    host: str = ""
    """Without one, no mail can be sent."""
    port: int = 587
    security: Security = Security.STARTTLS
    certificate: str = ""
    """In PEM. If there is one, it is trusted instead of the system's authorities."""
    username: str = ""
    password: str = field(default="", repr=False)
    sender: str = ""
    domains: tuple[str, ...] = ()
    """If there are any, mail goes only to addresses in exactly these."""
    megabytes: int = 15
    """The largest attachment. On its way it grows by more than a third."""
    site: str = ""
    """The address at which people reach this installation, for the links in notices."""

    def tls(self) -> ssl.SSLContext:
        return ssl.create_default_context(cadata=self.certificate or None)


def get_mail_settings(actor: Actor) -> MailSettings:
    """Without the password."""
    with reading(actor) as work:
        require(work, MANAGE_SETTINGS)
        return replace(load_settings(work, MailSettings), password="")


def save_mail_settings(actor: Actor, wanted: MailSettings) -> MailSettings:
    """Without a password the stored one is kept, unless it would go another way than before."""
    with changing(actor) as work:
        require(work, MANAGE_SETTINGS)
        before, checked = load_settings(work, MailSettings), _checked(wanted)
        if not checked.username:
            checked = replace(checked, password="")
        elif not checked.password:
            route = ("host", "port", "security", "certificate", "username")
            if any(getattr(before, name) != getattr(checked, name) for name in route):
                raise Invalid("Enter the password for this server.", field="password")
            checked = replace(checked, password=before.password)
        return replace(store_settings(work, checked, "password", "certificate"), password="")


def _checked(wanted: MailSettings) -> MailSettings:
    problems: list[Problem] = []
    host, sender, certificate, site, domains = "", "", "", "", list[str]()
    with gathering(problems):
        host = checked_host(clean_line(wanted.host), wanted.security)
    for name, most in (("port", 65535), ("megabytes", MOST_MEGABYTES)):
        with gathering(problems):
            if not 1 <= getattr(wanted, name) <= most:
                raise Invalid("Enter a whole number from 1 to %(most)s.", field=name, most=most)
    with gathering(problems):
        certificate = checked_certificate(wanted.certificate)
    with gathering(problems):
        site = checked_url(clean_line(wanted.site).rstrip("/"), "site")
    for name in ("username", "password"):
        with gathering(problems):
            text = within(getattr(wanted, name), TITLE_LENGTH, name)
            if not (text.isascii() and text.isprintable()):
                raise Invalid("Use only plain letters, digits and punctuation.", field=name)
    with gathering(problems):
        if wanted.host.strip() or wanted.sender.strip():
            sender = checked_address(clean_line(wanted.sender), "sender")
    with gathering(problems):
        for text in _entries(wanted.domains, "domains"):
            if not (domain := _domain(text.removeprefix("@"))):
                raise Invalid("%(name)s is not a domain name.", field="domains", name=text[:100])
            domains.append(domain)
    raise_any(problems)
    return replace(
        wanted,
        host=host,
        certificate=certificate,
        site=site,
        username=wanted.username.strip(),
        sender=sender,
        domains=tuple(dict.fromkeys(domains)),
    )


def checked_host(text: str, security: Security = Security.STARTTLS) -> str:
    """Return a host name or address, or raise `Invalid`. Only this machine may go without TLS."""
    if not text:
        return ""
    try:
        address = ipaddress.ip_address(text)
        host, is_local = str(address), address.is_loopback
    except ValueError:
        host = _domain(text)
        is_local = host == "localhost"
    if not host:
        raise Invalid("Enter only the server's name, such as smtp.example.org.", field="host")
    if security is Security.NONE and not is_local:
        raise Invalid("Mail to another machine must be encrypted.", field="security")
    return host


def checked_certificate(text: str) -> str:
    """Return the PEM certificate of an organisation's own authority, or raise `Invalid`.

    It may be empty.
    """
    if text := within(text.replace("\r\n", "\n").strip(), DESCRIPTION_LENGTH, "certificate"):
        try:
            ssl.create_default_context(cadata=text)
        except (ssl.SSLError, ValueError, TypeError):
            raise Invalid(
                "Paste the whole certificate, from its BEGIN line to its END line.",
                field="certificate",
            ) from None
    return text


def _entries(texts: Iterable[str], field: str) -> list[str]:
    text = _NAMED.sub(r" \1 ", within("\n".join(texts), DESCRIPTION_LENGTH, field))
    return clean_line(re.sub("[,;]", " ", text)).split()


def _domain(text: str) -> str:
    """In lower-case ASCII; empty if it is not a domain name."""
    try:
        name = text.encode("idna").decode().lower()
    except UnicodeError:
        return ""
    return name if len(name) <= 253 and _HOST.fullmatch(name) else ""


def checked_address(text: str, field: str) -> str:
    """Return a mail address in its usual form, or raise `Invalid` for `field`."""
    mailbox, _, rest = text.rpartition("@")
    if len(mailbox) <= 64 and _MAILBOX.fullmatch(mailbox) and "." in (domain := _domain(rest)):
        return f"{mailbox}@{domain}"
    if not text:
        raise Invalid("Enter an e-mail address.", field=field)
    raise Invalid("%(name)s is not an e-mail address.", field=field, name=text[:100])


def checked_recipients(settings: MailSettings, typed: Iterable[str]) -> tuple[str, ...]:
    """Bare addresses, from lists as people paste them: `Name <a@example.org>; b@example.org`."""
    entries = _entries(typed, "recipients") or [""]
    addresses = tuple(dict.fromkeys(checked_address(one, "recipients") for one in entries))
    if len(addresses) > MOST_RECIPIENTS:
        raise Invalid(
            "Send it to at most %(limit)s addresses.", field="recipients", limit=MOST_RECIPIENTS
        )
    for address in addresses:
        if settings.domains and address.rpartition("@")[2] not in settings.domains:
            raise Invalid(
                "Mail may not go to %(address)s. These domains are allowed: %(domains)s.",
                field="recipients",
                address=address,
                domains=", ".join(settings.domains),
            )
    return addresses
