"""What the rest of a column says about a cell that could be read in two ways."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from muniment.formats.spreadsheets.cells import Line, Value, as_text
from muniment.formats.spreadsheets.dates import order_of
from muniment.formats.spreadsheets.figures import readings

_TWO_PARTS = re.compile(r"([0-9]{1,15})[.,]([0-9]{1,15})")


class Habits:
    """One column. Each fact is worked out when a cell first needs it."""

    def __init__(self, lines: Sequence[Line], position: int, separator: str) -> None:
        self._lines = lines
        self._position = position
        self._separator = separator

    @cached_property
    def _values(self) -> list[tuple[int, Value]]:
        at = self._position
        return [(line.number, line.cells[at]) for line in self._lines if at < len(line.cells)]

    @cached_property
    def month_first(self) -> bool:
        """Whether the dates that leave no doubt are mostly written the American way."""
        orders = Counter(order_of(value) for _, value in self._values if isinstance(value, str))
        return orders["month"] > 0 and orders["month"] >= orders["day"]

    @cached_property
    def decimal_mark(self) -> str | None:
        marks: set[str] = set()
        for _, value in self._values:
            if isinstance(value, str) and len(found := readings(value)) == 1:
                marks.update(found)
        if not marks and self._separator == ",":
            return "."
        return marks.pop() if len(marks) == 1 else None

    @cached_property
    def clipped_rows(self) -> set[int]:
        """The rows where the number 1.1 was probably typed as the code 1.10."""
        codes = [
            (row, match[1].lstrip("0"), match[2], isinstance(value, float))
            for row, value in self._values
            if (match := _TWO_PARTS.match(as_text(value)))
        ]
        width = max((len(part) for _, _, part, _ in codes if part.startswith("0")), default=0)
        clipped: set[int] = set()
        previous: dict[str, int] = {}
        for row, whole, part, is_number in codes:
            follows = str(previous.get(whole, 0) + 1)
            if is_number and (len(part) < width or follows.rstrip("0") == part != follows):
                clipped.add(row)
            previous[whole] = int(part)
        return clipped
