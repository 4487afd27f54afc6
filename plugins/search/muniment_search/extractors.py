"""From a file's bytes to its words. This runs in worker processes only."""

import re
import unicodedata
from html.parser import HTMLParser

from muniment.sdk.text import clean_text, decode_text

LONGEST_TEXT = 5_000_000

# PDFium puts U+FFFE or U+0002 where a word was hyphenated at the end of a line.
_HYPHENATION = re.compile("[\ufffe\x02\u00ad]")


def pdf_text(data: bytes) -> str:
    import pypdfium2

    parts, length = [], 0
    with pypdfium2.PdfDocument(data) as document:
        for page in document:
            parts.append(_tidy(page.get_textpage().get_text_range()))
            page.close()
            if (length := length + len(parts[-1])) > LONGEST_TEXT:
                break
    return " ".join(filter(None, parts))[: LONGEST_TEXT + 1]


def plain_text(data: bytes) -> str:
    return _tidy(decode_text(data))


class _Words(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self.handle_endtag(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag not in ("a", "b", "em", "i", "span", "strong", "u"):
            self.parts.append(" ")

    def handle_data(self, data: str) -> None:
        if self.cdata_elem not in ("script", "style"):
            self.parts.append(data)

    def unknown_decl(self, data: str) -> None:
        self.parts.append(data.removeprefix("CDATA["))


def markup_text(data: bytes) -> str:
    words = _Words()
    words.feed(decode_text(data))
    words.close()
    return _tidy("".join(words.parts))


def _tidy(text: str) -> str:
    """One line in NFKC, so that ligatures and the like are the letters that people type."""
    text = clean_text(_HYPHENATION.sub("", text))
    return " ".join(unicodedata.normalize("NFKC", text).split())[: LONGEST_TEXT + 1]
