"""The OCR queue. It has its own lane and its own worker process, so it delays nothing else."""

import time
from collections.abc import Sequence
from contextlib import closing
from datetime import timedelta

import sqlalchemy as sa

from muniment.sdk import Unavailable, ocr
from muniment.sdk.access import Actor
from muniment.sdk.health import Check, Verdict
from muniment.sdk.jobs import Job, WorkerFailed, Workers, enqueue, log_warning
from muniment.sdk.records import StoredFile, content_of, get_items, keep_recognised
from muniment.sdk.storage import Installation, changing, reading
from muniment_search.declarations import TEXT_READ
from muniment_search.extraction.outcome import Outcome, Piece, Status, Unread, extended, status_with
from muniment_search.extraction.reader import MOST_PICTURES, RecognisedPage, read_pictures
from muniment_search.models import texts
from muniment_search.texts import (
    EDITION,
    format_of,
    readers_of,
    searchable_files,
    status_of_failure,
    store_texts,
    stored_notes,
    texts_to_index,
)

_AT_ONCE = 5
_WAITING = sa.and_(texts.c.pictures > 0, texts.c.edition == EDITION)


class Tesseract:
    """Asking starts a process, so the answer is kept for a while."""

    def __init__(self, installation: Installation) -> None:
        self._languages: list[str] = []
        self._asked_at: float | None = None
        self.warned = False

    def languages(self, *, fresh: bool = False) -> list[str]:
        if fresh or self._asked_at is None or time.monotonic() - self._asked_at > 60:
            self._languages, self._asked_at = ocr.installed_languages(), time.monotonic()
        return self._languages


def _recognise_next(actor: Actor, ids: Sequence[int]) -> None:
    """One file a run, the shortest first."""
    with reading(actor) as work:
        query = sa.select(texts.c.file_id, texts.c.record_id)
        row = work.db.execute(query.where(_WAITING).order_by(texts.c.pictures).limit(1)).first()
    if row is None:
        return
    tesseract = actor.installation.shared(Tesseract)
    if not (languages := tesseract.languages(fresh=True)):
        if not tesseract.warned:
            tesseract.warned = True
            log_warning("scans wait for OCR; install Tesseract", debian_packages=ocr.PACKAGES)
        return
    records = list(get_items(actor, [row.record_id]).values())
    wanted = searchable_files(actor, records)[row.record_id]
    file = next((one for one in wanted if one.id == row.file_id), None)
    outcome = file and _recognised(actor, file, "+".join(languages))
    with changing(actor) as work:
        if file and outcome:
            store_texts(work, {file: outcome})
        else:  # It is no longer current, or out of reach. The indexer asks again if need be.
            work.db.execute(texts.delete().where(texts.c.file_id == row.file_id))
        for record in get_items(actor, [row.record_id]).values():
            work.audit(TEXT_READ, record)
        enqueue(work, RECOGNISE, [row.record_id])


def _recognised(actor: Actor, file: StoredFile, languages: str) -> Outcome | None:
    installation = actor.installation
    try:
        with reading(actor) as work:
            data = b"".join(content_of(work, file))
    except Unavailable:
        return None
    if (noted := stored_notes(actor, [file]).get(file.id)) is None:
        return None
    text, _, spellings = texts_to_index(actor, [file])[file.id].partition("\n")
    kept = text[: len(text) - noted.stand_in].rstrip()
    outcome = noted._replace(
        text=kept,
        spellings=spellings,
        starts=[start for start in noted.starts if start.offset < len(kept)],
        pictures=0,
        waiting=(),
        stand_in=0,
    )
    arguments = (data, format_of(installation, file), installation.shared(readers_of), languages)
    count = min(noted.pictures, MOST_PICTURES)
    with closing(Workers()) as workers:
        for start in range(0, count, _AT_ONCE):
            stop = min(start + _AT_ONCE, count)
            try:
                some, pages = workers.run(
                    read_pictures,
                    *arguments,
                    start,
                    stop,
                    returns=tuple[Outcome, list[RecognisedPage]],
                    seconds=(3 * _AT_ONCE + ocr.PATIENCE) * ocr.SECONDS,
                )
            except WorkerFailed as failure:
                some, pages = _not_read(noted.waiting[start:stop], status_of_failure(failure)), []
            # What the first reading missed, this one has met again.
            outcome = extended(outcome, some._replace(unnamed=0))
            for page in pages:
                keep_recognised(actor, file, *page)
    if past_limit := noted.waiting[count:]:
        unnamed = noted.pictures - count - len(past_limit)
        outcome = extended(outcome, _not_read(past_limit, Status.SHORTENED, unnamed))
    return outcome


def _not_read(pictures: Sequence[Piece], cause: Status, unnamed: int = 0) -> Outcome:
    unread = [Unread(picture, cause) for picture in pictures]
    return Outcome(status_with(cause), unread=unread, unnamed=unnamed)


RECOGNISE = Job(
    "search.recognise", _recognise_next, every=timedelta(seconds=5), lane="ocr", polls=True
)


def ocr_check(actor: Actor) -> Check:
    present, mend = (
        actor.installation.shared(Tesseract).languages(fresh=True),
        f"Install {ocr.PACKAGES}.",
    )
    if not present:
        return Check("OCR", Verdict.WARNING, "Tesseract is missing, so scans wait.", mend)
    if lacking := sorted({"nld", "eng", "pol"}.difference(present)):
        return Check("OCR", Verdict.WARNING, f"Tesseract lacks {', '.join(lacking)}.", mend)
    return Check("OCR", Verdict.OK, f"Tesseract reads {', '.join(present)}.")
