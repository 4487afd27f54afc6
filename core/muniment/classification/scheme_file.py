"""A classification scheme read from a CSV file or a workbook."""

import heapq
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from muniment.base.errors import Invalid
from muniment.base.messages import Message
from muniment.base.text import DESCRIPTION_LENGTH, TITLE_LENGTH
from muniment.formats.spreadsheets import Column, Problems, Row, Table, read_table
from muniment.formats.spreadsheets.cells import as_text, excerpt

CODE_BYTES = 2_000
"""Room for 1,000 levels of one character each."""

_SEPARATORS = " .-/_:,\\–"
_FIRST_PART = re.compile(f"([0-9]+)(?:[{re.escape(_SEPARATORS)}]|$)")
_NUMBER = re.compile(r"(0|[1-9][0-9]*)([.,][0-9]*[1-9])?")


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


_CODE = Column(
    "code",
    _names(
        "class code, classification code, notation, classificatiecode, klassecode, notatie, kod,"
        " symbol, symbol klasyfikacyjny, kod klasy, number, nummer, numer, nr, id"
    ),
    required=True,
)
_TITLE = Column(
    "title",
    _names(
        "name, class title, class name, label, titel, naam, benaming, tytuł, nazwa, hasło,"
        " hasło klasyfikacyjne, nazwa klasy, omschrijving, description, opis"
    ),
    required=True,
)
_PARENT = Column(
    "parent",
    _names(
        "parent code, parent class, parent id, broader, ouder, oudercode, bovenliggend,"
        " bovenliggende code, bovenliggende klasse, valt onder, rodzic, nadrzędny, nadrzędna,"
        " kod nadrzędny, symbol nadrzędny, klasa nadrzędna"
    ),
)
_DESCRIPTION = Column(
    "description",
    _names("scope note, omschrijving, beschrijving, toelichting, opis, notes, note, uwagi"),
)
_RETENTION = Column(
    "retention",
    _names(
        "rule, rules, retention rule, retention rules, retention code, rule code, regel, regels,"
        " bewaarregel, bewaarregels, selectielijst, selectielijstklasse,"
        " selectieregel, resultaat, resultaten, reguła, reguły, reguła przechowywania,"
        " kategoria archiwalna"
    ),
)


@dataclass(frozen=True)
class ClassRow:
    """A class for `import_scheme`. Its `parent` is a code, and comes earlier."""

    code: str
    title: str
    parent: str | None
    description: str
    row: int


@dataclass(frozen=True)
class SchemeFile:
    """`classes` has every parent before its children, and is otherwise in the file's order."""

    classes: tuple[ClassRow, ...]
    warnings: tuple[Message, ...]
    rule_cells: Mapping[str, Row] = field(default_factory=dict)
    """By the code of its class, each row that has something in the column `retention`."""


def read_scheme_file(data: bytes, *, encoding: str | None = None) -> SchemeFile:
    columns = (_CODE, _TITLE, _PARENT, _DESCRIPTION, _RETENTION)
    table = read_table(data, columns, encoding=encoding, header_optional=True)
    if not table.rows:
        raise Invalid("The file has no classes. Add a row with a code and a title for each class.")
    parent_column, description_column = _further_columns(table)
    width = _padded_width(table.rows)
    problems = Problems()
    classes: dict[str, ClassRow] = {}
    rows: dict[str, Row] = {}
    for row in table.rows:
        code = problems.attempt(_code, row, "code", width)
        title = problems.attempt(row.text, "title", limit=TITLE_LENGTH)
        parent = parent_column and problems.attempt(_code, row, parent_column, width)
        description = problems.attempt(row.paragraphs, description_column, limit=DESCRIPTION_LENGTH)
        if not code:
            continue
        if first := classes.get(key := code.casefold()):
            problems.add(row.invalid("code", _duplicate(first)))
        else:
            rows[key] = row
            classes[key] = ClassRow(
                code, title or "", parent or None, description or "", row.row_number
            )
    if any(item.parent for item in classes.values()):
        parents = _named_parents(classes, rows, problems)
    else:
        parents = _parents_by_code(classes)
    order = _parents_first(list(classes), parents)
    for key in _on_cycles(set(classes) - set(order), parents, classes):
        cause = Message("This class would be under itself. Give it another parent, or none.")
        problems.add(rows[key].invalid("parent", cause))
    problems.check()
    return SchemeFile(
        tuple(
            replace(classes[key], parent=classes[parents[key]].code if key in parents else None)
            for key in order
        ),
        (*table.warnings, *_warnings(table, width)),
        {
            classes[key].code: row
            for key, row in rows.items()
            if table.has_header and row.raw("retention") != ""
        },
    )


def _further_columns(table: Table) -> tuple[str | None, str]:
    """Which columns hold the parent and the description. Without a header, the cells tell."""
    if table.has_header:
        return "parent", "description"
    codes = [as_text(row.raw("code")) for row in table.rows]
    # An unknown header, or titles before codes, would otherwise be imported as they are.
    numbered = [bool(re.search(r"\d", code)) for code in codes]
    unknown_header = len(codes[0]) > 2 and not numbered[0] and set(numbered[1:]) == {True}
    swapped = not all(numbered) and all(
        re.fullmatch(r"[\d\W]+", as_text(row.raw("title"))) for row in table.rows
    )
    if unknown_header or swapped:
        raise Invalid(
            "It is not clear what the columns hold. Give them the headings “code” and “title”, and"
            " if needed “parent” and “description”."
        )
    known = {code.casefold().strip(" .0") for code in codes}

    def holds_codes(column: str) -> bool:
        cells = [text for row in table.rows if (text := as_text(row.raw(column)).casefold())]
        hits = sum(text.strip(" .0") in known or not re.search(r"[^\W\d]", text) for text in cells)
        return hits * 2 > len(cells)

    if not {"parent", "description"} & table.found:
        return None, "description"
    if holds_codes("parent"):
        return "parent", "description"
    return "description" if holds_codes("description") else None, "parent"


