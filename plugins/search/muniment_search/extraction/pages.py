"""PDFs and images."""

import ctypes
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from muniment.sdk.ocr import is_garbled, needs_ocr, ocr_picture, opened_image, upright
from muniment.sdk.text import NeedsPassword, PlacedReading, decode_markup, packed_files
from muniment_search.extraction.outcome import LONGEST_TEXT
from muniment_search.extraction.plain import without_tags

if TYPE_CHECKING:
    from PIL.Image import Image

# What was filled in, and the form's own words.
_XFA_TEXT = re.compile(r"<((?:\w+:)?(?:datasets|text|exData))(?:\s[^<>]*)?(?<!/)>(.*?)</\1", re.S)


def pdf_text(data: bytes, reading: PlacedReading) -> str:
    import pypdfium2

    try:
        document = pypdfium2.PdfDocument(data)
    except pypdfium2.PdfiumError as error:
        if error.err_code == pypdfium2.raw.FPDF_ERR_PASSWORD:
            raise NeedsPassword from None
        raise
    parts, length, kinds = [], 0, set[int]()
    with document:
        document.init_forms()
        for index in range(len(document)):
            parts.append(reading.page(index + 1))
            try:
                parts.append(_page_text(document, index, reading, kinds))
            except pypdfium2.PdfiumError as error:
                reading.missed(error)
            if (length := length + len(parts[-1])) > 2 * LONGEST_TEXT:
                break
        parts += [reading.page(None), *_xfa_text(document)]
        if document.count_attachments() or pypdfium2.raw.FPDF_ANNOT_FILEATTACHMENT in kinds:
            try:
                parts.append(reading.files(packed_files(data, "application/pdf")))
            except Exception as error:
                reading.missed(error)
    return " ".join(parts)


def _page_text(document: Any, index: int, reading: PlacedReading, kinds: set[int]) -> str:
    """The kinds of its annotations are added to `kinds`."""
    from pypdfium2 import raw

    page = document[index]
    parts = [text := page.get_textpage().get_text_range()]
    if needs_ocr(page, text):
        reading.picture(partial(ocr_picture, page), "" if is_garbled(text) else text)
    for number in range(raw.FPDFPage_GetAnnotCount(page)):
        note = raw.FPDFPage_GetAnnot(page, number)
        kinds.add(raw.FPDFAnnot_GetSubtype(note))
        parts.extend(_filled_in(document, note))
        raw.FPDFPage_CloseAnnot(note)
    page.close()
    return " ".join(parts)


def _string(get: Callable[..., int], *arguments: object) -> str:
    buffer = ctypes.create_string_buffer(size := get(*arguments, None, 0))
    get(*arguments, ctypes.cast(buffer, ctypes.POINTER(ctypes.c_ushort)), size)
    return buffer.raw[:-2].decode("utf-16-le", "replace")


def _filled_in(document: Any, note: Any) -> Iterator[str]:
    """The words of a note, or the value of a field with the labels of what was chosen."""
    from pypdfium2 import raw

    yield _string(raw.FPDFAnnot_GetStringValue, note, b"Contents")
    if not (form := document.formenv):
        return
    value = _string(raw.FPDFAnnot_GetFormFieldValue, form, note)
    yield "" if value == "Off" else value
    choices = (raw.FPDF_FORMFIELD_COMBOBOX, raw.FPDF_FORMFIELD_LISTBOX)
    if raw.FPDFAnnot_GetFormFieldType(form, note) in choices:
        for option in range(raw.FPDFAnnot_GetOptionCount(form, note)):
            if raw.FPDFAnnot_IsOptionSelected(form, note, option):
                label = _string(raw.FPDFAnnot_GetOptionLabel, form, note, option)
                yield "" if label == value else label


def _xfa_text(document: Any) -> Iterator[str]:
    from pypdfium2 import raw

    packets = []
    for number in range(raw.FPDF_GetXFAPacketCount(document)):
        size = ctypes.c_ulong()
        raw.FPDF_GetXFAPacketContent(document, number, None, 0, size)
        buffer = ctypes.create_string_buffer(size.value)
        raw.FPDF_GetXFAPacketContent(document, number, buffer, size.value, size)
        packets.append(decode_markup(buffer.raw))
    for found in _XFA_TEXT.finditer("".join(packets)):
        yield without_tags(found[2])


def image_text(data: bytes, reading: PlacedReading) -> str:
    def frame(number: int) -> "Image":
        return upright(image, number).convert("L")

    with opened_image(data) as image:
        for number in range(getattr(image, "n_frames", 1) if image.format == "TIFF" else 1):
            reading.page(number + 1)
            reading.picture(partial(frame, number))
    return ""
