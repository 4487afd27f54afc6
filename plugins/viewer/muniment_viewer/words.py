"""The words of a page: joining what it has as text with what OCR has seen on it."""

from collections.abc import Sequence

from muniment.sdk.ocr import Word, is_garbled


def text_of(words: Sequence[Word]) -> str:
    """As `PageTexts` has it."""
    return "".join(word.text + ("\n" if word.ends_line else " ") for word in words)


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def _covers(word: Word, other: Word) -> bool:
    left, top, right, bottom = word.box
    across, down = (other.box[0] + other.box[2]) / 2, (other.box[1] + other.box[3]) / 2
    return left <= across <= right and top <= down <= bottom


def merged(own: Sequence[Word], seen: Sequence[Word]) -> list[Word]:
    """A page's own text is exact, so it goes first. But some scanners store nonsense as text."""
    seen_letters = {_letters(word.text) for word in seen}
    own_letters = [letters for word in own if (letters := _letters(word.text))]
    confirmed = sum(letters in seen_letters for letters in own_letters)
    # OCR knows only Latin letters, so it cannot confirm a text in others.
    is_latin = sum(map(str.isascii, own_letters)) * 2 >= len(own_letters)
    if seen and confirmed * 2 <= len(own_letters) and (is_latin or is_garbled(text_of(own))):
        return list(seen)
    return [*own, *(word for word in seen if not any(_covers(mine, word) for mine in own))]
