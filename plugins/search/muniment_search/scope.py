"""What a searcher may see, and the filters that narrow it, as queries."""

from collections.abc import Iterable, Set
from dataclasses import dataclass, fields

from tantivy import Occur, Query, Searcher

from muniment.sdk import format_id, parse_id
from muniment.sdk.access import PLACE, Actor, Link, levels_at, parties_of, visibility
from muniment.sdk.audit import displaced_since
from muniment.sdk.records import classes_under, get_items, unindexed_types
from muniment.sdk.storage import reading
from muniment_search.index import Snapshot
from muniment_search.language.analysis import GRANTEES
from muniment_search.language.matching import among, either, every, unscored

_FEW_IDS = 100
_MOST_KNOWN = 256


@dataclass(frozen=True)
class _IndexLogic:
    """The visibility rule's conditions, as tantivy queries."""

    snapshot: Snapshot
    parties: Set[int]

    def constant(self, value: bool) -> Query:
        return Query.all_query() if value else Query.empty_query()

    def among(self, link: Link, ids: Set[int]) -> Query:
        if link is not Link.SELF or len(ids) <= _FEW_IDS:
            return among(link.value, ids)
        searcher, known = self.snapshot.searcher, self.snapshot.known
        grantees = frozenset(one for one in self.parties if searcher.doc_freq(GRANTEES, one))
        if (query := known.get(name := (grantees, frozenset(ids)))) is None:
            if len(known) > _MOST_KNOWN:
                known.clear()
            query = known[name] = self._shortened(grantees, ids)
        return query

    def _shortened(self, grantees: Set[int], ids: Set[int]) -> Query:
        """Looking up thousands of ids is slow. Mostly one term has nearly the same documents.

        Which ones that has is read from the index and set right, so the term decides nothing.
        """
        searcher, hint = self.snapshot.searcher, among(GRANTEES, grantees)
        most = sum(searcher.doc_freq(GRANTEES, one) for one in grantees)
        hits = searcher.search(hint, most, count=False).hits if most else []
        values = searcher.fast_field_values(Link.SELF.value, [address for _, address in hits])
        hinted = {int(one or 0) for one in values}
        surplus, missing = hinted - ids, ids - hinted
        if len(surplus) + len(missing) >= len(ids):
            return among(Link.SELF.value, ids)
        exact = self.unless(hint, among(Link.SELF.value, surplus)) if surplus else hint
        return self.either(exact, among(Link.SELF.value, missing))

    def either(self, first: Query, second: Query) -> Query:
        return either([first, second])

    def unless(self, condition: Query, exception: Query) -> Query:
        return Query.boolean_query([(Occur.Must, condition), (Occur.MustNot, exception)])


def visible_in(actor: Actor, snapshot: Snapshot) -> Query:
    """Items whose place or protection changed after the snapshot count as hidden."""
    with reading(actor) as work:
        logic = _IndexLogic(snapshot, parties_of(work, actor.id))
    displaced = displaced_since(actor, snapshot.cursor)
    visible = visibility(actor).express(logic)
    for link in PLACE if displaced else ():
        visible = logic.unless(visible, logic.among(link, displaced))
    if kept_out := unindexed_types(actor):
        visible = logic.unless(visible, among("type", map(format_id, kept_out)))
    return unscored(visible)


@dataclass(frozen=True)
class Filters:
    """Ids are in their written form. None is a word that someone typed."""

    kind: str = ""
    class_: str = ""
    type: str = ""
    year: str = ""
    level: str = ""
    state: str = ""
    inside: str = ""
    """A scheme, class, dossier or volume."""

    def chosen(self) -> dict[str, str]:
        """By the names that an address uses."""
        return {
            one.name.rstrip("_"): value
            for one in fields(self)
            if (value := getattr(self, one.name))
        }


FILTER_NAMES = tuple(one.name.rstrip("_") for one in fields(Filters))


def place_ids(place: str) -> tuple[int, int, int]:
    class_id, guard_id, outer_guard_id = map(parse_id, place.split())
    return class_id, guard_id, outer_guard_id


def _places(searcher: Searcher) -> dict[str, tuple[int, int, int]]:
    return {place: place_ids(place) for place, _ in searcher.terms_with_prefix("place", "")}


def at_levels(actor: Actor, searcher: Searcher, level_ids: Iterable[int]) -> Query:
    places, wanted = _places(searcher), set(level_ids)
    levels = zip(places, levels_at(actor, places.values()), strict=True)
    return among("place", (place for place, level in levels if level and level.id in wanted))


def in_classes(actor: Actor, searcher: Searcher, class_ids: Iterable[int]) -> Query:
    """Of these classes only the visible ones count, so that no filter tells where a hit stands."""
    wanted = set(filter(visibility(actor).allows_class, class_ids))
    return among("place", (place for place, ids in _places(searcher).items() if ids[0] in wanted))


def inside(actor: Actor, searcher: Searcher, holder_id: int) -> Query:
    if (holder := get_items(actor, [holder_id]).get(holder_id)) and holder.code:
        return in_classes(actor, searcher, classes_under(actor, holder_id))
    return either(
        among(link.value, [holder_id] if holder else []) for link in (Link.PARENT, Link.DOSSIER)
    )


def filtered(actor: Actor, searcher: Searcher, filters: Filters) -> Query:
    parts = [Query.all_query()]
    for name, value in filters.chosen().items():
        if name == "class":
            parts.append(in_classes(actor, searcher, [parse_id(value)]))
        elif name == "level":
            parts.append(at_levels(actor, searcher, [parse_id(value)]))
        elif name == "inside":
            parts.append(inside(actor, searcher, parse_id(value)))
        else:
            parts.append(among(name, [value]))
    return unscored(every(parts))
