"""A page that is one large JPEG and nothing else. Pillow decodes that at a fraction of its size,
which takes a quarter of the time that PDFium needs to decode all of it and scale it down.
"""

import io
from itertools import islice
from typing import TYPE_CHECKING, Any

from muniment.sdk.ocr import opened_image
from muniment_viewer.values import Content

if TYPE_CHECKING:
    from PIL.Image import Image

# Any other entry, such as a mask or a /Decode, changes how the picture looks.
_PLAIN_ENTRIES = {
    *("/Type", "/Subtype", "/Name", "/Width", "/Height", "/Length"),
    *("/ColorSpace", "/BitsPerComponent", "/Filter"),
}
_PLAIN_OPERATORS = {"q", "Q", "cm", "Do"}
_MODES = {"/DeviceRGB": "RGB", "/DeviceGray": "L"}


def _is_one_large_picture(page: Any, width: int) -> bool:
    """It stands upright, and fills the page to within a point."""
    from pypdfium2 import raw

    objects = list(islice(page.get_objects(max_depth=1), 2))
    if len(objects) != 1 or objects[0].type != raw.FPDF_PAGEOBJ_IMAGE:
        return False
    if page.get_rotation() or raw.FPDFPage_GetAnnotCount(page):
        return False
    picture, (left, bottom, right, top) = objects[0], page.get_bbox()
    filling = (right - left, 0, 0, top - bottom, left, bottom)
    placed = zip(picture.get_matrix().get(), filling, strict=True)
    is_large = picture.get_px_size()[0] >= 2 * width - 2
    return (
        is_large
        and picture.get_filters() == ["DCTDecode"]
        and all(abs(a - b) < 1 for a, b in placed)
    )


def _plain_jpeg(content: Content, number: int) -> tuple[bytes, str] | None:
    """The bytes and the mode of the page's picture. PDFium does not tell whether it has a mask."""
    import pikepdf

    source = io.BytesIO(content) if isinstance(content, bytes) else content
    with pikepdf.open(source, inherit_page_attributes=False, attempt_recovery=False) as document:
        page = document.pages[number - 1]
        steps = pikepdf.parse_content_stream(page)
        if any(str(step.operator) not in _PLAIN_OPERATORS for step in steps):
            return None
        (name,) = (step.operands[0] for step in steps if str(step.operator) == "Do")
        picture = page.obj.Resources.XObject[str(name)]
        space = picture.get("/ColorSpace")
        mode = _MODES.get(str(space)) if isinstance(space, pikepdf.Name) else None
        if mode is None or not _PLAIN_ENTRIES.issuperset(picture.keys()):
            return None
        return picture.read_raw_bytes(), mode


def scanned_page(content: Content, page: Any, number: int, size: tuple[int, int]) -> "Image | None":
    """None for any other page, and for anything that is not plainly sound."""
    try:
        found = _is_one_large_picture(page, size[0]) and _plain_jpeg(content, number)
        if not found:
            return None
        with opened_image(found[0]) as image:
            image.draft(None, (size[0] - 1, size[1] - 1))
            if image.mode != found[1]:
                return None
            # Half of 300 dpi is the usual size to within a pixel, which is not worth scaling for.
            is_near = all(
                0 <= own - wanted <= 2 for own, wanted in zip(image.size, size, strict=True)
            )
            return image.crop((0, 0, *size)) if is_near else image.resize(size)
    except MemoryError:
        raise
    except Exception:
        return None
