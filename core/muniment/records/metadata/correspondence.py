"""A document's own facts: its date, sender, recipients and direction."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence

from muniment.base.errors import Invalid
from muniment.base.text import TITLE_LENGTH, clean_line, within
from muniment.kernel.unit_of_work import Work
from muniment.records.items.item import Item
from muniment.storage.tables.items import Direction

MOST_RECIPIENTS = 1_000
"""The most recipients that a record can have."""
TOKEN = "correspondent"  # noqa: S105
_FIRST_YEAR = 1000
_NO_TIME = dt.date(1980, 1, 2)
_ADDRESS = re.compile(r"(?<![\w.+'-])\w[\w.+'-]*@[\w-]+(?:\.[\w-]+)+")


def checked_date(day: dt.date | None) -> dt.date | None:
    if isinstance(day, dt.datetime):
        day = day.date()
    if day and day.year < _FIRST_YEAR:
        raise Invalid("Write the year with four figures.", field="date")
    return day


def file_date(modified: float) -> dt.date | None:
    """Return the day of a file's time of last change, or None if that time is only a stand-in.

    A program that knows no time writes the start of 1970, or in a ZIP that of 1980.
    """
    try:
        day = dt.datetime.fromtimestamp(modified).astimezone().date()
    except (OSError, OverflowError, ValueError):
        return None
    return day if day > _NO_TIME else None


def checked_sender(text: str) -> str:
    return within(clean_line(text), TITLE_LENGTH, "sender")


def checked_recipients(names: Iterable[str]) -> tuple[str, ...]:
    lines = [names] if isinstance(names, str) else names
    cleaned = (within(clean_line(name), TITLE_LENGTH, "recipients") for name in lines)
    if len(found := tuple(dict.fromkeys(filter(None, cleaned)))) > MOST_RECIPIENTS:
        raise Invalid(
            "Name at most %(limit)s recipients.", field="recipients", limit=MOST_RECIPIENTS
        )
    return found


def checked_direction(direction: str | None) -> Direction | None:
    try:
        return Direction(direction) if direction else None
    except ValueError:
        raise Invalid("Choose one from the list.", field="direction") from None


def note_correspondents(work: Work, stored: Sequence[Item]) -> None:
    """So that a privacy request finds these by a mail address, whichever plugins are on."""
    for item in stored:
        names = " ".join((item.sender, *item.recipients)).casefold()
        for address in set(_ADDRESS.findall(names)):
            work.add_token(TOKEN, address, item.id, item.key_id)
