"""Turning files into pages, and joining those. This runs in worker processes only."""

import io
import math
import textwrap
import zlib
from contextlib import ExitStack
from typing import TYPE_CHECKING

from muniment.formats.page_rendering import opened_image
from muniment.formats.pdf_document import Document, Lines
from muniment.formats.pdf_typesetting import typeset
from muniment.formats.text_encodings import decode_text

if TYPE_CHECKING:
    import pikepdf
    from PIL import Image

_A4, _MARGIN = (595.28, 841.89), 20
_LETTERS_A_LINE = 92
# What a page's resources could still bring along: embedded files, actions and private data.
_PASSENGERS = ("/AF", "/EF", "/AA", "/JS", "/PieceInfo", "/Metadata", "/Ref", "/OPI")
_CONTROLS = dict.fromkeys([*range(9), *range(11, 32), *range(127, 160)], " ")


def _saved(pdf: "pikepdf.Pdf") -> bytes:
    pdf.save(output := io.BytesIO(), min_version="1.7")
    return output.getvalue()


def _keep_layers(target: "pikepdf.Pdf", source: "pikepdf.Pdf") -> None:
    """Without their settings, the layers that are switched off would show."""
    import pikepdf

    if "/OCProperties" not in source.Root:
        return
    theirs = target.copy_foreign(source.make_indirect(source.Root.OCProperties))
    if "/OCProperties" not in target.Root:
        target.Root.OCProperties = pikepdf.Dictionary(OCGs=[], D=pikepdf.Dictionary(OFF=[]))
    ours, settings = target.Root.OCProperties, theirs.get("/D", pikepdf.Dictionary())

    def listed(holder: pikepdf.Object, name: str) -> list[pikepdf.Object]:
        found = list(holder[name].as_list()) if name in holder else []
        return [layer for layer in found if isinstance(layer, pikepdf.Dictionary)]

    on, off = ({layer.objgen for layer in listed(settings, name)} for name in ("/ON", "/OFF"))
    all_off = settings.get("/BaseState") == pikepdf.Name.OFF
    for layer in listed(theirs, "/OCGs"):
        ours.OCGs.append(layer)
        if layer.objgen in off or (all_off and layer.objgen not in on):
            ours.D.OFF.append(layer)


def _with_notes_drawn(data: bytes) -> bytes:
    """A note may leave its look to the viewer. PDFium adds one when it shows the page."""
    import pikepdf
    import pypdfium2

    with pikepdf.open(io.BytesIO(data)) as pdf:
        undrawn = [
            index
            for index, page in enumerate(pdf.pages)
            if isinstance(notes := page.obj.get("/Annots"), pikepdf.Array)
            and any(
                isinstance(note, pikepdf.Dictionary)
                and "/AP" not in note
                and note.get("/Subtype") not in ("/Link", "/Popup", "/Widget")
                for note in notes.as_list()
            )
        ]
    if not undrawn:
        return data
    with pypdfium2.PdfDocument(data) as document:
        for index in undrawn:
            document[index].render(scale=0.05)
        document.save(output := io.BytesIO())
    return output.getvalue()


def pdf_pages(data: bytes) -> bytes:
    """Each page drawn anew as it looks, upright, with its notes and filled-in fields.

    Nothing but the drawing is taken over, so no script, link or attachment comes with it.
    """
    import pikepdf

    with pikepdf.open(io.BytesIO(_with_notes_drawn(data))) as source, pikepdf.new() as target:
        source.generate_appearance_streams()
        source.flatten_annotations()
        for page in source.pages:
            media, crop = pikepdf.Rectangle(page.mediabox), pikepdf.Rectangle(page.cropbox)
            seen = media & crop
            page.obj.TrimBox = (seen if seen.width > 0 and seen.height > 0 else media).as_array()
            drawing = page.as_form_xobject()
            matrix = pikepdf.Matrix(drawing.Matrix) if "/Matrix" in drawing else pikepdf.Matrix()
            box = matrix.transform(pikepdf.Rectangle(page.trimbox))
            shift = pikepdf.Matrix().translated(-box.llx, -box.lly)
            _add_page(target, (box.width, box.height), target.copy_foreign(drawing), shift)
        if not target.pages:
            raise ValueError("no pages")
        _keep_layers(target, source)
        for thing in target.objects:
            _unload(thing)
        return _saved(target)


def _unload(thing: object) -> None:
    import pikepdf

    if isinstance(thing, pikepdf.Dictionary | pikepdf.Stream):
        for key in list(thing.keys()):
            inner = thing[key]
            # In a table of resources, these could be the names of fonts or pictures.
            is_resource = isinstance(inner, pikepdf.Dictionary | pikepdf.Stream) and inner.get(
                "/Subtype"
            ) in ("/Form", "/Image", "/Type0", "/Type1", "/Type3", "/TrueType")
            if key in _PASSENGERS and not is_resource:
                del thing[key]
            elif isinstance(inner, pikepdf.Object) and not inner.is_indirect:
                _unload(inner)
    elif isinstance(thing, pikepdf.Array):
        for inner in thing.as_list():
            if isinstance(inner, pikepdf.Object) and not inner.is_indirect:
                _unload(inner)


