"""What is derived from a file and can be made again, kept encrypted with that file's own key."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import BinaryIO

import msgspec

from muniment.formats.ocr import Word
from muniment.kernel.actor import Actor
from muniment.kernel.installation import Installation
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.files.reading_gates import check_gate
from muniment.records.files.stored_files import StoredFile
from muniment.storage.encryption import BrokenSeal, Key

_NAME = re.compile(r"[a-z][a-z0-9_.-]{0,199}")


class FileCopies:
    """The derived copies of one file, such as its page pictures. Get it from `copies_of`.

    They are destroyed with the record, and are in no backup. Any of them may be gone at any time.
    A name starts with the plugin's, and has only a-z, 0-9, and `_.-`. It is not encrypted.
    This holds the file's key, so keep it no longer than one request or job.
    """

    def __init__(self, installation: Installation, file: StoredFile, key: Key) -> None:
        self._installation, self._file_id, self._key = installation, file.id, key

    def has(self, name: str) -> bool:
        """Say whether there is such a copy now."""
        return self._installation.copies.has(self._file_id, _checked(name))

    def get(self, name: str) -> bytes | None:
        """Return a copy, or None if it is not there."""
        return self._installation.copies.get(self._key, self._file_id, _checked(name))

    def open(self, name: str) -> BinaryIO | None:
        """Open a copy as a file that decrypts only what is read. None if it is not there."""
        return self._installation.copies.open(self._key, self._file_id, _checked(name))

    def put(self, name: str, content: bytes | Iterable[bytes], *, costly: bool = False) -> bool:
        """Keep a copy. False if there is no room. One that is `costly` to make stays longer."""
        chunks = [content] if isinstance(content, bytes) else content
        store = self._installation.copies
        return store.put(self._key, self._file_id, _checked(name), chunks, costly=costly)

    def original(self) -> Iterable[bytes]:
        """Return the bytes of the file itself, as `content_of` does."""
        return self._installation.blobs.read(self._file_id, self._key)

    def recognised(self, part: Sequence[int], page: int) -> list[Word] | None:
        """Return what OCR has read on a page, or None. See `keep_recognised`."""
        data = self.get(_recognised_name(part, page))
        return None if data is None else msgspec.msgpack.decode(data, type=list[Word])

    def keep_recognised(self, part: Sequence[int], page: int, words: Sequence[Word]) -> None:
        """Keep what OCR has read on a page, so that no other plugin need read it again.

        `page` counts from 1. `part` is empty for the file itself. For a file inside it, it has the
        position from 1 in each list of `packed_files`.
        """
        self.put(_recognised_name(part, page), msgspec.msgpack.encode(words), costly=True)


def _checked(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise ValueError("the name of a copy starts with a letter, and has only a-z, 0-9 and _.-")
    return name


def _recognised_name(part: Sequence[int], page: int) -> str:
    return f"file.ocr{''.join(f'.{position}' for position in part)}-{page}"


def copies_of(work: Work, file: StoredFile) -> FileCopies:
    """Return the derived copies of a file. They can be used after the unit of work has ended.

    It logs no event. Does not authorize, except for gates: get the file from `files_of` or
    `view_file`.
    """
    check_gate(work, file.record_id)
    return FileCopies(work.installation, file, work.key(file.key_id))


def copies_have_room(installation: Installation) -> bool:
    """Say whether the store of copies is under half full, so that work ahead pushes nothing out.

    Does not authorize.
    """
    return installation.copies.used() < installation.copies.limit / 2


def keep_recognised(
    actor: Actor, file: StoredFile, part: Sequence[int], page: int, words: Sequence[Word]
) -> None:
    """Do as `FileCopies.keep_recognised`, unless the file was destroyed. Does not authorize."""
    with suppress(BrokenSeal):
        with reading(actor) as work:
            copies = copies_of(work, file)
        copies.keep_recognised(part, page, words)
