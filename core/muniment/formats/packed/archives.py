"""ZIP, 7z and tar, and a file that is compressed by itself."""

import io
import zipfile
from functools import cache, partial
from importlib import import_module
from typing import Any

from muniment.base.text import clean_line
from muniment.formats.folder_or_zip import is_clutter
from muniment.formats.packed.packed_file import LARGEST_BYTES, PackedFile, in_memory
from muniment.formats.text_encodings import decode_as
from muniment.formats.unreadable import NeedsPassword, UnpacksTooLarge
from muniment.formats.zip_names import member_names

COMPRESSORS = {"application/gzip": "gzip", "application/x-bzip2": "bz2", "application/x-xz": "lzma"}
_ENCRYPTED, _DEFLATE64 = 0x1, 9
_GZIP_EXTRA, _GZIP_NAME = 0x4, 0x8


def zip_files(data: bytes) -> list[PackedFile]:
    archive = zipfile.ZipFile(io.BytesIO(data))

    def unpack(member: zipfile.ZipInfo) -> bytes:
        if member.flag_bits & _ENCRYPTED:
            raise NeedsPassword
        if member.compress_type == _DEFLATE64:
            return _inflated64(data, member)
        with archive.open(member) as file:
            return file.read(member.file_size)  # No more than it says, whatever it unpacks to.

    members = archive.infolist()
    return [
        PackedFile(clean_line(name), member.file_size, partial(unpack, member))
        for name, member in zip(member_names(members), members, strict=True)
        if not (name.endswith("/") or is_clutter(name))
    ]


def _inflated64(data: bytes, member: zipfile.ZipInfo) -> bytes:
    """Windows packs large files so, and the standard library cannot unpack them."""
    from inflate64 import Inflater

    lengths = (member.header_offset + 26, member.header_offset + 28)
    start = lengths[1] + 2 + sum(int.from_bytes(data[at : at + 2], "little") for at in lengths)
    end, inflater, content = start + member.compress_size, Inflater(), bytearray()
    for at in range(start, end, 4096):
        content += inflater.inflate(data[at : min(at + 4096, end)])
        if len(content) > member.file_size:
            raise zipfile.BadZipFile
    return bytes(content)


def seven_zip_files(data: bytes) -> list[PackedFile]:
    import py7zr
    from py7zr.io import BytesIOFactory

    try:
        with py7zr.SevenZipFile(io.BytesIO(data)) as archive:
            locked = archive.needs_password()
            sizes = {one.filename: one.uncompressed for one in archive.list() if one.is_file}
    except py7zr.PasswordRequired:
        raise NeedsPassword from None

    @cache
    def unpacked(only: str | None) -> dict[str, Any]:
        with py7zr.SevenZipFile(io.BytesIO(data)) as archive:
            factory = BytesIOFactory(LARGEST_BYTES)
            archive.extract(targets=[only] if only else None, factory=factory)
        return factory.products

    def unpack(name: str) -> bytes:
        if locked:
            raise NeedsPassword
        if not sizes[name]:
            return b""
        # Members are compressed as one stream, so one pass for all is far cheaper than one each.
        file = unpacked(None if sum(sizes.values()) <= LARGEST_BYTES else name)[name.lstrip("/")]
        file.seek(0)
        return bytes(file.read())

    return [
        PackedFile(clean_line(name), size, partial(unpack, name))
        for name, size in sizes.items()
        if not is_clutter(name)
    ]


def tar_files(data: bytes) -> list[PackedFile]:
    import tarfile

    archive = tarfile.TarFile(fileobj=io.BytesIO(data), encoding="utf-8")

    def unpack(member: tarfile.TarInfo) -> bytes:
        file = archive.extractfile(member)
        return file.read() if file else b""

    return [
        PackedFile(clean_line(member.name).removeprefix("./"), member.size, partial(unpack, member))
        for member in archive
        if member.isfile() and not is_clutter(member.name)
    ]


def compressed_files(data: bytes, media_type: str) -> list[PackedFile]:
    """The members of the tar in it, or else the one file that it is."""
    with import_module(COMPRESSORS[media_type]).open(io.BytesIO(data)) as file:
        content = file.read(LARGEST_BYTES + 1)
    if len(content) > LARGEST_BYTES:
        raise UnpacksTooLarge
    if content[257:262] == b"ustar":
        return tar_files(content)
    name = b""
    if media_type == "application/gzip" and data[3] & (_GZIP_NAME | _GZIP_EXTRA) == _GZIP_NAME:
        name = data[10:1000].partition(b"\0")[0]
    return [in_memory(clean_line(decode_as(name)) or "file", content)]
