"""How the hits divide over kinds, classes, types, years, levels and states."""

from collections import Counter
from dataclasses import dataclass

from tantivy import Query, Searcher

from muniment.sdk import N_, Message, format_id, parse_id
from muniment.sdk.access import Actor, levels_at, visibility
from muniment.sdk.records import KINDS, STATES, Kind, State, get_items, list_types
from muniment_search.language.analysis import FACETS
from muniment_search.scope import place_ids

MOST_CHOICES = 12
_MOST_BUCKETS = 12_000
LABELS = {
    "kind": N_("Kind"),
    "class": N_("Class"),
    "type": N_("Type"),
    "year": N_("Year"),
    "level": N_("Level"),
    "state": N_("State"),
}


@dataclass(frozen=True)
class Choice:
    value: str
    label: Message | str
    count: int


def facets_of(actor: Actor, searcher: Searcher, query: Query) -> dict[str, list[Choice]]:
    """`query` includes the visibility rule. A class that the actor may not see is left out."""
    asked = {name: {"terms": {"field": name, "size": _MOST_BUCKETS}} for name in FACETS}
    counts = {
        # Sorted, so that equal counts do not come in the order of the index's files.
        name: Counter(dict(sorted((one["key"], one["doc_count"]) for one in answer["buckets"])))
        for name, answer in searcher.aggregate(query, asked).items()
    }
    places = {place_ids(place): count for place, count in counts["place"].items()}
    counts |= {"class": Counter(), "level": Counter()}
    names: dict[str, Message | str] = {year: year for year in counts["year"]}
    for (place, count), level in zip(places.items(), levels_at(actor, places), strict=True):
        counts["class"][format_id(place[0])] += count
        if level:
            counts["level"][format_id(level.id)] += count
            names[format_id(level.id)] = level.name
    sees = visibility(actor).allows_class
    commonest = [one for one, _ in counts["class"].most_common() if sees(parse_id(one))]
    for item in get_items(actor, map(parse_id, commonest[:MOST_CHOICES])).values():
        names[format_id(item.id)] = (
            item.title if item.title == item.label else f"{item.label} {item.title}"
        )
    names |= {format_id(kind.id): kind.name for kind in list_types(actor)}
    names |= {key: Message(KINDS[Kind(key)]) for key in counts["kind"]}
    names |= {key: Message(STATES[State(key)]) for key in counts["state"]}
    return {
        name: [
            Choice(value, names[value], count)
            for value, count in (
                sorted(counts[name].items(), reverse=True)
                if name == "year"
                else counts[name].most_common()
            )
            if value in names and count
        ][: None if name == "year" else MOST_CHOICES]
        for name in LABELS
    }
