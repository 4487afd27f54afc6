"""From the rows of a spreadsheet, or from the bare files, to what each record is to be."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from muniment.sdk import Invalid, Message
from muniment.sdk.access import Actor
from muniment.sdk.files import Source, composed, is_clutter
from muniment.sdk.records import Details, Direction, Field, FieldKind, Item, ItemType, Kind
from muniment.sdk.spreadsheets import Column, Row, fold, read_table
from muniment_intake.bulk.mapping import FIELD, FILE, ColumnMapping, record_types
from muniment_intake.bulk.new_dossiers import ClassNames, NewDossier, with_dates_and_rule

_SHEETS = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_ABSOLUTE = re.compile(r"/|[A-Za-z]:/")
_OF_RECORDS = ("title", "description", "keywords", "type", "reference", "dossier")
_RECIPIENT = re.compile(r'(?:"[^"\n]*"|[^;|\n])+')  # Not a comma: "Berg, van der" is one.
_DIRECTIONS = {
    fold(word): direction
    for direction, words in {
        Direction.IN: "in incoming inbound received inkomend ingekomen ontvangen "
        "przychodzący przychodząca przychodzące wpływające",
        Direction.OUT: "out outgoing outbound sent uit uitgaand verzonden "
        "wychodzący wychodząca wychodzące",
        Direction.INTERNAL: "internal intern interne wewnętrzny wewnętrzna wewnętrzne",
    }.items()
    for word in words.split()
}
_DIGITS = {FieldKind.BSN: 9, FieldKind.PESEL: 11}


@dataclass(frozen=True, repr=False)
class Wanted:
    row: int | None
    paths: Sequence[str]
    details: Details = field(default_factory=Details)
    reference: str = ""
    dossier: str = ""
    new: NewDossier | None = None
    """The dossier that is made for it."""
    has_own_row: bool = True
    """False if only its folder has a row, or nothing has."""
    repeat: int = 0
    """How many rows above it name the same files for the same dossier."""
    problem: Message | None = None


def documents_in(source: Source) -> list[str]:
    return [path for path in source.sizes if not is_clutter(path)]


def likely_sheets(source: Source, *, folders: bool) -> list[str]:
    """Those at the top that look as if they were meant to be `metadata`. Beside folders, all do."""
    names = {path: path.casefold() for path in source.sizes if "/" not in path}
    beside = folders and any("/" in path for path in documents_in(source))
    return [
        path
        for path, name in names.items()
        if (beside or "metadata" in name) and name.endswith(_SHEETS)
    ]


def sheet_in(source: Source) -> str | None:
    """The spreadsheet at the top that is called `metadata`."""
    names = (f"metadata{suffix}" for suffix in _SHEETS)
    by_name = {path.casefold(): path for path in source.sizes}
    return next((by_name[name] for name in names if name in by_name), None)


class _Paths:
    """People leave out folders, use backslashes and mind no letter case."""

    def __init__(self, source: Source) -> None:
        self._known = set(documents_in(source))
        self._like = defaultdict(list)
        for path in self._known:
            self._like[path.casefold().rpartition("/")[2]].append(path)

    def _find(self, text: str) -> list[str]:
        if (text := composed(text.strip().replace("\\", "/"))) in self._known:
            return [text]
        wanted = f"/{text.casefold().removeprefix('./')}"
        like = {
            path: f"/{path.casefold()}" for path in self._like.get(wanted.rpartition("/")[2], ())
        }
        if _ABSOLUTE.match(text):  # From where the files once were. Only the end of it can fit.
            ends = [one for one in like if wanted.endswith(like[one])]
            return sorted((one for one in ends if "/" in one or len(like) == 1), key=len)[-1:]
        same = [one for one in like if like[one] == wanted]
        return same or [one for one in like if like[one].endswith(wanted)]

    def named(self, cell: str) -> list[str]:
        paths = []
        for text in [cell] if self._find(cell) else filter(str.strip, re.split(r"[|;\n]", cell)):
            if not (found := self._find(text)):
                raise Invalid("There is no file %(name)s.", name=text.strip()[:300])
            if len(found) > 1:
                raise Invalid("Several files are called %(name)s. Add its folder.", name=text[:300])
            paths += found
        if not paths:
            raise Invalid("This row names no file.")
        return paths


def _field_text(row: Row, heading: str, one: Field) -> str:
    if row.raw(heading) == "":
        return ""
    if one.kind is FieldKind.DATE or (one.is_date and hasattr(row.raw(heading), "year")):
        return str(row.date(heading) or "")
    if one.kind is FieldKind.NUMBER:
        return "" if (number := row.number(heading)) is None else f"{number:f}"
    if one.kind is FieldKind.YES_NO:
        return {True: "yes", False: "no", None: ""}[row.yes_no(heading)]
    if one.kind in _DIGITS:
        return row.code(heading, digits=_DIGITS[one.kind])
    return (row.paragraphs if one.kind is FieldKind.LONG_TEXT else row.text)(heading)


def _facts(row: Row, columns: Mapping[str, str]) -> dict[str, Any]:
    """The document's own, as far as the sheet has columns for them."""
    readers: dict[str, Callable[[str], object]] = {
        "date": row.date,
        "sender": row.text,
        "recipients": lambda heading: _RECIPIENT.findall(row.paragraphs(heading)),
        "direction": lambda heading: _direction(row, heading),
    }
    return {name: read(columns[name]) for name, read in readers.items() if name in columns}


