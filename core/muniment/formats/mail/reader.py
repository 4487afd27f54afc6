"""One reader for every format of mail. It takes off signatures and winmail.dat."""

import re
from collections.abc import Iterator

from msgspec.structs import replace

from muniment.formats import cms
from muniment.formats.file_types import EML, MHT, MSG, TNEF
from muniment.formats.mail.message import MailAttachment, MailMessage, take_content
from muniment.formats.unreadable import NeedsPassword

MESSAGE_TYPES = frozenset({EML, MSG, MHT, TNEF})
"""The media types that `read_message` reads."""
_MOST_WRAPPINGS = 8
_OLE = b"\xd0\xcf\x11\xe0"
_RIGHTS_MANAGED = b"\x76\xe8\x04\x60\xc4\x11\xe3\x86"
_MIME_HEADER = re.compile(rb"^content-type:", re.IGNORECASE | re.MULTILINE)
_MULTIPART_SIGNED = re.compile(rb"^content-type:\s*multipart/signed", re.IGNORECASE | re.MULTILINE)


def read_message(data: bytes, media_type: str = EML) -> MailMessage:
    """Read an EML, MSG or MHT file, or a winmail.dat. Call it in a worker process.

    What S/MIME or a winmail.dat wraps is given as the message's own; no signature is checked. It
    raises if the file is damaged beyond reading. Does not authorize.
    """
    return _read(bytes(data), 0)  # The content tells the format more surely than `media_type`.


def read_for_filing(data: bytes) -> MailMessage:
    """Read a message's headers, and the files that are filed with it. For a worker process.

    A message that Outlook embedded is no file, so its text and its attachments are taken instead.
    Does not authorize.
    """
    mail = read_message(data)
    return replace(mail, text="", html="", attachments=list(_files(mail)))


def _files(mail: MailMessage) -> Iterator[MailAttachment]:
    for attachment in mail.attachments:
        if attachment.rebuilt:
            inner = read_message(attachment.data)
            name = f"{attachment.name.removesuffix('.eml')}.txt"
            yield MailAttachment(name, inner.text.encode())
            yield from _files(inner)
        else:
            yield attachment


def _read(data: bytes, depth: int) -> MailMessage:
    # The standard library's mail package is slow to import.
    from muniment.formats.mail import mapi, mime, outlook, tnef

    if data.startswith(_OLE):
        with outlook.outlook_message(data) as message:
            mail = mapi.from_properties(message)
    elif data.startswith(tnef.SIGNATURE):
        mail = mapi.from_properties(tnef.read_tnef(data))
    else:
        mail = mime.read_mime(data)
    attachments, mail.attachments = mail.attachments, []
    for attachment in attachments:
        try:
            wrapped = _wrapped(attachment) if depth < _MOST_WRAPPINGS else None
        except NeedsPassword:
            mail.encrypted = True
            continue
        if wrapped is None:
            mail.attachments.append(attachment)
        else:
            take_content(mail, _read(wrapped, depth + 1))
    return mail


def _wrapped(attachment: MailAttachment) -> bytes | None:
    """The content of the message, if this is a wrapping and no file of its own."""
    from muniment.formats.mail import tnef

    data, name = attachment.data, attachment.name.lower()
    if data.startswith(tnef.SIGNATURE):
        return data
    if data.startswith(_RIGHTS_MANAGED):
        raise NeedsPassword
    if not cms.is_cms(data):
        # Outlook keeps a clear-signed message's content whole, as its one attachment.
        is_whole = name == "smime.p7m" and _MULTIPART_SIGNED.search(_head(data))
        return data if is_whole or _is_content(data, _MULTIPART_SIGNED) else None
    is_own = name.partition(".")[0] in ("smime", "attachment")
    try:
        content = cms.signed_content(data)
    except NeedsPassword:
        if is_own:
            raise
        return None
    except ValueError:
        return None
    is_wrapped = (
        _MIME_HEADER.search(_head(content)) if is_own else _is_content(content, _MIME_HEADER)
    )
    return content if is_wrapped else None


def _is_content(data: bytes, header: re.Pattern[bytes]) -> bool:
    """It starts as a MIME part does, and is no whole message."""
    head = _head(data)
    is_part = re.match(rb"(?i)content-|mime-version", head) and header.search(head)
    return bool(is_part) and not re.search(rb"(?im)^(from|subject):", head)


def _head(data: bytes) -> bytes:
    return re.split(rb"\r?\n\r?\n", data[: 64 * 1024], maxsplit=1)[0]
