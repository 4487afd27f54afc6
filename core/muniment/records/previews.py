"""Showing a file without handing it to the browser: as page images or as text.

Nothing is cached, so there is no copy to find when the record is destroyed.
"""

from dataclasses import dataclass

from muniment.access.actor import Actor
from muniment.audit.actions import FILE_PREVIEWED
from muniment.audit.work import reading
from muniment.errors import Conflict
from muniment.records import formats, rendering
from muniment.records.files import content_of, fetch_file
from muniment.records.inspection import SECONDS
from muniment.records.items import not_found
from muniment.services.encodings import decode_text
from muniment.services.workers import WorkerFailed
from muniment.text import clean_text

PAGE_WIDTH = 1240
TEXT_BYTES = 200_000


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
            rendering.render_page,
            data,
            file.media_type == formats.PDF,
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
