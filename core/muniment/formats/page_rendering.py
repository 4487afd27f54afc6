"""Opening PDFs and images. This runs in worker processes only, and imports little."""

import io
import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from PIL.Image import Image

_LARGEST_SIDE = 4000
_MOST_PIXELS = 200_000_000
_IMAGE_FORMATS = ("PNG", "JPEG", "GIF", "TIFF", "BMP", "WEBP")
_PHONE_FORMATS = ("AVIF", "HEIF")


def count_pages(data: bytes, is_pdf: bool) -> tuple[str, int]:
    """A `Condition` and the number of pages. Raises if the file is damaged."""
    if is_pdf:
        import pypdfium2

        try:
            with pypdfium2.PdfDocument(data) as document:
                return "sound", len(document)
        except pypdfium2.PdfiumError as error:
            if error.err_code == pypdfium2.raw.FPDF_ERR_PASSWORD:
                return "password", 0
            raise
    import PIL.Image

    PIL.Image.MAX_IMAGE_PIXELS = None  # Checked below, so that it gets its own condition.
    with _opened(data) as image:
        if image.width * image.height > _MOST_PIXELS:
            return "too-large", 0
        image.load()
        return "sound", getattr(image, "n_frames", 1) if image.format == "TIFF" else 1


def opened_image(data: bytes) -> "Image":
    """Open a picture with Pillow, within the limits on formats and pixels."""
    import PIL.Image

    PIL.Image.MAX_IMAGE_PIXELS = _MOST_PIXELS
    return _opened(data)


def _opened(data: bytes) -> "Image":
    import PIL.Image

    if data[4:8] != b"ftyp":
        return PIL.Image.open(io.BytesIO(data), formats=_IMAGE_FORMATS)
    import pi_heif

    pi_heif.register_heif_opener(thumbnails=False, depth_images=False, aux_images=False)
    return PIL.Image.open(io.BytesIO(data), formats=_PHONE_FORMATS)


def upright(image: "Image", frame: int) -> "Image":
    """Return one frame as a person sees it: turned, on white, square pixels, RGB or grey."""
    import PIL.Image
    from PIL import ImageOps

    if image.format != "HEIF":  # That opens at its main picture, which need not be the first.
        image.seek(frame)
    picture = ImageOps.exif_transpose(image)
    across, down = (float(value or 1) for value in image.info.get("dpi", (1, 1)))
    if picture.mode.startswith("I"):
        picture = picture.point(lambda value: value / 256)
    if picture.has_transparency_data:
        paper = PIL.Image.new("RGBA", picture.size, "white")
        picture = PIL.Image.alpha_composite(paper, picture.convert("RGBA"))
    picture = picture.convert("L" if picture.mode in ("1", "L") else "RGB")
    if math.isfinite(across / down) and 1.5 < across / down < 2.5:  # A fax has tall pixels.
        picture = picture.resize((picture.width, round(picture.height * across / down)))
    picture.info.clear()
    return picture


def render_page(data: bytes, is_pdf: bool, index: int, width: int) -> bytes:
    """One page as a JPEG of at most `width` pixels across, free of the original's metadata."""
    if is_pdf:
        import pypdfium2

        with pypdfium2.PdfDocument(data) as document:
            document.init_forms()
            page = document[index]
            scale = min(width / page.get_width(), _LARGEST_SIDE / page.get_height())
            picture: Image = page.render(scale=scale).to_pil().convert("RGB")
    else:
        with opened_image(data) as image:
            picture = upright(image, index)
        picture.thumbnail((width, _LARGEST_SIDE))
    picture.info.clear()
    encoded = io.BytesIO()
    picture.save(encoded, "JPEG", quality=85)
    return encoded.getvalue()
