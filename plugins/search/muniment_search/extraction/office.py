"""Office Open XML, OpenDocument and RTF."""

import html
import io
import re
import zipfile
from collections.abc import Iterable, Iterator

from muniment.sdk.text import (
    NeedsPassword,
    PlacedReading,
    decode_markup,
    embedded_in_rtf,
    rtf_to_text,
)
from muniment_search.extraction.cells import BUILT_IN_FORMATS, shown_forms
from muniment_search.extraction.embedded import embedded_text
from muniment_search.extraction.plain import with_additions, without_tags

_FOLDERS = {"word": "docx", "xl": "xlsx", "ppt": "pptx"}
# The parts around the main text, of which the library reads only some.
_ASIDES = re.compile(
    r"(word|xl|ppt)/(\w+/)?"
    r"(header|footer|footnotes|endnotes|comment|modernComment|threadedComment|drawing|data|chart"
    r"|slide(?=\d)|notesSlide)[^/]*\.xml"
)
_RUN = re.compile(
    r"<(?:[wa]:t|t|c:v|(?:p:)?text)(?:\s[^<>]*)?>([^<]+)|</(?:[wa]:p|text|c:pt)>|<[wa]:(?:br|tab)\b"
)
_EMBEDDED = re.compile(r"(.*/)?(media|embeddings|Pictures)/[^/]+|word/afchunk[^/]*|Object \d+")
_NUMBER_CELL = re.compile(
    rb"<(?:\w+:)?c\s([^<>]*)(?<!/)>(?:<(?:\w+:)?f\b[^<]*(?:</[^<>]*>)?)?\s*<(?:\w+:)?v>([-\d.Ee+]+)<"
)
_SHEET_HEADER = re.compile(rb"<(?:\w+:)?(?:odd|even|first)(?:Header|Footer)[^<>]*>([^<]+)")
_HEADER_CODE = re.compile(r'&(?:"[^"]*"|K[0-9A-Fa-f+-]{6}|\d+|[A-Za-z&])')


def text_by_library(data: bytes, form: str) -> str:
    import office_oxide

    try:
        return office_oxide.Document.from_bytes(data, form).plain_text()  # type: ignore[arg-type]
    except office_oxide.OfficeOxideError as error:
        if re.search("password|encrypt", str(error), re.IGNORECASE):
            raise NeedsPassword from None
        raise


def completed(text: str, reading: PlacedReading, *sources: Iterable[str]) -> str:
    """Add what the text lacks. A source that fails leaves the rest, and shows in the status."""
    additions: list[str] = []
    for source in sources:
        try:
            additions.extend(source)
        except Exception as error:
            reading.missed(error)
    return with_additions(text, additions)


def without_header_codes(header: str) -> str:
    """Excel writes fonts, places and page numbers in a header as codes after an ampersand."""
    return _HEADER_CODE.sub(
        lambda code: "&" if code[0] == "&&" else " " * (code[0][1] in "LCRPND"), header
    )


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as file:
        return file.read(archive.getinfo(name).file_size)  # No more than it says it is.


def _embedded(archive: zipfile.ZipFile, reading: PlacedReading) -> Iterator[str]:
    for name in archive.namelist():
        # A .wdp is only the original of a picture with effects.
        if _EMBEDDED.fullmatch(name) and not name.endswith(".wdp"):
            yield embedded_text(name.rpartition("/")[2], _member(archive, name), reading)


def ooxml_text(data: bytes, reading: PlacedReading) -> str:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        reading.unpacks(sum(member.file_size for member in archive.infolist()))
        folders = {name.replace("\\", "/").partition("/")[0] for name in archive.namelist()}
        text = text_by_library(
            data, next(form for name, form in _FOLDERS.items() if name in folders)
        )
        return completed(
            text, reading, _asides(archive), _sheets(archive), _embedded(archive, reading)
        )


def _asides(archive: zipfile.ZipFile) -> Iterator[str]:
    for name in filter(_ASIDES.fullmatch, archive.namelist()):
        runs = _RUN.findall(decode_markup(_member(archive, name)))
        yield from html.unescape("".join(run or "\n" for run in runs)).splitlines()


def _attribute(name: str, tag: str) -> str:
    found = re.search(rf"""\b{name}=(["'])(.*?)\1""", tag)
    return html.unescape(found[2]) if found else ""


def _number_formats(styles: str) -> list[str]:
    """Of each style that a cell can have."""
    codes = {str(number): code for number, code in BUILT_IN_FORMATS.items()}
    for tag in re.findall(r"""<(?:\w+:)?numFmt\s(?:[^<>"]|"[^"]*")*>""", styles):
        codes[_attribute("numFmtId", tag)] = _attribute("formatCode", tag)
    of_cells = re.search(r"cellXfs\b.*cellXfs>", styles, re.S)
    tags = re.findall(r"<(?:\w+:)?xf\b[^<>]*>", of_cells[0] if of_cells else "")
    return [codes.get(_attribute("numFmtId", tag), "") for tag in tags]


def _sheets(archive: zipfile.ZipFile) -> Iterator[str]:
    """Headers and footers, and the numbers as their cells show them."""
    names = archive.namelist()
    if "xl/workbook.xml" not in names:
        return
    styles = _member(archive, "xl/styles.xml") if "xl/styles.xml" in names else b""
    codes = {b"%d" % at: code for at, code in enumerate(_number_formats(decode_markup(styles)))}
    from_1904 = bool(re.search(rb'date1904="(1|true)"', _member(archive, "xl/workbook.xml")))
    numbers: dict[tuple[bytes, str], None] = {}
    for name in (name for name in names if re.fullmatch(r"xl/\w+sheets/[^/]+\.xml", name)):
        sheet = _member(archive, name)
        for header in _SHEET_HEADER.findall(sheet, max(0, sheet.rfind(b"sheetData"))):
            yield without_header_codes(html.unescape(header.decode(errors="replace")))
        for cell in _NUMBER_CELL.finditer(sheet) if any(codes.values()) else ():
            style = re.search(rb'\bs="(\d+)"', cell[1])
            code = codes.get(style[1] if style else b"0")
            if code and not re.search(rb'\bt="[^n]', cell[1]):
                numbers[cell[2], code] = None
    for value, code in numbers:
        yield from shown_forms(float(value), code, from_1904=from_1904)


def odf_text(data: bytes, reading: PlacedReading) -> str:
    """A workbook in this format has its cells as they are shown."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        reading.unpacks(sum(member.file_size for member in archive.infolist()))
        names, manifest = sorted(archive.namelist()), "META-INF/manifest.xml"
        if manifest in names and b"encryption-data" in _member(archive, manifest):
            raise NeedsPassword
        parts = (name for name in names if name.endswith(("content.xml", "styles.xml")))
        text = " ".join(without_tags(decode_markup(_member(archive, name))) for name in parts)
        return completed(text, reading, _embedded(archive, reading))


def rtf_text(data: bytes, reading: PlacedReading) -> str:
    embedded = (
        embedded_text(f"image{number}", content, reading)
        for number, content in enumerate(dict.fromkeys(embedded_in_rtf(data)), 1)
    )
    return completed(rtf_to_text(data), reading, embedded)
