"""Making one line of a text, and mending the words that a line end broke.

A hyphen at a line end may be the word's own or the typesetter's. The text gets the likelier
reading, and the other is indexed too.
"""

import re
import unicodedata
from functools import cached_property

from muniment.sdk.text import clean_text

# PDFium puts U+FFFE or U+0002 for a hyphen and the line end after it.
_BREAK = re.compile("[\ufffe\x02](?:\r?\n)?|[-\u2010\u00ad]\r?\n[ \t]*")
_WORD = re.compile(r"[^\W_]+")
_LAST_WORD = re.compile(r"[^\W_]+\Z")
_LONGEST_WORD = 60
# After these the hyphen stands for a part that was left out, as in "in- en uitvoer".
_CONJUNCTIONS = {"en", "of", "tot", "and", "or", "to", "i", "lub", "oraz", "albo", "und", "oder"}
_KEEPS_HYPHEN = re.compile(
    r".|ex|niet|oud|non|sint|adjunct|aspirant|interim|kandidaat|self"
    r"|[^aeiouyąęóéëèï]+|(wm|wl|wv|wk|aw|zv|zw|ww)[a-z]",
    re.IGNORECASE,
)
# Dutch keeps a hyphen between vowels that would be read as one sound.
_VOWEL_CLASHES = {
    "aa",
    "ae",
    "ai",
    "au",
    "ee",
    "ei",
    "eu",
    "ie",
    "ii",
    "oe",
    "oi",
    "oo",
    "ou",
    "ui",
}


class Tidier:
    """For the pieces of one text."""

    def __init__(self, whole: str) -> None:
        self._whole = whole
        self.spellings: dict[str, None] = {}

    @cached_property
    def _unbroken(self) -> set[str]:
        return set(re.findall(r"[^\W_]+(?:-[^\W_]+)?", self._whole.lower()))

    def tidy(self, text: str) -> str:
        """One line in NFKC, so that ligatures and the like are the letters that people type."""
        text = clean_text(_BREAK.sub(self._mended, text).replace("\u00ad", ""))
        return " ".join(unicodedata.normalize("NFKC", text).split())

    def _mended(self, found: re.Match[str]) -> str:
        text, (start, end) = found.string, found.span()
        before = _LAST_WORD.search(text[max(0, start - _LONGEST_WORD) : start])
        after = _WORD.match(text, end, end + _LONGEST_WORD)
        if not (before and after):
            return "" if found[0] == "\x02" else "- "
        left, right = before[0], after[0]
        joined, hyphenated = f"{left}{right}", f"{left}-{right}"
        if hyphenated.lower() in self._unbroken:
            keeps = True
        elif joined.lower() in self._unbroken:
            return ""
        elif right in _CONJUNCTIONS:
            self.spellings[joined] = None
            return "- "
        else:
            keeps = _is_own_hyphen(left, right)
        self.spellings[unicodedata.normalize("NFKC", joined if keeps else hyphenated)] = None
        return "-" if keeps else ""


def _is_own_hyphen(left: str, right: str) -> bool:
    if left[-1].isdigit() or right[0].isdigit():
        return True
    if left.isupper() and right.isupper():
        return False
    if right[0].isupper() or left[-1].isupper():
        return True
    return bool(_KEEPS_HYPHEN.fullmatch(left)) or left[-1] + right[0] in _VOWEL_CLASHES
