"""The program that parses a workbook: bytes on standard input, a line of JSON for each sheet out.

calamine allocates a sheet's whole area at once, so one stray cell in a far corner asks for
gigabytes, and a failed allocation aborts the process. Here that costs only this process, whose
memory is capped. It is run by path and imports nothing from muniment, to start quickly.
"""

import datetime as dt
import io
import json
import re
import resource
import sys
import zipfile
from contextlib import suppress

# The workbook's first record, perhaps WriteProtect, and then FilePass.
_LOCKED_XLS = re.compile(
    rb"(?s)\x09\x08(\x10\0\0\x06\x05\0.{12}|\x08\0\0\x05\x05\0.{4})(\x86\0{3})?/\0"
)
_ERROR_CELL = re.compile(rb"""(<(?:\w+:)?c\s[^<>]{0,200}?\bt=["'])e(?=["'])""")


def _say(**facts: object) -> None:
    print(json.dumps(facts, default=_tagged), flush=True)


def _tagged(value: dt.date | dt.time | dt.timedelta) -> dict[str, str | float]:
    if isinstance(value, dt.timedelta):
        return {"timedelta": value.total_seconds()}
    return {type(value).__name__: value.isoformat()}


def _is_locked(data: bytes) -> bool:
    """Given bytes and no file name, calamine reports a password as an unknown format."""
    if not data.startswith(b"PK"):
        return bool(_LOCKED_XLS.search(data))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        manifest = "META-INF/manifest.xml"
        return manifest in archive.namelist() and b"encryption-data" in archive.read(manifest)


def _with_errors_as_text(data: bytes) -> bytes:
    """calamine hands over #N/A and its kin as empty cells, which would hide a failed lookup."""
    if not data.startswith(b"PK"):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as source:
        sheets = [name for name in source.namelist() if "worksheets/" in name]
        if not any(b't="e"' in source.read(name) for name in sheets):
            return data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
            for name in source.namelist():
                part = source.read(name)
                target.writestr(name, _ERROR_CELL.sub(rb"\1str", part) if name in sheets else part)
    return copy.getvalue()


def _send_sheets(data: bytes, max_rows: int, max_columns: int, max_cells: int) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(_with_errors_as_text(data)))
    for index, facts in enumerate(workbook.sheets_metadata):
        if facts.typ != SheetTypeEnum.WorkSheet or facts.visible != SheetVisibleEnum.Visible:
            continue
        sheet = workbook.get_sheet_by_index(index)
        if sheet.end is None:
            continue
        height, width = sheet.end[0] + 1, sheet.end[1] + 1
        max_cells -= height * width
        if height > max_rows or width > max_columns or max_cells < 0:
            raise MemoryError
        _say(name=facts.name, rows=sheet.to_python(skip_empty_area=False))


def main(memory: int, max_rows: int, max_columns: int, max_cells: int) -> None:
    # A core dump would put the contents on the disk.
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # This is refused where a lower cap is in force already, and on macOS.
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    _say(started=True)
    try:
        data = sys.stdin.buffer.read()
        if _is_locked(data):
            _say(failure="password")
        else:
            _send_sheets(data, max_rows, max_columns, max_cells)
    except MemoryError:
        _say(failure="size")
    except BaseException as error:  # A panic in Rust is not an `Exception`.
        _say(failure="size" if re.search("exceed|too large|too many", str(error)) else "damage")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
