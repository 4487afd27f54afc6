"""Reading one file with all that is packed in it, within limits."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from enum import StrEnum
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from muniment.sdk.ocr import recognise
from muniment.sdk.text import NeedsPassword, Reading, clean_text, media_type_of

if TYPE_CHECKING:
    from PIL.Image import Image

LONGEST_TEXT = 5_000_000
DEEPEST = 5
MOST_PARTS = 10_000
MOST_UNPACKED_BYTES = 512 * 1024**2
# PDFium puts U+FFFE or U+0002 where a word was hyphenated at the end of a line.
_HYPHENATION = re.compile("[\ufffe\x02\u00ad]")


class Status(StrEnum):
    INDEXED = "indexed"
    NO_TEXT = "no-text"
    WAITING_FOR_OCR = "waiting-for-ocr"
    PART_WAITING = "part-waiting-for-ocr"
    SHORTENED = "shortened"
    PART_FAILED = "part-failed"
    UNSUPPORTED = "unsupported"
    PASSWORD = "password"  # noqa: S105
    TOO_LARGE = "too-large"
    TOO_DEEP = "too-deep"
    TIMED_OUT = "timed-out"
    FAILED = "failed"


class Outcome(NamedTuple):
    status: Status
    text: str = ""
    pictures: int = 0
    """How many pages and images need OCR."""


class _PastLimit(Exception):
    pass


def reader_for(media_type: str, readers: Mapping[str, str]) -> str | None:
    return readers.get(media_type) or readers.get(f"{media_type.partition('/')[0]}/*")


class _Reading:
    def __init__(
        self, readers: Mapping[str, str], languages: str = "", wanted: range = range(0)
    ) -> None:
        self._readers, self._languages, self._wanted = readers, languages, wanted
        self._depth = self._parts = self._unpacked = self._length = 0
        self.trouble: Status | None = None
        self.pictures = 0
        self.recognised: list[str] = []

    def read(self, data: bytes, media_type: str) -> str:
        if (reader := reader_for(media_type, self._readers)) is None:
            return ""
        module, _, name = reader.partition(":")
        function: Callable[[bytes, Reading], str] = getattr(import_module(module), name)
        try:
            return function(data, self)
        except _PastLimit:
            return ""

    def unpacks(self, size: int) -> None:
        self._unpacked += size
        if self._unpacked > MOST_UNPACKED_BYTES:
            self.trouble = Status.TOO_LARGE
            raise _PastLimit

    def part(self, name: str, content: Callable[[], bytes], size: int = 0) -> str:
        self._parts += 1
        if self._parts > MOST_PARTS or self._length > LONGEST_TEXT or self._depth >= DEEPEST:
            self.trouble = Status.TOO_DEEP if self._depth >= DEEPEST else Status.SHORTENED
            return ""
        self._depth += 1
        try:
            self.unpacks(size)
            text = self.read(data := content(), media_type_of(name, data))
        except _PastLimit:
            text = ""
        except MemoryError:
            raise
        except Exception:
            text, self.trouble = "", self.trouble or Status.PART_FAILED
        finally:
            self._depth -= 1
        self._length += len(text)
        return f"{name} {text}"

    def picture(self, render: Callable[[], "Image"]) -> None:
        if self.pictures in self._wanted:
            self.recognised.append(recognise(render(), self._languages))
        self.pictures += 1


def read_file(data: bytes, media_type: str, readers: Mapping[str, str]) -> Outcome:
    """Without OCR. `readers` names the function for each media type, as `module:name`."""
    reading = _Reading(readers)
    try:
        text = tidy(reading.read(data, media_type))
    except NeedsPassword:
        return Outcome(Status.PASSWORD)
    plain = Status.INDEXED if text else Status.NO_TEXT
    status = reading.trouble or (Status.SHORTENED if len(text) > LONGEST_TEXT else plain)
    return Outcome(status, text, reading.pictures)


def read_pictures(
    data: bytes, media_type: str, readers: Mapping[str, str], languages: str, start: int, stop: int
) -> Outcome:
    """The words in these pictures alone, counted in the order in which they are met."""
    reading = _Reading(readers, languages, range(start, stop))
    reading.read(data, media_type)
    return Outcome(reading.trouble or Status.INDEXED, tidy(" ".join(reading.recognised)))


def tidy(text: str) -> str:
    """One line in NFKC, so that ligatures and the like are the letters that people type."""
    text = clean_text(_HYPHENATION.sub("", text[: 4 * LONGEST_TEXT]))
    return " ".join(unicodedata.normalize("NFKC", text).split())[: LONGEST_TEXT + 1]
