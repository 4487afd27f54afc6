"""Capturing the rows of an import. Run again, it passes over all that it has stored."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import groupby

from muniment.sdk import N_, Conflict, Forbidden, Invalid, Message, NotFound
from muniment.sdk.access import Actor, require_permission
from muniment.sdk.files import Source
from muniment.sdk.records import (
    Details,
    Item,
    Kind,
    NewRecord,
    Staging,
    State,
    capture,
    create_dossier,
    dossier_by_reference,
    item_by_code,
    items_from,
    note_origin,
    rehearse_capture,
    visible_ids,
)
from muniment.sdk.storage import changing, reading, rehearsing
from muniment_intake.bulk.mapping import ColumnMapping, check_mapping
from muniment_intake.bulk.rows import Wanted, documents_in, likely_sheets, sheet_in, wanted_records
from muniment_intake.declarations import IMPORT, IMPORTED

_BATCH = 50
_REFUSALS = (Invalid, Conflict, NotFound, Forbidden)


class Outcome(StrEnum):
    CAPTURED = "captured"
    READY = "ready"
    PRESENT = "present"
    FAILED = "failed"
    UNLISTED = "unlisted"

    @property
    def label(self) -> str:
        return {
            "captured": N_("Captured"),
            "ready": N_("Can be captured"),
            "present": N_("Captured before"),
            "failed": N_("Failed"),
            "unlisted": N_("Not in the spreadsheet"),
        }[self]


@dataclass(frozen=True)
class Line:
    row: int | None
    file: str = field(repr=False)
    outcome: Outcome
    record: Item | None = None
    problem: Message | None = None


def _line(wanted: Wanted, outcome: Outcome, record: Item | None = None) -> Line:
    return Line(wanted.row, " | ".join(wanted.paths), outcome, record, wanted.problem)


@dataclass
class Run:
    actor: Actor
    source: Source
    place: Item | None
    """The dossier, or the class for new dossiers, of the rows that name none."""
    dry: bool

    def _place_of(self, wanted: Wanted) -> Item:
        """A dossier, or the class in which it is still to be made."""
        place = self.place
        if wanted.dossier:
            return dossier_by_reference(self.actor, wanted.dossier)
        if wanted.class_path:
            place = item_by_code(self.actor, wanted.class_path, Kind.CLASS)
        if place is None or (place.kind is Kind.CLASS) != bool(wanted.dossier_title):
            raise Invalid("Name a dossier, or a class and the title of a new dossier.")
        with reading(self.actor) as work:
            origin = self._dossier_origin(place, wanted)
            return items_from(work, [origin]).get(origin, place)

    def _dossier_origin(self, place: Item, wanted: Wanted) -> str:
        return f"import {place.id} {wanted.dossier_title.casefold()}"

    def _rehearse(self, place: Item, wanted: Wanted, records: Sequence[NewRecord]) -> None:
        if place.kind is not Kind.CLASS:
            return rehearse_capture(self.actor, place.id, records, plugin_types=False)
        with rehearsing(self.actor):
            dossier = create_dossier(self.actor, place.id, Details(wanted.dossier_title))
            return rehearse_capture(self.actor, dossier.id, records, plugin_types=False)

    def _capture(self, place: Item, wanted: Wanted, records: Sequence[NewRecord]) -> list[Item]:
        if place.kind is Kind.CLASS:
            self._rehearse(place, wanted, records)
            with changing(self.actor) as work:
                dossier = create_dossier(self.actor, place.id, Details(wanted.dossier_title))
                note_origin(work, dossier, self._dossier_origin(place, wanted))
            place = dossier
        return capture(self.actor, place.id, records, plugin_types=False)

    def _new(self, staging: Staging, place: Item, wanted: Wanted) -> NewRecord:
        files = [staging.add(path, self.source.chunks(path)) for path in wanted.paths]
        is_new = wanted.dossier_title and not wanted.dossier
        where = f"new {wanted.class_path} {wanted.dossier_title.casefold()}" if is_new else place.id
        what = [(path, file.blob.sha256) for path, file in zip(wanted.paths, files, strict=True)]
        under = self.place.id if is_new and self.place and not wanted.class_path else ""
        origin = f"import {under} {where} {wanted.repeat} {sorted(what)!r}"
        return NewRecord(files, wanted.details, wanted.reference, origin=origin)

    def _store(self, batch: Sequence[Wanted]) -> list[Line]:
        """All of them or none. They go to one dossier."""
        place = self._place_of(batch[0])
        with Staging(self.actor) as staging:
            records = [self._new(staging, place, one) for one in batch]
            with reading(self.actor) as work:
                present = items_from(work, [one.origin for one in records])
                seen = visible_ids(self.actor, [one.id for one in present.values()])
            stored = {origin: one for origin, one in present.items() if one.id in seen}
            new = [one for one in records if one.origin not in present]
            if new and place.state is State.CLOSED:
                raise Conflict(
                    "%(item)s is closed, so it cannot be changed. A records manager can reopen it.",
                    item=place.label,
                )
            if new and self.dry:
                self._rehearse(place, batch[0], new)
            elif new:
                made = self._capture(place, batch[0], new)
                stored |= {one.origin: item for one, item in zip(new, made, strict=True)}
        done = Outcome.READY if self.dry else Outcome.CAPTURED
        return [
            _line(
                wanted, Outcome.PRESENT if one.origin in present else done, stored.get(one.origin)
            )
            for wanted, one in zip(batch, records, strict=True)
        ]

    def lines(self, batch: Sequence[Wanted]) -> Iterator[Line]:
        if batch[0].problem:
            yield from (_line(one, Outcome.FAILED) for one in batch)
            return
        try:
            yield from self._store(batch)
        except _REFUSALS as error:
            if len(batch) == 1:
                yield _line(replace(batch[0], problem=error.message), Outcome.FAILED)
            else:
                yield from self.lines(batch[: len(batch) // 2])
                yield from self.lines(batch[len(batch) // 2 :])


def _batches(wanted: Sequence[Wanted]) -> Iterator[list[Wanted]]:
    def place(one: Wanted) -> object:
        return one.dossier, one.class_path, one.dossier_title, bool(one.problem)

    for _, together in groupby(wanted, place):
        rows = list(together)
        yield from (rows[start : start + _BATCH] for start in range(0, len(rows), _BATCH))


def run_import(
    run: Run, sheet: bytes | None, mapping: ColumnMapping, progress: Callable[[int, int], None]
) -> list[Line]:
    """A row that fails does not stop the others. `progress` gets the rows done, and all."""
    require_permission(run.actor, IMPORT)
    if sheet is not None:
        check_mapping(run.actor, mapping)
    elif likely := likely_sheets(run.source):
        raise Invalid(
            "If %(name)s describes the files, give it as the spreadsheet. If not, rename it.",
            name=likely[0],
        )
    elif run.place is None or run.place.kind is Kind.CLASS:
        raise Invalid("Without a spreadsheet, name the dossier that the files go into.")
    if not (wanted := list(wanted_records(run.actor, run.source, sheet, mapping))):
        raise Invalid("There is nothing to import.")
    lines: list[Line] = []
    for batch in _batches(wanted):
        lines += run.lines(batch)
        progress(len(lines), len(wanted))
    if captured := sum(one.outcome is Outcome.CAPTURED for one in lines):
        with changing(run.actor) as work:
            work.audit(IMPORTED, new={"number": captured})
    named = {sheet_in(run.source), *(path for one in wanted for path in one.paths)}
    unlisted = (path for path in documents_in(run.source) if path not in named)
    return [*lines, *(Line(None, path, Outcome.UNLISTED) for path in unlisted)]
