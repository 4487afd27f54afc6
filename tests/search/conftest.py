import pytest

from muniment_search.extraction.ocr import LANGUAGES, PACKAGES, installed_languages


@pytest.fixture(scope="session")
def tesseract():
    if installed_languages() != list(LANGUAGES):
        pytest.skip(f"Tesseract is not installed (Debian: {PACKAGES})")
