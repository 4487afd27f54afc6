"""Reading one file with all that is packed in it, within limits."""

import os
import re
import secrets
import subprocess
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, NamedTuple

from muniment.sdk.ocr import Word, recognise_words
from muniment.sdk.text import (
    NeedsPassword,
    PackedFile,
    PlacedReading,
    UnpacksTooLarge,
    clean_line,
    media_type_of,
)
from muniment_search.extraction.line_ends import Tidier
from muniment_search.extraction.outcome import (
    LONGEST_TEXT,
    MOST_NAMED,
    EncryptedMail,
    Outcome,
    Piece,
    Start,
    Status,
    TooLong,
    UnknownFormat,
    Unread,
    status_with,
)

if TYPE_CHECKING:
    from PIL.Image import Image

DEEPEST = 5
MOST_PARTS = 10_000
MOST_PICTURES = 1000
MOST_UNPACKED_BYTES = 512 * 1024**2
_LONGEST_NAME = 120
_VAGUE = ("application/octet-stream", "application/zip", "text/plain")
_CAUSES: dict[type[Exception], Status] = {
    EncryptedMail: Status.ENCRYPTED,
    NeedsPassword: Status.PASSWORD,
    UnknownFormat: Status.UNSUPPORTED,
    TooLong: Status.SHORTENED,
    UnpacksTooLarge: Status.TOO_LARGE,
    subprocess.TimeoutExpired: Status.TIMED_OUT,
}


class RecognisedPage(NamedTuple):
    part: tuple[int, ...]
    page: int
    words: list[Word]


class _PastLimit(BaseException):
    """No `Exception`, so that it passes an extractor that goes on after a damaged piece."""


class _Enough(BaseException):
    """The pictures that were asked for have been read."""


class _Where(NamedTuple):
    part: tuple[int, ...] = ()
    page: int | None = None
    names: tuple[str, ...] = ()
    is_listed: bool = True
    """`packed_files` leads here. A picture in an office file has only that file's place."""

    @property
    def piece(self) -> Piece:
        name = " › ".join(self.names)
        return Piece(name if len(name) <= _LONGEST_NAME else f"…{name[-_LONGEST_NAME:]}", self.page)


def format_for(name: str, media_type: str, readers: Mapping[str, str]) -> str | None:
    """The key of a file's reader in `readers`; None if it has none."""
    if media_type in _VAGUE and (suffix := PurePosixPath(name).suffix.lower()) in readers:
        return suffix
    keys = (media_type, f"{media_type.partition('/')[0]}/*")
    return next((key for key in keys if key in readers), None)


def _cause_of(error: Exception) -> Status:
    causes = (cause for kind, cause in _CAUSES.items() if isinstance(error, kind))
    return next(causes, Status.FAILED)


