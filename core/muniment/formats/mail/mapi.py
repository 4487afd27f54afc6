"""A message from its MAPI properties, which both MSG and winmail.dat hold."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.header import Header
from email.message import EmailMessage
from email.utils import format_datetime, formataddr

from muniment.base.text import clean_line
from muniment.formats.file_types import UNKNOWN
from muniment.formats.mail.message import MailAttachment, MailMessage, message_file_name
from muniment.formats.mail.mime import read_headers
from muniment.formats.mail.outlook import OutlookPart
from muniment.formats.mail.tnef import TnefPart
from muniment.formats.rtf import html_in_rtf, rtf_to_text
from muniment.formats.text_encodings import decode_as

# Property numbers of [MS-OXPROPS].
_SUBJECT, _HEADERS, _SENT, _DELIVERED = "0037", "007D", "0039", "0E06"
_SENDER_NAME, _SENDER = ("0042", "0C1A"), ("5D02", "5D01", "0065", "0C1F")
_NAME, _ADDRESS, _KIND, _COPIED = "3001", ("39FE", "3003"), "0C15", (2, 3)
_SHOWN_TO, _SHOWN_COPIED = "0E04", "0E03"
_BODY, _HTML, _RTF, _INTERNET_CODE_PAGE = "1000", "1013", "1009", "3FDE"
_FILE_NAMES, _CONTENT_ID = ("3707", "3704", "3001"), "3712"
_ISO_PAGES = range(28591, 28606)
_DEEPEST = 10

_Part = OutlookPart | TnefPart


def _person(name: str, *addresses: str) -> tuple[str, str]:
    """Exchange's own addresses, which start with /O=, tell a reader nothing."""
    address = next((one for one in addresses if "@" in one and one[0] != "/"), "")
    name = clean_line(name).strip("'\"")
    return "" if name == address else name, clean_line(address)


def _shown_people(names: str) -> list[tuple[str, str]]:
    return [_person(name.strip(), name.strip()) for name in names.split(";") if name.strip()]


def _sent(message: _Part) -> str:
    if ticks := message.number(_SENT) or message.number(_DELIVERED):
        with suppress(OverflowError):
            moment = datetime(1601, 1, 1, tzinfo=UTC) + timedelta(seconds=ticks // 10**7)
            return moment.isoformat()
    return ""


def _with_headers(message: _Part) -> MailMessage:
    headers = read_headers(message.text(_HEADERS).encode())
    to: list[tuple[str, str]] = []
    copied: list[tuple[str, str]] = []
    for recipient in message.recipients:
        if any(person := _person(recipient.text(_NAME), *map(recipient.text, _ADDRESS))):
            (copied if recipient.number(_KIND) in _COPIED else to).append(person)
    known = (address for _, address in headers.senders)
    sender = _person(message.text(*_SENDER_NAME), *map(message.text, _SENDER), *known)
    return MailMessage(
        clean_line(message.text(_SUBJECT)) or headers.subject,
        [sender] if any(sender) else headers.senders,
        to or headers.recipients or _shown_people(message.text(_SHOWN_TO)),
        copied or headers.copied or _shown_people(message.text(_SHOWN_COPIED)),
        headers.sent or _sent(message),
    )


def _add_body(message: _Part, mail: MailMessage) -> None:
    mail.text, mail.html = message.text(_BODY), message.text(_HTML)
    if (page := message.number(_INTERNET_CODE_PAGE)) and (raw := message.data(_HTML)):
        encoding = f"iso-8859-{page - 28590}" if page in _ISO_PAGES else f"cp{page}"
        if b"\0" not in raw.rstrip(b"\0"):
            mail.html = decode_as(raw.rstrip(b"\0"), encoding)
    if mail.html or not (packed := message.data(_RTF)):
        return
    from compressed_rtf import decompress

    try:
        rtf = decompress(packed)
        mail.html = html_in_rtf(rtf)
        if not (mail.text.strip() or mail.html):
            mail.text = rtf_to_text(rtf)
    except Exception:  # The library raises nothing more precise.
        mail.damaged |= not mail.text.strip()


def from_properties(message: _Part, depth: int = 0) -> MailMessage:
    """What is signed is still an attachment here."""
    mail = _with_headers(message)
    mail.damaged = isinstance(message, TnefPart) and message.damaged
    _add_body(message, mail)
    for attachment in message.attachments:
        if (embedded := attachment.embedded) is None:
            name = clean_line(attachment.text(*_FILE_NAMES)) or "attachment"
            content_id = clean_line(attachment.text(_CONTENT_ID)).strip("<>")
            inline = bool(content_id) and f"cid:{content_id}" in mail.html
            mail.attachments.append(MailAttachment(name, attachment.data(), content_id, inline))
        elif depth < _DEEPEST:
            inner = from_properties(embedded, depth + 1)
            name = message_file_name(inner.subject)
            mail.attachments.append(MailAttachment(name, _as_eml(inner), rebuilt=True))
            mail.damaged |= inner.damaged
        else:
            mail.damaged = True
    return mail


def _addresses(people: list[tuple[str, str]]) -> str:
    return ", ".join(
        formataddr((name, address)) if address and address.isascii() else name or address
        for name, address in people
    )


def _as_eml(mail: MailMessage) -> bytes:
    """The same bytes each time."""
    message = EmailMessage()
    headers = {
        "From": _addresses(mail.senders),
        "To": _addresses(mail.recipients),
        "Cc": _addresses(mail.copied),
        "Date": format_datetime(datetime.fromisoformat(mail.sent)) if mail.sent else "",
    }
    message["Subject"] = mail.subject
    for name, value in headers.items():
        if value:
            message.set_raw(name, value if value.isascii() else Header(value, "utf-8").encode())
    message.set_content(mail.text, cte="base64")
    if mail.html:
        message.add_alternative(mail.html, "html", cte="base64")
    for file in mail.attachments:
        content_id = f"<{file.content_id}>" if file.inline else None
        message.add_attachment(file.data, *UNKNOWN.split("/"), filename=file.name, cid=content_id)
    for number, part in enumerate(message.walk()):
        if part.is_multipart():
            part.set_boundary(f"=-part-{number}-=")
    return message.as_bytes()
