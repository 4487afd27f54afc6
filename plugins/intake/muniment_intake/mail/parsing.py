"""The headers and attachments of an EML or MSG file. For a worker process."""

import email
import mimetypes
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.message import Message
from email.utils import getaddresses, parsedate_to_datetime

from msgspec import Struct

from muniment.sdk.text import OutlookPart, clean_line, decoded_header, outlook_message

# Property numbers of [MS-OXPROPS].
_SUBJECT, _HEADERS, _SENT, _DELIVERED = "0037", "007D", "0039", "0E06"
_SENDER_NAME, _SENDER = ("0042", "0C1A"), ("5D02", "5D01", "0065", "0C1F")
_NAME, _ADDRESS, _KIND, _COPIED = "3001", ("39FE", "3003"), "0C15", (2, 3)
_BODY = "1000"


class Mail(Struct):
    subject: str
    senders: list[tuple[str, str]]
    """Each a full name and an address."""
    recipients: list[tuple[str, str]]
    copied: list[tuple[str, str]]
    sent: str
    """In ISO 8601, with the offset that the message has; or empty."""
    attachments: list[tuple[str, bytes]]


def _values(message: Message, *names: str) -> list[str]:
    """Unfolded. Raw 8-bit text is still escaped."""
    found = (value for name, value in message.raw_items() if name.lower() in names)
    return [re.sub(r"\r?\n[ \t]+", " ", value) for value in found]


def _readable(value: str) -> str:
    return clean_line(decoded_header(value))


def _people(message: Message, *names: str) -> list[tuple[str, str]]:
    """Split before decoding, since an encoded name may hold a comma."""
    found = []
    for value in _values(message, *names):
        pairs = [pair for pair in getaddresses([value]) if any(pair)]
        sound = pairs and all("@" in address for _, address in pairs)
        found += pairs if sound else [(value, "")] if value.strip() else []
    return [(_readable(name), _readable(address)) for name, address in found]


def _sent(message: Message) -> str:
    for value in _values(message, "date"):
        with suppress(ValueError, OverflowError):
            return parsedate_to_datetime(value).isoformat()
    return ""


def _file_name(part: Message) -> str:
    """The standard library turns raw 8-bit text in a header into question marks."""
    plain = Message()
    for name, value in part.raw_items():
        if name.lower() in ("content-type", "content-disposition"):
            plain[name] = clean_line(value)
    return _readable(plain.get_filename() or "")


def _attachments(part: Message, *, top: bool = False) -> Iterator[tuple[str, bytes]]:
    kind, name, payload = part.get_content_type(), _file_name(part), part.get_payload()
    if kind == "message/rfc822" and isinstance(payload, list) and not top:
        for inner in (one for one in payload if isinstance(one, Message)):
            subject = _readable("".join(_values(inner, "subject")[:1])).replace("/", "-")
            yield name or f"{subject or 'message'}.eml", inner.as_bytes()
    elif isinstance(payload, list):
        for inner in (one for one in payload if isinstance(one, Message)):
            yield from _attachments(inner)
    elif isinstance(data := part.get_payload(decode=True), bytes):
        is_text = kind in ("text/plain", "text/html", "text/enriched") or "multipart/" in kind
        if name or not is_text or part.get_content_disposition() == "attachment":
            yield name or f"attachment{mimetypes.guess_extension(kind) or ''}", data


def read_eml(data: bytes) -> Mail:
    message = email.message_from_bytes(data.removeprefix(b"\xef\xbb\xbf"))
    return Mail(
        _readable("".join(_values(message, "subject")[:1])),
        _people(message, "from") or _people(message, "sender"),
        _people(message, "to"),
        _people(message, "cc", "bcc"),
        _sent(message),
        list(_attachments(message, top=True)),
    )


def _outlook_person(name: str, *addresses: str) -> tuple[str, str]:
    """Exchange's own addresses, which start with /O=, tell a reader nothing."""
    address = next((one for one in addresses if "@" in one and one[0] != "/"), "")
    name = clean_line(name).strip("'\"")
    return "" if name == address else name, clean_line(address)


def _outlook_attachments(message: OutlookPart) -> Iterator[tuple[str, bytes]]:
    """A message inside one is no file of its own, so its text and attachments are taken."""
    for attachment in message.attachments:
        if inner := attachment.embedded:
            subject = clean_line(inner.text(_SUBJECT)).replace("/", "-") or "message"
            yield f"{subject}.txt", inner.text(_BODY).encode()
            yield from _outlook_attachments(inner)
        else:
            yield clean_line(attachment.name) or "attachment", attachment.data()


def read_msg(data: bytes) -> Mail:
    with outlook_message(data) as message:
        headers = read_eml(message.text(_HEADERS).encode())
        people = [
            (
                one.number(_KIND) in _COPIED,
                _outlook_person(one.text(_NAME), *map(one.text, _ADDRESS)),
            )
            for one in message.recipients
        ]
        known = (address for _, address in headers.senders)
        sender = _outlook_person(message.text(*_SENDER_NAME), *map(message.text, _SENDER), *known)
        sent = headers.sent
        if not sent and (ticks := message.number(_SENT) or message.number(_DELIVERED)):
            with suppress(OverflowError):
                moment = datetime(1601, 1, 1, tzinfo=UTC) + timedelta(seconds=ticks // 10**7)
                sent = moment.isoformat()
        return Mail(
            clean_line(message.text(_SUBJECT)) or headers.subject,
            [sender] if any(sender) else headers.senders,
            [one for copied, one in people if not copied] or headers.recipients,
            [one for copied, one in people if copied] or headers.copied,
            sent,
            list(_outlook_attachments(message)),
        )
