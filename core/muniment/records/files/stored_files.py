"""A record's stored files: listing them and reading them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import sqlalchemy as sa

from muniment.base.errors import not_found
from muniment.base.ids import format_id
from muniment.base.messages import N_
from muniment.base.operator_log import log_broken_seal
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import FILE_DOWNLOADED
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.files.reading_gates import check_gate
from muniment.records.items.item import Item, fetch_item, visible_items
from muniment.storage.column_types import among_given, given
from muniment.storage.encryption import BrokenSeal, Key
from muniment.storage.tables.items import Condition, components, files, versions

_TROUBLE = {
    Condition.PASSWORD: N_("It needs a password, so it cannot be shown. It is stored unchanged."),
    Condition.DAMAGED: N_("It is damaged, so it cannot be shown. It is stored unchanged."),
    Condition.TOO_LARGE: N_("It is too large to show here. It is stored unchanged."),
}
_BY_ID = sa.select(files).where(files.c.id == sa.bindparam("id"))
_NEWEST_VERSION = sa.select(sa.func.max(versions.c.number)).where(
    versions.c.record_id == components.c.record_id
)
_NEWEST_FILES = (
    sa.select(files)
    .join(components, components.c.file_id == files.c.id)
    .where(among_given(components.c.record_id))
    .where(components.c.version == _NEWEST_VERSION.scalar_subquery())
    .order_by(components.c.position)
)


@dataclass(frozen=True, slots=True)
class StoredFile:
    """A file of a record."""

    id: int
    record_id: int
    size: int
    media_type: str
    condition: Condition
    pages: int
    key_id: int
    name: str = field(repr=False)
    sha256: str = field(repr=False)

    @property
    def url(self) -> str:
        return f"/files/{format_id(self.id)}"

    @property
    def trouble(self) -> str | None:
        """Why it cannot be shown, as a message to translate."""
        return _TROUBLE.get(self.condition)


def open_file_rows(work: Work, rows: Sequence[sa.Row[Any]]) -> list[StoredFile]:
    keys = work.keys(row.key_id for row in rows)
    return [_open_row(row, keys.get(row.key_id)) for row in rows]


def _open_row(row: sa.Row[Any], key: Key | None) -> StoredFile:
    try:
        values = key.open_values(row.sealed, row.id, "file") if key else None
    except BrokenSeal:
        log_broken_seal("file", row.id)
        values = None
    return StoredFile(
        row.id,
        row.record_id,
        row.size,
        row.media_type,
        Condition(row.condition) if values else Condition.DAMAGED,
        row.pages,
        row.key_id,
        **(values or {"name": format_id(row.id), "sha256": ""}),
    )


def newest_files(work: Work, record_ids: Iterable[int]) -> dict[int, list[StoredFile]]:
    """The components of each record's newest version. The caller has checked visibility."""
    ids = list(record_ids)
    rows = work.db.execute(_NEWEST_FILES, given(ids)).all() if ids else ()
    found = defaultdict(list)
    for file in open_file_rows(work, rows):
        found[file.record_id].append(file)
    return found


def files_of(actor: Actor, record_ids: Iterable[int]) -> dict[int, list[StoredFile]]:
    """Return the files of the newest version of each record, by record id.

    Authorizes: a record that the actor may not see has an empty list.
    """
    with reading(actor) as work:
        return newest_files(work, visible_items(work, record_ids))


def fetch_file(work: Work, file_id: int) -> tuple[Item, StoredFile]:
    row = work.db.execute(_BY_ID, {"id": file_id}).first()
    if row is None:
        raise not_found()
    return fetch_item(work, row.record_id), open_file_rows(work, [row])[0]


def content_of(work: Work, file: StoredFile) -> Iterator[bytes]:
    """Return a file's original bytes, to derive something from them. For a person, use `download`.

    It logs no event. The chunks may be read after the unit of work has ended. Does not authorize,
    except for gates: get the file from `files_of`.
    """
    check_gate(work, file.record_id)
    return stored_bytes(work, file)


def stored_bytes(work: Work, file: StoredFile) -> Iterator[bytes]:
    """Past any gate: for checking the file, and never for showing it."""
    return work.installation.blobs.read(file.id, work.key(file.key_id))


def download(actor: Actor, file_id: int) -> tuple[StoredFile, Iterator[bytes]]:
    """Return a file and its original bytes for a person, and log the download.

    Authorizes: what the actor may not see raises `NotFound`.
    """
    with reading(actor) as work:
        record, file = fetch_file(work, file_id)
        chunks = content_of(work, file)
        first = next(chunks)  # A missing blob fails here, while an error can still be shown.
        work.audit(FILE_DOWNLOADED, record, new={"file": file.name})
    return file, chain([first], chunks)