def _padded_width(rows: tuple[Row, ...]) -> int:
    """How many digits codes start with, if those that Excel cannot have changed show padding."""
    codes = [as_text(row.raw("code")).rstrip(". ") for row in rows]
    intact = {m[1] for c in codes if not _NUMBER.fullmatch(c) and (m := _FIRST_PART.match(c))}
    widths = {len(part) for part in intact}
    if len(widths) != 1 or not any(part.startswith("0") for part in intact):
        return 0
    [width] = widths
    # With both 0 and 00 in one scheme, as in Polish file plans, the zeros are all meant.
    present = set(codes)
    return 0 if any(c != _padded(c, width) in present for c in codes) else width


def _padded(code: str, width: int) -> str:
    number = _NUMBER.fullmatch(code) if width else None
    return number[1].zfill(width) + (number[2] or "") if number else code


def _code(row: Row, column: str, width: int) -> str:
    if not (text := row.code(column)):
        return ""
    text = text.rstrip(". ")
    code = _padded(text, width)
    # 1.1 was 01.1 or 01.10, and nothing says which.
    if code != text and 0 < len(code) - width - 1 < width:
        raise row.altered_code(column)
    if not any(map(str.isalnum, code)):
        if column != "code":
            return ""  # A dash, for "none".
        raise row.invalid(column, Message("A code needs at least one letter or digit. Add one."))
    if len(code.encode()) > CODE_BYTES:
        cause = Message(
            "This code is too long. Use at most %(limit)s characters; one with an accent counts"
            " as two.",
            limit=CODE_BYTES,
        )
        raise row.invalid(column, cause)
    return code


def _duplicate(first: ClassRow) -> Message:
    return Message(
        "The code “%(code)s” is also in row %(other)s. Give each class its own code. If the"
        " spreadsheet program dropped a zero, format the column as text and type the code again.",
        code=excerpt(first.code),
        other=first.row,
    )


def _named_parents(
    classes: dict[str, ClassRow], rows: dict[str, Row], problems: Problems
) -> dict[str, str]:
    parents: dict[str, str] = {}
    for key, item in classes.items():
        if item.parent is None:
            continue
        if item.parent.casefold() in classes:
            parents[key] = item.parent.casefold()
        else:
            cause = Message(
                "No class has the code “%(code)s”. Add that class, or correct the parent.",
                code=excerpt(item.parent),
            )
            problems.add(rows[key].invalid("parent", cause))
    return parents


def _parents_by_code(classes: dict[str, ClassRow]) -> dict[str, str]:
    """Each code's longest prefix that ends at a separator and is a code itself."""
    parents: dict[str, str] = {}
    # In sorted order a code comes after all its prefixes, and these are still on the stack.
    prefixes: list[str] = []
    for key in sorted(classes):
        while prefixes and not key.startswith(prefixes[-1]):
            prefixes.pop()
        for prefix in reversed(prefixes):
            if key[len(prefix)] in _SEPARATORS or prefix[-1] in _SEPARATORS:
                parents[key] = prefix
                break
        prefixes.append(key)
    return parents


def _parents_first(keys: list[str], parents: dict[str, str]) -> list[str]:
    """Always the earliest class whose parent has been placed. A cycle is never reached."""
    children: defaultdict[str | None, list[int]] = defaultdict(list)
    for index, key in enumerate(keys):
        children[parents.get(key)].append(index)
    ready, order = children[None], []
    while ready:
        order.append(key := keys[heapq.heappop(ready)])
        for child in children.get(key, ()):
            heapq.heappush(ready, child)
    return order


def _on_cycles(
    unplaced: set[str], parents: dict[str, str], classes: dict[str, ClassRow]
) -> list[str]:
    """The classes in a cycle, without those that only hang below one."""
    cyclic: list[str] = []
    while unplaced:
        path = [unplaced.pop()]
        while (key := parents[path[-1]]) in unplaced:
            unplaced.remove(key)
            path.append(key)
        if key in path:
            cyclic += path[path.index(key) :]
    return sorted(cyclic, key=lambda key: classes[key].row)


def _warnings(table: Table, width: int) -> list[Message]:
    warnings = [
        Message("The column “%(heading)s” is not known, and was skipped.", heading=excerpt(heading))
        for heading in table.other_headings
    ]
    for row in table.rows:
        value = row.raw("code")
        text = as_text(value)
        if (isinstance(value, float) and not value.is_integer()) or _padded(text, width) != text:
            warnings.append(
                Message(
                    "Some codes were saved as numbers, which lose their zeros. Check them: row"
                    " %(row)s was read as “%(code)s”.",
                    row=row.row_number,
                    code=excerpt(_padded(text, width)),
                )
            )
            break
    return warnings
