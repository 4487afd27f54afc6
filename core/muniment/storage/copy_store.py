"""A bounded folder of encrypted copies that were derived from files, such as page pictures.

Anything in it can be made again, so nothing is synced, and what is damaged counts as absent.
"""

import io
import os
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from muniment.base.ids import format_id
from muniment.storage.disk import create_private, disk_errors, file_lock
from muniment.storage.encryption import BrokenSeal, Key

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

DEFAULT_MEGABYTES = 2048
SEGMENT_BYTES = 32 * 1024
"""A copy is encrypted in segments, so that a part of it can be read without the rest."""
_SEALED_SEGMENT_BYTES = SEGMENT_BYTES + 29
_BLOCK_BYTES = 4096
_HEAD_START_SECONDS = 30 * 24 * 3600
_TOUCH_AFTER_SECONDS = 3600
_FREE_DISK_BYTES = 512 * 1024**2


def _purpose(name: str, index: int, *, last: bool) -> str:
    return f"copy {name} {index}{' last' if last else ''}"


def _segments(chunks: Iterable[bytes]) -> Iterator[tuple[bytes, bool]]:
    """Each with whether it is the last."""
    rest = b""
    for chunk in chunks:
        data, start = rest + chunk, 0
        while len(data) - start > SEGMENT_BYTES:
            yield data[start : start + SEGMENT_BYTES], False
            start += SEGMENT_BYTES
        rest = data[start:]
    yield rest, True


class _CopyReader(io.RawIOBase):
    """It decrypts only the segments that are read. Finding damage removes the copy."""

    def __init__(self, path: Path, key: Key, file_id: int, name: str) -> None:
        self._path, self._key, self._file_id, self._name = path, key, file_id, name
        self._descriptor = -1
        self._descriptor = os.open(path, os.O_RDONLY)
        status = os.fstat(self._descriptor)
        self._count = max(1, -(-status.st_size // _SEALED_SEGMENT_BYTES))
        self._size = status.st_size - self._count * (_SEALED_SEGMENT_BYTES - SEGMENT_BYTES)
        self._position = 0
        if status.st_mtime < time.time() - _TOUCH_AFTER_SECONDS:
            os.utime(self._descriptor)

    def segment(self, index: int) -> bytes:
        sealed = os.pread(self._descriptor, _SEALED_SEGMENT_BYTES, index * _SEALED_SEGMENT_BYTES)
        purpose = _purpose(self._name, index, last=index == self._count - 1)
        try:
            return self._key.open(sealed, self._file_id, purpose)
        except BrokenSeal:
            self._path.unlink(missing_ok=True)
            raise

    def check_end(self) -> None:
        self.segment(self._count - 1)

    def whole(self) -> bytes:
        return b"".join(map(self.segment, range(self._count)))

    def readinto(self, buffer: "WriteableBuffer") -> int:
        if self._position >= self._size:
            return 0
        index, start = divmod(self._position, SEGMENT_BYTES)
        view = memoryview(buffer).cast("B")
        data = self.segment(index)[start : start + len(view)]
        view[: len(data)] = data
        self._position += len(data)
        return len(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def close(self) -> None:
        if self._descriptor >= 0:
            os.close(self._descriptor)
            self._descriptor = -1
        super().close()


class CopyStore:
    """Each file has a folder. When the store is full, what was used longest ago goes."""

    def __init__(self, folder: Path, megabytes: int | None = None) -> None:
        self.folder = folder
        self.limit = (DEFAULT_MEGABYTES if megabytes is None else megabytes) * 1024**2
        # It is one byte long for each block in use. So all processes keep count, without a lock.
        self._tally = folder / "tally"

    def _folder_of(self, file_id: int) -> Path:
        name = format_id(file_id)
        return self.folder / name[-2:] / name

    def has(self, file_id: int, name: str) -> bool:
        return (self._folder_of(file_id) / name).exists()

    def get(self, key: Key, file_id: int, name: str) -> bytes | None:
        with (
            suppress(OSError, BrokenSeal),
            _CopyReader(self._folder_of(file_id) / name, key, file_id, name) as reader,
        ):
            return reader.whole()
        return None

    def open(self, key: Key, file_id: int, name: str) -> io.BufferedReader | None:
        with suppress(OSError, BrokenSeal):
            reader = _CopyReader(self._folder_of(file_id) / name, key, file_id, name)
            reader.check_end()
            return io.BufferedReader(reader, SEGMENT_BYTES)
        return None

    def put(
        self, key: Key, file_id: int, name: str, chunks: Iterable[bytes], *, costly: bool = False
    ) -> bool:
        """False if there is no room. What is `costly` to make again stays a month longer."""
        folder = self._folder_of(file_id)
        draft = folder / f".{secrets.token_hex(6)}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Copies must never take the room that a new record needs.
            room = min(self.limit // 4, shutil.disk_usage(folder).free - _FREE_DISK_BYTES)
            size = 0
            with create_private(draft) as file:
                for index, (segment, last) in enumerate(_segments(chunks)):
                    sealed = key.seal(segment, file_id, _purpose(name, index, last=last))
                    if (size := size + len(sealed)) > room:
                        return False
                    file.write(sealed)
            if costly:
                os.utime(draft, (time.time() + _HEAD_START_SECONDS,) * 2)
            draft.replace(folder / name)
            with self._tally.open("ab") as tally:
                tally.write(bytes(_blocks(size)))
            if self.used() > self.limit:
                self._trim()
        except OSError:
            return False
        finally:
            with suppress(OSError):
                draft.unlink()
        return True

    def used(self) -> int:
        """In bytes. It is too high if something was removed since the store was last full."""
        with suppress(OSError):
            return self._tally.stat().st_size * _BLOCK_BYTES
        return 0

    def _trim(self) -> None:
        with file_lock(self.folder / "lock", wait=False) as taken:
            if not taken:
                return
            before, copies = self.used(), []
            for path in self.folder.glob("*/*/*"):
                with suppress(FileNotFoundError):
                    status = path.stat()
                    copies.append((status.st_mtime, _blocks(status.st_size) * _BLOCK_BYTES, path))
            total = sum(size for _, size, _ in copies)
            for _, size, path in sorted(copies):
                if total <= self.limit * 0.8:
                    break
                path.unlink(missing_ok=True)
                total -= size
                with suppress(OSError):  # It has other copies.
                    path.parent.rmdir()
            meanwhile = self.used() - before
            os.truncate(self._tally, (total + meanwhile) // _BLOCK_BYTES)

    def erase(self, file_ids: Iterable[int]) -> None:
        """Remove all copies of these files."""
        with disk_errors():
            for file_id in file_ids:
                with suppress(FileNotFoundError):
                    shutil.rmtree(self._folder_of(file_id))


def _blocks(size: int) -> int:
    return -(-size // _BLOCK_BYTES)
