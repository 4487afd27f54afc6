"""A file of the parent process, as a worker process sees it. Keys stay with the parent."""

import io
import os
import struct
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

READ = b"R"
"""Starts a request for bytes. A worker's answer, which is a MessagePack array, never does."""
READ_REQUEST = struct.Struct("!cBQQ")
_BUFFER_BYTES = 4096


class _LentFile(io.RawIOBase):
    def __init__(self, pipe: Connection, number: int, size: int) -> None:
        self._pipe, self._number, self._size, self._position = pipe, number, size, 0

    def readinto(self, buffer: "WriteableBuffer") -> int:
        view = memoryview(buffer).cast("B")
        self._pipe.send_bytes(READ_REQUEST.pack(READ, self._number, self._position, len(view)))
        count = self._pipe.recv_bytes_into(view)
        self._position += count
        return count

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self.read(1024**2), b""))

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True


def borrow(pipe: Connection, number: int, size: memoryview) -> io.BufferedReader:
    return io.BufferedReader(_LentFile(pipe, number, int(bytes(size))), _BUFFER_BYTES)
