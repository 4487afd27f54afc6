"""From typed text to a query. Any text is valid: nothing in it reaches tantivy's own parser."""

import re
from collections.abc import Sequence, Set

from tantivy import Occur, Query

from muniment.sdk import Invalid
from muniment.sdk.access import PLACE, Link, Visibility
from muniment.sdk.text import clean_line
from muniment_search.analysis import SCHEMA, WEIGHTS, words_of

LONGEST_QUERY = 1000

_PARTS = re.compile(r'["“”„]([^"“”„]*)["“”„]|([^\s"“”„]+)')

Phrase = tuple[str, ...]


def checked_query(text: str) -> str:
    if len(text := clean_line(text)) > LONGEST_QUERY:
        raise Invalid("Search for at most %(limit)s characters.", field="q", limit=LONGEST_QUERY)
    return text


def phrases_of(text: str) -> list[Phrase]:
    """What must all occur. Quoted words, and words joined by punctuation, must be adjacent."""
    parts = (tuple(words_of(quoted or bare)) for quoted, bare in _PARTS.findall(text))
    return list(dict.fromkeys(filter(None, parts)))


def in_field(field: str, phrase: Phrase) -> Query:
    if len(phrase) == 1:
        return Query.term_query(SCHEMA, field, phrase[0], "freq")
    return Query.phrase_query(SCHEMA, field, list(phrase))


def _anywhere(phrase: Phrase) -> Query:
    return Query.boolean_query(
        [
            (Occur.Should, Query.boost_query(in_field(field, phrase), weight))
            for field, weight in WEIGHTS.items()
        ]
    )


class _IndexLogic:
    """The visibility rule's conditions, as tantivy queries."""

    def constant(self, value: bool) -> Query:
        return Query.all_query() if value else Query.empty_query()

    def among(self, link: Link, ids: Set[int]) -> Query:
        return Query.term_set_query(SCHEMA, link.value, list(ids))

    def either(self, first: Query, second: Query) -> Query:
        return Query.boolean_query([(Occur.Should, first), (Occur.Should, second)])

    def unless(self, condition: Query, exception: Query) -> Query:
        return Query.boolean_query([(Occur.Must, condition), (Occur.MustNot, exception)])


def visible_matches(
    phrases: Sequence[Phrase], visibility: Visibility, displaced: Set[int]
) -> Query:
    """`displaced` are items whose place in the index is out of date; they count as hidden."""
    logic = _IndexLogic()
    visible = visibility.express(logic)
    for link in PLACE if displaced else ():
        visible = logic.unless(visible, logic.among(link, displaced))
    required = [*map(_anywhere, phrases), Query.const_score_query(visible, 0.0)]
    return Query.boolean_query([(Occur.Must, part) for part in required])
