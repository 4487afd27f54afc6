"""Whether what a person typed is part of a name. Case and accents do not count."""

import unicodedata

from muniment.base.text import clean_line

_WITHOUT_STROKES = str.maketrans("łøđ", "lod")


def folded(text: str) -> str:
    """`picker.js` does the same in the browser."""
    line = " ".join(clean_line(text).casefold().split())
    if line.isascii():
        return line
    letters = unicodedata.normalize("NFKD", line.translate(_WITHOUT_STROKES))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def has_words(name: str, words: list[str]) -> bool:
    """Whether each of the `folded` words is somewhere in the name, also inside a longer word."""
    text = folded(name)
    return all(word in text for word in words)
