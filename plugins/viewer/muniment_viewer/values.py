"""What the viewer has found out about a file. Workers return these, and the store keeps them."""

from enum import StrEnum
from typing import BinaryIO

from msgspec import Struct

Content = bytes | BinaryIO
"""A small file travels to a worker whole. Of a large one the worker asks only what it needs."""


class Size(StrEnum):
    THUMBNAIL = "thumbnail"
    NORMAL = "normal"
    LARGE = "large"

    @property
    def width(self) -> int:
        return {Size.THUMBNAIL: 180, Size.NORMAL: 1240, Size.LARGE: 2200}[self]


class Part(Struct):
    """A file inside another: an attachment, or a member of a ZIP."""

    name: str
    size: int
    in_text: bool = False
    """It is a picture that the text of its message shows."""
    sha256: str = ""
    """Of a message's attachment, which the record may have as a file of its own too."""


class Header(Struct):
    subject: str
    senders: list[str]
    recipients: list[str]
    copied: list[str]
    sent: str


class Outline(Struct):
    """What a file is, and what is in it apart from pages."""

    media_type: str
    parts: list[Part] = []
    header: Header | None = None
    html: str = ""
    """Cleaned, so that it can stand in a page of ours."""
    text: str = ""
    shortened: bool = False
    has_remote_pictures: bool = False
    encrypted: bool = False
    """It is a message of which only the header can be read."""


class Origin(StrEnum):
    """What the pages are drawn from."""

    PDF = "pdf"
    PICTURE = "picture"
    OFFICE = "office"
    """A PDF that LibreOffice made."""
    TEXT = "text"
    """A PDF with the file's text alone."""


class Layout(Struct):
    origin: Origin
    count: int
    ratios: list[float] = []
    """Each page's height over its width, if that is known without drawing it."""
    shortened: bool = False
    is_office: bool = False
    office_failed_at: float | None = None


class PageTexts(Struct):
    texts: list[str]
    """The words of each page, with one space or line end between two."""
    scans: list[int]
    """The numbers of the pages that need OCR."""
