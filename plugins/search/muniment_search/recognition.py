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
from muniment.sdk.records import StoredFile, content_of, get_items
from muniment.sdk.storage import Installation, changing, reading
from muniment_search.declarations import TEXT_READ
from muniment_search.extraction.reader import LONGEST_TEXT, Outcome, Status, read_pictures
from muniment_search.models import texts
from muniment_search.texts import (
    format_of,
    readers_of,
    searchable_files,
    status_of_failure,
    store_texts,
    stored_texts,
)

MOST_PICTURES = 1000
_AT_ONCE = 5
_WAITING = texts.c.pictures > 0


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
        query = sa.select(texts.c.file_id, texts.c.record_id, texts.c.status, texts.c.pictures)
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
    outcome = file and _recognised(
        actor, file, Status(row.status), row.pictures, "+".join(languages)
    )
    with changing(actor) as work:
        if file and outcome:
            store_texts(work, {file: outcome})
        else:  # It is no longer current, or out of reach. The indexer asks again if need be.
            work.db.execute(texts.delete().where(texts.c.file_id == row.file_id))
        for record in get_items(actor, [row.record_id]).values():
            work.audit(TEXT_READ, record)
        enqueue(work, RECOGNISE, [row.record_id])


def _recognised(
    actor: Actor, file: StoredFile, status: Status, count: int, languages: str
) -> Outcome | None:
    installation = actor.installation
    try:
        with reading(actor) as work:
            data = b"".join(content_of(work, file))
    except Unavailable:
        return None
    arguments = (data, format_of(installation, file), installation.shared(readers_of), languages)
    parts, troubles = [stored_texts(actor, [file]).get(file.id, "")], [status]
    with closing(Workers()) as workers:
        for start in range(0, min(count, MOST_PICTURES), _AT_ONCE):
            try:
                some = workers.run(
                    read_pictures,
                    *arguments,
                    start,
                    start + _AT_ONCE,
                    returns=Outcome,
                    seconds=(3 * _AT_ONCE + ocr.PATIENCE) * ocr.SECONDS,
                )
            except WorkerFailed as failure:
                some = Outcome(status_of_failure(failure))
            parts.append(some.text)
            troubles.append(some.status)
    text = " ".join(filter(None, parts))
    if count > MOST_PICTURES or len(text) > LONGEST_TEXT:
        troubles.append(Status.SHORTENED)
    trouble = next((one for one in troubles if one not in (Status.INDEXED, Status.NO_TEXT)), None)
    return Outcome(trouble or (Status.INDEXED if text else Status.NO_TEXT), text[:LONGEST_TEXT])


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
