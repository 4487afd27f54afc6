"""A search that quotes the title of what is destroyed goes with it, or it would keep that title."""

from collections.abc import Sequence

import sqlalchemy as sa

from muniment.sdk.access import Actor
from muniment.sdk.records import Item, Window
from muniment.sdk.storage import among, changing
from muniment_search.language.analysis import words_of
from muniment_search.models import queries
from muniment_search.queries import searches_of
from muniment_search.service import search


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
