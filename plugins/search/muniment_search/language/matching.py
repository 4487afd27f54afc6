"""From words to queries. Nothing that was typed reaches tantivy's own parser."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from tantivy import Occur, Query, Searcher

from muniment_search.language import analysis
from muniment_search.language.analysis import (
    BODY,
    CODES,
    LEAD,
    NAMED,
    SCHEMA,
    TAILS,
    TITLE,
    WEIGHTS,
    words_of,
)
from muniment_search.language.inflection import compound_endings, forms_of
from muniment_search.language.syntax import Words

MOST_WILDCARDS = 8
MOST_INFLECTED = 24
FEWEST_LETTERS = 2
_WILD = re.compile(r"\*|(?<=\w)\?(?=\?*\w)")
_LABELLED = re.compile(r"([A-Za-z]{1,20})[:.](\+?[0-9][0-9-]{4,})")
_LONGEST_PATTERN = 40
_FEW_TERMS = 12
_IN_TITLE = 50.0
_OTHER_FORM = 1e-6
"""Less than any exact match scores."""


def every(queries: Iterable[Query]) -> Query:
    return Query.boolean_query([(Occur.Must, query) for query in queries])


def either(queries: Iterable[Query]) -> Query:
    return Query.boolean_query([(Occur.Should, query) for query in queries])


def unscored(query: Query, score: float = 0.0) -> Query:
    return Query.const_score_query(query, score)


def among(field: str, terms: Iterable[object]) -> Query:
    """A set of terms is first made into an automaton, which for a few costs more than it saves."""
    if len(listed := list(terms)) > _FEW_TERMS:
        return Query.term_set_query(SCHEMA, field, listed)
    return unscored(either(Query.term_query(SCHEMA, field, one, "basic") for one in listed), 1.0)


def _phrase(field: str, words: Sequence[str], slop: int = 0) -> Query:
    if len(words) == 1:
        return Query.term_query(SCHEMA, field, words[0], "freq")
    return Query.phrase_query(SCHEMA, field, list(words), slop)


class Matcher:
    """For one search. It gathers what to highlight, and keeps the bounds on expansion."""

    def __init__(self, searcher: Searcher) -> None:
        self._searcher = searcher
        self._wildcards = self._inflected = 0
        self.terms: set[str] = set()
        self.patterns: list[str] = []
        self.exact: list[Query] = []
        """For each word that also matches in other forms: the word itself."""
        self.plain_words: list[str] = []
        self.was_cut = False

    def match(self, words: Words, *, wanted: bool) -> Query | None:
        """None if it holds no word. `wanted` is false under a NOT."""
        fields = {"": tuple(WEIGHTS), "title": (TITLE,), "text": (BODY,)}.get(words.field, (NAMED,))
        prefix = f"{words.field}:" if fields == (NAMED,) else ""
        if not words.quoted and _WILD.search(words.text):
            return self._wildcard(words.text, fields, prefix, wanted=wanted)
        if not (terms := words_of(words.text)):
            return None
        self.terms.update(terms if wanted else ())
        named = [prefix + term for term in terms]
        parts = [self._anywhere(fields, named, words.slop)]
        if " " in words.text and not words.quoted:  # It only looked like one identifier.
            parts.append(every(self._anywhere(fields, [term]) for term in named))
        if any(map(str.isdigit, words.text)):
            compact = "".join(terms)
            self.terms.update([compact] if wanted else ())
            parts.extend([self._anywhere(fields, [prefix + compact])] if len(terms) > 1 else [])
            if words.field in ("", "text", "reference") and len(compact) > 2:
                parts.append(self._code(words))
            labelled = not (words.quoted or prefix) and _LABELLED.fullmatch(words.text)
            if labelled and (number := self.match(Words(labelled[2]), wanted=wanted)):
                parts.append(every([self._anywhere(fields, words_of(labelled[1])), number]))
        elif len(terms) == 1 and not (words.quoted or prefix):
            self.plain_words.extend(terms if wanted else ())
            if others := self._other_forms(terms[0], fields, wanted=wanted):
                self.exact.extend(parts if wanted else ())
                parts.extend(others)
        return either(parts)

    def _code(self, words: Words) -> Query:
        prefix = "reference:" if words.field == "reference" else ""
        forms = analysis.code_forms(words.text)
        # An item comes before the texts that cite its reference.
        own = unscored(among(CODES, (f"reference:{form}" for form in forms)), 2 * _IN_TITLE)
        return own if prefix else either([own, unscored(among(CODES, forms), 1.0)])

    def _anywhere(self, fields: Sequence[str], terms: Sequence[str], slop: int = 0) -> Query:
        parts = [
            Query.boost_query(_phrase(one, terms, slop), WEIGHTS.get(one, 1.0)) for one in fields
        ]
        if TITLE in fields:
            parts.append(unscored(_phrase(TITLE, terms, slop), _IN_TITLE))
        if BODY in fields and len(terms) == 1:
            # The lead may end in half a word, so it counts only together with the body.
            parts.append(every([_phrase(LEAD, terms), unscored(_phrase(BODY, terms))]))
        return either(parts)

    def _other_forms(self, word: str, fields: Sequence[str], *, wanted: bool) -> list[Query]:
        self._inflected += 1
        if self._inflected > MOST_INFLECTED:
            return []
        forms = forms_of(word, self._searcher)
        found = [
            unscored(among(field, forms), _IN_TITLE / 4 if field == TITLE else 2 * _OTHER_FORM)
            for field in (fields if forms else ())
        ]
        compounds = {
            term[::-1]
            for ending in compound_endings(word, forms)
            for term, _ in self._searcher.terms_with_prefix(TAILS, ending[::-1])
            if term.isalpha() and len(term) >= max(len(ending) + 3, 8 if len(word) < 4 else 0)
        }
        found.extend(
            unscored(among(field, compounds), _IN_TITLE / 8 if field == TITLE else _OTHER_FORM)
            for field in (fields if compounds else ())
        )
        self.terms.update(forms | compounds if wanted else ())
        return found

    def _wildcard(
        self, text: str, fields: Sequence[str], prefix: str, *, wanted: bool
    ) -> Query | None:
        parts = []
        for pattern in re.findall(r"(?:[^\W_]|\*|(?<=[\w?])\?(?=\?*\w))+", analysis.normal(text)):
            pieces = re.split(r"([*?])", re.sub(r"\*[*?]*", "*", pattern))
            regex = "".join(
                {"*": ".*", "?": "."}.get(one) or "".join(words_of(one)) for one in pieces
            )
            if not (letters := regex.replace(".", "").replace("*", "")):
                continue
            query = None if regex == letters else self._expanded(regex, letters, fields, prefix)
            if wanted:
                self.patterns.extend([regex] if query else ())
                self.terms.add(letters)
            parts.append(query or self._anywhere(fields, [prefix + letters]))
        return every(parts) if parts else None

    def _expanded(
        self, regex: str, letters: str, fields: Sequence[str], prefix: str
    ) -> Query | None:
        """An automaton walks the index's words once, so none that fits is ever left out."""
        self._wildcards += 1
        fits = len(letters) >= FEWEST_LETTERS and len(regex) <= _LONGEST_PATTERN
        if fits and self._wildcards <= MOST_WILDCARDS and regex.count("*") <= 3:
            with suppress(ValueError):  # The automaton would be too large.
                return either(
                    unscored(Query.regex_query(SCHEMA, one, prefix + regex), WEIGHTS.get(one, 1.0))
                    for one in fields
                )
        self.was_cut = True
        return None
