"""Searches, sealed under an opaque id so that no word is in an address: for a day, or saved."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta

import msgspec
import sqlalchemy as sa

from muniment.sdk import Invalid, NotFound, new_id
from muniment.sdk.access import Actor, require_permission
from muniment.sdk.jobs import Job
from muniment.sdk.records import Item, Window
from muniment.sdk.storage import among, changing, reading
from muniment.sdk.text import clean_line
from muniment_search.declarations import SAVE_SEARCHES, SEARCH
from muniment_search.language.analysis import words_of
from muniment_search.models import queries
from muniment_search.service import Search, search, snippets_for

KEPT = timedelta(hours=24)
MOST_SAVED = 200
_NAME_LENGTH = 100


@dataclass(frozen=True)
class Kept:
    id: int
    search: Search
    name: str = field(default="", repr=False)


def _store(actor: Actor, kept: Kept) -> int:
    sealed = actor.key.seal(msgspec.json.encode(kept), kept.id, "search.query")
    with changing(actor) as work:
        require_permission(actor, SEARCH)
        row = {"id": kept.id, "user_id": actor.id, "saved": bool(kept.name), "sealed": sealed}
        work.db.execute(queries.insert().values(created_at=work.now, key_id=actor.key.id, **row))
    return kept.id


def _load(actor: Actor, condition: sa.ColumnElement[bool]) -> list[Kept]:
    with reading(actor) as work:
        rows = work.db.execute(queries.select().where(queries.c.user_id == actor.id, condition))
        opened = [actor.key.open(row.sealed, row.id, "search.query") for row in rows]
    return [msgspec.json.decode(data, type=Kept) for data in opened]


def searches_of(system: Actor, user_id: int) -> list[Kept]:
    """Saved and recent ones, for that user's own request to see their data."""
    with reading(system) as work:
        rows = work.db.execute(queries.select().where(queries.c.user_id == user_id)).all()
        opened = [work.key(row.key_id).open(row.sealed, row.id, "search.query") for row in rows]
    return [msgspec.json.decode(data, type=Kept) for data in opened]


def remember(actor: Actor, search: Search) -> int:
    return _store(actor, Kept(new_id(), search.checked()))


def recall(actor: Actor, query_id: int) -> Kept:
    if found := _load(actor, queries.c.id == query_id):
        return found[0]
    raise NotFound("This search has expired, or it is someone else's. Search again.")


def matches_of(
    actor: Actor, search: int | str, texts: Sequence[str]
) -> list[list[tuple[int, int]]]:
    """Where the words stand in each text: those typed, or of the actor's search with this id."""
    if isinstance(search, str):
        return snippets_for(actor, [search]).ranges_in_pages(texts)
    found = _load(actor, queries.c.id == search)
    return snippets_for(actor, found[0].search.texts).ranges_in_pages(texts) if found else []


def saved_searches(actor: Actor) -> list[Kept]:
    return sorted(_load(actor, queries.c.saved), key=lambda kept: kept.name.casefold())


def saved_as(actor: Actor, name: str) -> Kept | None:
    wanted = clean_line(name).casefold()
    return next((kept for kept in saved_searches(actor) if kept.name.casefold() == wanted), None)


def save(actor: Actor, name: str, search: Search) -> int:
    """It replaces one with the same name. "This month" goes on meaning the present one."""
    require_permission(actor, SAVE_SEARCHES)
    if not 0 < len(name := clean_line(name)) <= _NAME_LENGTH:
        raise Invalid(
            "Enter a name of at most %(limit)s characters.", field="name", limit=_NAME_LENGTH
        )
    with changing(actor):
        if earlier := saved_as(actor, name):
            remove(actor, earlier.id)
        if len(saved_searches(actor)) >= MOST_SAVED:
            raise Invalid(
                "You can save at most %(limit)s searches.", field="name", limit=MOST_SAVED
            )
        return _store(actor, Kept(new_id(), search.checked(), name))


def remove(actor: Actor, query_id: int) -> None:
    with changing(actor) as work:
        work.db.execute(
            queries.delete().where(queries.c.id == query_id, queries.c.user_id == actor.id)
        )


def _words(text: str) -> tuple[str, ...]:
    return tuple(words_of(text))


def _quoted_titles(text: str, titles: set[tuple[str, ...]], longest: int) -> set[tuple[str, ...]]:
    words = _words(text)
    runs = (
        words[start:end]
        for start in range(len(words))
        for end in range(start + 1, min(start + longest, len(words)) + 1)
    )
    return titles.intersection(runs)


def _still_in_use(system: Actor, title: tuple[str, ...], doomed: set[int]) -> bool:
    """A title such as "Decision" says nothing about one record, while others have it too."""
    phrase = " ".join(title)
    hits = search(system, f'title:"{phrase}"', Window(size=len(doomed) + 1), snippets=False).rows
    return any(hit.item.id not in doomed for hit in hits)


def forget_searches(system: Actor, doomed: Sequence[Item]) -> None:
    """A search that quotes the title of what is destroyed goes too, or it would keep that title."""
    titles = {_words(item.title) for item in doomed} - {()}
    longest, doomed_ids = max(map(len, titles), default=0), {item.id for item in doomed}
    is_telling: dict[tuple[str, ...], bool] = {}
    telling_ids = []
    with changing(system) as work:
        for user_id in work.db.scalars(sa.select(queries.c.user_id).distinct()).all():
            for kept in searches_of(system, user_id):
                for text in (kept.name, *kept.search.texts):
                    for title in _quoted_titles(text, titles, longest):
                        if title not in is_telling:
                            is_telling[title] = not _still_in_use(system, title, doomed_ids)
                        if is_telling[title]:
                            telling_ids.append(kept.id)
        work.db.execute(queries.delete().where(among(queries.c.id, telling_ids)))


def _forget(actor: Actor, ids: Sequence[int]) -> None:
    with changing(actor) as work:
        work.db.execute(
            queries.delete().where(~queries.c.saved, queries.c.created_at < work.now - KEPT)
        )


FORGET_QUERIES = Job("search.forget_queries", _forget, every=timedelta(hours=1))
