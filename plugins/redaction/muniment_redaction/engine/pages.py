"""The pages of a PDF or an image as pictures, and the words that can be seen on them."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from ctypes import c_int
from typing import TYPE_CHECKING, Any

from muniment.sdk.ocr import Word, opened_image, recognise_words, upright
from muniment_redaction.engine.marking import merged
from muniment_redaction.engine.values import Area, Page, Token

if TYPE_CHECKING:
    from PIL.Image import Image

DPI = 200
_LONGEST_SIDE, _GRID = 6000, 100_000
_CONTRAST = 48
"""Of 255. Less than this between the lightest and darkest pixel, and a word cannot be read."""
_SMALLEST_PICTURE = 0.004


def pixels(area: Area, picture: "Image", margin: int = 0) -> tuple[int, int, int, int]:
    left, top, right, bottom = (
        one * side for one, side in zip(area, picture.size * 2, strict=True)
    )
    return int(left) - margin, int(top) - margin, int(right) + 1 + margin, int(bottom) + 1 + margin


class _Pdf:
    """Form values and notes are first made part of the page, so that they are text like any."""

    def __init__(self, data: bytes, index: int | None = None) -> None:
        import pypdfium2

        with pypdfium2.PdfDocument(data) as document:
            document.init_forms()
            annotated = False
            for page in document if index is None else [document[index]]:
                if pypdfium2.raw.FPDFPage_GetAnnotCount(page):
                    annotated = True
                    pypdfium2.raw.FPDFPage_Flatten(page, pypdfium2.raw.FLAT_NORMALDISPLAY)
                page.close()
            if annotated:
                document.save(flat := io.BytesIO())
                data = flat.getvalue()
        self._document = pypdfium2.PdfDocument(data)

    def __len__(self) -> int:
        return len(self._document)

    def close(self) -> None:
        self._document.close()

    def size(self, index: int, picture: "Image") -> tuple[float, float]:
        width, height = self._document.get_page_size(index)
        return width, height

    def picture(self, index: int) -> "Image":
        page = self._document[index]
        scale = min(DPI / 72, _LONGEST_SIDE / max(page.get_size()))
        picture: Image = page.render(scale=scale, draw_annots=False).to_pil().convert("RGB")
        page.close()
        return picture

    def all_tokens(self, index: int) -> list[Token]:
        """Whether they can be seen or not."""
        return list(_tokens(self._document[index]))

    def read(self, index: int, picture: "Image") -> Page:
        from pypdfium2 import raw

        page, grey = self._document[index], picture.convert("L")
        found = [token for token in _tokens(page) if _is_visible(token.area, grey)]
        least = _SMALLEST_PICTURE * page.get_width() * page.get_height()
        has_pictures = not found or any(
            one.level or (box[2] - box[0]) * (box[3] - box[1]) > least
            for one in page.get_objects([raw.FPDF_PAGEOBJ_IMAGE])
            for box in [one.get_bounds()]
        )
        page.close()
        return Page(found, [], has_pictures and grey.getextrema() != (255, 255))


def _is_visible(area: Area, grey: "Image") -> bool:
    middle = ((area[0] + area[2]) / 2, (area[1] + area[3]) / 2)
    if not all(0 < one < 1 for one in middle):
        return False
    across, down = (area[2] - area[0]) / 10, (area[3] - area[1]) / 4
    inner = (area[0] + across, area[1] + down, area[2] - across, area[3] - down)
    darkest, lightest = grey.crop(pixels(inner, grey)).getextrema()
    return bool(lightest - darkest >= _CONTRAST)  # type: ignore[operator]


def _tokens(page: Any) -> Iterator[Token]:
    from pypdfium2 import raw

    def shown(x: float, y: float) -> tuple[float, float]:
        across, down = c_int(), c_int()
        raw.FPDF_PageToDevice(page, 0, 0, _GRID, _GRID, 0, x, y, across, down)
        return across.value / _GRID, down.value / _GRID

    def token(letters: Sequence[tuple[str, int]]) -> Token:
        # A loose box has the height of the line, and a tight one what sticks out of that.
        boxes = [text.get_charbox(place, loose) for _, place in letters for loose in (True, False)]
        lefts, bottoms, rights, tops = zip(*boxes, strict=True)
        (x0, y0), (x1, y1) = shown(min(lefts), max(tops)), shown(max(rights), min(bottoms))
        raw.FPDFText_GetMatrix(text, letters[0][1], matrix := raw.FS_MATRIX())
        own = (
            (0 if matrix.a > 0 else 2)
            if abs(matrix.a) >= abs(matrix.b)
            else 3
            if matrix.b > 0
            else 1
        )
        word = "".join(one for one, _ in letters).encode("utf-16", "surrogatepass")
        area = (min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))
        return Token(word.decode("utf-16", "replace"), area, (own + page.get_rotation() // 90) % 4)

    text, letters = page.get_textpage(), list[tuple[str, int]]()
    for place in range(text.count_chars()):
        is_hyphen = raw.FPDFText_IsHyphen(text, place) == 1
        letter = "-" if is_hyphen else chr(min(raw.FPDFText_GetUnicode(text, place), 0x10FFFF))
        if is_part := letter > " " and not letter.isspace():
            letters.append((letter, place))
        if letters and (is_hyphen or not is_part):
            yield token(letters)
            letters = []
    if letters:
        yield token(letters)


class _Frames:
    def __init__(self, data: bytes) -> None:
        self._image = opened_image(data)
        self.is_photo = self._image.format in ("JPEG", "MPO")

    def __len__(self) -> int:
        return getattr(self._image, "n_frames", 1) if self._image.format == "TIFF" else 1

    def close(self) -> None:
        self._image.close()

    def size(self, index: int, picture: "Image") -> tuple[float, float]:
        scale = 842 / max(picture.size)  # As long as A4.
        return picture.width * scale, picture.height * scale

    def picture(self, index: int) -> "Image":
        return upright(self._image, index)

    def all_tokens(self, index: int) -> list[Token]:
        return []

    def read(self, index: int, picture: "Image") -> Page:
        return Page([], [], True)


@contextmanager
def opened(data: bytes, is_pdf: bool, index: int | None = None) -> Iterator[_Pdf | _Frames]:
    document = _Pdf(data, index) if is_pdf else _Frames(data)
    try:
        yield document
    finally:
        document.close()


def recognised(picture: "Image", languages: str) -> list[list[Token]]:
    """Twice: read as a page, Tesseract passes over loose words beside frames and pictures."""
    readings = (
        recognise_words(picture.convert("L"), languages, sparse=one) for one in (False, True)
    )
    return [[_token_of(word, picture) for word in words] for words in readings]


def _token_of(word: Word, picture: "Image") -> Token:
    left, top, right, bottom = pixels(word.box, picture)
    is_upright = len(word.text) < 4 or right - left > bottom - top
    return Token(word.text.strip(), word.box, 0 if is_upright else 1)


def read_pages(data: bytes, is_pdf: bool, languages: str) -> list[Page]:
    pages = []
    with opened(data, is_pdf) as document:
        for index in range(len(document)):
            pages.append(page := document.read(index, picture := document.picture(index)))
            if page.has_pictures and languages:
                page.recognised = recognised(picture, languages)
                page.words = merged(page.words, page.recognised)
    return pages
