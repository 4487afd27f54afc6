"""Downloads and page images."""

from muniment.access.permissions import READ_RECORDS
from muniment.records.files import download
from muniment.records.previews import page_image
from muniment.web.replies import Reply
from muniment.web.routing import page
from muniment.web.visit import Visit


@page("/files/{file_id}", READ_RECORDS)
def original(visit: Visit, file_id: int) -> Reply:
    file, chunks = download(visit.actor, file_id)
    return Reply.attachment(file.name, chunks, file.media_type, file.size)


@page("/files/{file_id}/image", READ_RECORDS)
def image(visit: Visit, file_id: int) -> Reply:
    jpeg = page_image(visit.actor, file_id, visit.query.number("page", 1))
    return Reply(jpeg, media_type="image/jpeg")
