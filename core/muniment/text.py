"""Cleaning of what people type, before it is stored."""

import re
import unicodedata

from muniment.errors import Invalid

TITLE_LENGTH = 1_000
DESCRIPTION_LENGTH = 20_000

# Control characters, and the direction overrides with which a name can disguise its ending.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufeff\ufffe\uffff]")
_SURROGATES = re.compile("[\ud800-\udfff]")


def _replace_surrogate(match: re.Match[str]) -> str:
    # Python hands over file names and arguments that are not UTF-8 as U+DC80 to U+DCFF.
    byte = ord(match[0]) - 0xDC00
    return bytes([byte]).decode("cp1252", "replace") if 0x80 <= byte <= 0xFF else "\ufffd"


def clean_text(text: str) -> str:
    """Composed accents, plain line ends and no control characters."""
    text = _SURROGATES.sub(_replace_surrogate, text).replace("\r\n", "\n")
    return unicodedata.normalize("NFC", _CONTROLS.sub(" ", text)).strip()


def clean_line(text: str) -> str:
    return " ".join(clean_text(text).split())


def within(text: str, limit: int, field: str) -> str:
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
