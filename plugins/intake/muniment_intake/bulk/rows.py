"""From the rows of a spreadsheet, or from the bare files, to what each record is to be."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from muniment.sdk import Invalid, Message
from muniment.sdk.access import Actor
from muniment.sdk.files import Source, composed, is_clutter
from muniment.sdk.records import Details, Field, FieldKind, ItemType
from muniment.sdk.spreadsheets import Column, Row, read_table
from muniment_intake.bulk.mapping import FIELD, FILE, MEANINGS, ColumnMapping, record_types

_SHEETS = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_ABSOLUTE = re.compile(r"/|[A-Za-z]:/")
_DIGITS = {FieldKind.BSN: 9, FieldKind.PESEL: 11}


@dataclass(frozen=True, repr=False)
class Wanted:
    row: int | None
    paths: Sequence[str]
    details: Details = field(default_factory=Details)
    reference: str = ""
    dossier: str = ""
    class_path: str = ""
    dossier_title: str = ""
    repeat: int = 0
    """How many rows above it name the same files for the same dossier."""
    problem: Message | None = None


def documents_in(source: Source) -> list[str]:
    return [path for path in source.sizes if not is_clutter(path)]


def likely_sheets(source: Source) -> list[str]:
    """Those at the top that look as if they were meant to be `metadata`."""
    names = {path: path.casefold() for path in source.sizes if "/" not in path}
    return [path for path, name in names.items() if "metadata" in name and name.endswith(_SHEETS)]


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
    )


def _wanted(row: Row, mapping: ColumnMapping, types: Sequence[ItemType], paths: _Paths) -> Wanted:
    named = Wanted(row.row_number, [str(row.raw(mapping.columns[FILE]))])
    try:
        named = replace(named, paths=paths.named(row.paragraphs(mapping.columns[FILE])))
        said = dict.fromkeys(MEANINGS, "")
        for meaning in said.keys() & mapping.columns.keys():
            read = row.paragraphs if meaning == "description" else row.text
            said[meaning] = read(mapping.columns[meaning])
        return replace(
            named,
            details=_details(row, mapping, types, said),
            reference=said["reference"],
            dossier=said["dossier"],
            class_path=said["class"],
            dossier_title=said["dossier_title"],
        )
    except Invalid as error:
        return replace(named, problem=error.message)


def wanted_records(
    actor: Actor, source: Source, sheet: bytes | None, mapping: ColumnMapping
) -> Iterator[Wanted]:
    if sheet is None:
        details = Details(type_id=mapping.type_id)
        yield from (Wanted(None, [path], details) for path in documents_in(source))
        return
    columns = [Column(one, required=key == FILE) for key, one in mapping.columns.items()]
    table = read_table(sheet, columns)
    if missing := [one.name for one in columns if one.name not in table.found]:
        raise Invalid("The spreadsheet has no column “%(name)s”.", name=missing[0])
    types, paths, seen = record_types(actor), _Paths(source), Counter[object]()
    for row in table.rows:
        one = _wanted(row, mapping, types, paths)
        seen[same := (*sorted(one.paths), one.dossier, one.class_path, one.dossier_title)] += 1
        yield replace(one, repeat=seen[same] - 1)
