"""The viewer as the API and other plugins reach it, through the core."""

from collections.abc import Sequence

from muniment.sdk.access import Actor
from muniment.sdk.ocr import Word
from muniment.sdk.records import StoredFile, Viewer
from muniment_viewer.files import ShownFile
from muniment_viewer.paging import Pages
from muniment_viewer.values import Origin, PageTexts


def _image(actor: Actor, file: StoredFile, number: int) -> bytes:
    return Pages(ShownFile.of(actor, file)).picture(number)


def _words(actor: Actor, file: StoredFile, number: int) -> Sequence[Word]:
    return Pages(ShownFile.of(actor, file)).words(number)


def _known_texts(actor: Actor, file: StoredFile, part: Sequence[int]) -> Sequence[str] | None:
    """Only an office file has pages that the search plugin cannot count itself."""
    known = ShownFile.of(actor, file, part).known(f"{Origin.OFFICE}-texts", PageTexts)
    return known.texts if known else None


VIEWER = Viewer(_image, _words, _known_texts)
