"""Sending mail, and ways to send a text message."""

from collections.abc import Callable
from dataclasses import dataclass, field

from muniment.mail.notices import send_notice
from muniment.mail.sending import Attachment, Letter
from muniment.mail.sending import send as send_mail
from muniment.mail.settings import Security, checked_address, checked_certificate, checked_host

__all__ = [
    "Attachment",
    "Letter",
    "Security",
    "Sms",
    "SmsFailed",
    "SmsGateway",
    "checked_address",
    "checked_certificate",
    "checked_host",
    "send_mail",
    "send_notice",
]


@dataclass(frozen=True)
class Sms:
    """One text message, with the administrator's settings for the gateway."""

    url: str
    account: str
    secret: str = field(repr=False)
    sender: str
    number: str = field(repr=False)
    """As `+31612345678`."""
    text: str = field(repr=False)
    valid_seconds: int


class SmsFailed(Exception):
    """Raised by a gateway. Its text is logged, so give a status or a code and never the message."""


@dataclass(frozen=True)
class SmsGateway:
    """A way to send text messages, for the hook `sms_gateways`."""

    name: str
    label: str
    url: str
    """Where it is, unless the administrator gives another address."""
    send: Callable[[Sms], None]
    """It returns once the gateway has accepted the message, or raises `SmsFailed`."""
