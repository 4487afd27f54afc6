"""The visible sheets of an XLSX, XLS or ODS workbook."""

import datetime as dt
import io
import json
import signal
import subprocess
import sys
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from muniment.base.errors import Invalid, SetupError
from muniment.formats.spreadsheets import limits
from muniment.formats.spreadsheets.cells import Line, Sheet, Value, line_of, tidy
from muniment.formats.spreadsheets.decoding import wrong_kind

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_ODS = b"application/vnd.oasis.opendocument.spreadsheet"
_PROGRAM = Path(__file__).with_name("workbook_process.py")
_TAGS: dict[str, Callable[[Any], Value]] = {
    "date": dt.date.fromisoformat,
    "datetime": dt.datetime.fromisoformat,
    "time": dt.time.fromisoformat,
    "timedelta": lambda seconds: dt.timedelta(seconds=seconds),
}


def is_workbook(data: bytes) -> bool:
    return data.startswith((*_ZIP, _COMPOUND_FILE))


def read_sheets(data: bytes) -> Iterator[Sheet]:
    """Each sheet that has content. A fault is raised after the sheets that come before it."""
    size = _unpacked_size(data) if data.startswith(_ZIP) else _compound_size(data)
    result = _parse(data, memory=400 * limits.MEGABYTE + 6 * size)
    # Whatever follows the last line end was cut off.
    answers = result.stdout.split(b"\n")[:-1]
    if not answers:
        raise SetupError(f"The workbook reader did not start: {result.stderr.decode()[-500:]}")
    for answer in map(json.loads, answers[1:]):
        if "failure" in answer:
            failures = {"password": _locked, "size": limits.sheet_too_large, "damage": _damaged}
            raise failures[answer["failure"]]()
        if lines := list(_lines(answer["rows"])):
            yield Sheet(lines, name=tidy(answer["name"]))
    if result.returncode:
        raise limits.sheet_too_large() if result.returncode == -signal.SIGABRT else _damaged()


def _parse(data: bytes, memory: int) -> subprocess.CompletedProcess[bytes]:
    bounds = (memory, limits.MAX_ROWS, limits.MAX_COLUMNS, limits.MAX_CELLS)
    try:
        return subprocess.run(  # noqa: S603 - our own program, with numbers as its arguments
            [sys.executable, "-P", _PROGRAM, *map(str, bounds)],
            input=data,
            capture_output=True,
            timeout=limits.MAX_WORKBOOK_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise limits.sheet_too_large() from None


def _lines(rows: list[list[Any]]) -> Iterator[Line]:
    for number, row in enumerate(rows, 1):
        if line := line_of(number, [_value(cell, number) for cell in row]):
            yield line


def _value(cell: str | float | dict[str, str | float], row: int) -> Value:
    if isinstance(cell, str):
        if len(cell) > limits.MAX_CELL_LENGTH:
            raise limits.cell_too_long(row)
        return tidy(cell)
    if isinstance(cell, dict):
        [(tag, content)] = cell.items()
        return _TAGS[tag](content)
    return cell


def _unpacked_size(data: bytes) -> int:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        raise _damaged() from None
    names = [part.filename.lower() for part in parts]
    if any(part.flag_bits & 1 for part in parts) or "encrypted-package" in names:
        raise _locked()
    is_ods = "content.xml" in names and (_ODS in data[:200] or b"opendocument" not in data[:200])
    if not is_ods and not any(name.endswith(("workbook.xml", "workbook.bin")) for name in names):
        raise wrong_kind()
    size = sum(part.file_size for part in parts)
    if size > limits.MAX_UNPACKED_BYTES:
        raise Invalid(
            "The workbook unpacks to more than %(limit)s MB. Copy the table to a new workbook, or"
            " split it.",
            limit=limits.MAX_UNPACKED_BYTES // limits.MEGABYTE,
        )
    return size


def _compound_size(data: bytes) -> int:
    """Old Word files, mail messages and locked XLSX files share this container with XLS."""

    def has(*streams: str) -> bool:
        return any(stream.encode("utf-16-le") in data for stream in streams)

    if has("EncryptedPackage\0"):
        raise _locked()
    if has("WordDocument\0", "PowerPoint Document\0", "__substg1") and not has("Workbook\0"):
        raise wrong_kind()
    return len(data)


def _damaged() -> Invalid:
    return Invalid(
        "The workbook is damaged or incomplete. Open it in a spreadsheet program and save it again."
    )


def _locked() -> Invalid:
    return Invalid("The file is protected with a password. Save a copy without the password.")
