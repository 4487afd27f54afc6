"""The API's routes for the pages of a file: their pictures and their words."""

from typing import Annotated

from litestar.params import PathParameter
from msgspec import Meta, Struct

from muniment.base.errors import not_found
from muniment.base.ids import parse_id
from muniment.base.messages import N_
from muniment.kernel.permissions import READ_RECORDS
from muniment.records.files import previews
from muniment.web.api.framework.call import Caller
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.values import Download, PathId, download

TAG = N_("Pages")

# Not validated, so that a malformed number is simply not found.
_PageNumber = Annotated[
    str, PathParameter(description="From 1.", schema_extra={"pattern": "^[1-9][0-9]{0,5}$"})
]


class WordView(Struct):
    text: str
    box: Annotated[
        list[float],
        Meta(
            description="Left, top, right and bottom, as parts of the picture's width and height."
        ),
    ]
    ends_line: bool


class PageWords(Struct):
    words: list[WordView]


def _page_number(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) <= 6):
        raise not_found()
    return int(text)


@endpoint("GET", "/files/{file_id}/pages/{number}/image", READ_RECORDS, downloads=True, waits=True)
def page_image(call: Caller, file_id: PathId, number: _PageNumber) -> Download:
    """Get a page as a JPEG.

    Office files, mail and text have pages too, while the viewer plugin is on. Past the last page
    the answer is 404, and for a file that cannot be shown 409.
    """
    page = _page_number(number)
    jpeg = previews.page_image(call.actor, parse_id(file_id), page)
    return download(f"page-{page}.jpg", jpeg, "image/jpeg")


@endpoint("GET", "/files/{file_id}/pages/{number}/words", READ_RECORDS, waits=True)
def page_words(call: Caller, file_id: PathId, number: _PageNumber) -> PageWords:
    """Get the words on a page, in reading order, from its text or from OCR.

    It needs the viewer plugin.
    """
    words = previews.page_words(call.actor, parse_id(file_id), _page_number(number))
    return PageWords(
        [
            WordView(word.text, [round(side, 4) for side in word.box], word.ends_line)
            for word in words
        ]
    )


ROUTES = [page_image, page_words]
