"""Reading a multipart form as it arrives, so that no file is ever spooled to disk unsealed."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from multipart import MultipartError, MultipartSegment, PushMultipartParser

from muniment.base.errors import Invalid

MOST_PARTS = 2_000
LARGEST_FORM_BYTES = 2 * 1024**2


@dataclass(frozen=True)
class Upload:
    """A file as it arrives. Pass its `name` and `chunks` to `Staging.add`."""

    name: str = field(repr=False)
    chunks: Iterator[bytes]

    def read(self, limit: int) -> bytes:
        """At most a little more than `limit` bytes, so that the reader can refuse it."""
        data = bytearray()
        for chunk in self.chunks:
            data += chunk
            if len(data) > limit:
                break
        return bytes(data)


class BrokenUpload(Invalid):
    """Nothing more can be read from this request."""


def broken_upload() -> BrokenUpload:
    error = Invalid("The upload was cut off or is malformed. Send it again.", field="files")
    return BrokenUpload.of(error.problems)


class MultipartForm:
    """`fields` holds the text fields that have come by: at first, those before the first file."""

    def __init__(self, boundary: str, body: Iterable[bytes], fields: dict[str, list[str]]) -> None:
        self._events = _parse(boundary, body)
        self._fields = fields
        self._text_bytes = 0
        self._next = self._next_file()

    def _content(self) -> Iterator[bytes]:
        while isinstance(event := next(self._events, None), bytes | bytearray):
            yield bytes(event)

    def _next_file(self) -> str | None:
        for event in self._events:
            if not isinstance(event, MultipartSegment):
                continue  # What the page left unread of the file before.
            if event.filename:
                return str(event.filename)
            value = Upload("", self._content()).read(LARGEST_FORM_BYTES)
            self._text_bytes += len(value)
            if self._text_bytes > LARGEST_FORM_BYTES:
                raise broken_upload()
            self._fields.setdefault(event.name or "", []).append(value.decode("utf-8", "replace"))
        return None

    def files(self) -> Iterator[Upload]:
        while self._next is not None:
            # Some browsers send the whole Windows path.
            yield Upload(self._next.rpartition("\\")[2], self._content())
            self._next = self._next_file()


def _parse(boundary: str, body: Iterable[bytes]) -> Iterator[object]:
    try:
        with PushMultipartParser(boundary, max_segment_count=MOST_PARTS) as parser:
            for chunk in filter(None, body):
                yield from parser.parse(chunk)
    except MultipartError:
        raise broken_upload() from None
