"""Each folder as a dossier: from a spreadsheet with a row for each, or from the bare folders."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from muniment.sdk import Invalid, Message
from muniment.sdk.access import Actor
from muniment.sdk.files import Source, composed
from muniment.sdk.records import Details, Item, Typing, policy_of
from muniment.sdk.spreadsheets import Row
from muniment.sdk.storage import reading
from muniment_intake.bulk.mapping import FOLDER, ColumnMapping
from muniment_intake.bulk.new_dossiers import ClassNames, NewDossier, with_dates_and_rule
from muniment_intake.bulk.rows import Wanted, documents_in, rows_of, sheet_in

_WHOLE = ""
"""The folder or ZIP itself, which is all that is left of a ZIP with one folder in it."""


def _folders_above(path: str) -> list[str]:
    """The nearest first."""
    parts = path.split("/")[:-1]
    return ["/".join(parts[:length]) for length in range(len(parts), -1, -1)]


def _files(source: Source) -> list[str]:
    sheet = sheet_in(source)
    return [path for path in documents_in(source) if path != sheet]


def _record(path: str, folder: str, new: NewDossier, type_id: int | None) -> Wanted:
    """A dossier has no subfolders, so the description says in which one the file was."""
    inside = path.removeprefix(f"{folder}/") if folder else path
    details = Details(description=inside.rpartition("/")[0], type_id=type_id)
    return Wanted(new.row, [path], details, new=new, has_own_row=False)


def bare_folders(source: Source, type_id: int | None) -> Iterator[Wanted]:
    """Each folder at the top is a dossier. If there is none, the whole is one."""
    files = _files(source)
    has_folders = any("/" in path for path in files)
    for path in files:
        folder = path.partition("/")[0] if "/" in path else _WHOLE
        if has_folders and not folder:
            yield Wanted(None, [path], problem=Message("This file is in no folder."))
        else:
            name = folder or source.name
            yield _record(path, folder, NewDossier(name, folder=name), type_id)


class _Folders:
    """People leave out the folders above, or add those that were not packed."""

    def __init__(self, source: Source) -> None:
        self._like = defaultdict(list)
        self._top = source.name
        for folder in {above for path in _files(source) for above in _folders_above(path)}:
            self._like[self._parts(f"{source.name}/{folder}")[-1]].append(folder)

    @staticmethod
    def _parts(path: str) -> list[str]:
        parts = re.split(r"[\\/]", composed(path).casefold())
        return [" ".join(part.split()) for part in parts if part.strip() not in ("", ".")] or [""]

    def named(self, row: Row, heading: str) -> str:
        typed = self._parts(text := row.text(heading))
        fitting: dict[str, int] = {}
        for folder in self._like.get(typed[-1], ()):
            if self._parts(folder) == typed:
                return folder
            real = self._parts(f"{self._top}/{folder}")
            # The name of the top may be that of a ZIP, which the sheet cannot know.
            shared = min(len(typed), max(len(real) - 1, 1))
            if typed[-shared:] == real[-shared:]:
                fitting[folder] = shared
        best = [folder for folder in fitting if fitting[folder] == max(fitting.values())]
        if not best:
            cause = Message("There is no folder %(name)s with files in it.", name=text[:300])
            raise row.invalid(heading, cause)
        if len(best) > 1:
            cause = Message(
                "Several folders are called %(name)s. Add the folder above it.", name=text[:300]
            )
            raise row.invalid(heading, cause)
        return best[0]


def _described(
    new: NewDossier, row: Row, columns: Mapping[str, str], classes: ClassNames, typing: Typing
) -> NewDossier:
    def text(*meanings: str) -> str:
        return next((row.text(columns[meaning]) for meaning in meanings if meaning in columns), "")

    description = row.paragraphs(columns["description"]) if "description" in columns else ""
    reference = row.code(columns["reference"]) if "reference" in columns else ""
    if reference and typing is Typing.NEVER:
        # It gets a new reference, and people will still look for the old one.
        description = f"{row.heading(columns['reference'])}: {reference}\n{description}".strip()
        reference = ""
    new = replace(
        new,
        title=text("dossier_title") or text("title") or new.title,
        class_path=classes.path_in(row, columns["class"]) if "class" in columns else "",
        description=description,
        reference=reference,
    )
    return with_dates_and_rule(new, row, columns)


def listed_folders(
    actor: Actor, source: Source, sheet: bytes, mapping: ColumnMapping, place: Item | None
) -> Iterator[Wanted]:
    """A file belongs to the nearest folder above it that has a row."""
    with reading(actor) as work:
        typing = policy_of(work).typing
    folders, classes, heading = _Folders(source), ClassNames(actor, place), mapping.columns[FOLDER]
    dossiers: dict[str, NewDossier] = {}
    for row in rows_of(sheet, mapping):
        try:
            folder = folders.named(row, heading)
        except Invalid as error:
            name = str(row.raw(heading))
            lost = NewDossier(name, folder=name, row=row.row_number, problem=error.message)
            yield Wanted(row.row_number, [], new=lost, has_own_row=False)
            continue
        name = folder or source.name
        new = NewDossier(name.rpartition("/")[2], folder=name, row=row.row_number)
        try:
            if folder in dossiers:
                cause = Message("Row %(row)s names this folder too.", row=dossiers[folder].row)
                raise row.invalid(heading, cause)
            dossiers[folder] = _described(new, row, mapping.columns, classes, typing)
        except Invalid as error:
            dossiers[folder] = replace(new, problem=error.message)
    contents = defaultdict(list)
    for path in _files(source):
        contents[next(filter(dossiers.__contains__, _folders_above(path)), None)].append(path)
    for folder, new in dossiers.items():
        for path in contents[folder]:
            yield _record(path, folder, new, mapping.type_id)
        if not contents[folder]:
            problem = new.problem or Message("All its files are in the folders of other rows.")
            yield Wanted(new.row, [], new=replace(new, problem=problem), has_own_row=False)
