"""From a file's bytes to its words. This runs in worker processes only."""

import re
import unicodedata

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


def _tidy(text: str) -> str:
    """One line in NFKC, so that ligatures and the like are the letters that people type."""
    text = clean_text(_HYPHENATION.sub("", text))
    return " ".join(unicodedata.normalize("NFKC", text).split())[: LONGEST_TEXT + 1]
