"""The names in a ZIP, which Windows writes in its own code page without saying which."""

import struct
import zipfile
import zlib
from collections.abc import Sequence

from muniment.formats.text_encodings import page_of_names

_UTF8_NAME, _UNICODE_PATH = 0x800, 0x7075


def _stated_name(member: zipfile.ZipInfo) -> str | None:
    if member.flag_bits & _UTF8_NAME:
        return member.filename
    raw, extra = member.orig_filename.encode("cp437", "replace"), member.extra
    while len(extra) >= 4:
        kind, size = struct.unpack("<HH", extra[:4])
        if kind == _UNICODE_PATH and extra[5:9] == zlib.crc32(raw).to_bytes(4, "little"):
            return extra[9 : 4 + size].decode(errors="replace")
        extra = extra[4 + size :]
    try:
        return raw.decode()  # Some tools write UTF-8 without saying so.
    except UnicodeDecodeError:
        return None


def member_names(members: Sequence[zipfile.ZipInfo]) -> list[str]:
    """With forward slashes. All the names together decide which code page it is."""
    stated = [_stated_name(member) for member in members]
    raw = [member.filename.encode("cp437", "replace") for member in members]
    unknown = [name for name, known in zip(raw, stated, strict=True) if known is None]
    page = page_of_names(unknown) if unknown else "cp437"
    return [
        (name.decode(page, "replace") if known is None else known).replace("\\", "/")
        for name, known in zip(raw, stated, strict=True)
    ]