class _Reading:
    """Extractors return plain strings, so a change of place is a mark in the text."""

    def __init__(
        self, readers: Mapping[str, str], languages: str = "", wanted: range | None = None
    ) -> None:
        self._readers, self._languages, self._wanted = readers, languages, wanted
        self._parts = self._unpacked = self._length = 0
        self._where = _Where()
        self._marked: list[_Where] = []
        self._mark_start = f"\ufdd0{secrets.randbelow(10**12)}:"  # No file can imitate it.
        self._unread: dict[Unread, None] = {}
        self.pictures: list[Piece] = []
        self.recognised: list[str] = []
        self.pages: list[RecognisedPage] = []

    def read(self, data: bytes, form: str | None) -> str:
        if form is None:
            raise UnknownFormat
        reader = self._readers.get(form) or self._readers[f"{form.partition('/')[0]}/*"]
        module, _, name = reader.partition(":")
        function: Callable[[bytes, PlacedReading], str] = getattr(import_module(module), name)
        try:
            return function(data, self)
        except _PastLimit:
            return ""

    def unpacks(self, size: int) -> None:
        if self._unpacked + size > MOST_UNPACKED_BYTES:
            self._note(Status.TOO_LARGE)
            raise _PastLimit
        self._unpacked += size

    def missed(self, error: Exception) -> None:
        if isinstance(error, MemoryError):
            raise error
        self._note(_cause_of(error))

    def _note(self, cause: Status) -> None:
        self._unread[Unread(self._where.piece, cause)] = None

    def _mark(self) -> str:
        self._marked.append(self._where)
        return f" {self._mark_start}{len(self._marked) - 1}\ufdd1 "

    def page(self, number: int | None) -> str:
        self._where = self._where._replace(page=number)
        return self._mark()

    def part(self, name: str, content: Callable[[], bytes], size: int = 0) -> str:
        return self._inner(PackedFile(name, size, content), None)

    def files(self, packed: Sequence[PackedFile]) -> str:
        return "".join(self._inner(file, position) for position, file in enumerate(packed, 1))

    def _inner(self, file: PackedFile, position: int | None) -> str:
        outer, name = self._where, clean_line(file.name)
        is_listed = outer.is_listed and position is not None
        part = (*outer.part, position) if position and is_listed else outer.part
        self._where = _Where(part, None, (*outer.names, name), is_listed)
        try:
            text = f"{self._mark()}{name if position or not file.inline else ''} "
            text += self._text_of(file)
        finally:
            self._where = outer
        return text + self._mark()

    def _text_of(self, file: PackedFile) -> str:
        self._parts += 1
        if len(self._where.names) > DEEPEST:
            self._note(Status.TOO_DEEP)
        elif self._parts > MOST_PARTS or self._length > LONGEST_TEXT:
            self._note(Status.SHORTENED)
        else:
            try:
                self.unpacks(file.size)
                self.unpacks(max(0, len(data := file.read()) - file.size))
                return self._content(file, data) if data else ""
            except _PastLimit:
                pass
            except Exception as error:
                self._where = self._where._replace(page=None)
                self.missed(error)
        return ""

    def _content(self, file: PackedFile, data: bytes) -> str:
        media_type, before = media_type_of(file.name, data), self._length
        form = format_for(file.name, media_type, self._readers)
        is_styling = re.search(r"font|icon|/css", media_type) or file.name.endswith(".js")
        if file.inline and is_styling:
            return ""
        text = self.read(data, form)
        self._length = before + len(text)
        return text

    def embedded(self, name: str, data: bytes) -> str:
        return self._inner(PackedFile(name, len(data), lambda: data, inline=True), None)

    def picture(self, render: Callable[[], "Image"], known: str = "") -> None:
        where, number = self._where, len(self.pictures)
        self.pictures.append(where.piece)
        if self._wanted is None or number < self._wanted.start:
            return
        try:
            words = recognise_words(render(), self._languages)
        except Exception as error:
            self.missed(error)
        else:
            self.recognised.append(self._mark() + "\n".join(_new_lines(words, known)))
            if where.is_listed and where.page:
                self.pages.append(RecognisedPage(where.part, where.page, words))
        if number + 1 >= self._wanted.stop:
            raise _Enough

    def outcome(self, marked: str) -> Outcome:
        """The text without its marks, and what those said."""
        is_cut, marked = len(marked) > 4 * LONGEST_TEXT, marked[: 4 * LONGEST_TEXT]
        first, *rest = re.split(f"{self._mark_start}(\\d+)\ufdd1", marked)
        places = [_Where(), *(self._marked[int(index)] for index in rest[::2])]
        tidier, pieces, starts, length = Tidier(marked), [], list[Start](), 0
        for where, raw in zip(places, [first, *rest[1::2]], strict=True):
            if length <= LONGEST_TEXT and (piece := tidier.tidy(raw)):
                start = Start(length, where.part, where.page if where.is_listed else None)
                if not starts or starts[-1][1:] != start[1:]:
                    starts.append(start)
                pieces.append(piece)
                length += len(piece) + 1
        text, unread = " ".join(pieces), list(self._unread)
        if unread:
            is_encrypted = unread == [Unread(Piece(""), Status.ENCRYPTED)]
            status = Status.ENCRYPTED if is_encrypted else status_with(unread[0].cause)
        elif is_cut or length > LONGEST_TEXT:
            status = Status.SHORTENED
        else:
            status = Status.INDEXED if text else Status.NO_TEXT
        return Outcome(
            status,
            text[:LONGEST_TEXT],
            len(self.pictures),
            " ".join(tidier.spellings),
            starts,
            unread[:MOST_NAMED],
            len(unread[MOST_NAMED:]),
            self.pictures[: MOST_PICTURES + MOST_NAMED],
        )


def _new_lines(words: Sequence[Word], known: str) -> Iterator[str]:
    """The lines that say something which the page's own text does not."""
    seen = set(re.findall(r"\w+", known.lower()))
    text = "".join(word.text + ("\n" if word.ends_line else " ") for word in words)
    for line in text.splitlines():
        if not seen or not seen.issuperset(re.findall(r"\w{2,}", line.lower())):
            yield line


def read_file(data: bytes, form: str, readers: Mapping[str, str]) -> Outcome:
    """Without OCR. `readers` names the function for each media type, as `module:name`."""
    reading = _Reading(readers)
    try:
        return reading.outcome(reading.read(data, form))
    except tuple(_CAUSES) as error:
        return Outcome(_cause_of(error))


def read_pictures(
    data: bytes, form: str, readers: Mapping[str, str], languages: str, start: int, stop: int
) -> tuple[Outcome, list[RecognisedPage]]:
    """The words in these pictures alone, counted in the order in which they are met.

    The calling process gets the lowest priority for good.
    """
    os.setpriority(os.PRIO_PROCESS, 0, 19)
    reading = _Reading(readers, languages, range(start, stop))
    with suppress(_Enough):
        reading.read(data, form)
    return reading.outcome("".join(reading.recognised)), reading.pages
