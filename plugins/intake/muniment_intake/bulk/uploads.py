"""An import from the browser: the ZIP waits sealed, and a durable job tries or imports it."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any

import msgspec

from muniment.sdk import (
    N_,
    Conflict,
    Invalid,
    MunimentError,
    Unavailable,
    format_id,
    new_id,
)
from muniment.sdk.access import Actor, acting_for, has_permission, require_permission
from muniment.sdk.files import Source, Spool, zip_source
from muniment.sdk.jobs import Job, enqueue
from muniment.sdk.records import Item, get_item, not_found
from muniment.sdk.reports import Wording
from muniment.sdk.spreadsheets import MAX_FILE_BYTES
from muniment.sdk.storage import (
    changing,
    drop_export,
    find_export,
    open_export,
    reading,
    store_export,
)
from muniment_intake.bulk.importing import run_import
from muniment_intake.bulk.mapping import (
    ColumnMapping,
    check_mapping,
    guessed,
    headings_of,
    saved_mappings,
)
from muniment_intake.bulk.report import DossierFacts, Outcome
from muniment_intake.bulk.rows import documents_in, sheet_in
from muniment_intake.bulk.storing import Run
from muniment_intake.declarations import IMPORT
from muniment_intake.models import imports

_SEALED, _KEPT = "intake.import", timedelta(days=7)
GIGABYTES = 16


class Stage(StrEnum):
    NEW = "new"
    TRYING = "trying"
    TRIED = "tried"
    IMPORTING = "importing"
    DONE = "done"

    @property
    def label(self) -> str:
        return {
            "new": N_("Uploaded"),
            "trying": N_("Being tried"),
            "tried": N_("Tried"),
            "importing": N_("Being imported"),
            "done": N_("Imported"),
        }[self]

    @property
    def is_busy(self) -> bool:
        return self in (Stage.TRYING, Stage.IMPORTING)


@dataclass(frozen=True)
class Choices:
    """Sealed with the key of whoever imports. It holds no row of the sheet."""

    mapping: ColumnMapping = field(default_factory=ColumnMapping)
    headings: Sequence[str] = ()
    language: str = "en"


@dataclass(frozen=True, repr=False)
class Reported:
    row: int | None
    file: str
    outcome: Outcome
    reference: str = ""
    url: str = ""
    problem: str = ""
    dossier: DossierFacts | None = None


@dataclass(frozen=True)
class Import:
    id: int
    account_id: int
    created_at: datetime
    state: Stage
    holder_id: int | None
    zip_id: int
    sheet_id: int | None
    report_id: int | None
    done: int
    total: int
    choices: Choices

    @property
    def url(self) -> str:
        return f"/intake/imports/{format_id(self.id)}"


def list_imports(actor: Actor) -> list[Import]:
    """The actor's own of the past week, newest first."""
    with reading(actor) as work:
        require_permission(actor, IMPORT)
        own = (
            imports.select()
            .filter_by(account_id=actor.id)
            .where(imports.c.created_at > work.now - _KEPT)
        )
        rows = work.db.execute(own.order_by(imports.c.created_at.desc())).all()
    found = []
    for row in rows:
        values: dict[str, Any] = dict(row._mapping, state=Stage(row.state))
        opened = actor.key.open(values.pop("sealed"), row.id, _SEALED)
        found.append(Import(**values, choices=msgspec.json.decode(opened, type=Choices)))
    return found


def get_import(actor: Actor, import_id: int) -> Import:
    for found in (one for one in list_imports(actor) if one.id == import_id):
        return found
    raise not_found()


def _update(actor: Actor, import_id: int, **values: Any) -> None:
    with changing(actor) as work:
        work.db.execute(imports.update().filter_by(id=import_id).values(values))


def _sealed(actor: Actor, import_id: int, choices: Choices) -> bytes:
    return actor.key.seal(msgspec.json.encode(choices), import_id, _SEALED)


def spooled(spool: Spool, chunks: Iterable[bytes]) -> None:
    for chunk in chunks:
        spool.append(chunk)
        if spool.size > GIGABYTES * 1024**3:
            raise Invalid(
                "Use the command line for more than %(limit)s GB.", field="files", limit=GIGABYTES
            )


@contextmanager
def _unzipped(name: str, spool: Spool) -> Iterator[Source]:
    reader = io.BufferedReader(spool)
    try:
        with zip_source(name, reader) as source:
            yield source
    finally:
        reader.detach()


