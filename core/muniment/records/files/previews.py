"""Showing a file without handing it to the browser: as page images or as text.

Nothing is cached, so there is no copy to find when the record is destroyed.
"""

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass

from muniment.base.errors import Conflict, not_found
from muniment.base.text import clean_text
from muniment.formats import file_types, page_rendering
from muniment.formats.text_encodings import decode_text
from muniment.formats.workers import WorkerFailed
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import FILE_PREVIEWED
from muniment.kernel.unit_of_work import reading
from muniment.records.files.inspection import SECONDS
from muniment.records.files.stored_files import StoredFile, content_of, fetch_file
from muniment.records.files.versions import versions_of

PAGE_WIDTH = 1240
TEXT_BYTES = 200_000
STYLED_BYTES = 5 * 1024**2
_DECLARATIONS = re.compile(r"<\?xml(?:-stylesheet)?\s[^<>]*>")


@dataclass(frozen=True)
class TextPreview:
    text: str
    complete: bool


def page_image(actor: Actor, file_id: int, number: int) -> bytes:
    """Page `number`, counted from 1, as a JPEG."""
    with reading(actor) as work:
        record, file = fetch_file(work, file_id)
        if not 1 <= number <= file.pages:
            raise not_found()
        data = b"".join(content_of(work, file))
        work.audit(FILE_PREVIEWED, record, new={"file": file.name, "page": number})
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
