"""Rebuilding the index on request, or when it is out of date; and saying how it stands."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from muniment.sdk import Message, ocr
from muniment.sdk.access import Actor, require_permission
from muniment.sdk.jobs import Job, enqueue, is_queued
from muniment.sdk.storage import changing, reading
from muniment_search.declarations import MANAGE_INDEX, REBUILT
from muniment_search.extraction.reader import Status
from muniment_search.index import SearchIndex
from muniment_search.indexer import Indexer
from muniment_search.models import texts
from muniment_search.recognition import Tesseract
from muniment_search.statuses import count_statuses, status_words

REBUILD = Job("search.rebuild", lambda actor, ids: Indexer(actor).rebuild(), lane="search")
RENEW = Job(
    "search.renew",
    lambda actor, ids: Indexer(actor).rebuild(only_if_outdated=True),
    every=timedelta(minutes=1),
    lane="search",
    polls=True,
    on_each_node=True,
)


@dataclass(frozen=True)
class IndexState:
    items: int | None
    """None while there is no index."""
    progress: int | None
    """In per cent, while it is being rebuilt."""
    files: Sequence[tuple[Status, Message, int]]
    languages: Sequence[str]
    to_install: str


def index_state(actor: Actor) -> IndexState:
    index = actor.installation.shared(SearchIndex)
    with reading(actor) as work:
        require_permission(actor, MANAGE_INDEX)
        counts, progress = count_statuses(actor), index.progress()
        waiting = is_queued(work, REBUILD)
    snapshot, languages = (
        index.snapshot(),
        actor.installation.shared(Tesseract).languages(fresh=True),
    )
    return IndexState(
        snapshot.searcher.num_docs if snapshot else None,
        0 if progress is None and waiting else progress,
        [(status, status_words(actor, status), count) for status, count in counts.items()],
        languages,
        "" if len(languages) == len(ocr.LANGUAGES) else ocr.PACKAGES,
    )


def request_rebuild(actor: Actor, *, texts_too: bool, now: bool = False) -> None:
    """With `texts_too`, the files that could not be read whole get another try.

    With `now`, the caller does the rebuilding.
    """
    with changing(actor) as work:
        require_permission(actor, MANAGE_INDEX)
        if texts_too:
            work.db.execute(texts.delete().where(texts.c.status != Status.INDEXED))
        work.audit(REBUILT)
        if not now:
            enqueue(work, REBUILD)
