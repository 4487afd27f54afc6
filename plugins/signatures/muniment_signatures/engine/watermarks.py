"""The watermarks that a file declares as such, and its XMP data on rights."""

import io
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from muniment.sdk import N_
from muniment.sdk.ocr import opened_image
from muniment.sdk.text import clean_line
from muniment_signatures.engine.values import Finding

_XMP = "{http://ns.adobe.com/xap/1.0/rights/}"
RIGHTS = {
    "rights": ("{http://purl.org/dc/elements/1.1/}rights", N_("Statement of rights")),
    "owner": (f"{_XMP}Owner", N_("Rights holder")),
    "terms": (f"{_XMP}UsageTerms", N_("Terms of use")),
    "statement": (f"{_XMP}WebStatement", N_("Page about the rights")),
}
_SHOWING = {"Tj", "TJ", "'", '"', "Do"}
_MOST_PAGES, _MOST, _LENGTH = 50, 20, 1000


def _rights(xmp: bytes) -> dict[str, str]:
    from defusedxml import DefusedXmlException, ElementTree

    found = {}
    with suppress(ElementTree.ParseError, DefusedXmlException):
        for element in ElementTree.fromstring(xmp.strip(b"\x00 \r\n")).iter():
            for key, (tag, _) in RIGHTS.items():
                texts = element.itertext() if element.tag == tag else [element.get(tag, "")]
                if text := "; ".join(dict.fromkeys(filter(None, map(clean_line, texts)))):
                    found[key] = text[:_LENGTH]
    return found


def _is_watermark(page: Any, operands: Any) -> bool:
    from pikepdf import Dictionary, Name

    if len(operands) != 2 or operands[0] != Name.Artifact:
        return False
    named = page.resources.get("/Properties", {})
    given = operands[1] if isinstance(operands[1], Dictionary) else named.get(str(operands[1]), {})
    return bool(given.get("/Subtype") == Name.Watermark)


def _only_watermarks(page: Any) -> bytes | None:
    """The page's content without any other text or picture; None if it has no watermark."""
    import pikepdf

    kept, inside, has_any = [], list[bool](), False
    for instruction in pikepdf.parse_content_stream(page):
        name = str(instruction.operator)
        if name in ("BDC", "BMC"):
            inside.append(_is_watermark(page, instruction.operands))
            has_any |= inside[-1]
        elif name == "EMC":
            inside = inside[:-1]
        elif name not in _SHOWING or any(inside):
            kept.append(instruction)
    return pikepdf.unparse_content_stream(kept) if has_any else None


def _text_of(pdf: Any, resources: Any, content: bytes) -> str:
    import pikepdf
    import pypdfium2

    page = pdf.add_blank_page(page_size=(14400, 14400))
    page.Resources, page.Contents = resources, pdf.make_stream(content)
    with pikepdf.new() as alone:
        alone.pages.append(page)
        alone.save(data := io.BytesIO())
    with pypdfium2.PdfDocument(data.getvalue()) as document:
        return str(document[0].get_textpage().get_text_range())


def _watermarks(pdf: Any) -> Iterator[str]:
    from pikepdf import Dictionary, Name, Stream

    for page in list(pdf.pages[:_MOST_PAGES]):
        if content := _only_watermarks(page):
            yield _text_of(pdf, page.resources, content)
        for note in page.get("/Annots", ()):
            if isinstance(note, Dictionary) and note.get("/Subtype") == Name.Watermark:
                drawn = note.get("/AP", Dictionary()).get("/N")
                if (text := str(note.get("/Contents", ""))) or not isinstance(drawn, Stream):
                    yield text
                else:
                    yield _text_of(pdf, Dictionary(XObject=Dictionary(W=drawn)), b"/W Do")


def in_pdf(data: bytes) -> Finding:
    import pikepdf

    try:
        pdf = pikepdf.open(io.BytesIO(data))
    except pikepdf.PasswordError:
        return Finding(encrypted=True)
    with pdf:
        xmp = pdf.Root.get("/Metadata")
        rights = _rights(xmp.read_bytes()) if isinstance(xmp, pikepdf.Stream) else {}
        texts = dict.fromkeys(
            clean_line(" ".join(one.split()))[:_LENGTH] for one in _watermarks(pdf)
        )
        return Finding(watermarks=list(texts)[:_MOST], rights=rights)


def in_image(data: bytes) -> Finding:
    with opened_image(data) as image:
        xmp = image.info.get("xmp") or b""
        return Finding(rights=_rights(xmp.encode() if isinstance(xmp, str) else xmp))
