"""PDFs and images."""

import ctypes
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from muniment.sdk.ocr import opened_image, upright
from muniment.sdk.text import NeedsPassword, Reading
from muniment_search.extraction.reader import LONGEST_TEXT

if TYPE_CHECKING:
    from PIL.Image import Image

_DPI = 200
_LONGEST_SIDE = 6000
_STAMP_LETTERS = 80
"""A scan may carry a page number or a stamp as real text."""


def pdf_text(data: bytes, reading: Reading) -> str:
    import pypdfium2

    try:
        document = pypdfium2.PdfDocument(data)
    except pypdfium2.PdfiumError as error:
        if error.err_code == pypdfium2.raw.FPDF_ERR_PASSWORD:
            raise NeedsPassword from None
        raise
    parts, length = [], 0
    with document:
        document.init_forms()
        for page in document:
            parts.append(text := page.get_textpage().get_text_range())
            if _is_scan(page, text):
                reading.picture(partial(_rendered, page))
            parts.extend(_filled_in(document, page))
            page.close()
            if (length := length + len(text)) > LONGEST_TEXT:
                break
        for number in range(document.count_attachments()):
            file = document.get_attachment(number)
            parts.append(reading.part(file.get_name(), partial(_attached, file, reading)))
    return " ".join(parts)


def _attached(file: Any, reading: Reading) -> bytes:
    reading.unpacks(len(data := bytes(file.get_data())))
    return data


def _is_scan(page: Any, text: str) -> bool:
    from pypdfium2 import raw

    if len(text := text.strip()) > _STAMP_LETTERS:
        return False
    if not text:
        return bool(raw.FPDFPage_CountObjects(page))
    half = page.get_width() * page.get_height() / 2
    bounds = (image.get_bounds() for image in page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]))
    return any((right - left) * (top - bottom) > half for left, bottom, right, top in bounds)


def _rendered(page: Any) -> "Image":
    scale = min(_DPI / 72, _LONGEST_SIDE / max(page.get_size()))
    picture: Image = page.render(scale=scale, grayscale=True).to_pil()
    return picture


def _filled_in(document: Any, page: Any) -> Iterator[str]:
    """The values of a form's fields, and the words of notes."""
    from pypdfium2 import raw

    def text(get: Callable[..., int], *arguments: object) -> str:
        buffer = ctypes.create_string_buffer(size := get(*arguments, None, 0))
        get(*arguments, ctypes.cast(buffer, ctypes.POINTER(ctypes.c_ushort)), size)
        return buffer.raw[:-2].decode("utf-16-le", "replace")

    for number in range(raw.FPDFPage_GetAnnotCount(page)):
        note = raw.FPDFPage_GetAnnot(page, number)
        yield text(raw.FPDFAnnot_GetStringValue, note, b"Contents")
        if document.formenv:
            value = text(raw.FPDFAnnot_GetFormFieldValue, document.formenv, note)
            yield "" if value == "Off" else value
        raw.FPDFPage_CloseAnnot(note)


def image_text(data: bytes, reading: Reading) -> str:
    def frame(number: int) -> "Image":
        return upright(image, number).convert("L")

    with opened_image(data) as image:
        for number in range(getattr(image, "n_frames", 1) if image.format == "TIFF" else 1):
            reading.picture(partial(frame, number))
    return ""
