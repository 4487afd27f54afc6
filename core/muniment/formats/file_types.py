"""What kind of file something is, judged by its content.

The name only chooses between formats of one family, such as plain text and CSV.
"""

import re
from enum import StrEnum
from pathlib import PurePath

from muniment.base.messages import N_

PDF = "application/pdf"
"""The media type of PDF."""
XML = "application/xml"
CSS = "text/css"
UNKNOWN = "application/octet-stream"
PAGED_TYPES = frozenset(
    {PDF, "image/png", "image/jpeg", "image/gif", "image/tiff", "image/bmp", "image/webp"}
)
"""The media types that are shown as pages."""
TEXT_TYPES = frozenset({"text/plain", "text/markdown", "text/csv", CSS, XML})
"""Shown as text."""


class Family(StrEnum):
    """A group of file formats, which an administrator or a type allows or denies."""

    PDF = "pdf"
    JPEG = "jpeg"
    PNG = "png"
    GIF = "gif"
    TIFF = "tiff"
    SVG = "svg"
    IMAGE = "image"
    TEXT = "text"
    XML = "xml"
    HTML = "html"
    MAIL = "mail"
    DOCUMENT = "document"
    SPREADSHEET = "spreadsheet"
    PRESENTATION = "presentation"
    AUDIO = "audio"
    VIDEO = "video"
    ARCHIVE = "archive"
    PROGRAM = "program"
    OTHER = "other"

    @property
    def label(self) -> str:
        return _FAMILY_LABELS.get(self, self.name)


_FAMILY_LABELS = {
    Family.IMAGE: N_("Other images"),
    Family.TEXT: N_("Plain text and CSV"),
    Family.MAIL: N_("E-mail messages"),
    Family.DOCUMENT: N_("Word-processor documents"),
    Family.SPREADSHEET: N_("Spreadsheets"),
    Family.PRESENTATION: N_("Presentations"),
    Family.AUDIO: N_("Audio"),
    Family.VIDEO: N_("Video"),
    Family.ARCHIVE: N_("ZIP and other archives"),
    Family.PROGRAM: N_("Programs and scripts"),
    Family.OTHER: N_("Anything else"),
}
# The first pattern that occurs in a media type gives its family.
_FAMILIES = {
    Family.PDF: "/pdf",
    Family.JPEG: "/jpeg",
    Family.PNG: "/png",
    Family.GIF: "/gif",
    Family.TIFF: "/tiff",
    Family.SVG: "/svg",
    Family.IMAGE: "^image/",
    Family.XML: "/xml",
    Family.HTML: "/html",
    Family.MAIL: "rfc822|outlook",
    Family.DOCUMENT: r"msword|wordprocessing|opendocument\.text|/rtf",
    Family.SPREADSHEET: "excel|spreadsheet",
    Family.PRESENTATION: "powerpoint|presentation",
    Family.AUDIO: "^audio/",
    Family.VIDEO: "^video/",
    Family.PROGRAM: "executable|msdownload|x-script|mach-binary|java-archive|wasm",
    Family.ARCHIVE: "/zip|gzip|bzip|x-tar|x-rar|x-7z|x-xz|zstd|cab-|x-lz|x-compress",
    Family.TEXT: "^text/",
}

