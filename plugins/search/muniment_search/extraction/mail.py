"""E-mail as EML and as Outlook's MSG, with their attachments."""

import email
from collections.abc import Iterator
from email.message import Message
from functools import partial

from muniment.sdk.text import (
    OutlookPart,
    Reading,
    decode_as,
    decoded_header,
    outlook_message,
)
from muniment_search.extraction.plain import rtf_text, without_tags

_HEADERS = ("subject", "from", "to", "cc")
# Property numbers of [MS-OXPROPS].
_ADDRESSING = ("0037", "0C1A", "0C1F", "5D01", "0E04", "0E03")
_RECIPIENT = ("3003", "39FE")
_BODY, _HTML, _RTF = "1000", "1013", "1009"


def eml_text(data: bytes, reading: Reading) -> str:
    message = email.message_from_bytes(data.removeprefix(b"\xef\xbb\xbf"))
    return " ".join(_message_parts(message, reading))


def _message_parts(message: Message, reading: Reading) -> Iterator[str]:
    for part in message.walk():
        yield from (
            decoded_header(value) for name, value in part.raw_items() if name.lower() in _HEADERS
        )
        if part.is_multipart() or not isinstance(data := part.get_payload(decode=True), bytes):
            continue
        name, kind = decoded_header(str(part.get_filename() or "")), part.get_content_type()
        if kind in ("text/plain", "text/html") or kind.startswith("multipart/"):
            text = decode_as(data, part.get_content_charset())
            yield f"{name} {without_tags(text) if kind == 'text/html' else text}"
        else:
            yield reading.part(name, partial(bytes, data))


def msg_text(data: bytes, reading: Reading) -> str:
    with outlook_message(data) as message:
        return " ".join(_outlook_parts(message, reading))


def _outlook_parts(message: OutlookPart, reading: Reading) -> Iterator[str]:
    yield from map(message.text, _ADDRESSING)
    yield message.text(_BODY) or without_tags(message.text(_HTML)) or _rtf(message, reading)
    for recipient in message.recipients:
        yield from map(recipient.text, _RECIPIENT)
    for attachment in message.attachments:
        if embedded := attachment.embedded:
            yield from _outlook_parts(embedded, reading)
        else:
            yield reading.part(attachment.name, attachment.data)


def _rtf(message: OutlookPart, reading: Reading) -> str:
    from compressed_rtf import decompress

    packed = message.data(_RTF)
    return rtf_text(decompress(packed), reading) if packed else ""
