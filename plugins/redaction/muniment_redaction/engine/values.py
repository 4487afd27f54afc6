"""What goes to a worker process and back. A place on a page is a part of its width or height."""

from msgspec import Struct

Area = tuple[float, float, float, float]
"""Left, top, right and bottom, on the page as it is shown."""


class Token(Struct, array_like=True):
    text: str
    area: Area
    turn: int = 0
    """The quarter turns, clockwise, of the direction in which it reads."""


class Page(Struct):
    """Only words that can be seen. A hidden layer or what is off the page is never carried over."""

    words: list[Token] = []
    """The typed ones, and where there are none, those that OCR read."""
    recognised: list[list[Token]] = []
    """Each whole reading by OCR. A word is hidden if any of them has it."""
    has_pictures: bool = False


class Reading(Struct):
    pages: list[Page] = []
    has_ocr: bool = False
    seconds: float = 0


class Box(Struct, frozen=True):
    page: int
    area: Area
    ground: str


class Term(Struct, frozen=True):
    text: str
    ground: str


class Drop(Struct, frozen=True):
    page: int
    ground: str


class Span(Struct, frozen=True):
    start: float
    end: float
    cut: bool
    ground: str


class Plan(Struct, frozen=True):
    """Pages count from 1."""

    terms: tuple[Term, ...] = ()
    boxes: tuple[Box, ...] = ()
    drops: tuple[Drop, ...] = ()
    spans: tuple[Span, ...] = ()

    @property
    def grounds(self) -> list[str]:
        marks: list[Term | Box | Drop | Span] = [*self.terms, *self.boxes, *self.drops, *self.spans]
        return list(dict.fromkeys(one.ground for one in marks))


class Result(Struct):
    content: bytes
    suffix: str
    left_on: list[int] = []
    """The pages, or the ranges, in which the check still found something."""
