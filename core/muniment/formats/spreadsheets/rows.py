"""A row of a table, and reading its cells as text, codes, dates, numbers, or yes and no."""

import datetime as dt
import math
import re
from dataclasses import dataclass
from decimal import Decimal

from muniment.base.errors import Invalid
from muniment.base.messages import Message
from muniment.formats.spreadsheets import dates, figures
from muniment.formats.spreadsheets.cells import EXCEL_DIGITS, Line, Value, as_text, excerpt
from muniment.formats.spreadsheets.column_conventions import Habits
from muniment.formats.spreadsheets.columns import Column, fold

_YES = {"yes", "y", "true", "1", "x", "ja", "j", "waar", "tak", "t", "prawda"}
_NO = {"no", "n", "false", "0", "nee", "onwaar", "nie", "falsz"}
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d\d")
_FORMULA_ERROR = re.compile(
    r"#(N/[ABD]!?|(DIV/0|DEEL/0|DZIEL/0|REF|VERW|ADR|VALUE|WAARDE|ARG|NUM|GETAL|LICZBA|NULL|SPILL)!"
    r"|(NAME|NAAM|NAZWA)\?)"
)


@dataclass(frozen=True)
class FoundColumn:
    """Where a declared column is in the file, if it is there, and what it is called there."""

    column: Column
    label: str
    position: int | None
    habits: Habits


class Row:
    """A row of a `Table`. Each method takes a `Column.name`, and raises `Invalid` if the cell will
    not do.

    An empty or absent cell gives "" or None, unless its column is required.
    """

    __slots__ = ("_cells", "_others", "_places", "row_number")

    def __init__(self, line: Line, places: dict[str, FoundColumn], others: dict[int, str]) -> None:
        self.row_number = line.number
        self._cells = line.cells
        self._places = places
        self._others = others

    def invalid(self, column: str, cause: Message) -> Invalid:
        """An error about one cell. Its `field` is `column`; `cause` is a whole sentence."""
        return Invalid(
            "Row %(row)s, column “%(column)s”: %(cause)s",
            field=column,
            row=self.row_number,
            column=self._places[column].label,
            cause=cause,
        )

    def heading(self, column: str) -> str:
        """As the file has it."""
        return self._places[column].label

    def altered_code(self, column: str) -> Invalid:
        """The error for a code that cannot be told from what is left of it."""
        cause = Message(
            "The spreadsheet program seems to have turned this code into the number or date"
            " “%(value)s”. Format the column as text and type the code again.",
            value=excerpt(as_text(self.raw(column))),
        )
        return self.invalid(column, cause)

    def raw(self, column: str) -> Value:
        """The cell with the type that the file gave it, unchecked."""
        at = self._places[column].position
        return self._cells[at] if at is not None and at < len(self._cells) else ""

    def others(self) -> dict[str, str]:
        """The text under each heading that matches no declared column."""
        cells = self._cells
        return {
            heading: as_text(cells[at]) if at < len(cells) else ""
            for at, heading in self._others.items()
        }

    def text(self, column: str, *, limit: int | None = None) -> str:
        """Text on one line, with single spaces."""
        return self._within(column, self._line(column), limit)

    def paragraphs(self, column: str, *, limit: int | None = None) -> str:
        """Text with its line breaks and inner spaces."""
        return self._within(column, as_text(self._checked(column)), limit)

    def code(self, column: str, *, digits: int = 0) -> str:
        """An identifier. One of figures alone gets back its leading zeros, up to `digits`."""
        if not (text := self._line(column)):
            return ""
        value = self.raw(column)
        if isinstance(value, str):
            changed = bool(_ROUNDED.fullmatch(text)) or dates.is_shortened_date(text)
        elif isinstance(value, int | float):
            changed = not abs(value) < 10**EXCEL_DIGITS or (
                self.row_number in self._places[column].habits.clipped_rows
            )
        else:
            changed = True
        if changed:
            raise self.altered_code(column)
        return text.zfill(digits) if text.isascii() and text.isdigit() else text

    def date(self, column: str) -> dt.date | None:
        """The day as it is written; a time of day is dropped."""
        moment = self.moment(column)
        return moment.date() if moment else None

    def moment(self, column: str) -> dt.datetime | None:
        """A date and time, with a time zone only if the cell names one."""
        if not (text := self._line(column)):
            return None
        if dates.order_of(text) == "either" and self._places[column].habits.month_first:
            cause = Message(
                "“%(value)s” is unclear, because other dates in this column have the month"
                " first. Write the dates as 31-12-2024 or 2024-12-31.",
                value=excerpt(text),
            )
            raise self.invalid(column, cause)
        if moment := dates.parse_moment(text):
            return moment
        cause = Message(
            "“%(value)s” is not a date. Write it as 31-12-2024 or 2024-12-31, with the year in"
            " full.",
            value=excerpt(text),
        )
        raise self.invalid(column, cause)

    def number(self, column: str) -> Decimal | None:
        value = self._checked(column)
        if value == "":
            return None
        if isinstance(value, float) and math.isfinite(value):
            return Decimal(repr(value).removesuffix(".0"))
        text = self._line(column)
        found = figures.readings(text)
        if len(set(found.values())) == 1:
            return found.popitem()[1]
        if not found:
            cause = Message(
                "“%(value)s” is not a number. Write it in figures, such as 1250 or 12.5.",
                value=excerpt(text),
            )
        elif mark := self._places[column].habits.decimal_mark:
            return found[mark]
        else:
            cause = Message(
                "“%(value)s” could have decimals or thousands. Leave out the thousands"
                " separator, or add a zero after the decimals.",
                value=excerpt(text),
            )
        raise self.invalid(column, cause)

    def yes_no(self, column: str) -> bool | None:
        if not (text := self._line(column)):
            return None
        if text.removesuffix(".").isalnum() and (word := fold(text)) in _YES | _NO:
            return word in _YES
        cause = Message("“%(value)s” is not an answer. Write yes or no.", value=excerpt(text))
        raise self.invalid(column, cause)

    def _line(self, column: str) -> str:
        return " ".join(as_text(self._checked(column)).split())

    def _checked(self, column: str) -> Value:
        value = self.raw(column)
        if value == "":
            if self._places[column].column.required:
                raise self.invalid(column, Message("This cell is empty. Fill it in."))
        elif isinstance(value, str) and value[0] == "#" and _FORMULA_ERROR.fullmatch(value):
            cause = Message("The formula gives %(value)s. Correct it.", value=value)
            raise self.invalid(column, cause)
        return value

    def _within(self, column: str, text: str, limit: int | None) -> str:
        if limit is not None and len(text) > limit:
            cause = Message(
                "Use at most %(limit)s characters; this has %(length)s.",
                limit=limit,
                length=len(text),
            )
            raise self.invalid(column, cause)
        return text
