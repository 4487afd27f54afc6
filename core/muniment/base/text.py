"""Cleaning of what people type, before it is stored."""

import re
import unicodedata
from collections.abc import Collection
from urllib.parse import urlsplit

from muniment.base.errors import Invalid

TITLE_LENGTH = 1_000
"""The most characters that a title or a reason can have."""
DESCRIPTION_LENGTH = 20_000
"""The most characters that a description can have."""

# Control characters, and the direction overrides with which a name can disguise its ending.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufeff\ufffe\uffff]")
_SURROGATES = re.compile("[\ud800-\udfff]+")


def _replace_surrogate(match: re.Match[str]) -> str:
    # Python hands over the bytes of a name or argument that it could not decode as surrogates.
    try:
        data = match[0].encode("ascii", "surrogateescape")
    except UnicodeEncodeError:
        return "\ufffd"
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def clean_text(text: str) -> str:
    """Return text with composed accents, plain line ends and no control characters."""
    text = _SURROGATES.sub(_replace_surrogate, text).replace("\r\n", "\n")
    return unicodedata.normalize("NFC", _CONTROLS.sub(" ", text)).strip()


def clean_line(text: str) -> str:
    """Return text as one line, with composed accents and no control characters."""
    return " ".join(clean_text(text).split())


def within(text: str, limit: int, field: str) -> str:
    """Return the text, or raise `Invalid` for `field` if it has more than `limit` characters."""
    if len(text) > limit:
        raise Invalid(
            "Use at most %(limit)s characters; this has %(length)s.",
            field=field,
            limit=limit,
            length=len(text),
        )
    return text


def checked_title(text: str) -> str:
    if not (title := clean_line(text)):
        raise Invalid("Enter a title.", field="title")
    return within(title, TITLE_LENGTH, "title")


def checked_description(text: str) -> str:
    return within(clean_text(text), DESCRIPTION_LENGTH, "description")


def checked_reason(text: str) -> str:
    """Return a cleaned reason, or raise `Invalid` if it is empty or too long."""
    if not (reason := clean_text(text)):
        raise Invalid("Give the reason.", field="reason")
    return within(reason, TITLE_LENGTH, "reason")


def fits_mask(text: str, mask: str) -> bool:
    """In a mask, 9 is a digit, A a letter, ? any one character and * any number of them."""
    # All the places that the mask can have reached; a regular expression could take for ever.
    reached = {0}
    for symbol in mask:
        if symbol == "*":
            reached = set(range(min(reached), len(text) + 1))
        else:
            reached = {at + 1 for at in reached if at < len(text) and _fits(text[at], symbol)}
        if not reached:
            return False
    return len(text) in reached


def _fits(character: str, symbol: str) -> bool:
    if symbol == "9":
        return character in "0123456789"
    return character.isalpha() if symbol == "A" else symbol in ("?", character, character.lower())


def checked_url(url: str, field: str) -> str:
    """Return another service's address, or raise `Invalid`. It may be empty.

    It must use TLS, unless it is on this machine.
    """
    try:
        parts = urlsplit(url)
        is_local = parts.scheme == "http" and parts.hostname in ("127.0.0.1", "::1", "localhost")
        sound = (parts.scheme == "https" or is_local) and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if url and not (sound and re.fullmatch(r"[\w:/.\[\]-]+", url, re.A)):
        raise Invalid("Enter an address that starts with https://.", field=field)
    return url


def some_of(names: Collection[str], most: int = 20) -> str:
    """The first few in order, and how many more there are: `A, B (+3)`."""
    listed = ", ".join(sorted(names)[:most])
    return listed if len(names) <= most else f"{listed} (+{len(names) - most})"
