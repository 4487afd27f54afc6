"""Stored files, sealed as they stream in and opened as they stream out."""

import hashlib
import os
import tempfile
import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from cryptography.cobblestone import Cobblestone256Decryptor, Cobblestone256Encryptor
from cryptography.exceptions import InvalidTag

from muniment.base.errors import Unavailable
from muniment.base.ids import NO_ID, format_id, new_id, parse_id
from muniment.storage.disk import create_private, disk_errors, sync_path
from muniment.storage.encryption import Key, binding, broken_seal

CHUNK_BYTES = 256 * 1024
_ABANDONED_SECONDS = 24 * 3600


@dataclass(frozen=True)
class StagedBlob:
    """The encrypted content of a `StagedFile`, with its `size` and `sha256`."""

    id: int
    key: Key
    size: int
    sha256: str = field(repr=False)


def _stream_context(blob_id: int) -> bytes:
    return binding(blob_id, "blob")


def _chunks_of(path: Path) -> Iterator[bytes]:
    with path.open("rb", buffering=0) as file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk


class BlobStore:
    """In a folder."""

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

    def size_of(self, blob_id: int) -> int | None:
        """As it is stored; None if it is not there."""
        with disk_errors(), suppress(FileNotFoundError, NotADirectoryError):
            return self.path(blob_id).stat().st_size
        return None

    def ping(self) -> None:
        """Raises `Unavailable`, within seconds, if the files cannot be reached."""
        self.size_of(NO_ID)

    def sealed(self, blob_id: int) -> Iterator[bytes]:
        """As it is stored. Raises `FileNotFoundError` if it is not there."""
        return _chunks_of(self.path(blob_id))

    def stage_copy(self, blob_id: int, source: "BlobStore") -> bool:
        """Take over another store's blob as it is, still sealed. False if that has none."""
        with disk_errors():
            self._incoming.mkdir(parents=True, exist_ok=True)
            self.unstage(blob_id)
            with create_private(self._staged_path(blob_id)) as copy:
                try:
                    copy.writelines(source.sealed(blob_id))
                except FileNotFoundError:
                    return False
        return True

    def probe(self) -> None:
        """Raises `Unavailable` if nothing can be stored now."""
        with disk_errors(), tempfile.TemporaryFile(dir=self.folder) as file:
            file.write(b"\0")
            file.flush()
            os.fsync(file.fileno())

    def keep(self, blob_ids: Sequence[int], *, replace: bool = False) -> None:
        """Move staged blobs into the store. Durable when it returns."""
        folders = {self.path(blob_id).parent for blob_id in blob_ids}
        with disk_errors():
            for blob_id in blob_ids:
                sync_path(self._staged_path(blob_id))
            if missing := [folder for folder in folders if not folder.exists()]:
                for folder in missing:
                    folder.mkdir(exist_ok=True)
                sync_path(self.folder)
            for blob_id in blob_ids:
                if not replace and self.path(blob_id).exists():
                    raise FileExistsError(0, "a random id came up twice")
                self._staged_path(blob_id).rename(self.path(blob_id))
            for folder in folders:
                sync_path(folder)

    def remove(self, blob_id: int) -> None:
        self.path(blob_id).unlink(missing_ok=True)

    def erase(self, blob_ids: Collection[int]) -> None:
        """Remove blobs durably, and look whether they are gone."""
        paths = [self.path(blob_id) for blob_id in blob_ids]
        with disk_errors():
            for path in paths:
                path.unlink(missing_ok=True)
            for folder in filter(Path.exists, {path.parent for path in paths}):
                sync_path(folder)
            if any(path.exists() for path in paths):
                raise OSError(0, "a removed file is still there")

    def keeps_versions(self) -> bool:
        """Whether what is erased here stays behind as an old version."""
        return False

    def versions_of(self, blob_ids: Collection[int]) -> dict[int, str]:
        """The present version of each, if the store has versions."""
        return {}

    def has_version(self, blob_id: int, version: str) -> bool:
        return False

    def listed(self) -> Iterator[tuple[int, str]]:
        """Every file with its path, and with NO_ID if it does not have a blob's name and place."""
        with disk_errors():
            for folder, _, names in os.walk(self.folder):
                for path in (Path(folder, name) for name in names if folder != str(self._incoming)):
                    blob_id = parse_id(path.name)
                    name = str(path.relative_to(self.folder.parent))
                    yield (blob_id if path == self.path(blob_id) else NO_ID), name

    def read(self, blob_id: int, key: Key, *, staged: bool = False) -> Iterator[bytes]:
        """The original bytes. Each chunk is authenticated before it is yielded."""
        decryptor = Cobblestone256Decryptor(key.secret, _stream_context(blob_id))
        with disk_errors():
            try:
                # Stay one chunk ahead, so that a small damaged file fails before any output.
                ready = b""
                for sealed in (
                    _chunks_of(self._staged_path(blob_id)) if staged else self.sealed(blob_id)
                ):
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

    def sweep(self, seconds: float = _ABANDONED_SECONDS) -> None:
        """Remove what an interrupted upload left behind. Its key was never stored."""
        with suppress(FileNotFoundError), os.scandir(self._incoming) as entries:
            for entry in entries:
                if not seconds or entry.stat().st_mtime < time.time() - seconds:
                    Path(entry.path).unlink(missing_ok=True)
