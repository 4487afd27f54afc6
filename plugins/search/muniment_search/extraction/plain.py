"""Plain text and markup."""

import base64
import re
from collections.abc import Iterable
from html.parser import HTMLParser

from muniment.sdk.text import PlacedReading, decode_markup, decode_text, packed_files
from muniment_search.extraction.embedded import embedded_text
from muniment_search.extraction.outcome import LONGEST_TEXT, TooLong

_INLINE = {"a", "b", "em", "font", "i", "span", "strong", "u", "text:a", "text:span"}
_WORD = re.compile(r"[^\W_]+(?:[-.,/:][^\W_]+)*")
_BASE64 = re.compile(r"(?:\s*[A-Za-z0-9+/]{60,}+){2}|\s*[A-Za-z0-9+/]{200}")
_ENCODED_FILE = re.compile(r">\s*+(?=[A-Za-z0-9+/]{60})[A-Za-z0-9+/=\r\n]{2000,}")
_DATA_PICTURE = re.compile(r"data:image/(?:png|jpe?g|gif|webp|bmp);base64,([A-Za-z0-9+/=\s]+)")
_LONGEST_MARKUP = 4 * LONGEST_TEXT


def plain_text(data: bytes, reading: PlacedReading) -> str:
    return decode_text(data)


class _Words(HTMLParser):
    """It expands no entity that a document defines, and fetches nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self.handle_endtag(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag not in _INLINE:
            self.parts.append(" \n")

    def handle_data(self, data: str) -> None:
        if self.cdata_elem not in ("script", "style") and not _BASE64.match(data):
            self.parts.append(data)

    def unknown_decl(self, data: str) -> None:
        self.handle_data(data.removeprefix("CDATA["))


def without_tags(markup: str) -> str:
    words = _Words()
    words.feed(markup)
    words.close()
    return "".join(words.parts)


def with_additions(text: str, additions: Iterable[str]) -> str:
    """The text, and after it each addition that has a word which the text lacks."""
    parts, known = [text], None
    for addition in filter(str.strip, additions):
        known = set(_WORD.findall(text.lower())) if known is None else known
        if not known.issuperset(_WORD.findall(addition.lower())):
            parts.append(addition)
    return "\n".join(dict.fromkeys(parts) if text else parts)


def pictures_in_html(markup: str, reading: PlacedReading) -> str:
    """The words of those that the page has in itself. Nothing is fetched."""
    parts = []
    for number, encoded in enumerate(dict.fromkeys(_DATA_PICTURE.findall(markup)), 1):
        try:
            parts.append(embedded_text(f"image{number}", base64.b64decode(encoded), reading))
        except ValueError as error:
            reading.missed(error)
    return " ".join(parts)


def markup_text(data: bytes, reading: PlacedReading) -> str:
    markup = decode_markup(data)
    return f"{without_tags(markup)} {pictures_in_html(markup, reading)}"


def xml_text(data: bytes, reading: PlacedReading) -> str:
    """With the documents in it, such as the PDF of an invoice."""
    markup, encoded = _ENCODED_FILE.subn(">", decode_markup(data))
    if len(markup) > _LONGEST_MARKUP:
        reading.missed(TooLong())
        return without_tags(markup[:_LONGEST_MARKUP])
    try:
        packed = packed_files(data, "application/xml")
    except (SyntaxError, ValueError) as error:
        packed = []
        if encoded:
            reading.missed(error)
    return without_tags(markup) + reading.files(packed)
