"""A PDF for a file that has no pages of its own: from LibreOffice, or with its text alone."""

import textwrap
from contextlib import suppress
from datetime import datetime
from pathlib import PurePath
from typing import NamedTuple

from muniment.sdk import Conflict
from muniment.sdk.office import can_convert, office_to_pdf
from muniment.sdk.records import Family, family_of
from muniment.sdk.reports import Block, Document, Facts, Heading, Lines, Note, make_pdf
from muniment.sdk.storage import Installation
from muniment.sdk.text import Extractor
from muniment_viewer.files import ShownFile
from muniment_viewer.values import Header, Origin
from muniment_viewer.worker.outlining import extracted_text
from muniment_viewer.worker.workbooks import fitted_to_width

MOST_OFFICE_PAGES = 2000
LONGEST_TYPESET_TEXT = 200_000
_LETTERS_A_LINE = 92
_OOXML = "application/vnd.openxmlformats-officedocument."
_ODF = "application/vnd.oasis.opendocument."
# LibreOffice goes by the suffix, and a file's own may be wrong.
_SUFFIXES = {
    "application/msword": ".doc",
    "application/rtf": ".rtf",
    "application/vnd.ms-excel": ".xls",
    "application/vnd.ms-powerpoint": ".ppt",
    f"{_OOXML}wordprocessingml.document": ".docx",
    f"{_OOXML}spreadsheetml.sheet": ".xlsx",
    f"{_OOXML}presentationml.presentation": ".pptx",
    f"{_ODF}text": ".odt",
    f"{_ODF}text-template": ".ott",
    f"{_ODF}spreadsheet": ".ods",
    f"{_ODF}spreadsheet-template": ".ots",
    f"{_ODF}presentation": ".odp",
    f"{_ODF}presentation-template": ".otp",
}


class Rendition(NamedTuple):
    pdf: bytes
    origin: Origin
    shortened: bool = False


def is_office(media_type: str) -> bool:
    return media_type in _SUFFIXES


def is_convertible(media_type: str) -> bool:
    return is_office(media_type) and can_convert(family_of(media_type))


def converted(file: ShownFile) -> Rendition | None:
    """None if LibreOffice fails."""
    media_type, data = file.outline.media_type, file.data()
    suffix = _SUFFIXES[media_type]
    if suffix in (".xlsx", ".ods", ".ots"):
        with suppress(Conflict):  # Then it is converted as it is.
            data = file.run(fitted_to_width, data, returns=bytes)
    pdf = office_to_pdf(data, suffix, family_of(media_type), most_pages=MOST_OFFICE_PAGES)
    return Rendition(pdf, Origin.OFFICE) if pdf else None


def _extractors(installation: Installation) -> dict[str, Extractor]:
    every: list[Extractor] = installation.plugins.collect("extractors")
    return {media_type: extractor for extractor in every for media_type in extractor.media_types}


def extractor_for(file: ShownFile, media_type: str) -> Extractor | None:
    """The search plugin has one for each office format, and other plugins may have more."""
    if family_of(media_type) in (Family.ARCHIVE, Family.SVG):
        return None
    known = file.actor.installation.shared(_extractors)
    return known.get(media_type) or known.get(PurePath(file.name).suffix.lower())


def _header_blocks(header: Header) -> list[Block]:
    """Everyone sees the same picture, so the labels are those of the message's own header."""
    sent = f"{datetime.fromisoformat(header.sent):%Y-%m-%d %H:%M %z}" if header.sent else ""
    people = (("From", header.senders), ("To", header.recipients), ("Cc", header.copied))
    pairs = [*((label, "; ".join(names)[:2000]) for label, names in people), ("Date", sent)]
    blocks: list[Block] = [Heading(header.subject[:500], 2)] if header.subject else []
    if filled := [pair for pair in pairs if pair[1]]:
        blocks.append(Facts(filled))
    return blocks


def _text_of(file: ShownFile) -> str:
    outline = file.outline
    if outline.header or outline.text or outline.html:
        return outline.text
    extractor = extractor_for(file, outline.media_type)
    if extractor is None:
        raise Conflict(
            "This kind of file is not shown here. Download it to open it in its own program."
        )
    read = extractor.read
    return file.run(
        extracted_text, file.data(), read.__module__, read.__qualname__, returns=str, seconds=60
    )


def typeset(file: ShownFile) -> Rendition:
    outline, text = file.outline, _text_of(file)
    blocks = _header_blocks(outline.header) if outline.header else []
    if attached := [part.name for part in outline.parts if not part.in_text]:
        blocks.append(Note("; ".join(attached)[:2000]))
    lines = [
        piece
        for line in text[:LONGEST_TYPESET_TEXT].splitlines()
        for piece in textwrap.wrap(line, _LETTERS_A_LINE, break_on_hyphens=False) or [""]
    ]
    document = Document("-", "en", [*blocks, Lines(lines)] if lines else blocks)
    with file.turns.quick.turn(file.actor):
        pdf = make_pdf(file.actor.installation.workers, document)
    return Rendition(pdf, Origin.TEXT, len(text) > LONGEST_TYPESET_TEXT)
