"""The forms of a Polish word, from the dictionary that comes with Morfeusz."""

import re
import threading
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import combinations, islice
from typing import Any

from muniment_search.language.analysis import words_of

_LETTERS = "ąćęłńśźż"
_SIGNS = (*_LETTERS, " w ", " z ", "cz", "prz", " wy", "ych ", "nie ", "owa ", "owe ", "owy ")
_SAMPLE, _LETTERS_A_SIGN = 2000, 200
_FOREIGN = re.compile("aa|ee|oo|uu|ch[st]|[qvx]|th|[^a-z]")
_ACCENTED = {"a": "ą", "e": "ę", "o": "ó", "c": "ć", "n": "ń", "s": "ś", "z": "żź", "l": "ł"}
_NEVER_BEFORE = {"ą": "aeiouyjmnrh", "ę": "aeiouyjmnrh", "ó": "aeiouy", "ł": "i", "ż": ""}
_VOWELS = "aeiouy"
_MOST_ACCENTS, _MOST_SPELLINGS = 5, 200
_SHORT, _LONGEST = 6, 30
_NOT_INFLECTED = ("ign", "brev", "prep", "conj", "comp", "part", "interj", "frag", "ppron", "adv")
_lock = threading.Lock()


def looks_polish(text: str) -> bool:
    sample = f" {text[:_SAMPLE].lower()} "
    return sum(map(sample.count, _SIGNS)) > len(sample) // _LETTERS_A_SIGN


def has_polish_letters(word: str) -> bool:
    return any(letter in _LETTERS for letter in word.lower())


@cache
def _dictionary() -> Any:
    """It takes 40 MB, so it is loaded only where there is Polish to search."""
    try:
        import morfeusz2
    except ImportError:  # It has no build for every processor.
        return None
    return morfeusz2.Morfeusz(praet="composite")


def _spellings(word: str) -> Iterator[list[str]]:
    """Without accents, then with one, and so on, wherever Polish can have them."""
    choices = []
    for place, letter in enumerate(word):
        before, after = word[place - 1 : place], word[place + 1 : place + 2]
        accented = "".join(
            one
            for one in _ACCENTED.get(letter, "")
            if not (after and after in _NEVER_BEFORE.get(one, _VOWELS))
            and not (one in "ąęń" and not before)
            and not (one in "żź" and before in ("c", "s"))
            and not (one in "ćśń" and after == "z")
            and not (one == "ó" and not after)
        )
        choices += [(place, one) for one in accented]
    for count in range(_MOST_ACCENTS + 1):
        changes = map(dict, islice(combinations(choices, count), _MOST_SPELLINGS))
        yield ["".join(new.get(at, old) for at, old in enumerate(word)) for new in changes]


def _readings(spellings: Sequence[str]) -> set[tuple[str, str]]:
    """Lemma and tag of each that is a word. With a capital, so that names count too."""
    return {
        (lemma, tag)
        for _, _, (form, lemma, tag, _, _) in _dictionary().analyse(" ".join(spellings).title())
        if len(form) == len(spellings[0]) and not tag.startswith(_NOT_INFLECTED)
    }


@lru_cache(maxsize=1000)
def _paradigm(lemma: str) -> tuple[tuple[str, str], ...]:
    """Each form, without accents, and its tag."""
    forms = _dictionary().generate(lemma)
    return tuple(("".join(words_of(form)), tag) for form, _, tag, _, _ in forms)


def _belongs(tag: str, own: str) -> bool:
    """A verb's negated participles are other words, and so is the verb of a verbal noun."""
    if tag.startswith(_NOT_INFLECTED) or tag.endswith(":neg") != own.endswith(":neg"):
        return False
    return tag.startswith("ger") or not own.startswith("ger")


def polish_forms(typed: str) -> set[str]:
    """Without accents, as the index has them. Empty if the dictionary lacks the word."""
    word = typed.lower()
    if len(word) > _LONGEST or (word.isascii() and _FOREIGN.search(word)):
        return set()
    with _lock:
        if _dictionary() is None:
            return set()
        # People also type some of the accents and not the others.
        if not (readings := set() if word.isascii() else _readings([word])):
            for spellings in _spellings("".join(words_of(word))):
                readings |= _readings(spellings)
                if readings and len(word) > _SHORT:  # A short one can be several words: sad, sąd.
                    break
        return {
            form for lemma, own in readings for form, tag in _paradigm(lemma) if _belongs(tag, own)
        }
