"""Typesetting with Typst. This runs in worker processes only, and imports its libraries late."""

import io
import re
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec
from msgspec.structs import replace

from muniment.formats.pdf_document import (
    Block,
    Document,
    Facts,
    Heading,
    Lines,
    Note,
    Paragraph,
    Table,
)

if TYPE_CHECKING:
    import typst

_TEMPLATE = Path(__file__).parent / "document.typ"
_MOST_COLUMNS = 12
# Typst takes some 20 kB a cell and remembers its last runs, so long documents are set in parts.
_CELLS_A_PART = 4_000
_LETTERS_A_CELL = 100
_LINES_AT_ONCE = 600
# How many letters of average width fit across a table, and across a page in portrait.
_LETTERS_ACROSS = {False: 105, True: 156}
_UNUSUAL = re.compile("[^\x20-\x7e\xa0-\u017f\u200b]")


def typeset(document: object) -> bytes:
    """`document` is a `Document`, or what MessagePack made of one."""
    import pikepdf

    whole = msgspec.convert(document, Document)
    across = _LETTERS_ACROSS[whole.landscape]
    parts = list(_parts([piece for block in whole.blocks for piece in _fitted(block, across)]))
    if len(parts) == 1:
        return _compile(replace(whole, blocks=parts[0]), tagged=True)
    with ExitStack() as stack:
        opened: list[pikepdf.Pdf] = []
        for blocks in parts:
            before = sum(len(pdf.pages) for pdf in opened)
            data = _compile(replace(whole, blocks=blocks, pages_before=before), tagged=False)
            opened.append(stack.enter_context(pikepdf.open(io.BytesIO(data))))
        # The first part brings the colour profile and the metadata that PDF/A asks for.
        first, *others = opened
        for other in others:
            first.pages.extend(other.pages)
        with first.open_metadata(set_pikepdf_as_editor=False, update_docinfo=False) as metadata:
            metadata["{http://ns.adobe.com/xap/1.0/t/pg/}NPages"] = str(len(first.pages))
        first.save(output := io.BytesIO())
    return output.getvalue()


def _breakable(text: str, letters: int) -> str:
    """Lets a word that is wider than its place break, so that it covers nothing."""
    if len(text) <= letters:
        return text
    return re.sub(rf"\S{{{letters + 1},}}", lambda word: "\u200b".join(word[0]), text)


def _fitted(block: Block, across: int) -> Iterator[Block]:
    match block:
        case Heading() | Note() | Paragraph():
            yield replace(block, text=_breakable(block.text, 40))
        case Facts():
            yield Facts(
                [(_breakable(name, 22), _breakable(value, 64)) for name, value in block.pairs]
            )
        case Lines():
            for start in range(0, len(block.lines), _LINES_AT_ONCE):
                yield Lines(block.lines[start : start + _LINES_AT_ONCE])
        case Table() if len(block.headings) > _MOST_COLUMNS:
            for row in block.rows:
                pairs = zip(block.headings, row, strict=True)
                yield from _fitted(Facts([pair for pair in pairs if pair[1]]), across)
        case Table():
            yield from _fitted_table(block, across)
        case _:
            yield block


def _widths(table: Table, across: int) -> list[float]:
    """In letters. Short columns get all that they need, and the long ones share the rest."""
    wanted = [
        min(80, max(map(len, column))) + 3
        for column in zip(table.headings, *table.rows, strict=True)
    ]
    fair = next(
        most for most in range(83, 0, -1) if sum(min(one, most) for one in wanted) <= across
    )
    widths = [min(one, fair) for one in wanted]
    return [width * across / sum(widths) for width in widths]


def _fitted_table(table: Table, across: int) -> Iterator[Table]:
    widths = _widths(table, across)

    def fit(row: list[str]) -> list[str]:
        return [_breakable(cell, int(width) - 2) for cell, width in zip(row, widths, strict=True)]

    empty = replace(table, headings=fit(table.headings), widths=widths)
    rows, weight = list[list[str]](), 0
    for row in table.rows:
        if weight >= _CELLS_A_PART:
            yield replace(empty, rows=rows)
            rows, weight = [], 0
        rows.append(fit(row))
        weight += len(row) + sum(map(len, row)) // _LETTERS_A_CELL
    yield replace(empty, rows=rows)


def _weight(block: Block) -> int:
    match block:
        case Table():
            cells = len(block.rows) * len(block.headings)
        case Facts():
            cells = 2 * len(block.pairs)
        case Lines():
            cells = len(block.lines)
        case _:
            cells = 1
    return cells + len(msgspec.json.encode(block)) // _LETTERS_A_CELL


def _parts(blocks: list[Block]) -> Iterator[list[Block]]:
    part, weight = list[Block](), 0
    for block in blocks:
        if weight >= _CELLS_A_PART:
            yield part
            part, weight = [], 0
        part.append(block)
        weight += _weight(block)
    yield part


@cache
def _compiler() -> "typst.Compiler":
    import typst

    # The system's fonts serve only for the letters that Typst's own lack.
    return typst.Compiler(_TEMPLATE, root=_TEMPLATE.parent)


def _run(data: str, *, tagged: bool) -> bytes:
    pdf = _compiler().compile(
        format="pdf", sys_inputs={"data": data}, pdf_standards=["a-2b"], pdf_tags=tagged
    )
    assert isinstance(pdf, bytes)  # noqa: S101
    return pdf


@cache
def _shown(letter: str) -> str:
    import typst

    try:
        _run(msgspec.json.encode(Document("-", "en", [Note(letter)])).decode(), tagged=False)
    except typst.TypstError:
        return "\ufffd"
    return letter


def _compile(document: Document, *, tagged: bool) -> bytes:
    """PDF/A forbids a letter that no font has, so such a one becomes U+FFFD."""
    import typst

    data = msgspec.json.encode(document).decode()
    try:
        return _run(data, tagged=tagged)
    except typst.TypstError:
        data = _UNUSUAL.sub(lambda found: _shown(found[0]), data)
    try:
        return _run(data, tagged=tagged)
    except typst.TypstError:  # Each letter has a font, but a combination of them has none.
        return _run(_UNUSUAL.sub("\ufffd", data), tagged=tagged)
