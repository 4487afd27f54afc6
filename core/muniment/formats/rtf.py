"""RTF: its text, with the parts that striprtf leaves out; its pictures; HTML wrapped in it."""

import re
from collections.abc import Iterator
from contextlib import suppress

from muniment.formats.text_encodings import decode_text

_END = r"(?![a-z])"
# Groups that hold text for the reader. Without their keyword they are ordinary groups.
_ASIDES = "(?:header|footer)[lrf]?|footnote|annotation|atnauthor|shptxt|dptxbxtext"
_CARRIERS = "shp|shpinst|shpgrp|do|object|result"
_MARKS = re.compile(
    rf"\\[\\{{}}]|[{{}}]|(?:\\\*\s*)?\\(?:(?P<aside>{_ASIDES})|(?P<carrier>{_CARRIERS})){_END}"
)
_BINARY = re.compile(rb"\\bin(\d+) ?")
_HTML_TAG = re.compile(r"\\\*\\htmltag\d* ?")
_RTF_ONLY = re.compile(r"\\htmlrtf1?(?!\d).*?(?:\\htmlrtf0 ?|\Z)", re.DOTALL)
_STRUCTURE = re.compile(r"\\[\\{}]|([{}]|\\f\d+)")
_EMBEDDED = re.compile(
    rb"\\(?:pngblip|jpegblip|emfblip|wmetafile\d*|(objdata))(?![a-z])"
    rb"(?>(?:\s|\\[a-z]+-?\d*|\{[^{}]*\})*)([0-9a-fA-F\s]+)"
)


def _without_binary(data: bytes) -> bytes:
    """Raw bytes become hexadecimal, which is how RTF usually has them."""
    pieces, at = [], 0
    while found := _BINARY.search(data, at):
        end = found.end() + int(found[1])
        pieces += [data[at : found.start()], b" ", data[found.end() : end].hex().encode()]
        at = end
    return b"".join([*pieces, data[at:]])


def _stripped(rtf: str) -> str:
    from striprtf.striprtf import rtf_to_text as strip

    text: str = strip(rtf, errors="replace")  # type: ignore[no-untyped-call]
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _opened_up(rtf: str) -> str:
    """An aside also gets a line end on both sides, to keep it from the words around it."""
    is_aside = [False]  # For each group that is open.

    def replacement(found: re.Match[str]) -> str:
        if found["aside"]:
            is_aside[-1] = True
            return r"\par"
        if found[0] == "{":
            is_aside.append(False)
        elif found[0] == "}" and len(is_aside) > 1 and is_aside.pop():
            return r"\par}"
        return r"\relax" if found["carrier"] else found[0]

    return _MARKS.sub(replacement, rtf)


def rtf_to_text(data: bytes) -> str:
    """Return the text of RTF, with its headers, footers, notes, comments and text boxes.

    Does not authorize.
    """
    rtf = re.sub(r"[0-9a-fA-F\r\n]{2000,}", " ", decode_text(_without_binary(data)))
    return _stripped(_opened_up(rtf))


def embedded_in_rtf(data: bytes) -> Iterator[bytes]:
    """Yield the pictures in RTF, and the objects in it. Does not authorize."""
    data, end = _without_binary(data), 0
    for found in _EMBEDDED.finditer(data):
        is_twin = b"\\nonshppict" in data[end : found.start()]  # Of the last, for old programs.
        end = found.end()
        if is_twin:
            continue
        with suppress(ValueError):
            content = bytes.fromhex("".join(found[2].decode().split()))
            if not found[1]:
                yield content
            elif (start := content.find(b"\xd0\xcf\x11\xe0")) >= 0:
                yield content[start:]


def html_in_rtf(data: bytes) -> str:
    """The HTML that Outlook has wrapped in this RTF, after [MS-OXRTFEX]; or empty."""
    if b"\\fromhtml1" not in data[:1024]:
        return ""

    def structure_only(found: re.Match[str]) -> str:
        kept = filter(None, _STRUCTURE.findall(found[0]))
        return "".join(mark if mark in "{}" else f"{mark} " for mark in kept)

    return _stripped(_HTML_TAG.sub("", _RTF_ONLY.sub(structure_only, decode_text(data))))
