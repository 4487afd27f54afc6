"""What a typeset PDF is made of, as plain values."""

from msgspec import Struct


class Heading(Struct, tag=True):
    """A heading in a `Document`."""

    text: str
    level: int = 1


class Note(Struct, tag=True):
    """Text in a `Document` that is set apart in a grey box."""

    text: str


class Paragraph(Struct, tag=True):
    """Running text in a `Document`."""

    text: str


class Lines(Struct, tag=True):
    """Text in letters of one width, with its spaces kept."""

    lines: list[str]


class Facts(Struct, tag=True):
    """Pairs of a label and a value in a `Document`."""

    pairs: list[tuple[str, str]]


class Table(Struct, tag=True):
    """A table in a `Document`.

    With more columns than suit a page, each row becomes a list of facts.
    """

    headings: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    widths: list[float] = []
    """Worked out when it is typeset."""


class Band(Struct, tag=True):
    """A page of its own, one strip high, to be placed under another page. Two lines fit."""

    lines: list[str]


class Signatures(Struct, tag=True):
    """Boxes in a `Document` to sign in, side by side. Each has a heading and lines to fill in."""

    headings: list[str]
    lines: list[str]


Block = Heading | Note | Paragraph | Lines | Facts | Table | Band | Signatures
"""A part of a `Document`."""


class Document(Struct):
    """What `make_pdf` typesets."""

    title: str
    language: str
    blocks: list[Block]
    footer: str = ""
    """Beside the page number. Without it, pages are not numbered."""
    landscape: bool = False
    pages_before: int = 0
