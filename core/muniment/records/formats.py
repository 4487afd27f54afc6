"""What kind of file something is, judged by its first bytes."""

import re
from pathlib import PurePath

PDF = "application/pdf"
UNKNOWN = "application/octet-stream"
PAGED_TYPES = frozenset(
    {PDF, "image/png", "image/jpeg", "image/gif", "image/tiff", "image/bmp", "image/webp"}
)
"""Shown as page images."""
TEXT_TYPES = frozenset({"text/plain", "text/markdown", "text/csv", "application/xml"})
"""Shown as text."""

_BYTE_ORDER_MARKS = {b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}
_BINARY = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_PROLOGUE = r"\s*(?:<\?xml[^>]*>\s*)?(?:<!--.*?-->\s*)*+"
_MARKUP = (
    (re.compile(_PROLOGUE + r"<(?:!doctype\s+)?svg\b", re.I | re.S), "image/svg+xml"),
    (
        re.compile(_PROLOGUE + r"<(?:!doctype\s+html|html|head|body|script)\b", re.I | re.S),
        "text/html",
    ),
    (re.compile(r"\s*<\?xml\b"), "application/xml"),
    (re.compile(r"\{\\rtf"), "application/rtf"),
)
_MAIL_HEADER = re.compile(r"^(from|to|subject|date|received|message-id|mime-version):", re.I | re.M)
_TEXT_BY_SUFFIX = {
    ".md": "text/markdown",
    ".csv": "text/csv",
    ".tsv": "text/csv",
    ".xml": "application/xml",
    ".htm": "text/html",
    ".html": "text/html",
}
_OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_OOXML = "application/vnd.openxmlformats-officedocument."
# These containers look alike at the start, so the name chooses among the formats that use them.
_IN_OLE = {
    ".doc": "application/msword",
    ".xls": "application/vnd.ms-excel",
    ".ppt": "application/vnd.ms-powerpoint",
    ".msg": "application/vnd.ms-outlook",
}
_IN_ZIP = {
    ".docx": _OOXML + "wordprocessingml.document",
    ".xlsx": _OOXML + "spreadsheetml.sheet",
    ".pptx": _OOXML + "presentationml.presentation",
    ".odt": "application/vnd.oasis.opendocument.text",
    ".ods": "application/vnd.oasis.opendocument.spreadsheet",
    ".odp": "application/vnd.oasis.opendocument.presentation",
}
_PAGED_SUFFIXES = frozenset({".pdf", ".png", ".jpg", ".jpeg", ".gif", ".tif", ".tiff"})


def media_type_of(head: bytes, name: str) -> str:
    suffix = PurePath(name).suffix.lower()
    # Readers accept junk before a PDF's header; a text that merely quotes the header is no PDF.
    if head.lstrip().startswith(b"%PDF-") or (suffix == ".pdf" and b"%PDF-" in head[:1024]):
        return PDF
    if (text := _as_text(head)) is not None:
        return _text_type(text, suffix)
    if head.startswith(_OLE):
        return _IN_OLE.get(suffix, "application/x-ole-storage")
    import filetype

    guessed: str = filetype.guess_mime(head) or UNKNOWN
    return _IN_ZIP.get(suffix, guessed) if guessed == "application/zip" else guessed


def belies_its_name(media_type: str, name: str) -> bool:
    """Named as a PDF or an image without being anything that has pages."""
    return PurePath(name).suffix.lower() in _PAGED_SUFFIXES and media_type in (
        UNKNOWN,
        "text/plain",
    )


def _as_text(head: bytes) -> str | None:
    encodings = [_BYTE_ORDER_MARKS.get(head[:2], "latin-1")]
    if head.startswith((b"\xff\xfe\x00\x00", b"\x00\x00\xfe\xff")):
        encodings = ["utf-32"]
    elif head[1::2].count(0) > len(head) // 3:
        encodings.append("utf-16-le")
    elif head[0::2].count(0) > len(head) // 3:
        encodings.append("utf-16-be")
    for encoding in encodings:
        text = head.removeprefix(b"\xef\xbb\xbf").decode(encoding, "ignore")
        # A stray NUL or escape does not make a text binary.
        if len(_BINARY.findall(text)) <= len(text) // 200:
            return text
    return None


def _text_type(text: str, suffix: str) -> str:
    for pattern, media_type in _MARKUP:
        if pattern.match(text):
            return media_type
    headers = {name.lower() for name in _MAIL_HEADER.findall(re.split(r"\r?\n\r?\n", text)[0])}
    if headers and (suffix == ".eml" or (len(headers) >= 4 and suffix != ".txt")):
        return "message/rfc822"
    return _TEXT_BY_SUFFIX.get(suffix, "text/plain")
