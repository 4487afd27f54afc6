"""The text of each file: extracted once, kept sealed, and read for indexing and snippets."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import msgspec
import sqlalchemy as sa

from muniment.sdk import Unavailable
from muniment.sdk.access import Actor
from muniment.sdk.jobs import Job, WorkerFailed
from muniment.sdk.records import (
    Condition,
    Item,
    StoredFile,
    closed_gates,
    content_of,
    get_items,
    held_earlier_files,
    inspect_records,
)
from muniment.sdk.storage import (
    BrokenSeal,
    Installation,
    Key,
    Work,
    among,
    among_given,
    changing,
    given,
    reading,
)
from muniment_search.declarations import TEXT_READ
from muniment_search.extraction.formats import EXTRACTORS
from muniment_search.extraction.outcome import LONGEST_TEXT, Outcome, Places, Status
from muniment_search.extraction.reader import format_for, read_file
from muniment_search.models import texts

EDITION = 1
"""Raise it when the readers find more, so that stored texts are read again."""
LARGEST_FILE_BYTES = 256 * 1024**2
_TEXT_FILE_BYTES = 4 * LONGEST_TEXT
_BATCH_BYTES = 16 * 1024**2
_BATCH_FILES = 250
_TEXT, _NOTES = "search.text", "search.notes"
_STORED = sa.select(texts.c.file_id, texts.c.sealed).where(among_given(texts.c.file_id))
_STORED_NOTES = sa.select(texts.c.file_id, texts.c.notes).where(among_given(texts.c.file_id))
_BY_CONDITION = {Condition.PASSWORD: Status.PASSWORD, Condition.DAMAGED: Status.FAILED}


def readers_of(installation: Installation) -> dict[str, str]:
    """By media type or suffix. Another plugin's extractor goes before ours."""
    others = [one for one in installation.plugins.collect("extractors") if one not in EXTRACTORS]
    return {
        media_type: f"{extractor.read.__module__}:{extractor.read.__qualname__}"
        for extractor in (*EXTRACTORS, *others)
        for media_type in extractor.media_types
    }


def format_of(installation: Installation, file: StoredFile) -> str | None:
    """What to look its reader up by; None if there is no reader."""
    return format_for(file.name, file.media_type, installation.shared(readers_of))


def searchable_files(actor: Actor, some: Collection[Item]) -> dict[int, list[StoredFile]]:
    """Each record's newest files, inspected, and then the earlier ones that a hold reaches."""
    files = inspect_records(actor, [item.id for item in some])
    for record_id, earlier in held_earlier_files(actor, some).items():
        files[record_id].extend(earlier)
    return files


def _opened(
    actor: Actor, files: Sequence[StoredFile], query: sa.Select[int, bytes], purpose: str
) -> dict[int, bytes]:
    found = {}
    with reading(actor) as work:
        key_ids = {one.id: one.key_id for one in files if one.record_id not in closed_gates(work)}
        keys = work.keys(key_ids.values())
        for file_id, sealed in work.db.execute(query, given(key_ids)):
            key = keys.get(key_ids[file_id]) if sealed else None
            try:
                found[file_id] = key.open(sealed, file_id, purpose) if key else b""
            except BrokenSeal:
                found[file_id] = b""
    return found


def texts_to_index(actor: Actor, files: Sequence[StoredFile]) -> dict[int, str]:
    """As `stored_texts`, and on a second line the other spellings of broken words."""
    return {key: data.decode() for key, data in _opened(actor, files, _STORED, _TEXT).items()}


def stored_texts(actor: Actor, files: Sequence[StoredFile]) -> dict[int, str]:
    """The text of those files that have been through extraction, by file id."""
    return {key: text.partition("\n")[0] for key, text in texts_to_index(actor, files).items()}


def stored_notes(actor: Actor, files: Sequence[StoredFile]) -> dict[int, Outcome]:
    """How the reading of each went, without its text. A text of release 0.1.0 has no notes."""
    found = _opened(actor, files, _STORED_NOTES, _NOTES)
    return {key: msgspec.msgpack.decode(data, type=Outcome) for key, data in found.items() if data}


def stored_places(actor: Actor, files: Sequence[StoredFile]) -> dict[int, Places]:
    """For each of these files, where the passages of its stored text stand."""
    notes = stored_notes(actor, files)
    return {file.id: Places(notes[file.id].starts if file.id in notes else ()) for file in files}


def _to_index(outcome: Outcome) -> str:
    return f"{outcome.text}\n{outcome.spellings}" if outcome.spellings else outcome.text


