"""RTF: its text, with the parts that striprtf leaves out; its pictures; HTML wrapped in it."""

import re
from collections.abc import Iterator
from contextlib import suppress

from muniment.formats.text_encodings import decode_text

_END = r"(?![a-z])"
# Groups that hold text for the reader. Without their keyword they are ordinary groups.
_ASIDES = "(?:header|footer)[lrf]?|footnote|annotation|atnauthor|shptxt|dptxbxtext"
_CARRIERS = "shp|shpinst|shpgrp|do|object|result"
_OPENING = re.compile(rf"\\\\|(?:\\\*\s*)?\\(?:({_ASIDES})|{_CARRIERS}){_END}")
_SPECIAL = re.compile(r"\\[\\{}]|[{}]")
_BINARY = re.compile(rb"\\bin(\d+) ?")
_HTML_TAG = re.compile(r"\\\*\\htmltag\d* ?")
_RTF_ONLY = re.compile(r"\\htmlrtf1?(?!\d).*?(?:\\htmlrtf0 ?|\Z)", re.DOTALL)
_STRUCTURE = re.compile(r"\\[\\{}]|([{}]|\\f\d+)")
_EMBEDDED = re.compile(
    rb"\\(?:pngblip|jpegblip|(objdata))(?![a-z])"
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


def _group_end(rtf: str, start: int) -> int:
    depth = 0
    for found in _SPECIAL.finditer(rtf, start):
        depth += {"{": 1, "}": -1}.get(found[0], 0)
        if depth < 0:
            return found.start()
    return len(rtf)


def rtf_to_text(data: bytes) -> str:
    """Return the text of RTF, with its headers, footers, notes, comments and text boxes.

    Does not authorize.
    """
    rtf = re.sub(r"[0-9a-fA-F\r\n]{2000,}", " ", decode_text(_without_binary(data)))
    edits: list[tuple[int, int, str]] = []
    for found in _OPENING.finditer(rtf):
        if found[1]:  # It stands apart from the words around it.
            end = _group_end(rtf, found.end())
            edits += [(*found.span(), r"\par"), (end, end, r"\par ")]
        elif found[0] != "\\\\":
            edits.append((*found.span(), r"\relax"))
    pieces, at = [], 0
    for start, stop, replacement in sorted(edits):
        pieces += [rtf[at:start], replacement]
        at = stop
    return _stripped("".join([*pieces, rtf[at:]]))


def embedded_in_rtf(data: bytes) -> Iterator[bytes]:
    """Yield the PNG and JPEG pictures in RTF, and the objects in it. Does not authorize."""
    for found in _EMBEDDED.finditer(_without_binary(data)):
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
