"""Downloads and page images."""

from muniment.base.errors import not_found
from muniment.kernel.permissions import READ_RECORDS
from muniment.records.files.previews import page_image, styled_xml
from muniment.records.files.stored_files import download
from muniment.web.framework.declarations import page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit


@page("/files/{file_id}", READ_RECORDS)
def original(visit: Visit, file_id: int) -> Reply:
    file, chunks = download(visit.actor, file_id)
    return Reply.attachment(file.name, chunks, file.media_type, file.size)


@page("/files/{file_id}/image", READ_RECORDS, waits=True)
def image(visit: Visit, file_id: int) -> Reply:
    jpeg = page_image(visit.actor, file_id, visit.query.number("page", 1))
    return Reply(jpeg, media_type="image/jpeg")


@page("/files/{file_id}/styled", READ_RECORDS)
def styled(visit: Visit, file_id: int) -> Reply:
    if visit.headers.get("sec-fetch-dest", "iframe") != "iframe":
        raise not_found()  # On its own, it could pass for a page of ours.
    policy = "sandbox; default-src 'none'; style-src data:; frame-ancestors 'self'"
    content = styled_xml(visit.actor, file_id)
    return Reply(content, media_type="text/xml", headers={"content-security-policy": policy})


PAGES = [original, image, styled]
