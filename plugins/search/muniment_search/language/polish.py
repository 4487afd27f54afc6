"""The forms of a Polish word, from the dictionary that comes with Morfeusz."""

import re
import threading
from functools import cache, lru_cache
from itertools import islice, product
from typing import Any

from muniment_search.language.analysis import words_of

_LETTERS = "ąćęłńśźż"
_SIGNS = re.compile(rf"[{_LETTERS}]|\b[wz] |cz|prz|\bwy|ych\b|nie\b|\bow[aey]|ow[aey]\b")
_SAMPLE, _LETTERS_A_SIGN = 2000, 200
_FOREIGN = re.compile("aa|ee|oo|uu|ch[st]|[qvx]|th|[^a-z]")
_ACCENTED = {"a": "ą", "e": "ę", "o": "ó", "c": "ć", "n": "ń", "s": "ś", "z": "żź", "l": "ł"}
_NEVER_BEFORE = {"ą": "aeiouyjmnrh", "ę": "aeiouyjmnrh", "ó": "aeiouy", "ł": "i", "ż": ""}
_VOWELS = "aeiouy"
_MOST_SPELLINGS = 600
_NOT_INFLECTED = ("ign", "brev", "prep", "conj", "comp", "part", "interj", "frag", "ppron", "adv")
_lock = threading.Lock()


def looks_polish(text: str) -> bool:
    sample = text[:_SAMPLE].lower()
    return len(_SIGNS.findall(sample)) > len(sample) // _LETTERS_A_SIGN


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


def _spellings(word: str) -> list[str]:
    """With accents wherever Polish can have them."""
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
        choices.append(letter + accented)
    return list(map("".join, islice(product(*choices), _MOST_SPELLINGS)))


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
    if word.isascii() and _FOREIGN.search(word):
        return set()
    with _lock:
        if (dictionary := _dictionary()) is None:
            return set()
        plain = "".join(words_of(word))
        # People also type some of the accents and not the others.
        for spellings in ([word], _spellings(plain))[word.isascii() :]:
            readings = {
                (lemma, tag)
                for _, _, (form, lemma, tag, _, _) in dictionary.analyse(
                    " ".join(spellings).title()
                )
                if len(form) == len(plain) and not tag.startswith(_NOT_INFLECTED)
            }
            if readings:
                break
        return {
            form for lemma, own in readings for form, tag in _paradigm(lemma) if _belongs(tag, own)
        }
