"""Whether a text names someone. What outlives an erasure must not."""

import re

from muniment.sdk import Invalid
from muniment.sdk.privacy import Subject

_SHORTEST_NAME = 3
_PARTICLES = {"van", "der", "den", "het"}


def names_them(text: str, subject: Subject) -> bool:
    """By any word of their name, or by an identifier however it is spaced."""
    words, digits = set(re.findall(r"\w+", text.casefold())), re.sub(r"\D", "", text)
    own = {word for name in subject.names for word in re.findall(r"\w+", name.casefold())}
    return any(len(word) >= _SHORTEST_NAME for word in (own & words) - _PARTICLES) or any(
        one.value[-8:] in digits
        if one.value[-8:].isdigit()
        else one.value.casefold() in text.casefold()
        for one in subject.identifiers
    )


def refuse_naming(text: str, subject: Subject, field: str) -> None:
    if names_them(text, subject):
        raise Invalid(
            "This text outlives the erasure, so do not name the person in it.", field=field
        )
