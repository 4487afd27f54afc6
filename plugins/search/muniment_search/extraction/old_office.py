"""Word, Excel and PowerPoint from before 2007, and other OLE containers."""

import io
import re
import struct
import zlib
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from muniment.sdk.text import NeedsPassword, PlacedReading, decode_as
from muniment_search.extraction.cells import BUILT_IN_FORMATS, shown_forms
from muniment_search.extraction.embedded import embedded_text, pictures_in_drawings
from muniment_search.extraction.office import completed, text_by_library, without_header_codes
from muniment_search.extraction.outcome import UnknownFormat

_SLIDES = "PowerPoint Document"
_FILE_STREAMS = ("Package", "CONTENTS", "package_stream", "\x01Ole10Native")
_LARGEST_OBJECT = 256 * 1024**2
# Record types of [MS-XLS].
_HEADER, _FOOTER, _OTHER_HEADERS, _NOTE, _PASSWORD, _CODE_PAGE = 0x14, 0x15, 0x89C, 0x1C, 0x2F, 0x42
_CONTINUE, _TEXT_BOX, _DRAWINGS, _OBJECT, _CHART_TEXT = 0x3C, 0x1B6, 0xEB, 0x5D, 0x100D
_EXCEL_97 = b"\x00\x06"
# Record types of [MS-PPT].
_WIDE_TEXT, _NARROW_TEXT, _STRING, _TAG_DATA, _STORED_OBJECT = 0xFA0, 0xFA8, 0xFBA, 0x138B, 0x1011
_SLIDE, _NOTES, _FOOTERS, _COMMENT = 0x3EE, 0x3F0, 0xFD9, 0x2EE0


def ole_text(data: bytes, reading: PlacedReading) -> str:
    """A later file with a password looks like one of these too."""
    import olefile

    with olefile.OleFileIO(io.BytesIO(data)) as container:

        def stream(name: str) -> bytes:
            return bytes(container.openstream(name).read()) if container.exists(name) else b""

        if container.exists("EncryptedPackage"):
            raise NeedsPassword
        if container.exists("WordDocument"):
            text = text_by_library(data, "doc")
            pictures = _pictures(stream("Data") + stream("WordDocument"), reading)
            return completed(text, reading, pictures, _objects(container, reading))
        if slides := stream(_SLIDES):
            text = text_by_library(data, "ppt")
            pictures = _pictures(stream("Pictures"), reading)
            return completed(text, reading, _slide_text(slides, reading), pictures)
        if workbook := stream("Workbook") or stream("Book"):
            text = text_by_library(data, "xls") if workbook[4:6] == _EXCEL_97 else ""
            return completed(
                _workbook(workbook, text, reading), reading, _objects(container, reading)
            )
        return _object(container, [], reading)


def _pictures(stream: bytes, reading: PlacedReading) -> Iterator[str]:
    for number, picture in enumerate(dict.fromkeys(pictures_in_drawings(stream)), 1):
        yield embedded_text(f"image{number}", picture, reading)


def _objects(container: Any, reading: PlacedReading) -> Iterator[str]:
    for folder in container.listdir(streams=False, storages=True):
        if folder[:-1] == ["ObjectPool"] or (len(folder) == 1 and folder[0].startswith("MBD")):
            try:
                yield _object(container, folder, reading)
            except Exception as error:
                reading.missed(error)


def _object(container: Any, folder: list[str], reading: PlacedReading) -> str:
    """The file that another program has put in a document."""
    for name in (*_FILE_STREAMS, "Workbook"):
        if container.exists(path := [*folder, name]):
            data = bytes(container.openstream(path).read())
            if name == "Workbook":
                return _workbook(data, "", reading)
            # A file that was dragged in: its label, two paths, its size and its content.
            found = re.match(rb"....\x02\0([^\0]*)\0[^\0]*\0.{8}[^\0]*\0(....)", data, re.S)
            if found and name.startswith("\x01"):
                content = data[found.end() :][: int.from_bytes(found[2], "little")]
                return reading.part(decode_as(found[1]), lambda: content, len(content))  # noqa: B023
            return embedded_text("object", data[4:] if name.startswith("\x01") else data, reading)
    raise UnknownFormat


def _records(workbook: bytes) -> Iterator[tuple[int, list[bytes]]]:
    """Each record's type, and its data with that of the records that continue it."""
    at, kind, pieces = 0, 0, list[bytes]()
    while at + 4 <= len(workbook):
        own, size = struct.unpack_from("<HH", workbook, at)
        if own != _CONTINUE:
            yield kind, pieces or [b""]
            kind, pieces = own, []
        pieces.append(workbook[at + 4 : at + 4 + size])
        at += 4 + size
    yield kind, pieces or [b""]


