"""Whether a scanner has finished a file."""

import fcntl
import os
import signal
import struct
from typing import IO

_TAIL = 2048
_ENDINGS = {b"%PDF": b"%%EOF", b"\xff\xd8\xff": b"\xff\xd9", b"\x89PNG": b"IEND"}
_ZIP, _ZIP_END, _ZIP_TAIL = b"PK\x03\x04", b"PK\x05\x06", 66_000
_MOST_FRAMES = 100_000
_STRIPS, _STRIP_SIZES = 273, 279


def is_open_for_writing(file: IO[bytes]) -> bool:
    """Linux refuses a lease on such a file. Where it cannot be asked, the answer is no."""
    if not hasattr(fcntl, "F_SETLEASE"):
        return False
    try:
        # A writer that comes while we hold the lease sends this signal, which does nothing.
        fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    except BlockingIOError:
        return True
    except OSError:
        return False
    return False


def looks_complete(file: IO[bytes]) -> bool:
    """As far as its format tells: it ends as such a file must."""
    size = os.fstat(file.fileno()).st_size

    def read(start: int, length: int) -> bytes:
        return os.pread(file.fileno(), length, max(0, start))

    head = read(0, 4)
    if head in (b"II*\x00", b"MM\x00*"):
        return _tiff_is_complete(file, "<" if head[:1] == b"I" else ">", size)
    if head == _ZIP:
        return _ZIP_END in read(size - _ZIP_TAIL, _ZIP_TAIL)
    for start, ending in _ENDINGS.items():
        if head.startswith(start):
            tail = read(size - _TAIL, _TAIL)
            # A PDF that grows has the ending of its earlier pages in the middle.
            return ending in tail and b" obj" not in tail.rpartition(ending)[2]
    return size > 0


def _tiff_is_complete(file: IO[bytes], order: str, size: int) -> bool:
    """Each directory is there, and so is the last strip that it names."""

    def number(code: str, start: int) -> int:
        data = os.pread(file.fileno(), struct.calcsize(code), start)
        return int(struct.unpack(order + code, data)[0])

    def last_value(entry: int) -> int:
        code, count = "H" if number("H", entry + 2) == 3 else "I", number("I", entry + 4)
        length = struct.calcsize(code)
        start = entry + 8 if count * length <= 4 else number("I", entry + 8)
        return number(code, start + max(0, count - 1) * length)

    try:
        if not (place := number("I", 4)):
            return False
        for _ in range(_MOST_FRAMES):
            entries = range(place + 2, place + 2 + 12 * number("H", place), 12)
            strips = (one for one in entries if number("H", one) in (_STRIPS, _STRIP_SIZES))
            if sum(map(last_value, strips)) > size:
                return False
            if not (place := number("I", entries.stop)):
                return True
    except struct.error:
        return False
    return False
