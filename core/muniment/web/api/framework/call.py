"""One request, as a route of the API sees it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

import msgspec
from litestar.di import NamedDependency
from litestar.params import SkipValidation

from muniment.accounts.api_tokens import Bearer
from muniment.base.errors import Invalid
from muniment.base.messages import Message
from muniment.kernel.actor import Actor
from muniment.web.api.framework.problems import malformed, translator
from muniment.web.api.framework.values import Body, Rejected, revision_in
from muniment.web.framework.page_handler import AnyRequest
from muniment.web.framework.uploads import MultipartForm, Upload

B = TypeVar("B", bound=Body)


@dataclass
class Call:
    """One request, as a route of the API sees it. Annotate it as `Caller`."""

    request: AnyRequest
    bearer: Bearer
    language: str
    chunks: Iterator[bytes] = field(default_factory=lambda: iter(()))
    """The body of a multipart request, as it arrives."""
    revision: int | None = None
    """What If-Match says, on a route that revises."""

    @property
    def actor(self) -> Actor:
        """The token's user, narrowed to the token's scope."""
        return self.bearer.actor

    def translate(self, message: Message | str) -> str:
        return message if isinstance(message, str) else translator(self.request)(message)

    def read_revision(self) -> None:
        self.revision = revision_in(self.request.headers.get("if-match"))

    def based_on(self, current: int) -> int:
        """For a service that always wants a revision."""
        return current if self.revision is None else self.revision

    def form(self) -> "Form":
        """Return the multipart body of a route that was declared with `form`."""
        media_type, options = self.request.content_type
        if media_type.lower() != "multipart/form-data":
            raise Rejected(415, Message("Send this as %(format)s.", format="multipart/form-data"))
        return Form(options.get("boundary", ""), self.chunks)


Caller = NamedDependency[SkipValidation[Call]]
"""The annotation of a route's first argument, `call`, which is a `Call`."""


class Form:
    """The multipart body of an API request.

    A text part after a file is known only once that has been read.
    """

    def __init__(self, boundary: str, chunks: Iterator[bytes]) -> None:
        self.parts: dict[str, list[str]] = {}
        self._multipart = MultipartForm(boundary, chunks, self.parts)

    def files(self) -> Iterator[Upload]:
        """Return the files, in order. Each can be read only until the next is asked for."""
        return self._multipart.files()

    def one_file(self, kind: type[B], limit: int) -> tuple[bytes, B]:
        """Return the one file, of at most `limit` bytes, and the other parts as `kind`."""
        files = self.files()
        if (upload := next(files, None)) is None:
            raise Invalid("Choose a file.", field="file")
        content = upload.read(limit)
        if len(content) > limit:
            raise Invalid("Send a file of at most %(size)s MB.", field="file", size=limit // 2**20)
        if next(files, None):
            raise Invalid("Send one file at a time.", field="file")
        return content, self.values(kind)

    def values(self, kind: type[B]) -> B:
        """A list is a repeated part, and a mapping is a part `name.KEY` for each key."""
        defaults = {one.name: one.default_factory for one in msgspec.structs.fields(kind)}
        given: dict[str, Any] = {}
        for name, texts in self.parts.items():
            head, dot, key = name.partition(".")
            if name in ("file", "files"):
                raise Invalid("Send each file with a file name.", field=name)
            if defaults.get(name) is list:
                given[name] = texts
            elif len(texts) > 1:
                raise Invalid("Send this only once.", field=name[:100])
            elif dot and defaults.get(head) is dict and head not in self.parts:
                given.setdefault(head, {})[key] = texts[0]
            else:
                given[name] = texts[0]
        try:
            return msgspec.convert(given, kind, strict=False)
        except msgspec.ValidationError as error:
            raise malformed(str(error)) from None
