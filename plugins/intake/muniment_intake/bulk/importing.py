"""Running an import: its rows in batches, and then the dates and rules of its dossiers."""

from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import replace
from itertools import groupby

from muniment.sdk import Invalid, Message
from muniment.sdk.access import require_permission
from muniment.sdk.records import (
    Details,
    Item,
    Kind,
)
from muniment.sdk.storage import changing
from muniment_intake.bulk.dossier_filing import DossierFiling, Forecast, class_of
from muniment_intake.bulk.folders import bare_folders, listed_folders
from muniment_intake.bulk.mapping import FOLDER, ColumnMapping, check_mapping
from muniment_intake.bulk.new_dossiers import NewDossier, agreed
from muniment_intake.bulk.report import DossierFacts, Line, Outcome
from muniment_intake.bulk.rows import Wanted, documents_in, likely_sheets, listed_files, sheet_in
from muniment_intake.bulk.storing import REFUSALS, Run, row_line
from muniment_intake.declarations import IMPORT, IMPORTED

_BATCH = 50


def _batches(wanted: Sequence[Wanted]) -> Iterator[list[Wanted]]:
    def place(one: Wanted) -> object:
        return one.dossier, one.new and one.new.key, bool(one.problem)

    for _, together in groupby(wanted, place):
        rows = list(together)
        yield from (rows[start : start + _BATCH] for start in range(0, len(rows), _BATCH))


class _Dossier:
    """A dossier that the import makes. It is checked before its first file, and closed last."""

    def __init__(self, run: Run, new: NewDossier) -> None:
        self._run, self._new = run, new
        self._outcomes: set[Outcome] = set()
        self._problem = new.problem
        self._planned: tuple[DossierFiling, Forecast] | None = None

    def _plan(self) -> None:
        actor, new = self._run.actor, self._new
        try:
            filing = DossierFiling(actor, new, class_of(actor, new, self._run.place))
            self._planned = filing, filing.forecast()
        except REFUSALS as error:
            self._problem = error.message

    def lines(self, batch: Sequence[Wanted]) -> list[Line]:
        if not (self._planned or self._problem):
            self._plan()
        if self._planned:
            lines = list(self._run.lines(batch, self._planned[0]))
            self._outcomes.update(line.outcome for line in lines)
            return lines
        if not batch[0].has_own_row:
            return []  # The folder's own line says it once, for all its files.
        failed = (replace(row, problem=row.problem or self._problem) for row in batch)
        return [row_line(row, Outcome.FAILED) for row in failed]

    @property
    def is_refused(self) -> bool:
        return self._planned is None

    def finish(self, refused_titles: Set[str]) -> Iterator[Line]:
        """Give it its rule and close it, unless a file failed that must still go in.

        A row with its title and a wrong class may have been meant for it too.
        """
        new, dry = self._new, self._run.dry
        if not new.is_reported:
            return
        line = Line(
            new.row, new.folder, Outcome.FAILED, None, self._problem, DossierFacts(new.title)
        )
        if self._planned is None:
            yield line
            return
        filing, forecast = self._planned
        line = replace(line, item=filing.stored())
        if Outcome.FAILED in self._outcomes or (not new.folder and new.title in refused_titles):
            problem = Message("It is finished once its files that failed are mended or left out.")
            yield replace(line, problem=problem)
            return
        try:
            if line.item and not dry and not forecast.is_present:
                filing.finish(line.item)
        except REFUSALS as error:
            yield replace(line, problem=error.message)
            return
        outcome = Outcome.READY if dry else Outcome.CAPTURED
        yield replace(
            line,
            outcome=Outcome.PRESENT if forecast.is_present else outcome,
            dossier=_facts(filing.parent, forecast),
        )


def _facts(parent: Item, forecast: Forecast) -> DossierFacts:
    standing = forecast.standing
    return DossierFacts(
        standing.item.title,
        f"{parent.code} {parent.title}",
        standing.item.opened_on,
        standing.item.closed_on,
        standing.rule.path if standing.rule else "",
        standing.term,
        standing.is_due,
        forecast.lacks_choice,
    )


def _wanted(run: Run, sheet: bytes | None, mapping: ColumnMapping) -> Iterator[Wanted]:
    actor, source, place = run.actor, run.source, run.place
    if sheet is not None:
        check_mapping(actor, mapping)
        if mapping.key == FOLDER:
            return listed_folders(actor, source, sheet, mapping, place)
        return listed_files(actor, source, sheet, mapping, place, folders=run.folders)
    in_class = place is not None and place.kind is Kind.CLASS
    if likely := likely_sheets(source, folders=run.folders and in_class):
        raise Invalid(
            "If %(name)s describes the files, give it as the spreadsheet. If not, rename it.",
            name=likely[0],
        )
    if run.folders and in_class:
        return bare_folders(source, mapping.type_id)
    if place is None or in_class:
        raise Invalid(
            "Without a spreadsheet, name the dossier that the files go into, or a class in which "
            "each folder becomes a dossier."
        )
    details = Details(type_id=mapping.type_id)
    return (Wanted(None, [path], details) for path in documents_in(source))


def run_import(
    run: Run, sheet: bytes | None, mapping: ColumnMapping, progress: Callable[[int, int], None]
) -> list[Line]:
    """A row that fails does not stop the others. `progress` gets the rows done, and all."""
    require_permission(run.actor, IMPORT)
    run = replace(run, file_dates=mapping.file_dates)
    if not (wanted := list(_wanted(run, sheet, mapping))):
        raise Invalid("There is nothing to import.")
    planned = agreed(row.new for row in wanted if row.new)
    dossiers = {key: _Dossier(run, new) for key, new in planned.items()}
    lines: list[Line] = []
    done = 0
    for batch in _batches(wanted):
        new = batch[0].new
        lines += dossiers[new.key].lines(batch) if new else run.lines(batch, None)
        done += len(batch)
        progress(done, len(wanted))
    if captured := sum(one.outcome is Outcome.CAPTURED for one in lines):
        with changing(run.actor) as work:
            work.audit(IMPORTED, new={"number": captured})
    refused = {planned[key].title for key, dossier in dossiers.items() if dossier.is_refused}
    for dossier in dossiers.values():
        lines += dossier.finish(refused)
    named = {sheet_in(run.source), *(path for one in wanted for path in one.paths)}
    unlisted = (path for path in documents_in(run.source) if path not in named)
    return [*lines, *(Line(None, path, Outcome.UNLISTED) for path in unlisted)]
