"""From words to queries. Nothing that was typed reaches tantivy's own parser."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

from tantivy import Occur, Query, Searcher

from muniment_search.language import analysis, compounds, ranking, spellings
from muniment_search.language.analysis import (
    BODY,
    CODES,
    JOINED,
    LEAD,
    NAMED,
    POLISH,
    PROMINENT,
    SCHEMA,
    TAILS,
    TITLE,
    TRAITS,
    WEIGHTS,
    words_of,
)
from muniment_search.language.dates import day_in_full
from muniment_search.language.inflection import forms_of, neighbours_of
from muniment_search.language.polish import has_polish_letters, polish_forms
from muniment_search.language.ranking import IN_TITLE, POINTS
from muniment_search.language.snippets import Marks
from muniment_search.language.syntax import Words

MOST_WILDCARDS = 8
MOST_INFLECTED = 24
FEWEST_LETTERS = 2
_WILD = re.compile(r"\*|(?<=\w)\?(?=\?*\w)")
_LABELLED = re.compile(r"([A-Za-z]{1,20})[:.](\+?[0-9][0-9-]{4,})")
_LONGEST_PATTERN = 40
_FEW_TERMS = 12
_HOUSE_AND_FLAT = re.compile("[0-9]{1,3}[-/ ][0-9]{1,2}")  # 14/3 is not 143.


def every(queries: Iterable[Query]) -> Query:
    return Query.boolean_query([(Occur.Must, query) for query in queries])


def either(queries: Iterable[Query]) -> Query:
    return Query.boolean_query([(Occur.Should, query) for query in queries])


def unscored(query: Query, score: float = 0.0) -> Query:
    return Query.const_score_query(query, score)


def among(field: str, terms: Iterable[object]) -> Query:
    """A set of terms is first made into an automaton, which for a few costs more than it saves."""
    if len(listed := list(terms)) == 1:
        return unscored(Query.term_query(SCHEMA, field, listed[0], "basic"), 1.0)
    if len(listed) > _FEW_TERMS:
        return Query.term_set_query(SCHEMA, field, listed)
    return unscored(either(Query.term_query(SCHEMA, field, one, "basic") for one in listed), 1.0)


def _phrase(field: str, words: Sequence[str], slop: int = 0) -> Query:
    if len(words) == 1:
        return Query.term_query(SCHEMA, field, words[0], "basic")
    return Query.phrase_query(SCHEMA, field, list(words), slop)


def _run_together(word: re.Match[str]) -> str:
    return "".join(words_of(word[0]))


def _places_of(words: Words) -> tuple[Sequence[str], str]:
    """The fields to look in, and what comes before each term there."""
    fields = {"": tuple(WEIGHTS), "title": (TITLE,), "text": (BODY,)}.get(words.field)
    return (fields, "") if fields else ((NAMED,), f"{words.field}:")


class Matcher:
    """For one search. It gathers what to mark, and keeps the bounds on expansion."""

    def __init__(self, searcher: Searcher, visible: Query) -> None:
        self._searcher, self._visible = searcher, visible
        self._wildcards = self._inflected = 0
        self.marks = Marks()
        self.weighs = False
        """Whether rare words count for more, which takes a look at each."""
        self.exact: list[Query] = []
        """For each word that also matches in other forms: the word itself."""
        self.in_title: dict[Words, Query] = {}
        """For each that was wanted: it, or a form of it, in the title."""
        self.was_cut = False

    def _count(self, query: Query) -> int:
        found = self._searcher.search(every([query, self._visible]), 1)
        return found.count  # type: ignore[attr-defined,no-any-return]

    @cached_property
    def _sees_polish(self) -> bool:
        return bool(
            self._searcher.doc_freq(TRAITS, POLISH) and self._count(among(TRAITS, [POLISH]))
        )

    def match(self, words: Words, *, wanted: bool) -> Query | None:
        """None if it holds no word. `wanted` is false under a NOT."""
        fields, prefix = _places_of(words)
        marks = self.marks if wanted else Marks()
        if not words.quoted and _WILD.search(words.text):
            return self._wildcard(words, marks)
        if not (terms := words_of(words.text)):
            return None
        compact, has_digits = "".join(terms), any(map(str.isdigit, words.text))
        sequences = {tuple(terms), *self._other_sequences(words, terms, has_digits=has_digits)}
        parts = [
            self._anywhere(fields, [prefix + term for term in one], words.slop, weighed=wanted)
            for one in sorted(sequences)
        ]
        marks.terms.update(terms if words.slop else (one[0] for one in sequences if not one[1:]))
        marks.typed.update(terms)
        marks.phrases.update(one for one in sequences if one[1:] or has_digits)
        titles = [_phrase(TITLE, one, words.slop) for one in sequences]
        if has_digits:
            parts.extend(self._codes(words, compact, marks))
        elif " " not in words.text.strip():
            parts.extend(self._joined(compact, fields, marks, titles))
            if not (words.quoted or prefix):
                marks.plain_words.extend(terms if len(terms) == 1 else ())
                self.exact.extend([either(parts)] if wanted else ())
                parts.extend(self._other_forms(words.text, compact, fields, marks, titles))
        if " " in words.text and not words.quoted:  # It may only look like one number or date.
            parts.append(self._apart(words, marks))
        if wanted and TITLE in fields:
            self.in_title[words] = either(titles)
        return either(parts)

    def _other_sequences(
        self, words: Words, terms: Sequence[str], *, has_digits: bool
    ) -> Iterator[tuple[str, ...]]:
        if not has_digits:
            yield tuple(words_of(spellings.JOINED_WORD.sub(_run_together, words.text)))
            return
        if not _HOUSE_AND_FLAT.fullmatch(words.text):
            yield ("".join(terms),)
        yield from spellings.other_sequences(terms)
        yield from ((number,) for number in spellings.other_numbers(words.text))

    def _apart(self, words: Words, marks: Marks) -> Query:
        fields, prefix = _places_of(words)
        marks.parts.update(terms := words_of(words.text))
        found = (either(among(field, [prefix + term]) for field in fields) for term in terms)
        return unscored(every(found), ranking.OTHER_FORM)

    def _codes(self, words: Words, compact: str, marks: Marks) -> Iterator[Query]:
        fields, prefix = _places_of(words)
        forms = spellings.code_forms(words.text) if len(compact) > 1 else set()
        if words.field in ("", "text", "reference"):
            # An item comes before the texts that cite its reference.
            own = among(CODES, (f"reference:{form}" for form in forms))
            yield unscored(own, ranking.OWN_REFERENCE)
        if _HOUSE_AND_FLAT.fullmatch(words.text):
            forms.discard(compact)
        forms |= spellings.other_numbers(words.text)
        if day := day_in_full(words.text):
            forms.add(spellings.day_code(day))
        if not prefix:
            marks.codes.update(forms)
            if TITLE in fields:
                yield unscored(among(CODES, (f"title:{form}" for form in forms)), IN_TITLE)
            if BODY in fields:
                yield unscored(among(CODES, forms), POINTS[BODY] * ranking.USUAL_WEIGHT)
        labelled = not (words.quoted or prefix) and _LABELLED.fullmatch(words.text)
        if labelled and (number := self.match(Words(labelled[2]), wanted=marks is self.marks)):
            yield every([self._anywhere(fields, words_of(labelled[1])), number])

    def _anywhere(
        self, fields: Sequence[str], terms: Sequence[str], slop: int = 0, *, weighed: bool = False
    ) -> Query:
        found = {field: _phrase(field, terms, slop) for field in fields}
        weight = ranking.USUAL_WEIGHT
        if weighed and self.weighs:
            weight = ranking.weight_of(self._count(either(found.values())))
        parts = [
            unscored(query, weight * POINTS.get(field, POINTS[BODY]) + IN_TITLE * (field == TITLE))
            for field, query in found.items()
        ]
        if BODY in fields and len(terms) == 1:
            parts.append(unscored(among(LEAD, terms), weight * POINTS[LEAD]))
            parts.extend(
                unscored(among(PROMINENT, [key + terms[0]]), weight * points)
                for key, points in ranking.PROMINENCE.items()
                if key != "t" or TITLE in fields
            )
        return either(parts)

    def _joined(
        self, word: str, fields: Sequence[str], marks: Marks, titles: list[Query]
    ) -> Iterator[Query]:
        """The word as a text has it with a hyphen, or glued to a number."""
        if BODY in fields and self._searcher.doc_freq(CODES, word):
            marks.codes.add(word)
            yield unscored(among(CODES, [word]), ranking.OTHER_FORM)
        if NAMED in fields or not self._searcher.doc_freq(JOINED, word):
            return
        if BODY in fields:
            yield unscored(among(JOINED, [word]), POINTS[BODY] * ranking.USUAL_WEIGHT)
        if TITLE in fields:
            titles.append(among(JOINED, [f"title:{word}"]))
            yield unscored(titles[-1], IN_TITLE)

    def _other_forms(
        self, typed: str, word: str, fields: Sequence[str], marks: Marks, titles: list[Query]
    ) -> Iterator[Query]:
        self._inflected += 1
        is_word = len(word) >= compounds.SHORTEST and word.isascii() and word.isalpha()
        if self._inflected > MOST_INFLECTED or not is_word:
            return
        is_polish = has_polish_letters(typed)
        known = polish_forms(typed.strip(".,;:!?")) if is_polish or self._sees_polish else set()
        neighbours = neighbours_of(word, self._searcher)
        forms = {one for one in known if len(one) >= compounds.SHORTEST and one != word}
        if not (known and is_polish):
            forms |= forms_of(word, neighbours, polish=not known)
        titles.append(among(TITLE, forms))
        ends = {
            term[::-1]
            for part in (() if is_polish else compounds.last_parts(word))
            for term, _ in self._searcher.terms_with_prefix(TAILS, part[::-1])
            if compounds.ends_compound(part, term)
        }
        starts = {
            term
            for part in (() if is_polish else compounds.first_parts(word))
            for term in neighbours
            if term.startswith(part) and compounds.starts_compound(part, term)
        }
        for terms, points in (
            (forms, ranking.OTHER_FORM),
            (ends - forms, ranking.COMPOUND_END),
            (starts - ends - forms, ranking.COMPOUND_START),
        ):
            marks.terms.update(terms)
            if terms and TITLE in fields:
                yield unscored(among(TITLE, terms), points * ranking.OTHER_IN_TITLE)
            if terms and BODY in fields:
                others = [*(field for field in fields if field != TITLE), JOINED]
                yield unscored(either(among(field, terms) for field in others), points)

    def _wildcard(self, words: Words, marks: Marks) -> Query | None:
        text, (fields, prefix) = words.text, _places_of(words)
        parts, titles = [], []
        for pattern in re.findall(r"(?:[^\W_]|\*|(?<=[\w?])\?(?=\?*\w))+", analysis.normal(text)):
            pieces = re.split(r"([*?])", re.sub(r"\*[*?]*", "*", pattern))
            regex = "".join(
                {"*": ".*", "?": "."}.get(one) or "".join(words_of(one)) for one in pieces
            )
            if not (letters := regex.replace(".", "").replace("*", "")):
                continue
            query = None if regex == letters else self._expanded(regex, letters, fields, prefix)
            marks.patterns.extend([regex] if query else ())
            marks.terms.add(letters)
            marks.typed.add(letters)
            titles.append(
                Query.regex_query(SCHEMA, TITLE, regex) if query else among(TITLE, [letters])
            )
            parts.append(query or self._anywhere(fields, [prefix + letters]))
        if parts and marks is self.marks and TITLE in fields:
            self.in_title[words] = every(titles)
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
                    unscored(Query.regex_query(SCHEMA, one, prefix + regex), POINTS.get(one, 1))
                    for one in ((*fields, JOINED) if BODY in fields else fields)
                )
        self.was_cut = True
        return None