def _add_page(
    pdf: "pikepdf.Pdf", size: tuple[float, float], drawing: "pikepdf.Object", at: "pikepdf.Matrix"
) -> None:
    import pikepdf

    page = pikepdf.Dictionary(
        Type=pikepdf.Name.Page,
        MediaBox=[0, 0, *size],
        Resources=pikepdf.Dictionary(XObject=pikepdf.Dictionary(Original=drawing)),
        Contents=pdf.make_stream(b"q " + at.encode() + b" cm /Original Do Q\n"),
    )
    pdf.pages.append(pikepdf.Page(pdf.make_indirect(page)))


def image_pages(data: bytes) -> bytes:
    """On A4, at its own size or smaller, with all its pixels."""
    import pikepdf
    from PIL import ImageOps

    with opened_image(data) as image, pikepdf.new() as pdf:
        for index in range(getattr(image, "n_frames", 1) if image.format == "TIFF" else 1):
            image.seek(index)
            dots = [float(one or 0) for one in image.info.get("dpi", (0, 0))]
            across, down = dots if all(math.isfinite(one) and one > 9 for one in dots) else (96, 96)
            picture = ImageOps.exif_transpose(image)
            width, height = picture.width * 72 / across, picture.height * 72 / down
            paper = _A4[::-1] if width > height else _A4
            # A scan of a whole sheet has its own margins.
            margin = 0 if abs(width / paper[0] - 1) < 0.05 else _MARGIN
            scale = min(1, (paper[0] - 2 * margin) / width, (paper[1] - 2 * margin) / height)
            width, height = width * scale, height * scale
            at = pikepdf.Matrix(
                width, 0, 0, height, (paper[0] - width) / 2, (paper[1] - height) / 2
            )
            is_photo = image.format in ("JPEG", "MPO", "WEBP", "HEIF", "AVIF")
            _add_page(pdf, (paper[0], paper[1]), _embedded(pdf, picture, is_photo=is_photo), at)
        return _saved(pdf)


def _embedded(pdf: "pikepdf.Pdf", picture: "Image.Image", *, is_photo: bool) -> "pikepdf.Object":
    from pikepdf import Name
    from PIL import Image

    if picture.mode.startswith("I"):
        picture = picture.point(lambda value: value / 256).convert("L")
    if picture.has_transparency_data:
        paper = Image.new("RGBA", picture.size, "white")
        picture = Image.alpha_composite(paper, picture.convert("RGBA"))
    if picture.mode not in ("1", "L"):
        picture = picture.convert("RGB")
    picture.info.clear()
    if is_photo:
        picture.save(encoded := io.BytesIO(), "JPEG", quality=92)
    return pdf.make_stream(
        encoded.getvalue() if is_photo else zlib.compress(picture.tobytes()),
        Type=Name.XObject,
        Subtype=Name.Image,
        Width=picture.width,
        Height=picture.height,
        BitsPerComponent=1 if picture.mode == "1" else 8,
        ColorSpace=Name.DeviceRGB if picture.mode == "RGB" else Name.DeviceGray,
        Filter=Name.DCTDecode if is_photo else Name.FlateDecode,
    )


def text_pages(data: bytes) -> bytes:
    """In letters of one width, with its indentation. A long line goes on below."""
    lines = [
        piece
        for line in decode_text(data).splitlines()
        for piece in textwrap.wrap(line.translate(_CONTROLS), _LETTERS_A_LINE) or [""]
    ]
    return typeset(Document("-", "en", [Lines(lines)]))


def join(title: str, sections: list[tuple[str, list[bytes], bytes]]) -> bytes:
    """Each section has a bookmark, PDFs that were made here, and a band to stamp or else none."""
    import pikepdf

    with ExitStack() as stack:
        target = stack.enter_context(pikepdf.new())

        def opened(data: bytes) -> pikepdf.Pdf:
            return stack.enter_context(pikepdf.open(io.BytesIO(data)))

        bookmarks = []
        for name, parts, band in sections:
            bookmarks.append(pikepdf.OutlineItem(name, len(target.pages)))
            stamp = target.copy_foreign(opened(band).pages[0].as_form_xobject()) if band else None
            for source in map(opened, parts):
                for page in source.pages:
                    target.pages.append(page)
                    if stamp is not None:
                        _stamp(target, target.pages[-1], stamp)
                _keep_layers(target, source)
        with target.open_outline() as outline:
            outline.root.extend(bookmarks)
        target.docinfo["/Title"] = title
        return _saved(target)


def _stamp(pdf: "pikepdf.Pdf", page: "pikepdf.Page", band: "pikepdf.Object") -> None:
    """The content shrinks a little, so the paper keeps its size and nothing is covered."""
    import pikepdf

    paper, strip = pikepdf.Rectangle(page.mediabox), pikepdf.Rectangle(pikepdf.Array(band.BBox))
    size = min(paper.width, paper.height) / strip.width
    room = strip.height * size
    share = 1 - room / paper.height
    shrunk = pikepdf.Matrix(share, 0, 0, share, paper.width * (1 - share) / 2, room)
    below = pikepdf.Matrix(size, 0, 0, size, (paper.width - strip.width * size) / 2, 0)
    # Pages may share their resources, and all that do are in one section, with one stamp.
    page.add_resource(band, pikepdf.Name.XObject, pikepdf.Name("/Stamp"))
    page.contents_add(pdf.make_stream(b"q " + shrunk.encode() + b" cm\n"), prepend=True)
    page.contents_add(pdf.make_stream(b"\nQ q " + below.encode() + b" cm /Stamp Do Q"))
