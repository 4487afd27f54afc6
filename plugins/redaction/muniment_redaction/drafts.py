"""An extract in the making, in the browser. Reading and building are durable jobs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from enum import StrEnum
from pathlib import PurePosixPath
from typing import Any

import msgspec
import sqlalchemy as sa

from muniment.sdk import Conflict, Forbidden, Message, NotFound, Outdated, format_id, new_id
from muniment.sdk.access import Actor, acting_for
from muniment.sdk.jobs import Job, enqueue
from muniment.sdk.records import (
    Item,
    StoredFile,
    get_items,
    inspect_records,
    not_found,
    versions_of,
)
from muniment.sdk.storage import (
    Work,
    changing,
    drop_export,
    find_export,
    open_export,
    reading,
    store_export,
)
from muniment_redaction import extracts
from muniment_redaction.declarations import BEGUN
from muniment_redaction.engine.values import Plan, Reading, Result
from muniment_redaction.models import drafts

_KEPT = timedelta(days=7)


class Stage(StrEnum):
    READING = "reading"
    MARKING = "marking"
    BUILDING = "building"
    PREVIEW = "preview"


@dataclass(frozen=True)
class Draft:
    id: int
    record: Item
    file: StoredFile
    stage: Stage
    problem: Message | None
    result_id: int | None
    plan: Plan = field(repr=False)
    reading: Reading | None = field(repr=False)

    @property
    def url(self) -> str:
        return f"/redaction/drafts/{format_id(self.id)}"

    @property
    def is_busy(self) -> bool:
        return self.stage in (Stage.READING, Stage.BUILDING)


def _sealed(work: Work, record: Item, draft_id: int, value: Plan | Reading) -> bytes:
    purpose = f"redaction.{type(value).__name__}"
    return work.key(record.key_id).seal(msgspec.msgpack.encode(value), draft_id, purpose)


def get_draft(actor: Actor, draft_id: int) -> Draft:
    """Only for its maker, and only while they may make it."""
    with reading(actor) as work:
        if (
            row := work.db.execute(
                drafts.select().filter_by(id=draft_id, account_id=actor.id)
            ).first()
        ) is None:
            raise not_found()
        key = work.key((record := extracts.original(actor, row.record_id)).key_id)

        def opened(sealed: bytes | None, kind: type) -> Any:
            data = sealed and key.open(sealed, row.id, f"redaction.{kind.__name__}")
            return msgspec.msgpack.decode(data, type=kind) if data else None

        files = (file for version in versions_of(actor, record.id) for file in version.files)
        return Draft(
            row.id,
            record,
            next(one for one in files if one.id == row.file_id),
            Stage(row.stage),
            Message.from_stored(row.problem) if row.problem else None,
            row.result_id,
            opened(row.plan, Plan),
            opened(row.reading, Reading),
        )


def own_drafts(actor: Actor) -> dict[int, Item]:
    """By id, the original of each."""
    with reading(actor) as work:
        rows = work.db.execute(
            sa.select(drafts.c.id, drafts.c.record_id).filter_by(account_id=actor.id)
        ).all()
        seen = get_items(actor, [row.record_id for row in rows]) if rows else {}
    return {row.id: seen[row.record_id] for row in rows if row.record_id in seen}


def _update(work: Work, draft: Draft, **values: object) -> None:
    work.db.execute(drafts.update().filter_by(id=draft.id).values(changed_at=work.now, **values))


def begin(actor: Actor, record_id: int, file_id: int | None) -> int:
    """A draft that they already have of this file goes on."""
    record = extracts.original(actor, record_id)
    inspect_records(actor, [record.id])
    with changing(actor) as work:
        if not (
            files := [one for one in extracts.usable_files(actor, record) if one.id == file_id]
        ):
            raise not_found()
        extracts.check_usable(files[0])
        row = {"record_id": record.id, "account_id": actor.id, "file_id": file_id}
        if earlier := work.db.execute(drafts.select().filter_by(**row)).first():
            return int(earlier.id)
        plan = _sealed(work, record, draft_id := new_id(), Plan())
        work.db.execute(
            drafts.insert().values(
                id=draft_id, changed_at=work.now, stage=Stage.READING, plan=plan, **row
            )
        )
        enqueue(work, WORK_ON, [draft_id])
        work.audit(BEGUN, record, new={"file": files[0].name})
        return draft_id


def change(
    actor: Actor, draft_id: int, changed: Callable[[Plan, Reading], Plan], *, build: bool = False
) -> None:
    """Any preview no longer counts."""
    with changing(actor) as work:
        if (draft := get_draft(actor, draft_id)).is_busy or draft.reading is None:
            raise Conflict("Wait until it has ended.")
        plan = _sealed(work, draft.record, draft.id, changed(draft.plan, draft.reading))
        _update(
            work,
            draft,
            plan=plan,
            stage=Stage.BUILDING if build else Stage.MARKING,
            problem=None,
            result_id=None,
        )
        if build:
            enqueue(work, WORK_ON, [draft.id])
    if draft.result_id:
        drop_export(actor, draft.result_id)


def result_of(actor: Actor, draft: Draft) -> Result:
    if not (draft.result_id and find_export(actor, draft.result_id)):
        raise Outdated("Something changed since the preview. Look at it again.")
    export, chunks = open_export(actor, draft.result_id)
    return Result(b"".join(chunks), PurePosixPath(export.name).suffix)


def discard(actor: Actor, draft: Draft) -> None:
    with changing(actor) as work:
        work.db.execute(drafts.delete().filter_by(id=draft.id))
    if draft.result_id:
        drop_export(actor, draft.result_id)


def save(
    actor: Actor, draft: Draft, previewed_id: int | None, holder_id: int, title: str, language: str
) -> Item:
    if previewed_id != draft.result_id or draft.reading is None:
        raise Outdated("Something changed since the preview. Look at it again.")
    made = (draft.reading, draft.plan, result_of(actor, draft))
    extract = extracts.file_extract(actor, draft.record, *made, holder_id, title, language)
    discard(actor, draft)
    return extract


def _advance(actor: Actor, draft: Draft) -> None:
    values: dict[str, object] = {"stage": Stage.MARKING}
    try:
        if draft.reading is None:
            read = extracts.read_file(actor, draft.file)
            with reading(actor) as work:
                values["reading"] = _sealed(work, draft.record, draft.id, read)
        else:
            result = extracts.make(actor, draft.file, draft.reading, draft.plan)
            result_id = store_export(
                actor, f"extract{result.suffix}", [result.content], [draft.record]
            )
            values = {"stage": Stage.PREVIEW, "result_id": result_id}
    except Conflict as error:
        values["problem"] = error.message.stored()
    with changing(actor) as work:
        _update(work, draft, **values)


def _work_on(system: Actor, ids: Sequence[int]) -> None:
    with changing(system) as work:
        work.db.execute(drafts.delete().where(drafts.c.changed_at < work.now - _KEPT))
        row = work.db.execute(drafts.select().where(drafts.c.id.in_(ids))).first()
    if row and (actor := acting_for(system, row.account_id)):
        try:
            if (draft := get_draft(actor, row.id)).is_busy:
                _advance(actor, draft)
        except (NotFound, Forbidden):
            with changing(system) as work:
                work.db.execute(drafts.delete().filter_by(id=row.id))


WORK_ON = Job("redaction.work_on", _work_on, lane="redaction")
TIDY = Job("redaction.tidy", _work_on, every=timedelta(days=1))
