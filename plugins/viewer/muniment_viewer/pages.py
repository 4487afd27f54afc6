"""What the viewer's scripts ask for, and the plain text of a document."""

import base64
import time
from contextlib import suppress

from muniment.sdk import Conflict, TooMany, Unavailable, format_id, ocr, parse_id
from muniment.sdk.access import READ_RECORDS
from muniment.sdk.records import get_item, view_file, view_thumbnails
from muniment.sdk.storage import reading
from muniment.sdk.web import Reply, Visit, page, render_item
from muniment_viewer import finding
from muniment_viewer.files import ShownFile
from muniment_viewer.paging import Pages
from muniment_viewer.panel import Form, View, fill, outline_of_text, part_in
from muniment_viewer.preparing import has_thumbnail
from muniment_viewer.values import Size

MOST_THUMBNAILS = 200
_MOST_PAGE_THUMBNAILS = 12
_DRAWING_SECONDS = 1.5


def _viewed(visit: Visit, file_id: int, number: int | None = None) -> ShownFile:
    part = part_in(visit.query["part"])
    with reading(visit.actor):
        return ShownFile.of(visit.actor, view_file(visit.actor, file_id, number), part)


def _as_text(picture: bytes) -> str:
    return base64.b64encode(picture).decode()


@page("/viewer/files/{file_id}/image", READ_RECORDS, waits=True)
def image(visit: Visit, file_id: int) -> Reply:
    number, size = visit.query.number("page", 1), visit.query.choice("size", Size, Size.NORMAL)
    jpeg = Pages(_viewed(visit, file_id, number)).picture(number, size)
    return Reply(jpeg, media_type="image/jpeg")


@page("/viewer/files/{file_id}/words", READ_RECORDS, waits=True)
def words(visit: Visit, file_id: int) -> Reply:
    """With `quick` it does not wait for OCR, and says whether that has more to add."""
    number, is_quick = visit.query.number("page", 1), "quick" in visit.query
    pages = Pages(_viewed(visit, file_id, number))
    more = is_quick and pages.awaits_ocr(number)
    found = [
        [word.text, *(round(side, 4) for side in word.box), word.ends_line]
        for word in pages.words(number, recognise=not is_quick)
    ]
    return Reply.json({"words": found, "more": more})


@page("/viewer/files/{file_id}/thumbnails", READ_RECORDS, waits=True)
def page_thumbnails(visit: Visit, file_id: int) -> Reply:
    numbers = [int(text) for text in visit.query.all("page") if text.isdecimal() and len(text) < 7]
    numbers = numbers[:_MOST_PAGE_THUMBNAILS]
    pictures = Pages(_viewed(visit, file_id)).pictures(numbers, Size.THUMBNAIL)
    return Reply.json(list(map(_as_text, pictures)))


@page("/viewer/files/{file_id}/prepare", READ_RECORDS, waits=True)
def prepare(visit: Visit, file_id: int) -> Reply:
    """Do what the record's page does not wait for. That page says why, if it fails."""
    view = View(_viewed(visit, file_id))
    with suppress(Conflict):
        fill(view, wait=True)
    if visit.wants_json:
        answer = {
            "ratios": view.ratios,
            "parts": len(view.parts),
            "ready": view.form != Form.WAITING,
        }
        return Reply.json(answer)
    return Reply.redirect(visit.query["next"])


def _matcher(visit: Visit, wanted: str) -> finding.Matcher:
    return finding.matcher_for(visit.actor, wanted, visit.query.id("search"))


@page("/viewer/files/{file_id}/find", READ_RECORDS, ("POST",), waits=True)
def find(visit: Visit, file_id: int) -> Reply:
    """With `read`, OCR first reads one more scan, so the script asks again until none is left."""
    file, matcher = _viewed(visit, file_id), _matcher(visit, visit.form["q"])
    if "phrases" in visit.form:
        return Reply.json({"phrases": finding.phrases_in(outline_of_text(file).text, matcher)})
    pages = Pages(file)
    texts, unread = finding.texts_with_ocr(pages)
    if unread and "read" in visit.form and pages.recognise(unread[0]) is not None:
        texts, unread = finding.texts_with_ocr(pages)
    hits = finding.hits_in(texts, matcher)
    return Reply.json(
        {
            "hits": hits[: finding.MOST_HITS],
            "more": len(hits) > finding.MOST_HITS,
            "unread": len(unread),
            "readable": bool(unread and ocr.installed_languages()),
        }
    )


@page("/viewer/files/{file_id}/text", READ_RECORDS, waits=True)
def text(visit: Visit, file_id: int) -> Reply:
    """All the words, without pictures or scripts. Each visit has OCR read the first scan left."""
    file = _viewed(visit, file_id)
    pages = Pages(file)
    texts, unread = finding.texts_with_ocr(pages)
    if unread and pages.recognise(unread[0]) is not None:
        texts, unread = finding.texts_with_ocr(pages)
    hits = finding.hits_in(texts, _matcher(visit, ""))
    return render_item(
        visit,
        "viewer/text.html",
        get_item(visit.actor, file.stored.record_id),
        name=file.name,
        pages=finding.marked(texts, hits),
        hit_pages=sorted({hit.page for hit in hits}),
        unread=unread,
    )


@page("/viewer/thumbnails", READ_RECORDS, waits=True)
def thumbnails(visit: Visit) -> Reply:
    """Those of a list of records. What there was no time to draw is named, to be asked again."""
    record_ids = [parse_id(text) for text in visit.query["records"].split(",")[:MOST_THUMBNAILS]]
    deadline = time.monotonic() + _DRAWING_SECONDS
    pictures, later = {}, []
    stored_files = view_thumbnails(visit.actor, record_ids)
    wanted = [file for file in stored_files.values() if has_thumbnail(file.media_type)]
    for file in ShownFile.of_many(visit.actor, wanted):
        pages, record_id = Pages(file), format_id(file.stored.record_id)
        with suppress(Conflict, TooMany, Unavailable):
            if not pages.known_layout():  # A list is no reason to start LibreOffice.
                continue
            picture = pages.known_picture(1, Size.THUMBNAIL)
            if picture or time.monotonic() < deadline:
                pictures[record_id] = _as_text(picture or pages.picture(1, Size.THUMBNAIL))
            else:
                later.append(record_id)
    return Reply.json({"pictures": pictures, "later": later})


PAGES = (image, words, page_thumbnails, prepare, find, text, thumbnails)
