"""The pages of PDFs and pictures: their number, their pictures and their words."""

import io
import math
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from muniment.sdk.ocr import Word, needs_ocr, ocr_picture, opened_image, recognise_words, upright
from muniment.sdk.text import NeedsPassword
from muniment_viewer.values import Content, PageTexts
from muniment_viewer.worker.scans import scanned_page
from muniment_viewer.worker.tiff import single_frame

if TYPE_CHECKING:
    from PIL.Image import Image

_TALLEST = 6
"""In widths. A till receipt is narrower than a page, and not endlessly long."""
_QUALITY = 75
# PDFium puts one of these for a hyphen at the end of a line, and starts no new line after it.
_LINE_END_HYPHENS = "\ufffe\x02"
_WORD = re.compile(rf"[^\s\x00-\x1f{_LINE_END_HYPHENS}]+[{_LINE_END_HYPHENS}]?")


@contextmanager
def _pdf(content: Content) -> Iterator[Any]:
    import pypdfium2

    try:
        document = pypdfium2.PdfDocument(content)
    except pypdfium2.PdfiumError as error:
        if error.err_code == pypdfium2.raw.FPDF_ERR_PASSWORD:
            raise NeedsPassword from None
        raise
    with document:
        document.init_forms()
        yield document


def _whole(content: Content) -> bytes:
    if isinstance(content, bytes):
        return content
    content.seek(0)
    return content.read()


def _frame(content: Content, index: int, width: int = 0) -> "Image":
    alone = None if isinstance(content, bytes) else single_frame(content, index)
    with opened_image(alone or _whole(content)) as image:
        if width:  # A JPEG can be decoded at a fraction of its size, which is much faster.
            image.draft(None, (width, width))
        return upright(image, 0 if alone else index)


def pdf_ratios(content: Content) -> list[float]:
    with _pdf(content) as document:
        sizes = map(document.get_page_size, range(len(document)))
        return [round(height / max(width, 1), 4) for width, height in sizes]


def frame_count(content: Content) -> int:
    with opened_image(_whole(content)) as image:
        return getattr(image, "n_frames", 1) if image.format == "TIFF" else 1


def _jpeg(picture: "Image", width: int) -> bytes:
    if picture.width > width or picture.height > _TALLEST * width:
        picture = picture.copy()
        picture.thumbnail((width, _TALLEST * width), reducing_gap=1.5)
    picture.info.clear()
    picture.save(encoded := io.BytesIO(), "JPEG", quality=_QUALITY)
    return encoded.getvalue()


def _drawn(content: Content, document: Any, number: int, width: int) -> "Image":
    page = document[number - 1]
    # A hair under the width, since the library rounds the size up.
    scale = (width - 0.01) * min(1 / page.get_width(), _TALLEST / page.get_height())
    size = (math.ceil(page.get_width() * scale), math.ceil(page.get_height() * scale))
    if scan := scanned_page(content, page, number, size):
        return scan
    picture: Image = page.render(scale=scale, rev_byteorder=True, prefer_bgrx=True).to_pil()
    return picture


def draw(
    content: Content, is_pdf: bool, numbers: Sequence[int], widths: Sequence[int]
) -> list[list[bytes]]:
    """For each page, a JPEG of each width. None of the original's metadata comes along."""
    widest = max(widths)

    def encoded(picture: "Image") -> list[bytes]:
        return [_jpeg(picture, width) for width in widths]

    if not is_pdf:
        return [encoded(_frame(content, number - 1, widest)) for number in numbers]
    with _pdf(content) as document:
        return [encoded(_drawn(content, document, number, widest)) for number in numbers]


def _letters(text_page: Any) -> str:
    """One for each of PDFium's characters, so that a position in it finds that one's box."""
    from pypdfium2 import raw

    count = text_page.count_chars()
    text: str = text_page.get_text_range()
    if len(text) == count:
        return text
    codes = (raw.FPDFText_GetUnicode(text_page, index) for index in range(count))
    return "".join(chr(code) if code <= 0x10FFFF else " " for code in codes)


def _spelled(letters: str) -> Iterator[tuple[str, int, int, bool]]:
    """Each word, with its first and last position and whether a line ends after it."""
    found = list(_WORD.finditer(letters))
    for word, following in zip(found, [*found[1:], None], strict=False):
        text = word[0].encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        is_broken = text[-1] in _LINE_END_HYPHENS
        gap = letters[word.end() : following.start()] if following else "\n"
        yield (
            f"{text[:-1]}-" if is_broken else text,
            word.start(),
            word.end() - 1,
            is_broken or "\n" in gap,
        )


def _box(page: Any, text_page: Any, first: int, last: int) -> tuple[float, float, float, float]:
    """As the page is shown: cropped and turned."""
    page_left, page_bottom, page_right, page_top = page.get_bbox()
    width, height = max(page_right - page_left, 1), max(page_top - page_bottom, 1)
    lefts, bottoms, rights, tops = zip(
        *(text_page.get_charbox(index, loose=True) for index in (first, last)), strict=True
    )
    left, right = (min(lefts) - page_left) / width, (max(rights) - page_left) / width
    top, bottom = (page_top - max(tops)) / height, (page_top - min(bottoms)) / height
    for _ in range(page.get_rotation() // 90):
        left, top, right, bottom = 1 - bottom, left, 1 - top, right
    left, top, right, bottom = (min(max(side, 0.0), 1.0) for side in (left, top, right, bottom))
    return left, top, right, bottom


def pdf_words(content: Content, number: int) -> tuple[list[Word], bool]:
    """The words that a page has as text, and whether it needs OCR as well."""
    with _pdf(content) as document:
        page = document[number - 1]
        text_page = page.get_textpage()
        letters = _letters(text_page)
        words = [
            Word(text, 100, _box(page, text_page, first, last), ends_line)
            for text, first, last, ends_line in _spelled(letters)
        ]
        return words, needs_ocr(page, letters)


def pdf_texts(content: Content) -> PageTexts:
    """The same words as `pdf_words` gives, for all pages and without their boxes."""
    found = PageTexts([], [])
    with _pdf(content) as document:
        for number, page in enumerate(document, 1):
            letters = _letters(page.get_textpage())
            words = (text + ("\n" if ends else " ") for text, _, _, ends in _spelled(letters))
            found.texts.append("".join(words))
            if needs_ocr(page, letters):
                found.scans.append(number)
            page.close()
    return found


def recognised_words(content: Content, is_pdf: bool, number: int, languages: str) -> list[Word]:
    """The calling process gets a lower priority for good."""
    os.nice(5)
    if not is_pdf:
        return recognise_words(_frame(content, number - 1).convert("L"), languages)
    with _pdf(content) as document:
        return recognise_words(ocr_picture(document[number - 1]), languages)
