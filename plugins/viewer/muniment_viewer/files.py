"""A stored file, or a file inside one: its bytes, its outline, and the copies kept of it."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Self, TypeVar

import msgspec

from muniment.sdk import Conflict, NotFound, format_id
from muniment.sdk.access import Actor
from muniment.sdk.jobs import WorkerFailed
from muniment.sdk.records import FileCopies, StoredFile, copies_of, files_of
from muniment.sdk.storage import reading
from muniment_viewer.turns import Turns
from muniment_viewer.values import Content, Outline
from muniment_viewer.worker.outlining import outline_of, unpack

T = TypeVar("T")

LARGEST_BYTES = 256 * 1024**2
DEEPEST = 5
SECONDS = 20
_SENT_WHOLE_BYTES = 1024**2
_EDITION = 1
"""Raise it when a copy's form changes, so that the old ones are no longer used."""


def not_found() -> NotFound:
    return NotFound("This file has no such page or part.")


def too_large() -> Conflict:
    return Conflict("It is too large to show here. It is stored unchanged.")


def refusal_for(failure: WorkerFailed) -> Conflict:
    if failure.cause == "NeedsPassword":
        return Conflict("It needs a password, so it cannot be shown. It is stored unchanged.")
    if failure.cause in ("time", "memory", "UnpacksTooLarge", "DecompressionBombError"):
        return too_large()
    return Conflict("It is damaged, so it cannot be shown. It is stored unchanged.")


class ShownFile:
    """It lives for one request or job. `part` has a position, from 1, for each level of packing."""

    def __init__(
        self, actor: Actor, stored: StoredFile, copies: FileCopies, part: tuple[int, ...] = ()
    ) -> None:
        self.actor, self.stored, self.copies, self.part = actor, stored, copies, part
        self.turns = actor.installation.shared(Turns)

    @classmethod
    def of(cls, actor: Actor, stored: StoredFile, part: Iterable[int] = ()) -> Self:
        """The caller has authorized the file. This checks its gates."""
        with reading(actor) as work:
            return cls(actor, stored, copies_of(work, stored), tuple(part))

    @classmethod
    def of_many(cls, actor: Actor, files: Sequence[StoredFile]) -> list[Self]:
        """As `of`, with one read of the vault. A file whose key is gone is left out."""
        with reading(actor) as work:
            keys = work.keys(file.key_id for file in files)
            return [cls.of(actor, file) for file in files if file.key_id in keys]

    def inner(self, position: int) -> "ShownFile":
        return ShownFile(self.actor, self.stored, self.copies, (*self.part, position))

    @cached_property
    def outer(self) -> "ShownFile | None":
        """The file that it is packed in."""
        if not self.part:
            return None
        return ShownFile(self.actor, self.stored, self.copies, self.part[:-1])

    def filed_twin(self) -> "ShownFile | None":
        """The record's own file with the same bytes, if this attachment was filed too."""
        digest = self.outer.outline.parts[self.part[-1] - 1].sha256 if self.outer else ""
        if not digest:
            return None
        record_id = self.stored.record_id
        own_files = files_of(self.actor, [record_id])[record_id]
        twin = next((file for file in own_files if file.sha256 == digest), None)
        return ShownFile.of(self.actor, twin) if twin else None

    @property
    def path(self) -> str:
        """Its `part`, as it stands in an address."""
        return ".".join(map(str, self.part))

    def address(self, action: str) -> str:
        """It ends so that more parameters can follow after `&`."""
        return f"/viewer/files/{format_id(self.stored.id)}/{action}?part={self.path}"

    @cached_property
    def name(self) -> str:
        if self.outer is None:
            return self.stored.name
        parts = self.outer.outline.parts
        if len(self.part) > DEEPEST or not 1 <= self.part[-1] <= len(parts):
            raise not_found()
        return parts[self.part[-1] - 1].name

    def copy_name(self, what: str) -> str:
        return f"viewer.{_EDITION}-{self.path}-{what}"

    def known(self, what: str, kind: type[T]) -> T | None:
        data = self.copies.get(self.copy_name(what))
        return None if data is None else msgspec.msgpack.decode(data, type=kind)

    def keep(self, what: str, value: T, *, costly: bool = False) -> T:
        self.copies.put(self.copy_name(what), msgspec.msgpack.encode(value), costly=costly)
        return value

    def run(
        self, function: Callable[..., T], *arguments: Any, returns: type[T], seconds: int = SECONDS
    ) -> T:
        """In a worker, in turn. What the worker cannot open raises `Conflict`, with the reason."""
        workers = self.actor.installation.workers
        try:
            with self.turns.quick.turn(self.actor):
                return workers.run(function, *arguments, returns=returns, seconds=seconds)
        except WorkerFailed as failure:
            raise refusal_for(failure) from None

    @cached_property
    def outline(self) -> Outline:
        if known := self.known("outline", Outline):
            return known
        pictures = self.address("image") + "." * bool(self.part)
        made = self.run(outline_of, self.data(), self.name, pictures, returns=Outline, seconds=60)
        return self.keep("outline", made, costly=True)

    def data(self) -> bytes:
        """All of its bytes."""
        if self.outer is None:
            return b"".join(self._original())
        kept = self.copies.get(self.copy_name("content"))
        if kept is None:
            self.copies.put(self.copy_name("content"), kept := self._unpacked(self.outer))
        return kept

    def _original(self) -> Iterable[bytes]:
        if self.stored.size > LARGEST_BYTES:
            raise too_large()
        return self.copies.original()

    def _unpacked(self, outer: "ShownFile") -> bytes:
        position, outline = self.part[-1], outer.outline
        if len(self.part) > DEEPEST or not 1 <= position <= len(outline.parts):
            raise not_found()
        if outline.parts[position - 1].size > LARGEST_BYTES:
            raise too_large()
        return self.run(unpack, outer.data(), outline.media_type, position, returns=bytes)

    @contextmanager
    def content(self) -> Iterator[Content]:
        """For a worker that needs only some of it.

        A stored file can only be decrypted from its start. So a large one is copied, once, to the
        store of copies, where each piece can be read by itself.
        """
        name = self.copy_name("content")
        if self.outer is None and self.stored.size <= _SENT_WHOLE_BYTES:
            yield self.data()
            return
        if self.outer is None and not self.copies.has(name):
            self.copies.put(name, self._original())
        with self.copies.open(name) or io.BytesIO(self.data()) as opened:
            yield opened
