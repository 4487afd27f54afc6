"""Making the extract from pixels and remaining words alone: no object of the original is copied."""

import io
import zlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import msgspec

from muniment_redaction.engine.marking import hidden_on, holds_term, overlaps, remaining
from muniment_redaction.engine.pages import opened, pixels, recognised
from muniment_redaction.engine.values import Box, Page, Plan, Result, Token

if TYPE_CHECKING:
    from PIL.Image import Image

_MARGIN, _BLACK = 2, 40
_DIRECTIONS = ((1, 0), (0, -1), (-1, 0), (0, 1))
_TO_UNICODE = (
    "/CIDInit /ProcSet findresource begin 12 dict begin begincmap /CMapName /Same def "
    "/CMapType 2 def 1 begincodespacerange <0000> <FFFF> endcodespacerange\n{ranges}"
    "endcmap CMapName currentdict /CMap defineresource pop end end"
)


def _painted(picture: "Image", hidden: Sequence[Box]) -> "Image":
    for box in hidden:
        picture.paste("black", pixels(box.area, picture, _MARGIN))
    return picture


def _encoded(picture: "Image", form: str) -> bytes:
    picture.save(data := io.BytesIO(), form, quality=85)
    return data.getvalue()


def _font(pdf: Any) -> Any:
    """Never drawn, so it has no shapes: each code stands for that Unicode character."""
    from pikepdf import Dictionary, Name

    blocks = (one for one in range(256) if not 0xD8 <= one <= 0xDF)
    ranges = "".join(
        f"1 beginbfrange <{n:02X}00> <{n:02X}FF> <{n:02X}00> endbfrange\n" for n in blocks
    )
    shapes = Dictionary(
        Type=Name.FontDescriptor,
        FontName=Name.Unseen,
        Flags=4,
        FontBBox=[0, -200, 500, 800],
        ItalicAngle=0,
        Ascent=800,
        Descent=-200,
        CapHeight=700,
        StemV=80,
    )
    inner = Dictionary(
        Type=Name.Font,
        Subtype=Name.CIDFontType2,
        BaseFont=Name.Unseen,
        CIDSystemInfo=Dictionary(Registry="Adobe", Ordering="Identity", Supplement=0),
        FontDescriptor=pdf.make_indirect(shapes),
        DW=500,
    )
    font = Dictionary(
        Type=Name.Font,
        Subtype=Name.Type0,
        BaseFont=Name.Unseen,
        Encoding=Name("/Identity-H"),
        DescendantFonts=[pdf.make_indirect(inner)],
        ToUnicode=pdf.make_stream(_TO_UNICODE.format(ranges=ranges).encode()),
    )
    return pdf.make_indirect(font)


def _unseen(token: Token, width: float, height: float) -> str:
    """The word, invisibly, over its picture."""
    left, right = token.area[0] * width, token.area[2] * width
    top, bottom = (1 - token.area[1]) * height, (1 - token.area[3]) * height
    length, size = (right - left, top - bottom)[:: -1 if token.turn % 2 else 1]
    x, y = ((left, bottom), (left, top), (right, top), (right, bottom))[token.turn]
    (dx, dy), text = _DIRECTIONS[token.turn], "".join(one for one in token.text if one <= "\uffff")
    across = 2 * length / max(1, len(text))
    matrix = (dx * across, dy * across, -dy * size, dx * size, x - dy * size / 5, y + dx * size / 5)
    return (
        f"{' '.join(f'{one:.3f}' for one in matrix)} Tm <{text.encode('utf-16-be').hex()}0020> Tj\n"
    )