def _direction(row: Row, heading: str) -> Direction | None:
    if not (word := fold(text := row.text(heading))) or word in _DIRECTIONS:
        return _DIRECTIONS.get(word)
    cause = Message("“%(value)s” is no direction. Write in, out or internal.", value=text[:100])
    raise row.invalid(heading, cause)


def _details(
    row: Row, mapping: ColumnMapping, types: Sequence[ItemType], said: dict[str, str]
) -> Details:
    if name := said["type"].casefold():
        if (kind := next((one for one in types if one.name.casefold() == name), None)) is None:
            raise Invalid("There is no type %(name)s.", name=said["type"][:100])
    else:
        kind = next((one for one in types if one.id == mapping.type_id), None)
    own = {FIELD + one.key: one for one in (kind.asked_fields if kind else ())}
    fields = {}
    for meaning, heading in mapping.columns.items():
        if meaning in own:
            fields[own[meaning].key] = _field_text(row, heading, own[meaning])
        elif meaning.startswith(FIELD) and row.text(heading):
            raise row.invalid(heading, Message("The type of this row has no such field."))
    return Details(
        said["title"],
        said["description"],
        kind.id if kind else None,
        {key: text for key, text in fields.items() if text},
        [one.strip() for one in re.split(r"[;,|]", said["keywords"]) if one.strip()],
        **_facts(row, mapping.columns),
    )


class _RowReader:
    def __init__(
        self,
        actor: Actor,
        source: Source,
        mapping: ColumnMapping,
        place: Item | None,
        folders: bool,
    ) -> None:
        self._mapping, self._place, self._folders = mapping, place, folders
        self._types, self._paths = record_types(actor), _Paths(source)
        self._classes = ClassNames(actor, place)

    def _text(self, row: Row, meaning: str) -> str:
        if (heading := self._mapping.columns.get(meaning)) is None:
            return ""
        return row.paragraphs(heading) if meaning == "description" else row.text(heading)

    def _new_dossier(self, row: Row) -> NewDossier | None:
        columns = self._mapping.columns
        if self._text(row, "dossier"):
            return None
        title, folder = self._text(row, "dossier_title"), ""
        try:
            class_path = self._classes.path_in(row, columns["class"]) if "class" in columns else ""
        except Invalid as error:
            typed = str(row.raw(columns["class"]))
            return NewDossier(title, typed, row=row.row_number, problem=error.message)
        in_class = bool(class_path or (self._place and self._place.kind is Kind.CLASS))
        if self._folders and in_class and not title:
            path = self._paths.named(row.paragraphs(columns[FILE]))[0]
            title = folder = path.partition("/")[0] if "/" in path else ""
        if not (title or class_path):
            return None
        new = NewDossier(title, class_path, folder, row.row_number)
        return with_dates_and_rule(new, row, columns)

    def wanted(self, row: Row) -> Wanted:
        heading = self._mapping.columns[FILE]
        named = Wanted(row.row_number, [str(row.raw(heading))])
        try:
            # The dossier comes first: it must stay open if the rest of this row fails.
            named = replace(named, new=self._new_dossier(row))
            named = replace(named, paths=self._paths.named(row.paragraphs(heading)))
            said = {meaning: self._text(row, meaning) for meaning in _OF_RECORDS}
            return replace(
                named,
                details=_details(row, self._mapping, self._types, said),
                reference=said["reference"],
                dossier=said["dossier"],
            )
        except Invalid as error:
            return replace(named, problem=error.message)


def rows_of(sheet: bytes, mapping: ColumnMapping) -> Sequence[Row]:
    columns = [Column(one, required=key == mapping.key) for key, one in mapping.columns.items()]
    table = read_table(sheet, columns)
    if missing := [one.name for one in columns if one.name not in table.found]:
        raise Invalid("The spreadsheet has no column “%(name)s”.", name=missing[0])
    return table.rows


def listed_files(
    actor: Actor,
    source: Source,
    sheet: bytes,
    mapping: ColumnMapping,
    place: Item | None,
    *,
    folders: bool,
) -> Iterator[Wanted]:
    """With `folders`, a row that names no dossier goes in one made of its file's top folder."""
    reader, seen = _RowReader(actor, source, mapping, place, folders), Counter[object]()
    for row in rows_of(sheet, mapping):
        wanted = reader.wanted(row)
        same = (*sorted(wanted.paths), wanted.dossier, wanted.new and wanted.new.key)
        yield replace(wanted, repeat=seen[same])
        seen[same] += 1
