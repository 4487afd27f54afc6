import io

from PIL import Image, ImageDraw

from muniment.sdk import NotFound, hookimpl
from muniment.sdk.ocr import Word
from muniment.sdk.records import Viewer, copies_of
from muniment.sdk.storage import reading


def cover(actor, file, number):
    """Each file has one page, with its name on it. It is drawn once."""
    if number != 1:
        raise NotFound("There is no such page.")
    with reading(actor) as work:
        copies = copies_of(work, file)
    if (jpeg := copies.get("invoices.cover")) is None:
        picture, encoded = Image.new("L", (200, 20), "white"), io.BytesIO()
        ImageDraw.Draw(picture).text((0, 0), file.name)
        picture.save(encoded, "JPEG")
        copies.put("invoices.cover", jpeg := encoded.getvalue())
    return jpeg


def cover_words(actor, file, number):
    return [Word(file.name, 100, (0, 0, 1, 1))]


@hookimpl
def viewers():
    return [Viewer(cover, cover_words, lambda actor, file, part: None)]
