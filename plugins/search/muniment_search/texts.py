"""The text of each file: extracted once, kept sealed, and read for indexing and snippets."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from enum import StrEnum

import sqlalchemy as sa

from muniment.sdk import N_, Message, Unavailable
from muniment.sdk.access import Actor
from muniment.sdk.jobs import Job, WorkerFailed, Workers
from muniment.sdk.records import (
    PDF,
    Condition,
    Fact,
    Item,
    StoredFile,
    content_of,
    files_of,
    get_items,
    inspect_records,
)
from muniment.sdk.storage import BrokenSeal, among, changing, reading
from muniment_search import extractors
from muniment_search.declarations import TEXT_READ
from muniment_search.models import texts

LARGEST_FILE_BYTES = 256 * 1024**2
_TEXT_FILE_BYTES = 4 * extractors.LONGEST_TEXT
_BATCH_BYTES = 16 * 1024**2
_BATCH_FILES = 250


class Status(StrEnum):
    INDEXED = "indexed"
    SHORTENED = "shortened"
    NO_TEXT = "no-text"
    UNSUPPORTED = "unsupported"
    PASSWORD = "password"  # noqa: S105
    TOO_LARGE = "too-large"
    FAILED = "failed"


_WORDING = {
    None: N_("Waiting to be indexed"),
    Status.INDEXED: N_("Searchable"),
    Status.SHORTENED: N_("Very long; only the first part is searchable"),
    Status.NO_TEXT: N_("No text found; searchable by its details"),
    Status.UNSUPPORTED: N_("This format is not read; searchable by its details"),
    Status.PASSWORD: N_("Needs a password; searchable by its details"),
    Status.TOO_LARGE: N_("Too large to read; searchable by its details"),
    Status.FAILED: N_("Could not be read; searchable by its details"),
}


def _extractor(file: StoredFile) -> Callable[[bytes], str] | None:
    if file.media_type == PDF:
        return extractors.pdf_text
    if file.media_type in ("text/html", "application/xml"):
        return extractors.markup_text
    if file.media_type.startswith("text/"):
        return extractors.plain_text
    return None


def stored_texts(actor: Actor, files: Sequence[StoredFile]) -> dict[int, str]:
    """The text of those files that have been through extraction, by file id."""
    key_ids = {file.id: file.key_id for file in files}
    found = {}
    with reading(actor) as work:
        keys = work.keys(key_ids.values())
        query = sa.select(texts.c.file_id, texts.c.sealed).where(among(texts.c.file_id, key_ids))
        for file_id, sealed in work.db.execute(query):
            key = keys.get(key_ids[file_id]) if sealed else None
            try:
                found[file_id] = key.open(sealed, file_id, "search.text").decode() if key else ""
            except BrokenSeal:
                found[file_id] = ""
    return found


def ensure_texts(actor: Actor, files: Sequence[StoredFile]) -> dict[int, str]:
    """As `stored_texts`, after extracting what is missing. `files` must be checked ones.

    A file whose blob cannot be read just now is left out.
    """
    found = stored_texts(actor, files)
    workers = actor.installation.workers
    with reading(actor) as work:
        keys = work.keys(file.key_id for file in files)
        missing = [
            (file, content_of(work, file))
            for file in files
            if file.id not in found and file.key_id in keys and _extractor(file)
        ]
    with ThreadPoolExecutor(workers.parallel) as pool:
        outcomes = list(pool.map(lambda one: _extract(workers, *one), missing))
    rows = []
    for (file, _), (status, text) in zip(missing, outcomes, strict=True):
        if status:
            found[file.id] = text
            sealed = keys[file.key_id].seal(text.encode(), file.id, "search.text") if text else None
            rows.append({"file_id": file.id, "status": status, "sealed": sealed})
    if rows:
        with changing(actor) as work:
            # Another machine's indexer may have been here first.
            work.db.execute(
                texts.delete().where(among(texts.c.file_id, (f.id for f, _ in missing)))
            )
            work.db.execute(texts.insert(), rows)
    return found


def unread_records(files: Sequence[StoredFile], found: dict[int, str]) -> set[int]:
    """The records of the files that `ensure_texts` had to leave out."""
    return {
        file.record_id
        for file in files
        if file.id not in found and _extractor(file) and file.sha256
    }


def _read_again(actor: Actor, record_ids: Sequence[int]) -> None:
    files = [file for stored in inspect_records(actor, record_ids).values() for file in stored]
    waiting = unread_records(files, stored_texts(actor, files))
    unread = unread_records(files, ensure_texts(actor, files))
    with changing(actor) as work:
        for record in get_items(actor, (waiting if unread else set(record_ids)) - unread).values():
            work.audit(TEXT_READ, record)  # The indexer follows this.
    if unread:
        raise Unavailable(
            "The stored file is missing. Ask an administrator to run `muniment verify`."
        )


READ_AGAIN = Job("search.read_again", _read_again)


def in_batches(items: Sequence[Item], files: dict[int, list[StoredFile]]) -> Iterator[list[Item]]:
    """Groups whose texts fit in memory together, and in one short transaction."""
    batch: list[Item] = []
    size = 0
    for item in items:
        batch.append(item)
        size += sum(file.size for file in files[item.id])
        if size > _BATCH_BYTES or len(batch) == _BATCH_FILES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _extract(
    workers: Workers, file: StoredFile, content: Iterator[bytes]
) -> tuple[Status | None, str]:
    """No status if the blob could not be read: that may pass, so nothing is recorded."""
    extractor = _extractor(file)
    is_pdf = file.media_type == PDF
    if file.condition is Condition.PASSWORD:
        return Status.PASSWORD, ""
    if is_pdf and file.size > LARGEST_FILE_BYTES:
        return Status.TOO_LARGE, ""
    if extractor is None or file.condition is Condition.DAMAGED:
        return Status.FAILED, ""
    data = bytearray()
    try:
        for chunk in content:
            data += chunk
            if not is_pdf and len(data) > _TEXT_FILE_BYTES:
                break
        text = workers.run(extractor, data, returns=str)
    except Unavailable:
        return None, ""
    except WorkerFailed as failure:
        return Status.TOO_LARGE if failure.cause in ("time", "memory") else Status.FAILED, ""
    if len(text) > extractors.LONGEST_TEXT or len(data) < file.size:
        return Status.SHORTENED, text
    return Status.INDEXED if text else Status.NO_TEXT, text


def text_facts(actor: Actor, item: Item) -> list[Fact]:
    with reading(actor) as work:
        files = files_of(actor, [item.id])[item.id]
        query = sa.select(texts.c.file_id, texts.c.status)
        rows = work.db.execute(query.where(among(texts.c.file_id, (file.id for file in files))))
        statuses = {file_id: Status(status) for file_id, status in rows}
    return [
        Fact(
            Message("Text of %(name)s", name=file.name) if len(files) > 1 else Message("Text"),
            Message(_WORDING[statuses.get(file.id) if _extractor(file) else Status.UNSUPPORTED]),
        )
        for file in files
    ]
