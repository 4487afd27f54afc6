"""Rebuilding the index on request, or when it is out of date; and saying how it stands."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa

from muniment.sdk import Message, ocr
from muniment.sdk.access import Actor, require_permission
from muniment.sdk.jobs import Job, enqueue, is_queued
from muniment.sdk.records import get_items
from muniment.sdk.storage import among, changing, reading
from muniment_search.declarations import MANAGE_INDEX, REBUILT, TEXT_READ
from muniment_search.extraction.outcome import Status, with_earlier_text
from muniment_search.index import SearchIndex
from muniment_search.indexer import Indexer
from muniment_search.models import texts
from muniment_search.recognition import Tesseract
from muniment_search.statuses import count_statuses, status_words
from muniment_search.texts import (
    EDITION,
    format_of,
    read_files,
    searchable_files,
    store_texts,
    stored_texts,
)

_ANEW_AT_ONCE = 50

REBUILD = Job("search.rebuild", lambda actor, ids: Indexer(actor).rebuild(), lane="search")
RENEW = Job(
    "search.renew",
    lambda actor, ids: Indexer(actor).rebuild(only_if_outdated=True),
    every=timedelta(minutes=1),
    lane="search",
    polls=True,
    on_each_node=True,
)


def _read_anew(actor: Actor, ids: Sequence[int]) -> None:
    """One batch of the texts that earlier readers made, after the file that `ids` names."""
    outdated = sa.select(texts.c.file_id, texts.c.record_id).where(texts.c.edition < EDITION)
    if ids:
        outdated = outdated.where(texts.c.file_id > ids[0])
    with reading(actor) as work:
        rows = work.db.execute(outdated.order_by(texts.c.file_id).limit(_ANEW_AT_ONCE)).all()
    if not rows:
        return
    wanted = {row.file_id for row in rows}
    records = list(get_items(actor, {row.record_id for row in rows}).values())
    current = [file for stored in searchable_files(actor, records).values() for file in stored]
    files = [file for file in current if file.id in wanted and format_of(actor.installation, file)]
    earlier = stored_texts(actor, files)
    outcomes = {
        file: with_earlier_text(outcome, earlier.get(file.id, ""))
        for file, outcome in read_files(actor, files).items()
    }
    changed = {
        file.record_id
        for file, outcome in outcomes.items()
        if outcome.spellings or outcome.text != earlier.get(file.id)
    }
    with changing(actor) as work:
        store_texts(work, outcomes)
        # Those of earlier versions. The indexer asks again if a hold comes to need them.
        unneeded = wanted.difference(file.id for file in files)
        work.db.execute(texts.delete().where(among(texts.c.file_id, unneeded)))
        for record in get_items(actor, changed).values():
            work.audit(TEXT_READ, record)
        enqueue(work, READ_ANEW, [rows[-1].file_id])


READ_ANEW = Job("search.read_anew", _read_anew, every=timedelta(hours=1), lane="search", polls=True)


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
