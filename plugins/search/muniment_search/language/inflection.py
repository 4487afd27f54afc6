"""The other forms of a word, looked up among the words that the index has.

The index holds words as they are, so a text's language need not be known and the exact form can
rank first. A form belongs to a word if the Dutch, English or Polish stemmer gives both one stem.
"""

import re
import threading
from collections.abc import Iterable

import Stemmer
from tantivy import Searcher

from muniment_search.language.analysis import WEIGHTS

_SHORTEST = 3
_LONGEST_ENDING = 7
_MOST_CANDIDATES = 5000
_own = threading.local()  # A stemmer serves one thread at a time.

# The stemmers miss some regular nouns, the more so without accents. These take such endings off.
_DUTCH_PLURAL = re.compile(r"(?:(?<=...)en|(?<=....)(?:eren|e))$")
_POLISH_CASE = re.compile(r"(?<=....)i?(?:ami|ach|owie|owi|om|ow|em|[aeiouy])$")
_POLISH_SOFTENED = {"scie": "st", "dzie": "d", "cie": "t", "rze": "r", "ce": "k"}
_SOFTENED = re.compile(f"(?<=...)(?:{'|'.join(_POLISH_SOFTENED)})$")
_FLEETING_E = re.compile(r"(?<=...)i?e(?=[kcnl]$)")  # wniosek, wniosku
_LONG_VOWEL = re.compile(r"([aeou])\1(?=[^aeiou]?$)")  # boom, bomen


def _stems(words: list[str]) -> list[set[tuple[str, str]]]:
    """For each word, what it may come from in each language."""
    if not hasattr(_own, "stemmers"):
        _own.stemmers = [Stemmer.Stemmer(name, 0) for name in ("dutch", "english", "polish")]
    by_stemmer = (stemmer.stemWords(words) for stemmer in _own.stemmers)
    return [
        {
            ("nl", dutch),
            ("nl plural", _DUTCH_PLURAL.sub("", word)),
            ("en", english),
            ("pl", polish),
            ("pl", _FLEETING_E.sub("", _POLISH_CASE.sub("", word))),
            ("pl", _SOFTENED.sub(lambda ending: _POLISH_SOFTENED[ending[0]], word)),
        }
        for word, dutch, english, polish in zip(words, *by_stemmer, strict=True)
    ]


def forms_of(word: str, searcher: Searcher) -> set[str]:
    if len(word) < _SHORTEST or not (word.isascii() and word.isalpha()):
        return set()
    own = {key for key in _stems([word])[0] if len(key[1]) >= _SHORTEST}
    starts = set()
    for stem in (stem for _, stem in own if stem[0] == word[0]):
        length = max(_SHORTEST, len(stem) - 1)
        starts |= {one[:length] for one in (word, stem, _LONG_VOWEL.sub(r"\1", stem))}
    starts = {one for one in starts if len(one) >= _SHORTEST}
    found = {
        term
        for start in starts
        if not any(start != other and start.startswith(other) for other in starts)
        for field in WEIGHTS
        for term, _ in searcher.terms_with_prefix(field, start, limit=_MOST_CANDIDATES)
        if len(term) <= len(word) + _LONGEST_ENDING and term.isalpha()
    }
    candidates = list(found - {word})
    return {one for one, stems in zip(candidates, _stems(candidates), strict=True) if stems & own}


def compound_endings(word: str, forms: Iterable[str]) -> set[str]:
    """What a Dutch compound ends in when this word is its last part, in singular or plural."""
    if len(word) < _SHORTEST or not (word.isascii() and word.isalpha()):
        return set()
    plurals = {f"{word}en", f"{word}s", f"{word}{word[-1]}en", _LONG_VOWEL.sub(r"\1", word) + "en"}
    singular = {word.removesuffix("en")} if word.endswith("ingen") else set()
    return {word, *plurals, *singular, *(form for form in forms if len(word) > 4 and len(form) > 4)}
