"""The CSV file for the RIVM. Its real layout is not public, so this is a profile."""

import csv
import io
from collections.abc import Iterable
from dataclasses import dataclass

from muniment.sdk import Conflict, Invalid
from muniment_vaccination.entry.fields import FIELDS, Values

SEPARATORS = {"semicolon": ";", "comma": ",", "tab": "\t", "pipe": "|"}
DATE_FORMATS = ("yyyy-mm-dd", "dd-mm-yyyy", "dd/mm/yyyy", "yyyymmdd")
ENCODINGS = {"utf-8": "UTF-8", "utf-8-sig": "UTF-8 + BOM", "cp1252": "Windows-1252"}
_DATES = ("birth_date", "administered_on")


@dataclass(frozen=True)
class Layout:
    columns: tuple[tuple[str, str], ...] = tuple(
        (key, part.heading) for key, part in FIELDS.items() if key != "consent"
    )
    """The field and the heading of each."""
    separator: str = "semicolon"
    date_format: str = DATE_FORMATS[0]
    encoding: str = "utf-8"
    header: bool = True


def check_layout(layout: Layout) -> None:
    for name, known in (
        ("separator", SEPARATORS),
        ("date_format", DATE_FORMATS),
        ("encoding", ENCODINGS),
    ):
        if getattr(layout, name) not in known:
            raise Invalid("Choose one from the list.", field=name)
    if not layout.columns or any(
        key not in FIELDS or not heading for key, heading in layout.columns
    ):
        raise Invalid("Give at least one column a place, and each such column a heading.")


def _date(layout: Layout, value: str) -> str:
    """What is unknown is zeros, as in the Dutch population register."""
    year, month, day = (*(value or "0000").split("-"), "00", "00")[:3]
    return layout.date_format.replace("yyyy", year).replace("mm", month).replace("dd", day)


def write(layout: Layout, rows: Iterable[Values], *, withdrawn: bool = False) -> bytes:
    """Withdrawals get a last column, so that no receiver reads them as doses."""
    writer = csv.writer(output := io.StringIO(newline=""), delimiter=SEPARATORS[layout.separator])
    if layout.header:
        writer.writerow([heading for _, heading in layout.columns] + ["Ingetrokken"] * withdrawn)
    for values in rows:
        shown = values | {key: _date(layout, values.get(key, "")) for key in _DATES}
        shown["consent"] = "ja" if values["consent"] == "yes" else "nee"
        writer.writerow([shown.get(key, "") for key, _ in layout.columns] + ["ja"] * withdrawn)
    try:
        return output.getvalue().encode(layout.encoding)
    except UnicodeEncodeError:
        raise Conflict(
            "A name has a letter that %(name)s lacks. The administrator can choose UTF-8.",
            name=ENCODINGS[layout.encoding],
        ) from None
