"""Which pages of a PDF have words that only OCR can read. This runs in worker processes only."""

import math
import re
import unicodedata
from itertools import islice
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from PIL.Image import Image

_DPI = 200
_LONGEST_SIDE = 6000
_LEAST_COVER = 0.06
"""How much of a page with text its pictures must cover. A logo is smaller."""
_STAMP_LETTERS = 300
_OUTLINES = 200
"""So many shapes on a page with hardly any text may be letters that were drawn."""
_MOST_OBJECTS = 20_000
# Roughly how many of 1,000 letters each is, over Dutch, English and Polish.
_SHARES = "84 16 28 44 135 11 24 30 71 14 22 38 25 75 74 21 1 56 49 66 24 14 27 1 19 27"
_WEIGHTS = {
    letter: math.log(int(share) * 26 / 1000)
    for letter, share in zip("abcdefghijklmnopqrstuvwxyz", _SHARES.split(), strict=True)
}
_SAMPLE = 1000
_NO_LETTER = re.compile(
    "[\x00\x01\x03-\x1f\x7f-\x9f\ue000-\uf8ff\ufffd\uffff\U000f0000-\U0010ffff]"
)
_LEAST_LIKENESS = -0.14


def is_garbled(text: str) -> bool:
    """Say whether a page's text is nonsense, as when a font has no proper map to letters.

    Does not authorize.
    """
    sample = text[max(0, (len(text) - _SAMPLE) // 2) :][:_SAMPLE]
    signs = "".join(sample.split())
    odd = len(_NO_LETTER.findall(signs))
    if odd * 5 > len(signs):
        return True
    if len(signs) < 20:
        return False
    # Few of the signs are letters or digits, or most are accented Latin letters.
    solid = re.sub(r"([\W_])\1{2,}", "", signs)
    if sum(map(str.isalnum, solid)) * 2 < len(solid):
        return True
    if len(re.findall("[\xa1-\u024f]", signs)) * 2 > len(signs):
        return True
    plain = unicodedata.normalize("NFKD", sample.lower())
    letters = "".join(re.findall("[a-z]{3,}", re.sub("[\u0300-\u036f]", "", plain)))
    if len(letters) < 30:
        return False
    # Above 0, the letters are more like those of a language than like chance.
    likeness = sum(letters.count(letter) * weight for letter, weight in _WEIGHTS.items()) / len(
        letters
    )
    return likeness < _LEAST_LIKENESS


def _area(picture: Any) -> float:
    area, holder = 1.0, picture
    while holder is not None:
        matrix = holder.get_matrix()
        area *= abs(matrix.a * matrix.d - matrix.b * matrix.c)
        holder = holder.container
    return area


def needs_ocr(page: Any, text: str) -> bool:
    """Say whether a pypdfium2 page shows words that are not in its `text`. Does not authorize.

    That is a scan, also with a stamp on it; a page whose text `is_garbled`; and a page that has
    sound text and large pictures too.
    """
    from pypdfium2 import raw

    if not text.strip():
        return bool(raw.FPDFPage_CountObjects(page))
    if is_garbled(text):
        return True
    has_little_text = len(text) <= _STAMP_LETTERS
    covered, shapes, unseen = 0.0, 0, 0
    for drawn in islice(page.get_objects(), _MOST_OBJECTS):
        if drawn.type == raw.FPDF_PAGEOBJ_IMAGE:
            covered += _area(drawn)
        elif drawn.type == raw.FPDF_PAGEOBJ_PATH:
            shapes += 1 + raw.FPDFPath_CountSegments(drawn) // 20
        elif drawn.type == raw.FPDF_PAGEOBJ_TEXT:
            unseen += raw.FPDFTextObj_GetTextRenderMode(drawn) == raw.FPDF_TEXTRENDERMODE_INVISIBLE
    if unseen and not has_little_text:
        return False  # A scanner has recognised it already.
    if has_little_text and shapes > _OUTLINES:
        return True
    return bool(covered > _LEAST_COVER * page.get_width() * page.get_height())


def ocr_picture(page: Any) -> "Image":
    """Draw a pypdfium2 page as it is displayed, in grey, for OCR. Does not authorize."""
    scale = min(_DPI / 72, _LONGEST_SIDE / max(page.get_size()))
    picture: Image = page.render(scale=scale, grayscale=True).to_pil()
    return picture
