"""Showing a file without handing it to the browser: as page images or as text.

By itself the core draws PDFs and pictures, and keeps nothing. A plugin's `Viewer` does more.
"""

import base64
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from muniment.base.errors import Conflict, not_found
from muniment.base.text import clean_text
from muniment.formats import file_types, page_rendering
from muniment.formats.ocr import Word
from muniment.formats.text_encodings import decode_text
from muniment.formats.workers import WorkerFailed
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import FILE_PREVIEWED
from muniment.kernel.installation import Installation
from muniment.kernel.plugin_host.host import call
from muniment.kernel.unit_of_work import reading
from muniment.records.files.inspection import SECONDS
from muniment.records.files.reading_gates import check_gate, closed_gates
from muniment.records.files.stored_files import StoredFile, content_of, fetch_file, files_of
from muniment.records.files.versions import versions_of

PAGE_WIDTH = 1240
TEXT_BYTES = 200_000
STYLED_BYTES = 5 * 1024**2
_DECLARATIONS = re.compile(r"<\?xml(?:-stylesheet)?\s[^<>]*>")
Ranges = Sequence[tuple[int, int]]


@dataclass(frozen=True)
class TextPreview:
    text: str
    complete: bool


@dataclass(frozen=True)
class Viewer:
    """What turns files into pages, for the hook `viewers`. Pages count from 1.

    The core has checked rights and gates, and logged the view. `image` and `words` run outside any
    transaction and may take their time. They raise `NotFound` for a page that is not there, and
    `Conflict` with the reason for a file that cannot be shown.
    """

    image: Callable[[Actor, StoredFile, int], bytes]
    """A page as a JPEG."""
    words: Callable[[Actor, StoredFile, int], Sequence[Word]]
    """The words on a page, in reading order."""
    known_texts: Callable[[Actor, StoredFile, Sequence[int]], Sequence[str] | None]
    """The text of each page of the file, or of a part of it, if that is at hand. It is asked for
    hits of a search, so it must not convert anything."""


def _viewer_of(installation: Installation) -> Viewer | None:
    return next(iter(installation.plugins.collect("viewers")), None)


def view_file(actor: Actor, file_id: int, page: int | None = None) -> StoredFile:
    """Return a file that a person is about to see, and log that.

    Authorizes: what the actor may not see raises `NotFound`, and a closed gate `Conflict`.
    """
    with reading(actor) as work:
        record, file = fetch_file(work, file_id)
        check_gate(work, record.id)
        values = {"file": file.name} if page is None else {"file": file.name, "page": page}
        work.audit(FILE_PREVIEWED, record, new=values)
    return file


def view_thumbnails(actor: Actor, record_ids: Iterable[int]) -> dict[int, StoredFile]:
    """Return the first file of each record that a list shows a picture of, and log one event.

    Authorizes: a record that the actor may not see, or whose gate is closed, is left out.
    """
    with reading(actor) as work:
        gates = closed_gates(work)
        found = {
            record_id: files[0]
            for record_id, files in files_of(actor, record_ids).items()
            if files and record_id not in gates
        }
        if found:
            work.audit(FILE_PREVIEWED, shown=found)
    return found


def page_texts(actor: Actor, file: StoredFile, part: Sequence[int] = ()) -> Sequence[str] | None:
    """Return the text of each page as the viewer has laid it out, or None if that is not known.

    It logs no event. Does not authorize, except for gates: get the file from `files_of`.
    """
    viewer = actor.installation.shared(_viewer_of)
    return viewer.known_texts(actor, file, part) if viewer else None


def search_matches(actor: Actor, search: int | str, texts: Sequence[str]) -> list[Ranges]:
    """Return, for each text, where the words of a query, or of the search with this id, stand.

    A search that has expired or is someone else's matches nothing. Does not authorize the texts.
    """
    for implementation in actor.installation.plugins.implementations("mark_search"):
        if found := call(implementation, {"actor": actor, "search": search, "texts": texts}):
            return found
    return [[] for _ in texts]


def page_words(actor: Actor, file_id: int, number: int) -> Sequence[Word]:
    """The words on page `number`, counted from 1."""
    file = view_file(actor, file_id, number)
    if (viewer := actor.installation.shared(_viewer_of)) is None:
        raise Conflict(
            "That needs the plugin %(name)s, which is off. Ask an administrator.", name="viewer"
        )
    return viewer.words(actor, file, number)


def page_image(actor: Actor, file_id: int, number: int) -> bytes:
    """Page `number`, counted from 1, as a JPEG."""
    file = view_file(actor, file_id, number)
    if viewer := actor.installation.shared(_viewer_of):
        return viewer.image(actor, file, number)
    if not 1 <= number <= file.pages:
        raise not_found()
    with reading(actor) as work:
        content = content_of(work, file)
    data = b"".join(content)
    try:
        return actor.installation.workers.run(
            page_rendering.render_page,
            data,
            file.media_type == file_types.PDF,
            number - 1,
            PAGE_WIDTH,
            returns=bytes,
            seconds=SECONDS,
        )
    except WorkerFailed:
        raise Conflict("This page cannot be shown. Download the file instead.") from None


def text_preview(actor: Actor, file_id: int) -> TextPreview:
    with reading(actor) as work:
        record, file = fetch_file(work, file_id)
        data = b""
        for chunk in content_of(work, file):
            data += chunk
            if len(data) > TEXT_BYTES:
                break
        work.audit(FILE_PREVIEWED, record, new={"file": file.name})
    return TextPreview(clean_text(decode_text(data[:TEXT_BYTES])), file.size <= TEXT_BYTES)


def style_sheets(file: StoredFile, companions: Sequence[StoredFile]) -> list[StoredFile]:
    """For an XML file: the CSS files that came with it, if all of it is small enough to show."""
    sheets = [other for other in companions if other.media_type == file_types.CSS]
    fits = file.size + sum(sheet.size for sheet in sheets) <= STYLED_BYTES
    return sheets if file.media_type == file_types.XML and fits else []


def styled_xml(actor: Actor, file_id: int) -> bytes:
    """The XML in UTF-8 with its style sheets inside it. Show it only in a sandboxed frame."""
    with reading(actor) as work:
        record, file = fetch_file(work, file_id)
        version = next(one for one in versions_of(actor, record.id) if file in one.files)
        if not (sheets := style_sheets(file, version.files)):
            raise not_found()
        xml, *styles = (decode_text(b"".join(content_of(work, one))) for one in (file, *sheets))
        work.audit(FILE_PREVIEWED, record, new={"file": file.name})
    css = base64.b64encode("\n".join(styles).encode()).decode()
    link = f'<?xml-stylesheet type="text/css" href="data:text/css;charset=utf-8;base64,{css}"?>'
    return (link + _DECLARATIONS.sub("", xml)).encode()