def receive_upload(actor: Actor, name: str, spool: Spool, sheet: bytes | None) -> int:
    require_permission(actor, IMPORT)
    with _unzipped(name, spool) as source:
        if sheet is None and (inside := sheet_in(source)):
            sheet = source.read(inside)[: MAX_FILE_BYTES + 1]
        if not documents_in(source):
            raise Invalid("There is nothing to import.", field="files")
    choices, saved = Choices(), saved_mappings(actor)
    if sheet is not None:
        key, headings = headings_of(sheet, [one.columns for one in saved])
        fitting = (one for one in saved if set(one.columns.values()) <= set(headings))
        best = max(fitting, key=lambda one: len(one.columns), default=None)
        choices = Choices(best or guessed(actor, key, headings), headings)
    row = {
        "id": (import_id := new_id()),
        "account_id": actor.id,
        "state": Stage.NEW,
        "zip_id": store_export(actor, name, spool.drain(), ()),
        "sheet_id": None if sheet is None else store_export(actor, name, [sheet], ()),
        "sealed": _sealed(actor, import_id, choices),
    }
    with changing(actor) as work:
        work.db.execute(imports.insert().values(created_at=work.now, done=0, total=0, **row))
    return import_id


def start(
    actor: Actor,
    import_id: int,
    mapping: ColumnMapping,
    place: Item | None,
    language: str,
    *,
    dry: bool,
) -> None:
    with changing(actor) as work:
        found = get_import(actor, import_id)
        if found.state.is_busy or found.state is Stage.DONE:
            raise Conflict("This has been done already.")
        if found.sheet_id:
            check_mapping(actor, mapping)
        _update(
            actor,
            found.id,
            state=Stage.TRYING if dry else Stage.IMPORTING,
            holder_id=place and place.id,
            done=0,
            sealed=_sealed(
                actor, found.id, replace(found.choices, mapping=mapping, language=language)
            ),
        )
        enqueue(work, RUN, [found.id])


def report_of(actor: Actor, found: Import) -> list[Reported] | None:
    """None once it has expired, or one of its records has been destroyed."""
    if not (found.report_id and find_export(actor, found.report_id)):
        return None
    return msgspec.json.decode(
        b"".join(open_export(actor, found.report_id)[1]), type=list[Reported]
    )


def _carry_out(actor: Actor, found: Import) -> tuple[list[Reported], list[Item]]:
    say, mapping = Wording(actor, found.choices.language), found.choices.mapping
    try:
        place = get_item(actor, found.holder_id) if found.holder_id else None
        sheet = b"".join(open_export(actor, found.sheet_id)[1]) if found.sheet_id else None
        export, chunks = open_export(actor, found.zip_id)
        with Spool() as spool:
            spooled(spool, chunks)
            with _unzipped(export.name, spool) as source:
                lines = run_import(
                    Run(actor, source, place, dry=found.state is Stage.TRYING, folders=True),
                    sheet,
                    mapping,
                    lambda done, total: _update(actor, found.id, done=done, total=total),
                )
    except Unavailable:
        raise
    except MunimentError as error:
        return [Reported(None, "", Outcome.FAILED, problem=say(error.message))], []
    report = [
        Reported(
            one.row,
            one.file,
            one.outcome,
            *((one.item.label, one.item.url) if one.item else ("", "")),
            say(one.problem or ""),
            one.dossier,
        )
        for one in lines
    ]
    return report, [one.item for one in lines if one.item]


def _run(system: Actor, ids: Sequence[int]) -> None:
    with changing(system) as work:
        work.db.execute(imports.delete().where(imports.c.created_at <= work.now - _KEPT))
        row = work.db.execute(imports.select().filter_by(id=ids[0])).first()
    if row is None:
        return
    actor = acting_for(system, row.account_id)
    if actor and has_permission(actor, IMPORT) and Stage(row.state).is_busy:
        report, records = _carry_out(actor, found := get_import(actor, row.id))
        report_id = store_export(actor, "report", [msgspec.json.encode(report)], records)
        ended = found.state is Stage.IMPORTING and any(one.file or one.row for one in report)
        if found.report_id:
            drop_export(system, found.report_id)
        _update(actor, found.id, state=Stage.DONE if ended else Stage.TRIED, report_id=report_id)
        if not ended:
            return
    elif row.state != Stage.DONE:
        _update(system, row.id, state=Stage.TRIED)
        return
    # No copy of a record may stay behind, where its destruction would not reach it.
    for export_id in filter(None, (row.zip_id, row.sheet_id)):
        drop_export(system, export_id)


def discard(actor: Actor, import_id: int) -> None:
    if (found := get_import(actor, import_id)).state.is_busy:
        raise Conflict("Wait until it has ended.")
    for export_id in filter(None, (found.zip_id, found.sheet_id, found.report_id)):
        drop_export(actor, export_id)
    with changing(actor) as work:
        work.db.execute(imports.delete().filter_by(id=found.id))


RUN = Job("intake.import", _run, lane="imports")
