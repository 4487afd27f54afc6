"""Reading a file as search does, without an installation; and files to read."""

import io
import zipfile

import pypdfium2

from muniment.formats.file_types import media_type_of
from muniment_search.extraction.formats import EXTRACTORS
from muniment_search.extraction.reader import read_file
from tests.support.documents import pdf

READERS = {
    kind: f"{one.read.__module__}:{one.read.__name__}"
    for one in EXTRACTORS
    for kind in one.media_types
}
WORDS = "De gemeente verleent een vergunning\nvoor het kappen van de oude kastanjeboom"


def read(data, name="file"):
    return read_file(data, media_type_of(name, data), READERS)


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def scan(words=WORDS, angle=0, form="PNG"):
    page = pypdfium2.PdfDocument(pdf(words))[0]
    picture = page.render(scale=3, crop=(0, 720, 250, 0)).to_pil().rotate(angle, expand=True)
    picture.save(content := io.BytesIO(), form, resolution=216)
    return content.getvalue()
