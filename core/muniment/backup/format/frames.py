"""An encrypted file of MessagePack values, written and read as a stream."""

import os
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from cryptography.cobblestone import Cobblestone256Decryptor, Cobblestone256Encryptor
from cryptography.exceptions import InvalidTag

from muniment.base.errors import Unavailable
from muniment.storage.blobs import CHUNK_BYTES
from muniment.storage.disk import create_private, disk_errors

T = TypeVar("T")


class DamagedBackup(Unavailable):
    """A file of a backup is missing, cut short or changed."""


def damaged(path: Path) -> DamagedBackup:
    return DamagedBackup("%(path)s is missing or damaged.", path=path)


def in_batches(values: Iterable[T], size: int = 1000) -> Iterator[list[T]]:
    rest = iter(values)
    while batch := list(islice(rest, size)):
        yield batch


def write_frames(path: Path, secret: bytes, context: str, frames: Iterable[object]) -> None:
    encryptor = Cobblestone256Encryptor(secret, context.encode())
    with disk_errors(), create_private(path) as file:
        for frame in frames:
            data = msgspec.msgpack.encode(frame)
            file.write(encryptor.update(len(data).to_bytes(4) + data))
        file.write(encryptor.finalize())
        file.flush()
        os.fsync(file.fileno())


def read_frames(path: Path, secret: bytes, context: str) -> Iterator[Any]:
    """Each is authentic. That none is missing from the end is known only after the last."""
    decryptor, buffer = Cobblestone256Decryptor(secret, context.encode()), bytearray()
    with disk_errors():
        try:
            with path.open("rb") as file:
                sealed = b"first"
                while sealed:
                    sealed = file.read(CHUNK_BYTES)
                    buffer += decryptor.update(sealed) if sealed else decryptor.finalize()
                    while len(buffer) >= (end := 4 + int.from_bytes(buffer[:4])):
                        yield msgspec.msgpack.decode(buffer[4:end])
                        del buffer[:end]
        except (FileNotFoundError, InvalidTag):
            raise damaged(path) from None
