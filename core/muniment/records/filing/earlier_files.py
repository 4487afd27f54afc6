"""After an upgrade from 0.1.0: telling each file's format anew, and giving mail its own facts."""

from collections.abc import Sequence
from contextlib import suppress

import sqlalchemy as sa

from muniment.base.errors import Conflict, Forbidden, Invalid, NotFound
from muniment.kernel.actor import Actor
from muniment.kernel.jobs import Job, enqueue
from muniment.kernel.unit_of_work import changing, reading
from muniment.records.files.inspection import inspect_files
from muniment.records.files.reading_gates import closed_gates
from muniment.records.files.stored_files import (
    StoredFile,
    newest_files,
    open_file_rows,
    stored_bytes,
)
from muniment.records.filing.editing import edit_details
from muniment.records.filing.mail_files import MAIL_TYPES, read_mail, with_facts
from muniment.records.items.closed_state import is_closed
from muniment.records.items.hold_scope import holds_over
from muniment.records.items.item import fetch_item
from muniment.records.metadata.details import Details
from muniment.storage.tables.items import Condition, files

_AT_ONCE = 25


def _look_again(actor: Actor, ids: Sequence[int]) -> None:
    """One batch, after the file that `ids` names. The migration queues the first."""
    query = sa.select(files).where(
        (files.c.condition == Condition.UNCHECKED) | files.c.media_type.in_(MAIL_TYPES)
    )
    if ids:
        query = query.where(files.c.id > ids[0])
    with reading(actor) as work:
        rows = work.db.execute(query.order_by(files.c.id).limit(_AT_ONCE)).all()
        batch = open_file_rows(work, rows)
    for file in inspect_files(actor, batch):
        if file.media_type in MAIL_TYPES and file.sha256:
            with suppress(Invalid, Conflict, Forbidden, NotFound):
                _give_facts(actor, file)
    if batch:
        with changing(actor) as work:
            enqueue(work, LOOK_AT_EARLIER_FILES, [batch[-1].id])


def _give_facts(actor: Actor, file: StoredFile) -> None:
    """As an ordinary edit. What is closed or held stays exactly as it is."""
    with reading(actor) as work:
        record = fetch_item(work, file.record_id)
        first = newest_files(work, [record.id])[record.id][:1]
        if record.date or record.sender or record.recipients or first != [file]:
            return
        if is_closed(work, record) or holds_over(work, record) or record.id in closed_gates(work):
            return
        content = stored_bytes(work, file)
    mail = read_mail(actor.installation, content, file.size)
    edit_details(actor, record.id, record.revision, with_facts(Details.of(record), mail))


LOOK_AT_EARLIER_FILES = Job("records.look_again", _look_again)
