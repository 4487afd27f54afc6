"""Microsoft Office, OpenDocument and ZIP."""

import io
import re
import zipfile
from functools import partial

from muniment.sdk.text import NeedsPassword, Reading, decode_as
from muniment_search.extraction.plain import without_tags

_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_OLE_STREAMS = {"WordDocument": "doc", "Workbook": "xls", "PowerPoint Document": "ppt"}
_ZIP_FOLDERS = {"word": "docx", "xl": "xlsx", "ppt": "pptx"}


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file:
        return file.read(member.file_size)  # No more than it says, whatever it unpacks to.


def _by_library(data: bytes, form: str) -> str:
    import office_oxide

    try:
        return office_oxide.Document.from_bytes(data, form).plain_text()  # type: ignore[arg-type]
    except office_oxide.OfficeOxideError as error:
        if re.search("password|encrypt", str(error), re.IGNORECASE):
            raise NeedsPassword from None
        raise


def ole_text(data: bytes, reading: Reading) -> str:
    """The formats from before 2007. A later file with a password looks like one too."""
    import olefile

    with olefile.OleFileIO(io.BytesIO(data)) as container:
        if container.exists("EncryptedPackage"):
            raise NeedsPassword
        forms = [form for stream, form in _OLE_STREAMS.items() if container.exists(stream)]
    return _by_library(data, forms[0]) if forms else ""


def ooxml_text(data: bytes, reading: Reading) -> str:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        reading.unpacks(sum(member.file_size for member in archive.infolist()))
        folders = {name.partition("/")[0] for name in archive.namelist()}
    return _by_library(data, next(form for name, form in _ZIP_FOLDERS.items() if name in folders))


def odf_text(data: bytes, reading: Reading) -> str:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [
            member
            for member in archive.infolist()
            if member.filename.endswith(("content.xml", "styles.xml", "META-INF/manifest.xml"))
        ]
        reading.unpacks(sum(member.file_size for member in members))
        parts = {member.filename: _member(archive, member) for member in members}
    if b"encryption-data" in parts.pop("META-INF/manifest.xml", b""):
        raise NeedsPassword
    return " ".join(without_tags(parts[name].decode(errors="replace")) for name in sorted(parts))


def zip_text(data: bytes, reading: Reading) -> str:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [
            member
            for member in archive.infolist()
            if not (member.is_dir() or member.filename.startswith("__MACOSX/"))
        ]
        if members and all(member.flag_bits & _ENCRYPTED for member in members):
            raise NeedsPassword
        return " ".join(
            reading.part(_name(member), partial(_member, archive, member), member.file_size)
            for member in members
        )


def _name(member: zipfile.ZipInfo) -> str:
    if member.flag_bits & _UTF8_NAME:
        return member.filename
    return decode_as(member.filename.encode("cp437", "replace"), "cp850")
