"""What a page answers, free of the web framework."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import quote

import msgspec
from sqlalchemy.exc import DatabaseError

from muniment.base.errors import (
    Conflict,
    Forbidden,
    Invalid,
    MunimentError,
    NeedsProof,
    NotFound,
    TooMany,
    Unavailable,
)
from muniment.base.messages import Message

_STATUS = {
    Invalid: 400,
    Forbidden: 403,
    NotFound: 404,
    Conflict: 409,
    NeedsProof: 403,
    TooMany: 429,
}


@dataclass(frozen=True)
class Reply:
    """What a page or a mount answers."""

    body: bytes | Iterator[bytes] = b""
    status: int = 200
    media_type: str = "text/html"
    headers: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def json(cls, value: object, status: int = 200) -> Self:
        """Answer with a value as JSON."""
        return cls(msgspec.json.encode(value), status, "application/json")

    @classmethod
    def redirect(cls, path: str) -> Self:
        """Go to a path of this site."""
        return cls(status=303, headers={"location": local_path(path)})

    @classmethod
    def attachment(
        cls, name: str, body: bytes | Iterator[bytes], media_type: str, size: int | None = None
    ) -> Self:
        """A download. Even if a browser opened it in place, nothing in it could run."""
        headers = {
            "content-disposition": content_disposition(name),
            "content-security-policy": "sandbox; default-src 'none'",
        }
        if size is not None:
            headers["content-length"] = str(size)
        # A text's encoding is unknown, and markup must never be taken for a page of ours.
        active = media_type.startswith("text/") or media_type.endswith("xml")
        return cls(body, 200, "application/octet-stream" if active else media_type, headers)


def status_of(error: MunimentError) -> int:
    return next((status for kind, status in _STATUS.items() if isinstance(error, kind)), 503)


def told_of(error: MunimentError) -> Message:
    """A driver's own words name hosts and accounts, which are for the console alone."""
    if isinstance(error, Unavailable) and isinstance(error.__cause__, DatabaseError):
        return Message("The database failed. Try again later; `muniment doctor` says why.")
    return error.message


def local_path(target: str) -> str:
    """`target` if it is a path on this site, or else the home page."""
    return target if re.fullmatch(r"/(?![/\\])[!-\[\]-~]*", target) else "/"


def content_disposition(name: str) -> str:
    """The name in UTF-8 as RFC 6266 has it, after a fallback in plain ASCII."""
    letters = unicodedata.normalize("NFKD", name.translate(str.maketrans("łŁøØ", "lLoO")))
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    fallback = re.sub(r"[^A-Za-z0-9 ._()+,'-]", "_", unaccented)
    return f"attachment; filename=\"{fallback}\"; filename*=UTF-8''{quote(name, safe='')}"
