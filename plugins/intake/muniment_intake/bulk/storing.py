"""Capturing the rows of an import. Run again, it passes over all that it has stored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from muniment.sdk import Conflict, Forbidden, Invalid, NotFound
from muniment.sdk.access import Actor
from muniment.sdk.files import Source
from muniment.sdk.records import (
    Item,
    Kind,
    NewRecord,
    Staging,
    State,
    capture,
    dossier_by_reference,
    file_date,
    items_from,
    rehearse_capture,
    visible_ids,
)
from muniment.sdk.storage import reading, rehearsing
from muniment_intake.bulk.dossier_filing import DossierFiling, no_place
from muniment_intake.bulk.report import Line, Outcome
from muniment_intake.bulk.rows import Wanted

REFUSALS = (Invalid, Conflict, NotFound, Forbidden)


def row_line(wanted: Wanted, outcome: Outcome, record: Item | None = None) -> Line:
    return Line(wanted.row, " | ".join(wanted.paths), outcome, record, wanted.problem)


@dataclass
class Run:
    actor: Actor
    source: Source
    place: Item | None
    """The dossier, or the class for new dossiers, of the rows that name none."""
    dry: bool
    folders: bool = False
    """Where nothing else names a dossier, each folder at the top becomes one."""
    file_dates: bool = False

    def _holder(self, wanted: Wanted) -> Item:
        if wanted.dossier:
            return dossier_by_reference(self.actor, wanted.dossier)
        if self.place is None or self.place.kind is Kind.CLASS:
            raise no_place()
        return self.place

    def _rehearse_in_new(self, filing: DossierFiling, records: Sequence[NewRecord]) -> None:
        with rehearsing(self.actor):
            rehearse_capture(self.actor, filing.create().id, records, plugin_types=False)

    def _origin(
        self, wanted: Wanted, filing: DossierFiling | None, hashes: Sequence[object]
    ) -> str:
        folder = wanted.new.folder if wanted.new else ""
        paths = [path.removeprefix(f"{folder}/") for path in wanted.paths]
        what = sorted(zip(paths, hashes, strict=True))
        if (new := wanted.new) is None or filing is None:
            return f"import  {self._holder(wanted).id} {wanted.repeat} {what!r}"
        if new.folder:
            return f"{filing.origin} {wanted.repeat} {what!r}"
        under = "" if new.class_path else filing.parent.id
        return (
            f"import {under} new {new.class_path} {new.title.casefold()} {wanted.repeat} {what!r}"
        )

    def _record(self, staging: Staging, wanted: Wanted, filing: DossierFiling | None) -> NewRecord:
        files = [staging.add(path, self.source.chunks(path)) for path in wanted.paths]
        origin = self._origin(wanted, filing, [file.blob.sha256 for file in files])
        day = file_date(self.source.changed_at(wanted.paths[0])) if self.file_dates else None
        return NewRecord(files, wanted.details, wanted.reference, origin=origin, file_date=day)

    def _capture(self, holder: Item | DossierFiling, records: Sequence[NewRecord]) -> list[Item]:
        if isinstance(holder, DossierFiling):
            self._rehearse_in_new(holder, records)  # So that no empty dossier is left.
            if self.dry:
                return []
            holder = holder.create()
        if holder.state is State.CLOSED:
            raise Conflict(
                "%(item)s is closed, so it cannot be changed. A records manager can reopen it.",
                item=holder.label,
            )
        if self.dry:
            rehearse_capture(self.actor, holder.id, records, plugin_types=False)
            return []
        return capture(self.actor, holder.id, records, plugin_types=False)

    def _store(self, batch: Sequence[Wanted], filing: DossierFiling | None) -> list[Line]:
        """All of them or none. They go to one dossier."""
        holder = (filing.stored() or filing) if filing else self._holder(batch[0])
        with Staging(self.actor) as staging:
            records = [self._record(staging, one, filing) for one in batch]
            with reading(self.actor) as work:
                present = items_from(work, [one.origin for one in records])
                seen = visible_ids(self.actor, [one.id for one in present.values()])
            stored = {origin: one for origin, one in present.items() if one.id in seen}
            if new := [one for one in records if one.origin not in present]:
                made = self._capture(holder, new)
                stored |= {one.origin: item for one, item in zip(new, made, strict=False)}
        done = Outcome.READY if self.dry else Outcome.CAPTURED
        return [
            row_line(
                wanted, Outcome.PRESENT if one.origin in present else done, stored.get(one.origin)
            )
            for wanted, one in zip(batch, records, strict=True)
        ]

    def lines(self, batch: Sequence[Wanted], filing: DossierFiling | None) -> Iterator[Line]:
        if batch[0].problem:
            yield from (row_line(one, Outcome.FAILED) for one in batch)
            return
        try:
            yield from self._store(batch, filing)
        except REFUSALS as error:
            if len(batch) == 1:
                yield row_line(replace(batch[0], problem=error.message), Outcome.FAILED)
            else:
                yield from self.lines(batch[: len(batch) // 2], filing)
                yield from self.lines(batch[len(batch) // 2 :], filing)