_HEAD_BYTES, _TAIL_BYTES = 8192, 64 * 1024
_BYTE_ORDER_MARKS = {b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}
_BINARY = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
# An atomic group, since `(...)*+` matches wrongly on Debian 12's Python 3.11.2.
_PROLOGUE = r"\s*(?>(?:<\?[^>]*>\s*|<!--.*?-->\s*)*)"
_MARKUP = (
    (re.compile(_PROLOGUE + r"<(?:!doctype\s+)?svg\b", re.I | re.S), "image/svg+xml"),
    (
        re.compile(_PROLOGUE + r"<(?:!doctype\s+html|html|head|body|script)\b", re.I | re.S),
        "text/html",
    ),
    (re.compile(r"\s*<\?xml\b"), XML),
    (re.compile(r"\s*<(?:p|div|table|h1|a|img|iframe|form|style|title)[\s>]", re.I), "text/html"),
    (re.compile(r"\{\\rtf"), "application/rtf"),
    (re.compile(r"#! ?/|@echo off", re.I), "text/x-script"),
)
_MAIL_HEADER = re.compile(r"^(from|to|subject|date|received|message-id|mime-version):", re.I | re.M)
_TEXT_BY_SUFFIX = {".md": "text/markdown", ".csv": "text/csv", ".tsv": "text/csv", ".css": CSS}
_OLE, _ZIP = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", b"PK\x03\x04"
_MACH_O = (b"\xcf\xfa\xed\xfe", b"\xce\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
_OOXML = "application/vnd.openxmlformats-officedocument."
# The streams that mark each format in an OLE container. A message comes first: it may embed others.
_OLE_STREAMS = {
    name.encode("utf-16-le"): media_type
    for name, media_type in (
        ("__properties_version1.0", "application/vnd.ms-outlook"),
        ("PowerPoint Document", "application/vnd.ms-powerpoint"),
        ("WordDocument", "application/msword"),
        ("Workbook", "application/vnd.ms-excel"),
    )
}
_ZIP_MEMBERS = {
    b"word/document": _OOXML + "wordprocessingml.document",
    b"xl/workbook": _OOXML + "spreadsheetml.sheet",
    b"ppt/presentation": _OOXML + "presentationml.presentation",
    b"META-INF/MANIFEST.MF": "application/java-archive",
}
_ODF = re.compile(rb"mimetype(application/vnd\.oasis\.opendocument\.[a-z-]+)")
_PAGED_SUFFIXES = frozenset({".pdf", ".png", ".jpg", ".jpeg", ".gif", ".tif", ".tiff"})


class Sniffer:
    """Watches a file go by, keeping only what tells its format."""

    def __init__(self) -> None:
        self._head = self._tail = b""
        self._streams: set[bytes] = set()

    def feed(self, chunk: bytes) -> None:
        self._head += chunk[: _HEAD_BYTES - len(self._head)]
        if self._head.startswith(_OLE):
            window = self._tail[-64:] + chunk
            self._streams.update(name for name in _OLE_STREAMS if name in window)
        self._tail = (self._tail + chunk[-_TAIL_BYTES:])[-_TAIL_BYTES:]

    def media_type(self, name: str) -> str:
        head, suffix = self._head, PurePath(name).suffix.lower()
        if head.lstrip().startswith(b"%PDF-"):
            return PDF
        if head.startswith(_OLE):
            found = (kind for stream, kind in _OLE_STREAMS.items() if stream in self._streams)
            return next(found, "application/x-ole-storage")
        if head.startswith(_ZIP):
            return self._zip_type()
        if head.startswith(_MACH_O):
            return "application/x-mach-binary"
        text = _as_text(head)
        if text is None:
            import filetype

            guessed: str = filetype.guess_mime(head) or UNKNOWN
        else:
            guessed = _text_type(text, suffix)
        # Readers accept junk before a PDF's header; a text that merely quotes it has no trailer.
        has_pdf_marks = b"%PDF-" in head[:1024] and b"startxref" in self._tail[-2048:]
        return PDF if has_pdf_marks and guessed in (UNKNOWN, "text/plain") else guessed

    def _zip_type(self) -> str:
        if odf := _ODF.match(self._head, 30):
            return odf[1].decode()
        for member, media_type in _ZIP_MEMBERS.items():
            # A member's name follows its local header, and its entry in the closing directory.
            entry = rb"PK(?:\x03\x04.{26}|\x01\x02.{42})" + re.escape(member)
            if re.search(entry, self._head + self._tail, re.S):
                return media_type
        return "application/zip"


def media_type_of(name: str, data: bytes) -> str:
    """Return a file's media type, judged by its content and then by its name."""
    sniffer = Sniffer()
    sniffer.feed(data)
    return sniffer.media_type(name)


def family_of(media_type: str) -> Family:
    """Return the `Family` of a media type."""
    found = (family for family, pattern in _FAMILIES.items() if re.search(pattern, media_type))
    return next(found, Family.OTHER)


def belies_its_name(media_type: str, name: str) -> bool:
    """Named as a PDF or an image without being anything recognisable."""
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
        # Padding, or a stray NUL or escape, does not make a text binary.
        text = text.rstrip("\x00")
        if len(_BINARY.findall(text)) <= min(len(text) // 10, 1 + len(text) // 100):
            return text or None
    return None


def _text_type(text: str, suffix: str) -> str:
    for pattern, media_type in _MARKUP:
        if pattern.match(text):
            return media_type
    if suffix in (".xml", ".html", ".htm") and text.lstrip().startswith("<"):
        return XML if suffix == ".xml" else "text/html"
    headers = {name.lower() for name in _MAIL_HEADER.findall(re.split(r"\r?\n\r?\n", text)[0])}
    if headers and (suffix == ".eml" or (len(headers) >= 4 and suffix != ".txt")):
        return "message/rfc822"
    return _TEXT_BY_SUFFIX.get(suffix, "text/plain")
