"""The order of hits. It follows from the query and from what the searcher may see, and no more.

tantivy's own score weighs a word by how many of all documents have it, and a text by the average
length of all. That would tell what hidden records say, so here every match has a fixed number of
points. What depends on a text is worked out from that text alone, when it is indexed.
"""

import math
import zlib
from bisect import bisect
from collections import Counter
from collections.abc import Sequence

from tantivy import Order, Query, Searcher

from muniment.sdk.access import Link
from muniment_search.language.analysis import BODY, DETAILS, LEAD, PRIOR, SERIAL, SORT_KEYS, TITLE

POINTS = {TITLE: 12, DETAILS: 10, BODY: 4, LEAD: 8}
"""For a word as it was typed, before its weight."""
PROMINENCE = {"1": 1, "2": 2, "3": 3, "4": 4, "h": 4, "t": 12}
"""More points: for how often a text has the word, for its heading, and for a short title."""
USUAL_WEIGHT = 8
IN_TITLE = 700
OTHER_FORM, COMPOUND_END, COMPOUND_START = 3, 2, 1
"""Less than any word as it was typed. In a title they count `OTHER_IN_TITLE` times."""
OTHER_IN_TITLE = 50
ALL_EXACT = 8_000
NAMED_DOSSIER = 16_000
OWN_REFERENCE = 32_000

_USUAL_WORDS = 500
_SHORT_TITLE, _HEADING = 3, 20
_SPARE_HITS = 64


def weight_of(visible_hits: int) -> int:
    """From 16 for a word that one item has, to 2 for one that millions have."""
    return round(48 / (2 + math.log2(max(visible_hits, 1) + 1)))


def prominent_words(title: Sequence[str], body: Sequence[str], counts: Counter[str]) -> list[str]:
    """Each word that stands out, after its key in `PROMINENCE`. The length counts as in BM25."""
    norm = 0.25 + 0.75 * len(body) / _USUAL_WORDS
    least, steps = max(2, 0.3 * norm), (1.5 * norm, 3 * norm, 6 * norm)
    return [
        *["1234"[bisect(steps, count)] + word for word, count in counts.items() if count >= least],
        *[f"h{word}" for word in body[:_HEADING]],
        *[f"t{word}" for word in (title if len(title) <= _SHORT_TITLE else ())],
    ]


def prior_of(title: str, bodies: Sequence[str]) -> float:
    """Among equals the shorter comes first, and then a number from the text decides.

    tantivy multiplies a score by log2(2 + this), which is at most 1.0007.
    """
    length = 20 * len(title) + sum(map(len, bodies))
    shortness = max(0, 15 - max(0, length.bit_length() - 6))
    lot = zlib.crc32("".join([title, *(body[:200] for body in bodies)]).encode(errors="replace"))
    return (256 * shortness + lot % 256) / 2**22


def ordered_ids(
    searcher: Searcher, query: Query, order: str, offset: int, size: int
) -> tuple[list[int], int]:
    """The ids of one page of hits, and how many hits there are.

    tantivy puts equal hits in the order of its files, which hidden records help to shape. So all
    that are equal to the last one are fetched, and put in the order in which they were filed.
    """
    key = SORT_KEYS.get(order) or SORT_KEYS.get(order.removeprefix("-"))
    # tantivy reserves memory for all that is asked for, so keep that within what there is.
    most = max(1, searcher.num_docs)
    end = min(offset + size, most)
    limit = end + _SPARE_HITS
    while True:
        result = searcher.search(
            query,
            min(limit, most),
            order_by_field=key,
            order=Order.Desc if not key or order.startswith("-") else Order.Asc,
            weight_by_field=None if key else PRIOR,
        )
        hits, total = result.hits, result.count  # type: ignore[attr-defined]
        if len(hits) >= total or hits[-1][0] != hits[end - 1][0]:
            break
        limit *= 8
    if offset >= len(hits):
        return [], total
    first, last = offset, min(end, len(hits))
    while first and hits[first - 1][0] == hits[offset][0]:
        first -= 1
    while last < len(hits) and hits[last][0] == hits[last - 1][0]:
        last += 1
    places: dict[object, int] = {}
    ranks = [places.setdefault(value, len(places)) for value, _ in hits[first:last]]
    addresses = [address for _, address in hits[first:last]]
    sign = -1 if order.startswith("-") else 1
    filed, serial, ids = (
        [sign * int(one or 0) for one in searcher.fast_field_values(name, addresses)]
        for name in (SORT_KEYS["date"], SERIAL, Link.SELF.value)
    )
    rows = sorted(zip(ranks, filed, serial, ids, strict=True))
    return [abs(row[-1]) for row in rows[offset - first :][:size]], total
