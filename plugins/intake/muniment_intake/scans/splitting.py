"""Finding separator sheets in a scanned batch, and cutting it there. For a worker process."""

import io
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from PIL.Image import Image

SEPARATOR = "MUNIMENT"
_PLAIN = (SEPARATOR, "PATCHT")
_WIDTH = 1650
"""200 dots an inch on A4."""


def _pictures(data: bytes, is_pdf: bool) -> Iterator["Image"]:
    if is_pdf:
        import pypdfium2

        with pypdfium2.PdfDocument(data) as document:
            for page in document:
                scale = _WIDTH * 1.42 / max(page.get_size())
                yield page.render(scale=scale, grayscale=True).to_pil()
    else:
        from PIL import Image, ImageSequence

        with Image.open(io.BytesIO(data), formats=["TIFF"]) as image:
            yield from (frame.convert("L") for frame in ImageSequence.Iterator(image))


def _reference_on(picture: "Image") -> str | None:
    """None unless it is a separator, and empty if that names no dossier."""
    import zxingcpp

    for code in zxingcpp.read_barcodes(picture):
        word, _, reference = code.text.strip().partition(":")
        if word in _PLAIN:
            return reference.strip()[:100]
    return None


def _cut(data: bytes, is_pdf: bool, pages: Sequence[int]) -> bytes:
    part = io.BytesIO()
    if is_pdf:
        import pikepdf

        with pikepdf.open(io.BytesIO(data)) as whole, pikepdf.new() as new:
            new.pages.extend(whole.pages[one] for one in pages)
            new.save(part, deterministic_id=True)
        return part.getvalue()
    from PIL import Image, TiffImagePlugin

    with Image.open(io.BytesIO(data)) as image, TiffImagePlugin.AppendingTiffWriter(part) as writer:
        for number in pages:
            image.seek(number)
            packing = "group4" if image.mode == "1" else "tiff_adobe_deflate"
            dpi = image.info.get("dpi", (200, 200))
            image.copy().save(writer, "TIFF", compression=packing, dpi=dpi)
            writer.newFrame()
        return part.getvalue()


def split(data: bytes, is_pdf: bool) -> list[tuple[str, bytes]] | None:
    """Each document with the reference on its sheet, or None if there is no sheet.

    A sheet without a reference starts a new document for the same dossier.
    """
    parts: list[tuple[str, list[int]]] = [("", [])]
    for number, picture in enumerate(_pictures(data, is_pdf)):
        if (reference := _reference_on(picture)) is None:
            parts[-1][1].append(number)
        else:
            parts.append((reference or parts[-1][0], []))
    if len(parts) == 1:
        return None
    return [(reference, _cut(data, is_pdf, pages)) for reference, pages in parts if pages]
