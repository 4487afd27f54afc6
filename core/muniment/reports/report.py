"""What a report is, whatever it is about and however it is shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from decimal import Decimal
from enum import StrEnum

from muniment.base import localization
from muniment.base.errors import Invalid
from muniment.base.messages import Message
from muniment.base.text import clean_line
from muniment.formats.spreadsheets.dates import parse_moment
from muniment.kernel.translator import Translator
from muniment.records.items.item import Item
from muniment.records.items.listing import Window
from muniment.storage.tables.items import State

Cell = str | int | Decimal | date | datetime | None
"""A value in a row of a report."""
Row = Sequence[Cell]


class ColumnKind(StrEnum):
    """What a report's column holds, and so how it is laid out."""

    TEXT = "text"
    CODE = "code"
    """Text that is best kept on one line."""
    NUMBER = "number"
    DATE = "date"
    MOMENT = "moment"


@dataclass(frozen=True)
class Column:
    """A column of a report."""

    key: str
    label: str
    kind: ColumnKind = ColumnKind.TEXT
    default: bool = True
    """It is shown when no columns are chosen."""
    personal: bool = False
    group: str = ""
    """For a field: the name of its type."""


@dataclass(frozen=True)
class ReportRequest:
    """Which report is wanted. Each takes only the options that its `ReportKind` lists."""

    name: str
    language: str = "en"
    item_id: int | None = None
    columns: Sequence[str] = ()
    state: State | None = None
    sort: str = "reference"
    since: date | None = None
    until: date | None = None
    """The last day that counts."""
    vocabulary_id: int | None = None
    rule_id: int | None = None

    @property
    def period(self) -> tuple[datetime | None, datetime | None]:
        """The first and the last moment, in the server's time zone."""
        return _moment(self.since, time.min), _moment(self.until, time.max)


def _moment(day: date | None, at: time) -> datetime | None:
    if day is None:
        return None
    # Nothing is filed outside these years, and not every system knows their time zones.
    return datetime.combine(min(max(day, date(1970, 1, 2)), date(3000, 1, 1)), at).astimezone()


def parse_day(text: str, field: str) -> date | None:
    if not (text := clean_line(text)):
        return None
    if moment := parse_moment(text):
        return moment.date()
    raise Invalid("Enter a date that exists, as day-month-year: 31-12-1999.", field=field)


@dataclass(frozen=True)
class RowSource:
    """Where the rows come from. Use it only inside the unit of work that made it."""

    columns: Sequence[Column]
    """All that can be chosen."""
    total: int
    rows: Callable[[Window, Sequence[Column]], Sequence[Row]]


def listed(columns: Sequence[Column], rows: Sequence[Row]) -> RowSource:
    """A source of rows that are all at hand."""
    return windowed(columns, len(rows), lambda window: rows[window.offset :][: window.size])


def windowed(
    columns: Sequence[Column], total: int, read: Callable[[Window], Sequence[Row]]
) -> RowSource:
    """A source whose `read` gives every column."""

    def rows(window: Window, chosen: Sequence[Column]) -> list[Row]:
        places = [columns.index(column) for column in chosen]
        return [[row[place] for place in places] for row in read(window)]

    return RowSource(columns, total, rows)


def chosen_columns(possible: Sequence[Column], keys: Sequence[str]) -> list[Column]:
    """In the order asked for. A field can also be named without its type."""
    chosen: list[Column] = []
    for key in keys:
        found = [one for one in possible if one.key == key]
        if not (found := found or [one for one in possible if one.key.partition(".")[2] == key]):
            raise Invalid(
                "There is no column %(name)s. Choose from: %(names)s.",
                field="column",
                name=clean_line(key)[:60],
                names=", ".join(dict.fromkeys(one.key.rpartition(".")[2] for one in possible)),
            )
        chosen.extend(found)
    return list(dict.fromkeys(chosen)) or [one for one in possible if one.default]


@dataclass(frozen=True)
class Report:
    """All text in it is in `language` already."""

    title: str
    language: str
    facts: Sequence[tuple[str, str]] = field(repr=False)
    """What it covers."""
    columns: Sequence[Column]
    rows: Sequence[Row] = field(repr=False)
    """All of them, or those of the window that was asked for."""
    total: int
    made: str = field(repr=False)
    """By whom and when."""
    possible_columns: Sequence[Column] = ()
    item: Item | None = None

    def texts(self) -> list[list[str]]:
        return [[shown(cell, self.language) for cell in row] for row in self.rows]


def shown(cell: Cell, language: str) -> str:
    """Write a cell as text, as this language does."""
    match cell:
        case datetime():
            return localization.local_moment(cell, language)
        case date():
            return localization.local_date(cell, language)
        case Decimal():
            return localization.local_fixed(cell, len(f"{cell:f}".partition(".")[2]), language)
        case int():
            return localization.local_number(cell, language)
    return cell or ""


class Wording(Translator):
    """Turns messages, column headings and items into the words of one language."""

    def column(
        self, key: str, label: str, kind: ColumnKind = ColumnKind.TEXT, *, default: bool = True
    ) -> Column:
        return Column(key, self.term(label), kind, default)

    def yes_no(self, value: bool) -> str:
        return self(Message("Yes") if value else Message("No"))

    def title(self, item: Item) -> str:
        return self(
            Message("(unreadable)") if item.damaged else item.title or Message("(destroyed)")
        )

    def name(self, item: Item | None) -> str:
        """Its reference or code and its title. Pass None for what the actor may not see."""
        if item is None:
            return ""
        return item.label if item.label == item.title else f"{item.label} {self.title(item)}"
