"""Text, markup and RTF."""

import re
from html.parser import HTMLParser

from muniment.sdk.text import Reading, decode_as, decode_text

_INLINE = {"a", "b", "em", "font", "i", "span", "strong", "u", "text:a", "text:span"}
_DECLARED = re.compile(rb"""(?:encoding|charset)\s*=\s*["']?([\w-]+)""", re.IGNORECASE)


def plain_text(data: bytes, reading: Reading) -> str:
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
            self.parts.append(" ")

    def handle_data(self, data: str) -> None:
        if self.cdata_elem not in ("script", "style"):
            self.parts.append(data)

    def unknown_decl(self, data: str) -> None:
        self.parts.append(data.removeprefix("CDATA["))


def without_tags(markup: str) -> str:
    words = _Words()
    words.feed(markup)
    words.close()
    return "".join(words.parts)


def markup_text(data: bytes, reading: Reading) -> str:
    declared = _DECLARED.search(data[:2048])
    is_8_bit = declared and not declared[1].lower().startswith(b"utf")
    return without_tags(
        decode_as(data, declared[1].decode()) if declared and is_8_bit else decode_text(data)
    )


def rtf_text(data: bytes, reading: Reading) -> str:
    from striprtf.striprtf import rtf_to_text

    text: str = rtf_to_text(decode_text(data), errors="replace")  # type: ignore[no-untyped-call]
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
