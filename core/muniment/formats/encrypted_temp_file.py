"""A temporary file that can be read at any place, and is sealed with a key that is never stored."""

import io
import tempfile
from collections.abc import Iterator
from typing import Any

from muniment.storage.disk import disk_errors
from muniment.storage.encryption import Key

_BLOCK = 256 * 1024


class Spool(io.RawIOBase):
    """A temporary file that can be read at any place, encrypted with a key that is never stored."""

    def __init__(self) -> None:
        self._key = Key.generate()
        self._stride = len(self._key.seal(b"", 0, "spool")) + _BLOCK
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._last = bytearray()
        self._opened = (-1, b"")
        self._blocks = self._place = 0

    @property
    def size(self) -> int:
        return self._blocks * _BLOCK + len(self._last)

    def append(self, data: bytes) -> None:
        self._last += data
        while len(self._last) >= _BLOCK:
            with disk_errors():
                self._file.seek(self._blocks * self._stride)
                self._file.write(self._key.seal(bytes(self._last[:_BLOCK]), self._blocks, "spool"))
            del self._last[:_BLOCK]
            self._blocks += 1

    def drain(self) -> Iterator[bytes]:
        with self:
            yield from map(self._block, range(self._blocks + 1))

    def _block(self, number: int) -> bytes:
        if number >= self._blocks:
            return bytes(self._last) if number == self._blocks else b""
        if self._opened[0] != number:
            self._file.seek(number * self._stride)
            self._opened = number, self._key.open(self._file.read(self._stride), number, "spool")
        return self._opened[1]

    def readinto(self, buffer: Any) -> int:
        number, start = divmod(self._place, _BLOCK)
        data = self._block(number)[start : start + len(buffer)]
        buffer[: len(data)] = data
        self._place += len(data)
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if (place := offset + (0, self._place, self.size)[whence]) < 0:
            raise OSError("before the start")
        self._place = place
        return place

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def close(self) -> None:
        self._file.close()
        super().close()
