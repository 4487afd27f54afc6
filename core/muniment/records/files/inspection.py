"""Finding out, after a file is safely stored, whether it can be shown and how many pages it has."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import sqlalchemy as sa

from muniment.base.errors import Unavailable
from muniment.formats import file_types, page_rendering
from muniment.formats.workers import WorkerFailed, Workers
from muniment.kernel.actor import Actor
from muniment.kernel.jobs import Job
from muniment.kernel.unit_of_work import changing, reading
from muniment.records.files.stored_files import StoredFile, files_of, stored_bytes
from muniment.storage.tables.items import Condition, files

LARGEST_SHOWN_BYTES = 256 * 1024**2
SECONDS = 20


def first_condition(media_type: str, name: str, size: int) -> Condition:
    if file_types.belies_its_name(media_type, name):
        return Condition.DAMAGED
    if media_type not in file_types.PAGED_TYPES:
        return Condition.SOUND
    return Condition.UNCHECKED if size <= LARGEST_SHOWN_BYTES else Condition.TOO_LARGE


def inspect_records(actor: Actor, record_ids: Sequence[int]) -> dict[int, list[StoredFile]]:
    """Do as `files_of` does, and first find out whether each file can be shown.

    Authorizes as `files_of` does.
    """
    found = files_of(actor, record_ids)
    checked = iter(inspect_files(actor, [file for stored in found.values() for file in stored]))
    for stored in found.values():
        stored[:] = [next(checked) for _ in stored]
    return found


def inspect_files(actor: Actor, stored: Sequence[StoredFile]) -> list[StoredFile]:
    """The files of visible records, checked. Those checked before are not opened again."""
    unchecked = [file for file in stored if file.condition is Condition.UNCHECKED]
    if not unchecked:
        return list(stored)
    with reading(actor) as work:
        work.keys(file.key_id for file in unchecked)
        contents = [stored_bytes(work, file) for file in unchecked]
    workers = actor.installation.workers
    with ThreadPoolExecutor(workers.parallel) as pool:
        checked = {
            file.id: file for file in pool.map(partial(_check, workers), unchecked, contents)
        }
    with changing(actor) as work:
        work.db.execute(
            files.update().where(files.c.id == sa.bindparam("file_id")),
            [
                {
                    "file_id": file.id,
                    "media_type": file.media_type,
                    "condition": file.condition,
                    "pages": file.pages,
                }
                for file in checked.values()
            ],
        )
    return [checked.get(file.id, file) for file in stored]


def _check(workers: Workers, file: StoredFile, content: Iterator[bytes]) -> StoredFile:
    try:
        data = b"".join(content)
        if file.media_type not in file_types.PAGED_TYPES:  # An upgrade has doubts about its format.
            media_type = file_types.media_type_of(file.name, data)
            first = first_condition(media_type, file.name, file.size)
            file = replace(file, media_type=media_type, condition=first)
            if first is not Condition.UNCHECKED:
                return file
        condition, pages = workers.run(
            page_rendering.count_pages,
            data,
            file.media_type == file_types.PDF,
            returns=tuple[str, int],
            seconds=SECONDS,
        )
    except Unavailable:
        return file  # The fault is the store's, and `verify` reports it.
    except WorkerFailed as failure:
        too_large = failure.cause in ("time", "memory")
        return replace(file, condition=Condition.TOO_LARGE if too_large else Condition.DAMAGED)
    return replace(file, condition=Condition(condition), pages=pages)


INSPECT_FILES = Job("records.inspect", inspect_records)
