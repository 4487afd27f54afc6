"""EML and MHT, with what the standard library leaves undecoded."""

import binascii
import email
import html
import mimetypes
import re
from contextlib import suppress
from email.errors import HeaderParseError
from email.header import decode_header
from email.message import Message
from email.parser import BytesHeaderParser
from email.utils import getaddresses, parsedate_to_datetime
from typing import NamedTuple

from muniment.base.text import clean_line, clean_text
from muniment.formats.mail.message import MailAttachment, MailMessage, message_file_name
from muniment.formats.text_encodings import decode_as

_MESSAGES = ("message/rfc822", "message/global")
_SIGNATURES = re.compile(r"application/(x-)?(pkcs7|pgp)-signature")
_BODIES = ("text/plain", "text/html", "text/enriched")
_REPORTS = ("message/delivery-status", "message/disposition-notification", "text/rfc822-headers")
_UUENCODED = re.compile(r"^begin [0-7]{3} (.+)\n((?:[ -`]*\r?\n)+)end\b", re.MULTILINE)
_PGP = re.compile(r"^-----BEGIN PGP MESSAGE-----.*?(^-----END PGP MESSAGE-----|\Z)", re.M | re.S)


def decoded_header(value: str) -> str:
    """Decode a mail header, in any character set or a wrongly named one."""
    text = clean_text(value)
    with suppress(HeaderParseError, UnicodeError):
        return "".join(
            part
            if isinstance(part, str)
            else decode_as(part, charset)
            if charset
            else part.decode("raw-unicode-escape")
            for part, charset in decode_header(text)
        )
    return text


def _values(message: Message, *names: str) -> list[str]:
    """Unfolded. Raw 8-bit text is still escaped."""
    found = (value for name, value in message.raw_items() if name.lower() in names)
    return [re.sub(r"\r?\n[ \t]+", " ", value) for value in found]


def _readable(value: str) -> str:
    return clean_line(decoded_header(value))


def _header(message: Message, name: str) -> str:
    return _readable("".join(_values(message, name)[:1]))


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


def _with_headers(message: Message) -> MailMessage:
    return MailMessage(
        _header(message, "subject"),
        _people(message, "from") or _people(message, "sender"),
        _people(message, "to"),
        _people(message, "cc", "bcc"),
        _sent(message),
    )


def read_headers(data: bytes) -> MailMessage:
    """Read only the headers of an EML file. It needs no worker process, and does not authorize."""
    head = re.split(rb"\r?\n\r?\n", _without_lead(data), maxsplit=1)[0]
    return _with_headers(BytesHeaderParser().parsebytes(head))


def _without_lead(data: bytes) -> bytes:
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        data = data.decode("utf-16", "replace").encode()
    return data.removeprefix(b"\xef\xbb\xbf").lstrip()


def _file_name(part: Message) -> str:
    """The standard library turns raw 8-bit text in a header into question marks."""
    plain = Message()
    for name, value in part.raw_items():
        if name.lower() in ("content-type", "content-disposition"):
            plain[name] = clean_line(value)
    return _readable(plain.get_filename() or "")


class _Part(Message):
    """Keeps an attached message as it came. Parsed, it could not be written back byte for byte."""

    def set_raw(self, name: str, value: str) -> None:
        # With a space or a comment after it, the standard library would not know the encoding.
        if name.lower() == "content-transfer-encoding":
            value = "".join(re.findall(r"[\w-]+", value)[:1])
        super().set_raw(name, value)

    def get_content_maintype(self) -> str:
        main = super().get_content_maintype()
        return "application" if main == "message" else main

    def get_content_type(self) -> str:
        kind = super().get_content_type()
        return "text/rfc822-headers" if kind in _REPORTS else kind


class _Body(NamedTuple):
    text: str
    html: str


def _bodies(part: Message, mail: MailMessage, *, related: bool = False) -> list[_Body]:
    """What there is to read in this part. Files are added to `mail`."""
    kind, payload = part.get_content_type(), part.get_payload()
    if kind == "multipart/encrypted":
        mail.encrypted = True
        return []
    if not isinstance(payload, list):
        return _leaf(part, mail, related)
    inner = [child for child in payload if isinstance(child, Message)]
    if kind == "multipart/signed":
        inner = [child for child in inner if not _SIGNATURES.match(child.get_content_type())]
    found = [
        _bodies(child, mail, related=kind == "multipart/related" and number > 0)
        for number, child in enumerate(inner)
    ]
    if kind != "multipart/alternative":
        return [body for bodies in found for body in bodies]
    joined = [_joined(bodies) for bodies in found]
    texts, pages = [body.text for body in joined], [body.html for body in joined]
    return [_Body(max(texts, key=len, default=""), max(pages, key=len, default=""))]


def _joined(bodies: list[_Body]) -> _Body:
    text = "\n\n".join(body.text for body in bodies if body.text.strip())
    if not any(body.html for body in bodies):
        return _Body(text, "")
    pages = (
        body.html or f"<pre>{html.escape(body.text)}</pre>"
        for body in bodies
        if body.html or body.text.strip()
    )
    return _Body(text, "\n".join(pages))


def _leaf(part: Message, mail: MailMessage, related: bool) -> list[_Body]:
    kind, name, data = part.get_content_type(), _file_name(part), part.get_payload(decode=True)
    if not isinstance(data, bytes):
        return []
    is_attached = part.get_content_disposition() == "attachment"
    is_text = kind in (*_BODIES, *_REPORTS) or kind.startswith("multipart/")
    if is_text and not (name or is_attached or related):
        return [_body(kind, data, part.get_content_charset(), mail)]
    address = _header(part, "content-location")
    content_id = _header(part, "content-id").strip("<>") or address
    if kind in _MESSAGES and not name:
        name = message_file_name(read_headers(data).subject)
    name = name or re.split("[?#]", address)[0].replace("\\", "/").rpartition("/")[2]
    inline = related or (bool(content_id) and kind.startswith("image/") and not is_attached)
    name = name or f"attachment{mimetypes.guess_extension(kind) or ''}"
    mail.attachments.append(MailAttachment(name, data, content_id, inline))
    return []


def _body(kind: str, data: bytes, charset: str | None, mail: MailMessage) -> _Body:
    if kind == "text/html":
        declared = re.search(rb"""charset\s*=\s*["']?([\w-]+)""", data[:2048], re.IGNORECASE)
        return _Body("", decode_as(data, charset, declared[1].decode() if declared else None))
    text, hidden = _PGP.subn("", decode_as(data, charset))
    mail.encrypted |= bool(hidden)

    def detached(found: re.Match[str]) -> str:
        try:
            content = b"".join(map(binascii.a2b_uu, found[2].splitlines()))
        except ValueError:
            return found[0]
        mail.attachments.append(MailAttachment(clean_line(found[1]), content))
        return ""

    return _Body(_UUENCODED.sub(detached, text), "")


def read_mime(data: bytes) -> MailMessage:
    """What is signed opaquely, or wrapped in a winmail.dat, is still an attachment here."""
    parsed = email.message_from_bytes(_without_lead(data), _Part)
    mail = _with_headers(parsed)
    mail.text, mail.html = _joined(_bodies(parsed, mail))
    return mail
