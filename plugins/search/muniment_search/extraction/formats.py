"""Which function reads which media type."""

from muniment.sdk.text import MESSAGE_TYPES, PACKED_TYPES, Extractor
from muniment_search.extraction import mail, office, old_office, pages, plain

_OOXML = "application/vnd.openxmlformats-officedocument."
_ODF = "application/vnd.oasis.opendocument."
_ODF_KINDS = ("text", "spreadsheet", "presentation", "graphics")
_ARCHIVES = PACKED_TYPES - MESSAGE_TYPES - {"application/pdf", "application/xml"}

EXTRACTORS = (
    Extractor(("application/pdf",), pages.pdf_text),
    Extractor(
        tuple(
            f"image/{kind}"
            for kind in ("png", "jpeg", "gif", "tiff", "bmp", "webp", "heic", "avif")
        ),
        pages.image_text,
    ),
    Extractor(("text/*",), plain.plain_text),
    Extractor(("text/html", "image/svg+xml"), plain.markup_text),
    Extractor(("application/xml",), plain.xml_text),
    Extractor(("application/rtf",), office.rtf_text),
    Extractor(
        (
            "application/msword",
            "application/vnd.ms-excel",
            "application/vnd.ms-powerpoint",
            "application/x-ole-storage",
        ),
        old_office.ole_text,
    ),
    Extractor(
        (
            f"{_OOXML}wordprocessingml.document",
            f"{_OOXML}spreadsheetml.sheet",
            f"{_OOXML}presentationml.presentation",
        ),
        office.ooxml_text,
    ),
    Extractor(
        tuple(f"{_ODF}{kind}{end}" for kind in _ODF_KINDS for end in ("", "-template")),
        office.odf_text,
    ),
    Extractor(tuple(sorted(_ARCHIVES)), mail.packed_text),
    Extractor(tuple(sorted(MESSAGE_TYPES)), mail.message_text),
)
