"""Pictures and objects in office files."""

import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress

from muniment.sdk.ocr import opened_image
from muniment.sdk.text import PlacedReading, decode_as

_LEAST_PIXELS, _LEAST_SIDE = 40_000, 30
"""An icon or a bullet is smaller."""
_LARGEST_METAFILE = 64 * 1024**2
_WMF_STARTS = (b"\xd7\xcd\xc6\x9a", b"\x01\x00\x09\x00\x00\x03", b"\x02\x00\x09\x00\x00\x03")
# Record types of [MS-EMF] and [MS-WMF]. With a bitmap goes where its record tells of it.
_EMF_TEXT, _EMF_BITMAPS = 84, {76: 84, 77: 84, 80: 48, 81: 48}
_WMF_TEXT, _WMF_EXTENDED_TEXT, _WMF_BITMAPS = 0x0521, 0x0A32, {0x0F43: 28, 0x0B41: 26, 0x0940: 22}
# A picture's record in [MS-ODRAW]: its type and length, then one or two ids.
_RASTER = re.compile(
    rb"[\x1d\x1e\x29\x2a]\xf0(....)(.{17}|.{33})(?=\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*)", re.S
)
_BITMAP = re.compile(rb"[\x80\x90]\x7a\x1f\xf0(....)(.{17}|.{33})(?=\x28\0\0\0)", re.S)
_METAFILE = re.compile(rb"[\x1a\x1b]\xf0(....)((?:.{48}|.{64})\x00\xfe)(?=\x78)", re.S)


def embedded_text(name: str, data: bytes, reading: PlacedReading) -> str:
    if data[40:44] == b" EMF":
        return _metafile_text(name, _emf_content(data), reading)
    if data.startswith(_WMF_STARTS):
        return _metafile_text(name, _wmf_content(data), reading)
    with suppress(Exception), opened_image(data) as image:  # It may be any other file.
        if image.width * image.height < _LEAST_PIXELS or min(image.size) < _LEAST_SIDE:
            return ""
    return reading.embedded(name, data)


def _metafile_text(name: str, content: Iterator[str | bytes], reading: PlacedReading) -> str:
    """A drawing, such as a pasted table. It has its words as text, or in bitmaps."""
    parts = []
    with suppress(struct.error):
        for piece in content:
            parts.append(piece if isinstance(piece, str) else embedded_text(name, piece, reading))
    return " ".join(parts)


def _as_bmp(bitmap: bytes) -> bytes:
    """With 0 for where the pixels start, Pillow works that out."""
    return b"BM" + struct.pack("<III", len(bitmap) + 14, 0, 0) + bitmap


def _emf_content(data: bytes) -> Iterator[str | bytes]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from("<II", data, at)
        record, at = data[at : at + size], at + max(size, 8)
        if kind == _EMF_TEXT:
            count, start = struct.unpack_from("<II", record, 44)
            yield record[start : start + 2 * count].decode("utf-16-le", "replace")
        elif kind in _EMF_BITMAPS:
            head, head_size, bits, bits_size = struct.unpack_from("<4I", record, _EMF_BITMAPS[kind])
            if bits_size:
                yield _as_bmp(record[head : head + head_size] + record[bits : bits + bits_size])


def _wmf_content(data: bytes) -> Iterator[str | bytes]:
    at = 40 if data.startswith(_WMF_STARTS[0]) else 18
    while at < len(data):
        words, kind = struct.unpack_from("<IH", data, at)
        record, at = data[at : at + 2 * words], at + max(2 * words, 6)
        if kind == _WMF_TEXT:
            yield decode_as(record[8 : 8 + struct.unpack_from("<H", record, 6)[0]])
        elif kind == _WMF_EXTENDED_TEXT:
            count, options = struct.unpack_from("<HH", record, 10)
            start = 22 if options & 0x6 else 14  # After a rectangle, if it has one.
            yield decode_as(record[start : start + count])
        elif kind in _WMF_BITMAPS and record[_WMF_BITMAPS[kind] :].startswith(b"\x28\0\0\0"):
            yield _as_bmp(record[_WMF_BITMAPS[kind] :])


def pictures_in_drawings(stream: bytes) -> Iterator[bytes]:
    """The pictures in a stream of a Word, Excel or PowerPoint file from before 2007."""
    if b"\xf0" not in stream:
        return
    for pattern in (_RASTER, _BITMAP, _METAFILE):
        for found in pattern.finditer(stream):
            content = stream[found.end() : found.start(2) + int.from_bytes(found[1], "little")]
            if pattern is _METAFILE:
                with suppress(zlib.error):
                    yield zlib.decompressobj().decompress(content, _LARGEST_METAFILE)
            else:
                yield _as_bmp(content) if pattern is _BITMAP else content