def _add_page(
    pdf: Any, font: Any, picture: "Image", size: tuple[float, float], tokens: Sequence[Token]
) -> None:
    from pikepdf import Dictionary, Name
    from PIL import ImageChops

    if picture.mode == "RGB" and not ImageChops.difference(*picture.split()[::2]).getbbox():
        grey = picture.convert("L")
        picture = picture if ImageChops.difference(grey, picture.split()[0]).getbbox() else grey
    exact, photo = zlib.compress(picture.tobytes(), 3), _encoded(picture, "JPEG")
    is_exact = len(exact) < 1.5 * len(photo)
    image = pdf.make_stream(
        exact if is_exact else photo,
        Type=Name.XObject,
        Subtype=Name.Image,
        Width=picture.width,
        Height=picture.height,
        ColorSpace=Name.DeviceGray if picture.mode == "L" else Name.DeviceRGB,
        BitsPerComponent=8,
        Filter=Name.FlateDecode if is_exact else Name.DCTDecode,
    )
    page = pdf.add_blank_page(page_size=[min(max(one, 3), 14400) for one in size])
    width, height = map(float, page.mediabox[2:4])
    words = "".join(_unseen(one, width, height) for one in tokens)
    page.Resources = Dictionary(XObject=Dictionary(P=image), Font=Dictionary(F=font))
    content = f"q {width:.3f} 0 0 {height:.3f} 0 0 cm /P Do Q BT 3 Tr /F 1 Tf\n{words}ET"
    page.Contents = pdf.make_stream(content.encode())


def _is_black(picture: "Image", box: Box) -> bool:
    left, top, right, bottom = pixels(box.area, picture, -_MARGIN)
    left, top, right, bottom = (
        max(left, 0),
        max(top, 0),
        min(right, picture.width),
        min(bottom, picture.height),
    )
    if right <= left or bottom <= top:
        return True
    return bool(picture.crop((left, top, right, bottom)).convert("L").getextrema()[1] <= _BLACK)  # type: ignore[operator]


def faults_in(
    content: bytes, is_pdf: bool, kept: Sequence[tuple[int, Page]], plan: Plan, languages: str
) -> list[int]:
    """Read the result as anyone could. Returns the original's numbers of pages that still tell."""
    faulty = []
    with opened(content, is_pdf) as document:
        for index, (number, page) in enumerate(kept):
            hidden, picture = hidden_on(number, page, plan), document.picture(index)
            readings = [document.all_tokens(index)]
            if plan.terms and page.has_pictures and languages:
                readings += recognised(picture, languages)
            if (
                any(holds_term(" ".join(one.text for one in tokens), plan) for tokens in readings)
                or any(_lies_under(one, box) for one in readings[0] for box in hidden)
                or not all(_is_black(picture, box) for box in hidden)
            ):
                faulty.append(number)
    return faulty


def _lies_under(token: Token, box: Box) -> bool:
    x, y = (token.area[0] + token.area[2]) / 2, (token.area[1] + token.area[3]) / 2
    return (
        overlaps(token, box.area)
        and box.area[0] < x < box.area[2]
        and box.area[1] < y < box.area[3]
    )


def build(data: bytes, is_pdf: bool, read: Any, planned: Any, languages: str) -> Result:
    import pikepdf

    pages, plan = msgspec.convert(read, list[Page]), msgspec.convert(planned, Plan)
    dropped = {one.page for one in plan.drops}
    kept = [(number, page) for number, page in enumerate(pages, 1) if number not in dropped]
    with opened(data, is_pdf) as document, pikepdf.new() as pdf:
        font, as_pdf = _font(pdf), is_pdf or len(pages) > 1
        for number, page in kept:
            hidden = hidden_on(number, page, plan)
            picture = _painted(document.picture(number - 1), hidden)
            if as_pdf:
                size = document.size(number - 1, picture)
                _add_page(pdf, font, picture, size, remaining(page, hidden))
        if as_pdf:
            pdf.save(content := io.BytesIO())
            result = Result(content.getvalue(), ".pdf")
        elif getattr(document, "is_photo", False):
            result = Result(_encoded(picture, "JPEG"), ".jpg")
        else:
            result = Result(_encoded(picture, "PNG"), ".png")
    result.left_on = faults_in(result.content, as_pdf, kept, plan, languages)
    return result


def preview(content: bytes, is_pdf: bool, index: int) -> bytes:
    with opened(content, is_pdf, index) as document:
        (picture := document.picture(index)).thumbnail((1240, 4000))
        return _encoded(picture, "JPEG")
