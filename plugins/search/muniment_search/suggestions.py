"""Completing and correcting words, from what the searcher may see and nothing else."""

import difflib
import re
import string
from collections import Counter
from collections.abc import Sequence

from tantivy import Query, Searcher

from muniment.sdk.access import Actor, require_permission
from muniment.sdk.storage import reading
from muniment_search.declarations import SEARCH
from muniment_search.index import SearchIndex
from muniment_search.language.analysis import WEIGHTS, words_of
from muniment_search.language.matching import among, either, every
from muniment_search.language.syntax import checked_query
from muniment_search.query import Compiler
from muniment_search.scope import visible_in

MOST = 8
FEWEST_LETTERS = 3
_MOST_CORRECTED = 4


def complete(actor: Actor, text: str) -> list[str]:
    """The text with its last word finished, in ways that have hits."""
    index = actor.installation.shared(SearchIndex)
    snapshot, typed = index.snapshot(), checked_query(text)
    with reading(actor):
        require_permission(actor, SEARCH)
        before, last = re.split(r"(?:^|(?<=[\W_]))(?=[^\W_]*$)", typed, maxsplit=1)
        if text[-1:].isspace():
            return []
        if not snapshot or len(words := words_of(last)) != 1 or len(words[0]) < FEWEST_LETTERS:
            return []
        with index.searching():
            visible = visible_in(actor, snapshot)
            earlier = Compiler(actor, snapshot.searcher, visible).compile(
                [before.rpartition(" ")[0]]
            )
            allowed, counts = every([visible, earlier]), Counter[str]()
            for field, weight in WEIGHTS.items():
                for term, count in snapshot.searcher.terms_with_prefix(
                    field, words[0], allowed, 3 * MOST
                ):
                    counts[term] += int(count * weight)
    best = sorted(+counts, key=lambda term: (-counts[term], term))[:MOST]
    # What was typed stays as it is, accents and all.
    return [typed + term[len(words[0]) :] for term in best]


def corrected(searcher: Searcher, visible: Query, text: str, words: Sequence[str]) -> str | None:
    """The text with each word that is nowhere replaced by the nearest that is."""

    def hits(word: str) -> int:
        anywhere = either(among(field, [word]) for field in WEIGHTS)
        return searcher.search(every([anywhere, visible]), 1).count  # type: ignore[attr-defined,no-any-return]

    better = {}
    for word in [one for one in words if 3 < len(one) < 40 and not hits(one)][:_MOST_CORRECTED]:
        near = {
            term
            for field in WEIGHTS
            for term, _ in searcher.terms_with_prefix(field, word[0])
            if abs(len(term) - len(word)) <= 2
        }
        first_wrong = {word[1] + word[0] + word[2:], word[1:]}
        first_wrong |= {
            letter + rest for letter in string.ascii_lowercase for rest in (word, word[1:])
        }
        near |= {
            one for one in first_wrong if any(searcher.doc_freq(field, one) for field in WEIGHTS)
        }
        # All of them, or the words of hidden records could push the others aside.
        close = difflib.get_close_matches(word, near, len(near) + 1, 0.75)
        if found := next(filter(hits, close), None):
            better[word] = found
    mended = re.sub(
        r"[^\W_]+", lambda match: better.get("".join(words_of(match[0])), match[0]), text
    )
    return mended if mended != text else None
