"""What comes of reading a file: its text, where each passage stands, and what was not read."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import takewhile
from typing import NamedTuple

from muniment.sdk.text import NeedsPassword

LONGEST_TEXT = 5_000_000
MOST_NAMED = 20
"""How many of the parts that were not read are kept by name."""


class Status(StrEnum):
    INDEXED = "indexed"
    NO_TEXT = "no-text"
    WAITING_FOR_OCR = "waiting-for-ocr"
    PART_WAITING = "part-waiting-for-ocr"
    SHORTENED = "shortened"
    PART_FAILED = "part-failed"
    UNSUPPORTED = "unsupported"
    PASSWORD = "password"  # noqa: S105
    ENCRYPTED = "encrypted"
    TOO_LARGE = "too-large"
    TOO_DEEP = "too-deep"
    TIMED_OUT = "timed-out"
    FAILED = "failed"


READ_WHOLE = (Status.INDEXED, Status.NO_TEXT)


class EncryptedMail(NeedsPassword):
    """Only its recipient's key opens it."""


class UnknownFormat(Exception):
    """No extractor reads it."""


class TooLong(Exception):
    """Only its start is read."""


class Start(NamedTuple):
    """From this offset in the text on, the words are those of this part and page."""

    offset: int
    part: tuple[int, ...]
    page: int | None


class Piece(NamedTuple):
    """A part or a page, as a person would call it."""

    name: str
    """Empty for the file itself."""
    page: int | None = None


class Unread(NamedTuple):
    piece: Piece
    cause: Status


class Outcome(NamedTuple):
    status: Status
    text: str = ""
    """On one line."""
    pictures: int = 0
    """How many pages and images need OCR."""
    spellings: str = ""
    """The other way to read each word that a line end broke. It is indexed, and never shown."""
    starts: Sequence[Start] = ()
    unread: Sequence[Unread] = ()
    unnamed: int = 0
    """How many more parts were not read."""
    waiting: Sequence[Piece] = ()
    """Where the pictures are that need OCR."""
    stand_in: int = 0
    """So many characters at the end are from an earlier reading. They stay until OCR is done."""


@dataclass(frozen=True)
class Places:
    """Where each passage of a stored text stands in its file."""

    starts: Sequence[Start] = ()

    def at(self, offset: int) -> tuple[tuple[int, ...], int | None]:
        """The part, as positions in `packed_files`; and the page from 1, in a PDF or an image."""
        index = bisect_right(self.starts, offset, key=lambda start: start.offset)
        return self.starts[index - 1][1:] if index else ((), None)


def status_with(cause: Status) -> Status:
    """The status of a file in which something was not read for this cause."""
    is_of_part = cause in (Status.FAILED, Status.PASSWORD, Status.UNSUPPORTED, Status.ENCRYPTED)
    return Status.PART_FAILED if is_of_part else cause


def extended(first: Outcome, then: Outcome) -> Outcome:
    """One after the other. The first trouble decides the status."""
    shift = len(first.text) + 1 if first.text else 0
    text = " ".join(filter(None, (first.text, then.text)))
    troubles = [outcome.status for outcome in (first, then) if outcome.status not in READ_WHOLE]
    if len(text) > LONGEST_TEXT:
        troubles.append(Status.SHORTENED)
    unread = list(dict.fromkeys([*first.unread, *then.unread]))
    return first._replace(
        status=next(iter(troubles), Status.INDEXED if text else Status.NO_TEXT),
        text=text[:LONGEST_TEXT],
        spellings=f"{first.spellings} {then.spellings}".strip(),
        starts=[*first.starts, *(at._replace(offset=at.offset + shift) for at in then.starts)],
        unread=unread[:MOST_NAMED],
        unnamed=first.unnamed + then.unnamed + len(unread[MOST_NAMED:]),
    )


def with_earlier_text(outcome: Outcome, earlier: str) -> Outcome:
    """Keep what an earlier edition has read, for as long as this one does not know better."""
    if not earlier or (outcome.status in READ_WHOLE and not outcome.pictures):
        return outcome
    if outcome.status is Status.NO_TEXT and list(outcome.waiting) == [Piece("", 1)]:
        # All of it is from this one page, so it need not be recognised again.
        return Outcome(Status.INDEXED, earlier, starts=[Start(0, (), 1)])
    if set(earlier.split()).issubset(outcome.text.split()):
        return outcome
    if outcome.text and not outcome.pictures:
        return outcome
    words = earlier.split(" ")
    pairs = zip(words, outcome.text.split(" "), strict=False)
    rest = " ".join(words[sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs)) :])
    both = extended(outcome, Outcome(Status.INDEXED, rest, starts=[Start(0, (), None)]))
    return both._replace(stand_in=len(both.text) - len(outcome.text))
