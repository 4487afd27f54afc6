"""Stored files, sealed as they stream in and opened as they stream out."""

import hashlib
import os
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from cryptography.cobblestone import Cobblestone256Decryptor, Cobblestone256Encryptor
from cryptography.exceptions import InvalidTag

from muniment.errors import Unavailable
from muniment.ids import format_id, new_id
from muniment.storage.disk import create_private, disk_errors, sync_path
from muniment.storage.sealing import Key, binding, broken_seal

CHUNK_BYTES = 256 * 1024
_ABANDONED_SECONDS = 24 * 3600


@dataclass(frozen=True)
class StagedBlob:
    """Sealed and written, but not yet part of the store. Its key exists only in memory."""

    id: int
    key: Key
    size: int
    sha256: str = field(repr=False)


def _stream_context(blob_id: int) -> bytes:
    return binding(blob_id, "blob")


class BlobStore:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._incoming = folder / "incoming"

    def path(self, blob_id: int) -> Path:
        name = format_id(blob_id)
        return self.folder / name[-2:] / name

    def _staged_path(self, blob_id: int) -> Path:
        return self._incoming / format_id(blob_id)

    def stage(self, chunks: Iterable[bytes]) -> StagedBlob:
        """Seal `chunks` under a new key. What `chunks` raises passes through unchanged."""
        blob_id, key = new_id(), Key.generate()
        encryptor = Cobblestone256Encryptor(key.secret, _stream_context(blob_id))
        digest, size = hashlib.sha256(), 0
        with disk_errors():
            self._incoming.mkdir(parents=True, exist_ok=True)
            file = create_private(self._staged_path(blob_id))
        try:
            for chunk in chunks:
                digest.update(chunk)
                size += len(chunk)
                with disk_errors():
                    file.write(encryptor.update(chunk))
            with disk_errors():
                file.write(encryptor.finalize())
                file.close()
        except BaseException:
            with suppress(OSError):
                file.close()
            self.unstage(blob_id)
            raise
        return StagedBlob(blob_id, key, size, digest.hexdigest())

    def unstage(self, blob_id: int) -> None:
        self._staged_path(blob_id).unlink(missing_ok=True)

    def keep(self, blobs: Sequence[StagedBlob]) -> None:
        """Move staged blobs into the store. Durable when it returns."""
        folders = {self.path(blob.id).parent for blob in blobs}
        with disk_errors():
            for blob in blobs:
                sync_path(self._staged_path(blob.id))
            if missing := [folder for folder in folders if not folder.exists()]:
                for folder in missing:
                    folder.mkdir(exist_ok=True)
                sync_path(self.folder)
            for blob in blobs:
                if self.path(blob.id).exists():
                    raise FileExistsError(0, "a random id came up twice")
                self._staged_path(blob.id).rename(self.path(blob.id))
            for folder in folders:
                sync_path(folder)

    def remove(self, blob_id: int) -> None:
        self.path(blob_id).unlink(missing_ok=True)

    def read(self, blob_id: int, key: Key) -> Iterator[bytes]:
        """The original bytes. Each chunk is authenticated before it is yielded."""
        decryptor = Cobblestone256Decryptor(key.secret, _stream_context(blob_id))
        with disk_errors():
            try:
                with self.path(blob_id).open("rb", buffering=0) as file:
                    # Stay one chunk ahead, so that a small damaged file fails before any output.
                    ready = b""
                    while sealed := file.read(CHUNK_BYTES):
                        opened = decryptor.update(sealed)
                        if ready:
                            yield ready
                        ready = opened
                    yield ready + decryptor.finalize()
            except FileNotFoundError:
                raise Unavailable(
                    "The stored file is missing. Ask an administrator to run `muniment verify`."
                ) from None
            except InvalidTag:
                raise broken_seal() from None

    def sweep(self) -> None:
        """Remove what an interrupted upload left behind. Its key was never stored."""
        with suppress(FileNotFoundError), os.scandir(self._incoming) as entries:
            for entry in entries:
                if entry.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                    Path(entry.path).unlink(missing_ok=True)
