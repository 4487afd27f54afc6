"""What kind of file something is, judged by its content.

The name only chooses between formats of one family, such as plain text and CSV.
"""

import re
import struct
from enum import StrEnum
from pathlib import PurePath

from muniment.base.messages import N_
from muniment.formats.cms import is_cms

PDF = "application/pdf"
"""The media type of PDF."""
XML = "application/xml"
CSS = "text/css"
UNKNOWN = "application/octet-stream"
EML, MSG, TNEF = "message/rfc822", "application/vnd.ms-outlook", "application/vnd.ms-tnef"
MBOX, MHT = "application/mbox", "application/x-mimearchive"
ZIP, SEVEN_ZIP, TAR = "application/zip", "application/x-7z-compressed", "application/x-tar"
CMS = "application/pkcs7-mime"
_PICTURES = ("png", "jpeg", "gif", "tiff", "bmp", "webp", "heic", "avif")
PAGED_TYPES = frozenset({PDF, *(f"image/{kind}" for kind in _PICTURES)})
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
    Family.HTML: "/html|mimearchive",
    Family.MAIL: "rfc822|outlook|tnef|mbox",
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
_ZIP64_END_BYTES = 76
_MACH_O = (b"\xcf\xfa\xed\xfe", b"\xce\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
_OOXML = "application/vnd.openxmlformats-officedocument."
# The streams that mark each format in an OLE container. A message comes first: it may embed others.
_OLE_STREAMS = {
    name.encode("utf-16-le"): media_type
    for name, media_type in (
        ("__properties_version1.0", MSG),
        ("PowerPoint Document", "application/vnd.ms-powerpoint"),
        ("WordDocument", "application/msword"),
        ("Workbook", "application/vnd.ms-excel"),
        ("Book" + "\0" * 8, "application/vnd.ms-excel"),
    )
}
_ZIP_MEMBERS = {
    rb"word/document\d*\.xml": _OOXML + "wordprocessingml.document",
    rb"xl/workbook\.(?:xml|bin)": _OOXML + "spreadsheetml.sheet",
    rb"ppt/presentation\.xml": _OOXML + "presentationml.presentation",
    rb"META-INF/MANIFEST\.MF": "application/java-archive",
}
_SIGNATURES = (
    (re.compile(rb"\x78\x9f\x3e\x22"), TNEF),
    (re.compile(rb"7z\xbc\xaf\x27\x1c"), SEVEN_ZIP),
    (re.compile(rb"\x1f\x8b\x08"), "application/gzip"),
    (re.compile(rb".{257}ustar(\x0000|  \x00)", re.S), TAR),
    (re.compile(rb"\0\0..ftyp(?:....){0,8}?avif", re.S), "image/avif"),
    (re.compile(rb"\0\0..ftyp(?:hei[cxms]|hev[cx]|mif1)", re.S), "image/heic"),
)
_MBOX_SEPARATOR = r"From \S+ [^\n]{0,80}\d:\d\d[^\n]{0,80}\n[!-9;-~]+:"
_ODF = re.compile(rb"mimetype(application/vnd\.oasis\.opendocument\.[a-z-]+)")
_PAGED_SUFFIXES = frozenset({".pdf", ".png", ".jpg", ".jpeg", ".gif", ".tif", ".tiff"})


class Sniffer:
    """Watches a file go by, keeping only what tells its format."""

    def __init__(self) -> None:
        self._head = self._tail = b""
        self._streams: set[bytes] = set()
        self._has_more_messages = False

    def feed(self, chunk: bytes) -> None:
        self._head += chunk[: _HEAD_BYTES - len(self._head)]
        if self._head.startswith(_OLE):
            window = self._tail[-64:] + chunk
            self._streams.update(name for name in _OLE_STREAMS if name in window)
        elif self._head.startswith(b"From ") and not self._has_more_messages:
            separator = b"\n" + _MBOX_SEPARATOR.encode()
            self._has_more_messages = bool(re.search(separator, self._tail[-300:] + chunk))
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
        for signature, media_type in _SIGNATURES:
            if signature.match(head):
                return media_type
        if is_cms(head):
            return CMS
        text = _as_text(head)
        is_mailbox = self._has_more_messages or suffix in (".mbox", ".mbx")
        if text and is_mailbox and re.match(_MBOX_SEPARATOR, text):
            return MBOX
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
        names = self._zip_names()
        for pattern, media_type in _ZIP_MEMBERS.items():
            if any(re.fullmatch(pattern, name.replace(b"\\", b"/")) for name in names):
                return media_type
        return ZIP

    def _zip_names(self) -> list[bytes]:
        """Of this ZIP's own members. A ZIP that is stored in it shows its names too."""
        names, at = [], 0
        while self._head.startswith(_ZIP, at) and at + 30 <= len(self._head):
            size, _, name_size, extra_size = struct.unpack_from("<IIHH", self._head, at + 18)
            names.append(self._head[at + 30 : at + 30 + name_size])
            at += 30 + name_size + extra_size + size
        end = self._tail.rfind(b"PK\x05\x06")
        if end >= 0:
            size = int.from_bytes(self._tail[end + 12 : end + 16], "little")
            directory = self._tail[max(0, end - size - _ZIP64_END_BYTES) : end]
            for entry in re.finditer(rb"PK\x01\x02.{24}(..).{16}", directory, re.S):
                name_size = int.from_bytes(entry[1], "little")
                names.append(directory[entry.end() : entry.end() + name_size])
        return names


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
    head = re.split(r"\r?\n\r?\n", text.lstrip())[0]
    headers = {name.lower() for name in _MAIL_HEADER.findall(head)}
    if headers and suffix not in (".eml", ".txt"):
        has_sender = re.search(r"^from:.*@", head, re.I | re.M)
        is_page = re.search(r"^content-type:\s*multipart/related", head, re.I | re.M)
        if suffix in (".mht", ".mhtml") or (is_page and not has_sender and "to" not in headers):
            return MHT
    if headers and (suffix in (".eml", ".msg") or (len(headers) >= 4 and suffix != ".txt")):
        return EML
    return _TEXT_BY_SUFFIX.get(suffix, "text/plain")
