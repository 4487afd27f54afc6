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

__all__ = [
    "LANGUAGES",
    "PACKAGES",
    "PATIENCE",
    "SECONDS",
    "Word",
    "installed_languages",
    "opened_image",
    "recognise",
    "recognise_words",
    "upright",
]
