"""Receiving files: they are sealed on arrival, before any transaction and never spooled plain."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Self

import sqlalchemy as sa

from muniment.base.errors import Invalid, Unavailable
from muniment.base.messages import Message
from muniment.base.text import clean_line
from muniment.formats.file_types import Sniffer, family_of
from muniment.kernel.actor import Actor
from muniment.kernel.installation import Installation
from muniment.kernel.unit_of_work import Work, after_enclosing_change
from muniment.records.files.inspection import first_condition
from muniment.records.items.filing_policy import get_policy
from muniment.storage.blobs import StagedBlob
from muniment.storage.column_types import among
from muniment.storage.tables.items import files

LARGEST_FILE_BYTES = 16 * 1024**3
CONTENT_TOKEN = "content"  # noqa: S105
_NAME_LENGTH = 255


@dataclass(frozen=True)
class StagedFile:
    """A file that was received, and is not yet part of a record. Get one from `Staging.add`."""

    blob: StagedBlob
    name: str = field(repr=False)
    media_type: str
    """As told from its content."""
    checksum_stated: bool = False
    """Its sender said what its SHA-256 is, and that was right."""


def clean_file_name(name: str) -> str:
    """The last part of the path, as text. The name is only ever shown, never used as a path."""
    name = clean_line(name).rpartition("/")[2]
    if len(name) > _NAME_LENGTH:
        name = f"{name[: _NAME_LENGTH - 21]}…{name[-20:]}"
    return name or "file"


def check_size(name: str, size: int) -> None:
    if size > LARGEST_FILE_BYTES:
        raise Invalid(
            "%(name)s is larger than %(limit)s GB, the most that one file can be.",
            field="files",
            name=name,
            limit=LARGEST_FILE_BYTES // 1024**3,
        )


class Staging:
    """Receives files, encrypted as they arrive. Use it in a `with` block, around the transaction.

    Files that did not become part of a record are removed after the block. It does not authorize.
    """

    def __init__(self, actor: Actor) -> None:
        self._installation = actor.installation
        self._policy = get_policy(actor)
        self._staged: list[int] = []

    def add(self, name: str, chunks: Iterable[bytes], sha256: str = "") -> StagedFile:
        """`Invalid` if it is empty, too large, of a refused format or not what `sha256` says."""
        name, sniffer = clean_file_name(name), Sniffer()
        blob = self._installation.blobs.stage(_measured(name, chunks, sniffer))
        self._staged.append(blob.id)
        media_type = sniffer.media_type(name)
        if not self._policy.accepts(family := family_of(media_type)):
            raise Invalid(
                "%(name)s was not stored: its format (%(format)s) is not accepted here.",
                field="files",
                name=name,
                format=Message(family.label),
            )
        if sha256 and sha256.strip().lower() != blob.sha256:
            raise Invalid(
                "%(name)s was not stored: it differs from its stated SHA-256.",
                field="files",
                name=name,
            )
        return StagedFile(blob, name, media_type, checksum_stated=bool(sha256))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        for blob_id in self._staged:
            self._installation.blobs.unstage(blob_id)


def _measured(name: str, chunks: Iterable[bytes], sniffer: Sniffer) -> Iterator[bytes]:
    size = 0
    for chunk in chunks:
        size += len(chunk)
        sniffer.feed(chunk)
        check_size(name, size)
        yield chunk
    if not size:
        raise Invalid(
            "%(name)s is empty (0 bytes), so it was not stored.", field="files", name=name
        )


@contextmanager
def keeping(actor: Actor, staged: Sequence[StagedFile]) -> Iterator[None]:
    """Make staged files durable before the block commits their rows; remove them if it fails.

    `capture`, `add_version` and `file_own` do this themselves. Does not authorize.
    """
    installation, ids = actor.installation, [file.blob.id for file in staged]
    take_back = partial(_remove_unstored, installation, ids)
    # Inside a larger change, only its end shows whether the rows were stored.
    is_deferred = bool(ids) and after_enclosing_change(actor, take_back)
    try:
        installation.blobs.keep(ids)
        yield
    except BaseException:
        if not is_deferred:
            take_back()
        raise


def _remove_unstored(installation: Installation, blob_ids: Sequence[int]) -> None:
    # A commit can succeed although its answer is lost, so ask; if that fails, leave them.
    with suppress(Unavailable):
        with installation.database.read() as db:
            stored = set(db.scalars(sa.select(files.c.id).where(among(files.c.id, blob_ids))))
        for blob_id in set(blob_ids) - stored:
            installation.blobs.remove(blob_id)


def file_row(work: Work, record_id: int, file: StagedFile) -> dict[str, object]:
    blob = file.blob
    key = work.add_key(blob.key)
    work.add_token(CONTENT_TOKEN, blob.sha256, record_id, key.id)
    return {
        "id": blob.id,
        "record_id": record_id,
        "size": blob.size,
        "media_type": file.media_type,
        "condition": first_condition(file.media_type, file.name, blob.size),
        "pages": 0,
        "key_id": key.id,
        "sealed": key.seal_values({"name": file.name, "sha256": blob.sha256}, blob.id, "file"),
    }