def _row(file: StoredFile, outcome: Outcome, key: Key) -> dict[str, object]:
    text = _to_index(outcome).encode()
    notes = msgspec.msgpack.encode(outcome._replace(text="", spellings=""))
    return {
        "file_id": file.id,
        "record_id": file.record_id,
        "status": outcome.status,
        "pictures": outcome.pictures,
        "sealed": key.seal(text, file.id, _TEXT) if text else None,
        "notes": key.seal(notes, file.id, _NOTES),
        "edition": EDITION,
    }


def store_texts(work: Work, outcomes: Mapping[StoredFile, Outcome]) -> None:
    """For those whose record was not destroyed while they were being read."""
    keys = work.keys(file.key_id for file in outcomes)
    live = {
        i
        for i, item in get_items(work.actor, {f.record_id for f in outcomes}).items()
        if not item.remains
    }
    rows = [
        _row(file, outcome, keys[file.key_id])
        for file, outcome in outcomes.items()
        if file.record_id in live and file.key_id in keys
    ]
    work.db.execute(texts.delete().where(among(texts.c.file_id, (file.id for file in outcomes))))
    if rows:
        work.db.execute(texts.insert(), rows)


def unread(actor: Actor, files: Sequence[StoredFile], found: Mapping[int, str]) -> list[StoredFile]:
    return [f for f in files if f.id not in found and f.sha256 and format_of(actor.installation, f)]


def read_files(actor: Actor, files: Sequence[StoredFile]) -> dict[StoredFile, Outcome]:
    """Of files that have been inspected. One whose blob cannot be read just now is left out."""
    with reading(actor) as work:
        keys = work.keys(file.key_id for file in files)
        contents = {file: content_of(work, file) for file in files if file.key_id in keys}
    with ThreadPoolExecutor(actor.installation.workers.parallel) as pool:
        done = pool.map(
            lambda file: (file, _extract(actor.installation, file, contents[file])), contents
        )
        return {file: outcome for file, outcome in done if outcome}


def extract_texts(actor: Actor, files: Sequence[StoredFile]) -> dict[int, str]:
    """Read and store them, and return what `texts_to_index` would."""
    if not files:
        return {}
    outcomes = read_files(actor, files)
    with changing(actor) as work:
        store_texts(work, outcomes)
    return {file.id: _to_index(outcome) for file, outcome in outcomes.items()}


def _extract(
    installation: Installation, file: StoredFile, content: Iterator[bytes]
) -> Outcome | None:
    form = format_of(installation, file)
    is_text = file.media_type.startswith("text/") or (
        file.media_type == "application/xml" and file.size > LARGEST_FILE_BYTES
    )
    if file.condition in _BY_CONDITION:
        return Outcome(_BY_CONDITION[file.condition])
    if not is_text and file.size > LARGEST_FILE_BYTES:
        return Outcome(Status.TOO_LARGE)
    data, readers = bytearray(), installation.shared(readers_of)
    try:
        for chunk in content:
            data += chunk
            if is_text and len(data) > _TEXT_FILE_BYTES:
                break
        outcome = installation.workers.run(read_file, data, form, readers, returns=Outcome)
    except Unavailable:
        return None
    except WorkerFailed as failure:
        return Outcome(status_of_failure(failure))
    return outcome._replace(status=Status.SHORTENED) if len(data) < file.size else outcome


def status_of_failure(failure: WorkerFailed) -> Status:
    known = {
        "time": Status.TIMED_OUT,
        "TimeoutExpired": Status.TIMED_OUT,
        "memory": Status.TOO_LARGE,
    }
    return known.get(failure.cause, Status.FAILED)


def _read_later(actor: Actor, record_ids: Sequence[int]) -> None:
    records = list(get_items(actor, record_ids).values())
    files = [file for stored in searchable_files(actor, records).values() for file in stored]
    missing = []
    waiting = unread(actor, files, stored_texts(actor, files))
    for file in waiting:
        if not extract_texts(actor, [file]):
            missing.append(file.record_id)
    done = {file.record_id for file in waiting} if missing else set(record_ids)
    with changing(actor) as work:
        for record in get_items(actor, done.difference(missing)).values():
            work.audit(TEXT_READ, record)  # The indexer follows this.
    if missing:
        raise Unavailable(
            "The stored file is missing. Ask an administrator to run `muniment verify`."
        )


READ_LATER = Job("search.read_again", _read_later, lane="search")
"""For large files, which must not hold up the index, and for those that were out of reach."""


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
