"""Recognising the words of a picture with Tesseract, if that is installed. For worker processes."""

from muniment.records.rendering import opened_image, upright
from muniment.services.ocr import (
    LANGUAGES,
    PACKAGES,
    PATIENCE,
    SECONDS,
    Word,
    installed_languages,
    recognise,
    recognise_words,
)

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
