"""Looking into a file. These functions run in a worker process."""

import io
import os
import re
import tempfile
from pathlib import Path

DAMAGED, ENCRYPTED = "damaged", "encrypted"


def identify(head: bytes, tail: bytes, size: int, suffix: str) -> tuple[str, str]:
    """The PRONOM identifier and the format's name, from the two ends of a file.

    Siegfried wants a path, so it gets one to a file that exists only in memory.
    """
    if not hasattr(os, "memfd_create"):
        return "", ""
    import pygfried

    with (
        os.fdopen(os.memfd_create("sample"), "wb") as file,
        tempfile.TemporaryDirectory() as folder,
    ):
        file.write(head)
        file.seek(size - len(tail))
        file.write(tail)
        file.flush()
        # The suffix tells text formats apart, but one that misleads hides what the content shows.
        for name in dict.fromkeys((f"sample{suffix}", "sample")):
            (link := Path(folder, name)).symlink_to(f"/proc/self/fd/{file.fileno()}")
            for match in pygfried.identify(str(link), detailed=True)["files"][0]["matches"]:
                if match["id"] != "UNKNOWN":
                    return match["id"], f"{match['format']} {match['version']}".strip()
    return "", ""


def inspect_pdf(data: bytes) -> tuple[str, str]:
    """What is wrong with it, if anything, and the PDF/A level that it claims."""
    import pikepdf

    try:
        with pikepdf.open(io.BytesIO(data)) as pdf:
            if pdf.is_encrypted:
                return ENCRYPTED, ""
            damaged = pdf.check_pdf_syntax() or not pdf.pages
            level = pdf.open_metadata().pdfa_status
    except pikepdf.PasswordError:
        return ENCRYPTED, ""
    except pikepdf.PdfError:
        return DAMAGED, ""
    claim = f"PDF/A-{level.lower()}" if re.fullmatch(r"\d[A-Za-z]?", level) else ""
    return DAMAGED if damaged else "", claim


def image_to_pdf(data: bytes) -> bytes:
    """A page for each frame. No pixel changes: a JPEG goes in as it is, the rest losslessly."""
    import zlib

    import pikepdf
    from PIL import Image, ImageOps, ImageSequence

    pdf, name = pikepdf.new(), pikepdf.Name
    source = Image.open(io.BytesIO(data))
    for frame in ImageSequence.Iterator(source) if source.format == "TIFF" else [source]:
        upright = frame.getexif().get(0x0112, 1) == 1
        across, down = (float(one) if one >= 30 else 96 for one in frame.info.get("dpi", (0, 0)))
        if source.format == "JPEG" and upright and frame.mode in ("L", "RGB"):
            image, content, packing = frame, data, name.DCTDecode
        else:
            image = ImageOps.exif_transpose(frame)
            if image.mode.startswith("I;16"):
                image = image.convert("I").point(lambda value: value / 257).convert("L")
            elif image.mode not in ("1", "L", "RGB"):
                colours = image.convert("RGBA")
                image = Image.new("RGB", image.size, "white")
                image.paste(colours, mask=colours)
            content, packing = zlib.compress(image.tobytes()), name.FlateDecode
        width, height = image.width * 72 / across, image.height * 72 / down
        scale = max(min(1, 14_400 / max(width, height)), 3 / min(width, height))
        page = pdf.add_blank_page(
            page_size=(max(3, width * scale), max(3, min(height * scale, 14_400)))
        )
        picture = pdf.make_stream(
            content,
            Type=name.XObject,
            Subtype=name.Image,
            Width=image.width,
            Height=image.height,
            ColorSpace=name.DeviceRGB if image.mode == "RGB" else name.DeviceGray,
            BitsPerComponent=1 if image.mode == "1" else 8,
            Filter=packing,
        )
        page.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(Picture=picture))
        placing = f"{width * scale:.3f} 0 0 {height * scale:.3f} 0 0 cm /Picture Do"
        page.Contents = pdf.make_stream(placing.encode())
    pdf.save(result := io.BytesIO())
    return result.getvalue()
