"""A parcel as one PDF: its facts and inventory, and then the pages of each record."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from muniment.base.errors import Invalid, Unavailable
from muniment.base.localization import local_moment, local_size
from muniment.base.messages import Message
from muniment.formats import file_types, pdf, pdf_assembly
from muniment.formats.pdf_document import Band, Block, Document, Facts, Heading, Note
from muniment.formats.workers import WorkerFailed
from muniment.records.files.stored_files import StoredFile
from muniment.reports.export_contents import Entry, Parcel
from muniment.reports.holdings import INVENTORY_COLUMNS
from muniment.reports.report_files import table_block
from muniment.storage.tables.items import Kind

MOST_BYTES = 250 * 1024**2
MOST_PAGES = 10_000
LARGEST_TEXT_BYTES = 2 * 1024**2
_STAMP_LETTERS = 160

_Section = tuple[str, list[bytes], bytes]


def print_copy(parcel: Parcel) -> bytes:
    printed = [file for entry in parcel.records for file, _ in entry.files if _converter(file)]
    _check_size(sum(file.size for file in printed), sum(file.pages for file in printed))
    workers = parcel.actor.installation.workers
    sections, size = [] if parcel.item.kind is Kind.RECORD else [_front(parcel)], 0
    pool = ThreadPoolExecutor(workers.parallel)
    try:
        for section in pool.map(partial(_record, parcel), parcel.records):
            sections.append(section)
            _check_size((size := size + sum(map(len, section[1]))) // 2, 0)  # Pictures can grow.
        return workers.run(
            pdf_assembly.join, parcel.title, sections, returns=bytes, seconds=pdf.SECONDS
        )
    except WorkerFailed as failure:
        raise pdf.too_heavy() from failure
    finally:
        pool.shutdown(cancel_futures=True)


def _check_size(size: int, pages: int) -> None:
    if size > MOST_BYTES or pages > MOST_PAGES:
        raise Invalid(
            "One PDF holds at most %(pages)s pages and %(size)s MB. "
            "Take one volume at a time, or another format.",
            field="packing",
            pages=MOST_PAGES,
            size=MOST_BYTES // 1024**2,
        )


def _typeset(parcel: Parcel, *blocks: Block, footer: str = "") -> bytes:
    document = Document(parcel.item.label, parcel.say.language, list(blocks), footer)
    return pdf.make_pdf(parcel.actor.installation.workers, document)


def _front(parcel: Parcel) -> _Section:
    # With sheets, the other details of each record follow later.
    inventory = parcel.inventory(INVENTORY_COLUMNS if parcel.choices.sheets else None)
    pages = _typeset(
        parcel,
        Heading(parcel.title),
        Facts(list(inventory.facts)),
        Heading(inventory.title, 2),
        table_block(parcel.say, inventory),
        footer="" if parcel.choices.stamp else f"{parcel.item.label} · {parcel.made}",
    )
    return inventory.title, [pages], _band(parcel, parcel.item.label, parcel.say.title(parcel.item))


def _record(parcel: Parcel, entry: Entry) -> _Section:
    say, name = parcel.say, parcel.name(entry.item)
    sheet: list[Block] = [Heading(name)]
    if parcel.choices.sheets:
        sheet.append(Facts(parcel.facts(entry.row)))
    if not entry.files:
        sheet.append(Note(say(Message("This record is on paper. It has no files."))))
    parts = [_typeset(parcel, *sheet)] if len(sheet) > 1 else []
    for file, content in entry.files:
        pages = _pages(parcel, file, content)
        if isinstance(pages, str):
            facts = [(say(Message("File")), file.name)]
            facts.append((say(Message("Size")), local_size(file.size, say.language)))
            pages = _typeset(parcel, Heading(name), Facts(facts), Note(pages))
        parts.append(pages)
    version = say(Message("Version %(number)s", number=entry.version))
    return name, parts, _band(parcel, entry.item.label, version, say.title(entry.item))


def _converter(file: StoredFile) -> Callable[[bytes], bytes] | None:
    if file.trouble:
        return None
    if file.media_type in file_types.TEXT_TYPES:
        return pdf_assembly.text_pages if file.size <= LARGEST_TEXT_BYTES else None
    if file.media_type == file_types.PDF:
        return pdf_assembly.pdf_pages
    return pdf_assembly.image_pages if file.media_type in file_types.PAGED_TYPES else None


def _pages(parcel: Parcel, file: StoredFile, content: Iterator[bytes]) -> bytes | str:
    """A PDF, or else why there is none."""
    say = parcel.say
    if file.trouble:
        return say.term(file.trouble)
    if (convert := _converter(file)) is None:
        if file.media_type in file_types.TEXT_TYPES:
            return say(Message("It is too large to show here. It is stored unchanged."))
        return say(Message("This format cannot be printed here. Download the file instead."))
    try:
        return parcel.actor.installation.workers.run(convert, b"".join(content), returns=bytes)
    except Unavailable as error:
        return say(error.message)
    except WorkerFailed as failure:
        if failure.cause == "PasswordError":
            return say(
                Message("It needs a password, so it cannot be shown. It is stored unchanged.")
            )
        if failure.cause in ("time", "memory", "DecompressionBombError"):
            return say(Message("It is too large to show here. It is stored unchanged."))
        return say(Message("It is damaged, so it cannot be shown. It is stored unchanged."))


def _band(parcel: Parcel, *words: str) -> bytes:
    if not parcel.choices.stamp:
        return b""
    moment = local_moment(parcel.at, parcel.say.language)
    who = Message("Printed by %(name)s on %(moment)s", name=parcel.maker, moment=moment)
    first = " · ".join(words)
    if len(first) > _STAMP_LETTERS:
        first = first[: _STAMP_LETTERS - 1] + "…"
    return _typeset(parcel, Band([first, parcel.say(who)]))
