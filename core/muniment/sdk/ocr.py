"""Recognising the words of a picture with Tesseract, if that is installed. For worker processes."""

from muniment.formats.ocr import (
    LANGUAGES,
    PACKAGES,
    PATIENCE,
    SECONDS,
    Word,
    installed_languages,
    recognise,
    recognise_words,
)
from muniment.formats.page_rendering import opened_image, upright
from muniment.formats.scanned_pages import is_garbled, needs_ocr, ocr_picture

__all__ = [
    "LANGUAGES",
    "PACKAGES",
    "PATIENCE",
    "SECONDS",
    "Word",
    "installed_languages",
    "is_garbled",
    "needs_ocr",
    "ocr_picture",
    "opened_image",
    "recognise",
    "recognise_words",
    "upright",
]
