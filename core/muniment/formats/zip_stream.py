"""A ZIP that is made while it is read, and so is never on disk."""

import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime

_PIECE_BYTES = 256 * 1024
Member = tuple[str, int, Iterable[bytes]]
"""Its path, size and content."""


class _Outlet:
    """Has no `seek`, so that `zipfile` writes each size after the content."""

    def __init__(self) -> None:
        self.waiting = bytearray()

    def write(self, data: bytes, /) -> int:
        self.waiting += data
        return len(data)

    def flush(self) -> None:
        """What waits is taken by `take`."""

    def close(self) -> None:
        """There is nothing to release."""

    def take(self) -> bytes:
        data, self.waiting = bytes(self.waiting), bytearray()
        return data


def zipped(members: Iterable[Member], at: datetime, compress_up_to: int = 2**63) -> Iterator[bytes]:
    """Make a ZIP while it is read, from `(path, size, chunks)` for each member."""
    outlet = _Outlet()
    with zipfile.ZipFile(outlet, "w") as archive:
        for path, size, chunks in members:
            info = zipfile.ZipInfo(path, at.astimezone().timetuple()[:6])
            # Some readers cannot find the end of a streamed member unless it is deflated.
            info.compress_type, info.file_size = zipfile.ZIP_DEFLATED, size
            if size > compress_up_to:
                info._compresslevel = 0  # type: ignore[attr-defined]
            info.external_attr = 0o100644 << 16
            with archive.open(info, "w") as member:
                for chunk in chunks:
                    member.write(chunk)
                    if len(outlet.waiting) >= _PIECE_BYTES:
                        yield outlet.take()
    yield outlet.take()
