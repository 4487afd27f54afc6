"""Stored files in an S3-compatible bucket. They are sealed on this machine, before they leave."""

import re
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import cached_property, partial
from pathlib import Path

import obstore
from obstore.exceptions import BaseError, NotFoundError
from obstore.store import S3Store

from muniment.base.errors import SetupError, Unavailable
from muniment.base.ids import NO_ID, format_id, new_id, parse_id
from muniment.base.text import checked_url
from muniment.storage.blobs import CHUNK_BYTES, BlobStore
from muniment.storage.disk import disk_errors

_ADDRESS = re.compile(r"s3://([a-z0-9][a-z0-9.-]+)((?:/[\w.-]+)*)/?", re.A)
_PART_BYTES = 8 * 1024**2
_AT_ONCE = 8


class BucketStore(BlobStore):
    """`folder` holds only what is still arriving, and gives this store its name in the bucket.

    Credentials and region come from the usual `AWS_` variables.
    """

    def __init__(self, folder: Path, address: str, endpoint: str | None) -> None:
        super().__init__(folder)
        if not (found := _ADDRESS.fullmatch(address)):
            raise SetupError("The address of a bucket looks like s3://bucket/folder.")
        self._bucket, self._prefix = found[1], f"{found[2]}/{folder.name}".lstrip("/")
        self._endpoint = checked_url(endpoint or "", "blobs_endpoint")

    @cached_property
    def _store(self) -> S3Store:
        return self._client(seconds=120, retries=2)

    @cached_property
    def _impatient(self) -> S3Store:
        return self._client(seconds=3, retries=0)

    def _client(self, *, seconds: int, retries: int) -> S3Store:
        return S3Store(
            self._bucket,
            prefix=self._prefix,
            config={"endpoint": self._endpoint} if self._endpoint else None,
            client_options={
                "allow_http": self._endpoint.startswith("http:"),
                "connect_timeout": timedelta(seconds=5),
                "timeout": timedelta(seconds=seconds),
            },
            retry_config={"max_retries": retries, "retry_timeout": timedelta(seconds=20)},
        )

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except NotFoundError:
            raise FileNotFoundError from None
        except BaseError as error:
            if "NoSuchBucket" in str(error):
                raise Unavailable("There is no bucket %(name)s.", name=self._bucket) from None
            cause = str(error).partition("\n")[0][:300]
            raise Unavailable("The storage failed: %(cause)s.", cause=cause) from None

    def size_of(self, blob_id: int) -> int | None:
        with suppress(FileNotFoundError), self._errors():
            return obstore.head(self._store, _name_of(blob_id))["size"]
        return None

    def ping(self) -> None:
        with suppress(FileNotFoundError), self._errors():
            obstore.head(self._impatient, _name_of(NO_ID))

    def sealed(self, blob_id: int) -> Iterator[bytes]:
        """A request for each part, so that a slow reader holds no connection open."""
        start, size = 0, 1
        while start < size:
            with self._errors():
                wanted = (start, start + _PART_BYTES)
                answer = obstore.get(self._store, _name_of(blob_id), options={"range": wanted})
                size, part = answer.meta["size"], memoryview(answer.bytes())
            for offset in range(0, len(part), CHUNK_BYTES):
                yield bytes(part[offset : offset + CHUNK_BYTES])
            start += _PART_BYTES

    def _send(self, blob_id: int, *, replace: bool) -> None:
        with disk_errors(), self._errors():
            if not replace and self.size_of(blob_id) is not None:
                raise FileExistsError(0, "a random id came up twice")
            staged = self._staged_path(blob_id)
            options = {"chunk_size": _PART_BYTES, "max_concurrency": 4}
            obstore.put(self._store, _name_of(blob_id), staged, **options)  # type: ignore[arg-type]
            staged.unlink()

    def keep(self, blob_ids: Sequence[int], *, replace: bool = False) -> None:
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            list(pool.map(partial(self._send, replace=replace), blob_ids))

    def remove(self, blob_id: int) -> None:
        with suppress(Unavailable):  # Then it is a stray file, which has no key.
            self.erase([blob_id])

    def erase(self, blob_ids: Collection[int]) -> None:
        with disk_errors(), self._errors(), ThreadPoolExecutor(_AT_ONCE) as pool:
            if blob_ids:
                obstore.delete(self._store, list(map(_name_of, blob_ids)))
            if any(size is not None for size in pool.map(self.size_of, blob_ids)):
                raise OSError(0, "a removed file is still there")

    def _version_of(self, blob_id: int) -> str | None:
        with suppress(FileNotFoundError), self._errors():
            return obstore.head(self._store, _name_of(blob_id))["version"]
        return None

    def versions_of(self, blob_ids: Collection[int]) -> dict[int, str]:
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            found = zip(blob_ids, pool.map(self._version_of, blob_ids), strict=True)
            return {blob_id: version for blob_id, version in found if version}

    def has_version(self, blob_id: int, version: str) -> bool:
        with suppress(FileNotFoundError), self._errors():
            obstore.get(self._store, _name_of(blob_id), options={"version": version, "head": True})
            return True
        return False

    def keeps_versions(self) -> bool:
        """It tries, since the right to read a bucket's settings is seldom given."""
        with disk_errors(), self._errors():
            version = obstore.put(self._store, name := _name_of(new_id()), b"\0")["version"]
            obstore.delete(self._store, name)
        return version not in (None, "null")  # With versioning suspended, every version is "null".

    def listed(self) -> Iterator[tuple[int, str]]:
        with disk_errors(), self._errors():
            for name in (one["path"] for some in obstore.list(self._store) for one in some):
                blob_id = parse_id(name.rpartition("/")[2])
                yield (blob_id if name == _name_of(blob_id) else NO_ID), f"{self._prefix}/{name}"

    def probe(self) -> None:
        super().probe()
        with disk_errors(), self._errors():
            obstore.put(self._store, name := _name_of(new_id()), b"\0")
            obstore.delete(self._store, name)


def _name_of(blob_id: int) -> str:
    name = format_id(blob_id)
    return f"{name[-2:]}/{name}"
