"""Which function reads which media type."""

from muniment.sdk.text import Extractor
from muniment_search.extraction import mail, office, pages, plain

_OOXML = "application/vnd.openxmlformats-officedocument."
_ODF = "application/vnd.oasis.opendocument."
_ODF_KINDS = ("text", "spreadsheet", "presentation", "graphics")

EXTRACTORS = (
    Extractor(("application/pdf",), pages.pdf_text),
    Extractor(
        tuple(f"image/{kind}" for kind in ("png", "jpeg", "gif", "tiff", "bmp", "webp")),
        pages.image_text,
    ),
    Extractor(("text/*",), plain.plain_text),
    Extractor(("text/html", "application/xml", "image/svg+xml"), plain.markup_text),
    Extractor(("application/rtf",), plain.rtf_text),
    Extractor(
        (
            "application/msword",
            "application/vnd.ms-excel",
            "application/vnd.ms-powerpoint",
            "application/x-ole-storage",
        ),
        office.ole_text,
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
    Extractor(("application/zip",), office.zip_text),
    Extractor(("message/rfc822",), mail.eml_text),
    Extractor(("application/vnd.ms-outlook",), mail.msg_text),
)
