"""One way to list the files in a file, so that search, intake and the viewer count them alike."""

import re

from muniment.formats import cms
from muniment.formats.file_types import CMS, MBOX, PDF, SEVEN_ZIP, TAR, XML, ZIP
from muniment.formats.mail.message import MailMessage, message_file_name
from muniment.formats.mail.reader import MESSAGE_TYPES, read_message
from muniment.formats.packed import archives, documents
from muniment.formats.packed.packed_file import PackedFile, in_memory

_SEPARATOR = re.compile(rb"^From \S+ [^\n]*\d:\d\d[^\n]*\n(?=[!-9;-~]+:)", re.MULTILINE)
_QUOTED_FROM = re.compile(rb"^>(>*From )", re.MULTILINE)


def _mbox_files(data: bytes) -> list[PackedFile]:
    from muniment.formats.mail.mime import read_headers

    found = []
    for raw in _SEPARATOR.split(data.removeprefix(b"\xef\xbb\xbf")):
        if raw.strip():
            message = _QUOTED_FROM.sub(rb"\1", raw)
            if message.endswith((b"\n\n", b"\n\r\n")):  # The empty line belongs to the separator.
                message = message[:-1].removesuffix(b"\r")
            found.append(in_memory(message_file_name(read_headers(message).subject), message))
    return found


def _signed_files(data: bytes) -> list[PackedFile]:
    content = cms.signed_content(data)
    return [in_memory("file", content)] if content else []


_READERS = {
    ZIP: archives.zip_files,
    SEVEN_ZIP: archives.seven_zip_files,
    TAR: archives.tar_files,
    MBOX: _mbox_files,
    CMS: _signed_files,
    PDF: documents.pdf_files,
    XML: documents.xml_files,
}
PACKED_TYPES = frozenset({*_READERS, *archives.COMPRESSORS, *MESSAGE_TYPES})
"""The media types in which `packed_files` can find files."""


def attached_files(message: MailMessage) -> list[PackedFile]:
    """Return what `packed_files` would, of a message that you have read. Does not authorize."""
    return [in_memory(file.name, file.data, inline=file.inline) for file in message.attachments]


def packed_files(data: bytes, media_type: str) -> list[PackedFile]:
    """List the files in an archive, a mailbox, a message, a PDF or XML. For a worker process.

    The order is always the same, so a position names a file. It raises `NeedsPassword` if even
    the list is encrypted, and others if the file is damaged. Does not authorize.
    """
    data = bytes(data)
    if media_type in MESSAGE_TYPES:
        return attached_files(read_message(data, media_type))
    if media_type in archives.COMPRESSORS:
        return archives.compressed_files(data, media_type)
    return _READERS[media_type](data) if media_type in _READERS else []
