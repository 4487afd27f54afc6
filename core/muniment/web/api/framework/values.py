"""What every route of the API shares: ids, revisions and the base of request bodies."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, TypeVar

from litestar import Response
from litestar.params import PathParameter, QueryParameter
from msgspec import UNSET, Meta, Struct
from msgspec.structs import asdict

from muniment.base.errors import MunimentError
from muniment.base.ids import format_id, parse_id
from muniment.base.messages import Message
from muniment.web.framework.page_handler import to_response
from muniment.web.framework.replies import Reply

T = TypeVar("T")

ID_PATTERN = "^[0-7][0-9a-f]{15}$"
Id = Annotated[str, Meta(pattern=ID_PATTERN)]
"""An id in a JSON body, as `format_id` writes it."""
# Not validated, so that a malformed id is simply not found.
PathId = Annotated[str, PathParameter(schema_extra={"pattern": ID_PATTERN})]
"""The annotation of an id in a route's path. It arrives as text: read it with `parse_id`."""
Preview = Annotated[bool, QueryParameter(description="Say what would happen, and change nothing.")]
File = Annotated[bytes, Meta(extra_json_schema={"format": "binary"})]
Download = Response[bytes]


class Body(Struct, forbid_unknown_fields=True, kw_only=True):
    """The base of a JSON request body.

    Declare its members as annotations, as in a msgspec `Struct`. A misspelt member is refused, so
    that nothing that was sent is silently lost.
    """

    def given(self) -> dict[str, Any]:
        """Without the members that a PATCH left out."""
        return {name: value for name, value in asdict(self).items() if value is not UNSET}


class Rejected(MunimentError):
    """The request breaks a rule of HTTP or of the API itself."""

    def __init__(self, status: int, message: Message) -> None:
        super().__init__(message.text, **message.values)
        self.status = status


def id_in(text: str | None) -> int | None:
    """An id that was given stays given, even if nothing can have it."""
    return None if text is None else parse_id(text) or 1


def id_out(value: int | None) -> str | None:
    return format_id(value) if value else None


def tagged(view: T, revision: int) -> Response[T]:
    return Response(view, headers={"etag": f'"{revision}"'})


def revision_in(if_match: str | None) -> int | None:
    """None for `*`, which asks to overwrite whatever is there."""
    if if_match is None:
        raise Rejected(428, Message("Send the ETag that this change is based on as If-Match."))
    if if_match.strip() == "*":
        return None
    # A proxy that compresses an answer marks its ETag as weak.
    match = re.fullmatch(r'(?:W/)?"([0-9]{1,9})"', if_match.strip())
    if not match:
        raise Rejected(412, Message("If-Match must hold one ETag, with its quotes."))
    return int(match[1])


def download(
    name: str, content: bytes | Iterator[bytes], media_type: str, size: int | None = None
) -> Response[Any]:
    return to_response(Reply.attachment(name, content, media_type, size))
