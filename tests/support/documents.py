"""Files made for a test."""

import io

from PIL import Image
from reportlab.pdfgen.canvas import Canvas


def pdf(*pages, password=None):
    """A PDF with one page for each text."""
    content = io.BytesIO()
    canvas = Canvas(content, encrypt=password, invariant=True)
    for page in pages:
        lines = canvas.beginText(50, 800)
        lines.setFont("Helvetica", 10)
        lines.textLines(page)
        canvas.drawText(lines)
        canvas.showPage()
    canvas.save()
    return content.getvalue()


def image(format, *colours, mode="RGB", **options):
    """An image with one frame for each colour."""
    first, *others = (Image.new(mode, (300, 200), colour) for colour in colours)
    content = io.BytesIO()
    more = {"save_all": True, "append_images": others} if others else {}
    first.save(content, format, **more, **options)
    return content.getvalue()
