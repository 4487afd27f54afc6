"""The other forms of a word, looked up among the words that the index has.

The index holds words as they are, so a text's language need not be known and the exact form can
rank first. A form belongs to a word if the Dutch, English or Polish stemmer gives both one stem.
"""

import re
import threading
from collections.abc import Iterable

import Stemmer
from tantivy import Searcher

from muniment_search.language.analysis import JOINED, WEIGHTS
from muniment_search.language.compounds import SHORTEST, first_parts

_LONGEST_ENDING = 7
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


def neighbours_of(word: str, searcher: Searcher) -> set[str]:
    """The words of the index that start as its forms and its compounds do.

    None is left out: a limit would let the words of hidden records push others aside.
    """
    starts = {*first_parts(word)}
    for stem in (stem for _, stem in _stems([word])[0] if stem[:1] == word[0]):
        length = max(SHORTEST, len(stem) - 1)
        starts |= {one[:length] for one in (word, stem, _LONG_VOWEL.sub(r"\1", stem))}
    starts = {one for one in starts if len(one) >= SHORTEST}
    return {
        term
        for start in starts
        if not any(start != other and start.startswith(other) for other in starts)
        for field in (*WEIGHTS, JOINED)
        for term, _ in searcher.terms_with_prefix(field, start)
        if term.isalpha() and term != word
    }


def forms_of(word: str, neighbours: Iterable[str], *, polish: bool = True) -> set[str]:
    """`polish` is false where a dictionary has given the Polish forms."""
    own = {
        (language, stem)
        for language, stem in _stems([word])[0]
        if len(stem) >= SHORTEST and (polish or language != "pl")
    }
    candidates = [one for one in neighbours if len(one) <= len(word) + _LONGEST_ENDING]
    return {one for one, stems in zip(candidates, _stems(candidates), strict=True) if stems & own}