def _workbook(workbook: bytes, text: str, reading: PlacedReading) -> str:
    """`text` is what the library has read, if it knows this version."""
    if any(kind == _PASSWORD for kind, _ in islice(_records(workbook), 5)):
        raise NeedsPassword
    cells = _cells(workbook, all_of_them=not text)
    if not text:
        text, cells = "\n".join(cells), iter(())
    return completed(text, reading, cells, _around_cells(workbook, reading))


def _cells(workbook: bytes, *, all_of_them: bool) -> Iterator[str]:
    """As they are shown. Otherwise only the numbers that have a format."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=workbook, formatting_info=True, logfile=io.StringIO(), ragged_rows=True
    )
    codes = [
        BUILT_IN_FORMATS.get(style.format_key)
        or getattr(book.format_map.get(style.format_key), "format_str", None)
        or "General"
        for style in book.xf_list
    ]
    seen = set()
    for sheet in book.sheets():
        yield sheet.name
        for cell in chain.from_iterable(sheet.get_rows()):
            if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                if all_of_them and cell.ctype == xlrd.XL_CELL_NUMBER:
                    yield f"{cell.value:.15g}"
                if (number := (cell.value, codes[cell.xf_index])) not in seen:
                    seen.add(number)
                    yield from shown_forms(*number, from_1904=bool(book.datemode))
            elif all_of_them and cell.ctype == xlrd.XL_CELL_TEXT:
                yield cell.value


def _flagged(data: bytes, length: int | None = None) -> str:
    """A string of Excel 97: one byte says whether its characters take two."""
    is_wide = data[:1] and data[0] & 1
    return data[1:].decode("utf-16-le" if is_wide else "latin-1", "replace")[:length]


def _around_cells(workbook: bytes, reading: PlacedReading) -> Iterator[str]:
    """Headers, footers, text boxes, the titles of charts, old notes, and pictures."""
    is_97, page, drawings = workbook[4:6] == _EXCEL_97, "cp1252", []
    for kind, (data, *more) in _records(workbook):
        if kind == _CODE_PAGE:
            page = f"cp{int.from_bytes(data, 'little')}"
        elif kind in (_HEADER, _FOOTER):
            yield without_header_codes(_flagged(data[2:]) if is_97 else decode_as(data[1:], page))
        elif kind == _OTHER_HEADERS:
            at = 38
            for length in filter(None, struct.unpack("<4H", data[30:at].ljust(8, b"\0"))):
                yield without_header_codes(_flagged(data[at + 2 :], length))
                at += 3 + length * (1 + (data[at + 2] & 1))
        elif kind == _TEXT_BOX:
            yield "".join(map(_flagged, more))[: int.from_bytes(data[10:12], "little")]
        elif kind == _CHART_TEXT:
            yield _flagged(data[3:]) if is_97 else decode_as(data[3:], page)
        elif kind == _NOTE and not is_97:
            yield decode_as(data[6:], page)
        elif kind == _OBJECT and not is_97 and data[4:6] == b"\x06\0":  # A text box.
            name_size = data[70] + 2 & ~1 if data[30:32] != b"\0\0" else 0
            start = 70 + name_size + int.from_bytes(data[26:28], "little")
            size = int.from_bytes(data[44:46], "little")
            yield decode_as(b"".join([data, *more])[start : start + size], page)
        elif kind == _DRAWINGS:
            drawings += [data, *more]
    yield from _pictures(b"".join(drawings), reading)


def _slide_text(
    stream: bytes, reading: PlacedReading, inside: tuple[int, ...] = ()
) -> Iterator[str]:
    """What stands on slides and in notes, footers and comments; and embedded files."""
    at = 0
    while at + 8 <= len(stream) and len(inside) < 20:
        version, kind, size = struct.unpack_from("<HHI", stream, at)
        data, at = stream[at + 8 : at + 8 + size], at + 8 + size
        if kind == _NOTES and not 0 < int.from_bytes(data[8:12], "little") < 2**31:
            continue  # The master of the notes.
        if version & 0xF == 0xF or kind == _TAG_DATA:
            yield from _slide_text(data, reading, (*inside, kind))
        elif kind in (_WIDE_TEXT, _NARROW_TEXT) and (_SLIDE in inside or _NOTES in inside):
            yield data.decode("utf-16-le" if kind == _WIDE_TEXT else "latin-1", "replace")
        elif kind == _STRING and inside[-1:] in ((_FOOTERS,), (_COMMENT,)):
            yield data.decode("utf-16-le", "replace")
        elif kind == _STORED_OBJECT:
            if version >> 4:
                data = zlib.decompressobj().decompress(data[4:], _LARGEST_OBJECT)
            if "VBA\0".encode("utf-16-le") not in data:
                yield reading.embedded("object", data)
