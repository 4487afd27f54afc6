"""Tesseract, fed through a pipe so that no picture touches the disk."""

import io
import os
import re
import resource
import shutil
import signal
import subprocess
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from PIL.Image import Image

LANGUAGES = ("nld", "eng", "pol")
"""Tesseract's names of the languages that Muniment reads."""
PACKAGES = "tesseract-ocr tesseract-ocr-nld tesseract-ocr-pol"
"""The Debian packages that OCR needs."""
SECONDS = 60
"""The processor time that one picture may take."""
PATIENCE = 30
"""How many times `SECONDS` one picture may take by the clock, on a busy machine."""
_SURE = 60
_MOST_PIXELS = 40_000_000
_SMALLEST_SIDE = 16


def _tesseract(*arguments: str, picture: bytes = b"") -> str:
    """Its limit is on processor time, because on a busy machine it has to wait its turn."""
    limit = partial(resource.setrlimit, resource.RLIMIT_CPU, (SECONDS, SECONDS + 1))
    run = subprocess.run(  # noqa: S603
        [shutil.which("tesseract") or "tesseract", *arguments],
        input=picture,
        capture_output=True,
        timeout=SECONDS * (PATIENCE if picture else 1),
        env=os.environ | {"OMP_THREAD_LIMIT": "1"},
        preexec_fn=limit if picture else None,  # Pictures come only in a worker, with one thread.
    )
    if run.returncode == -signal.SIGXCPU:
        raise subprocess.TimeoutExpired("tesseract", SECONDS)
    run.check_returncode()
    return run.stdout.decode(errors="replace")


def installed_languages() -> list[str]:
    """Return those of `LANGUAGES` that Tesseract has. It is empty without Tesseract."""
    try:
        listed = _tesseract("--list-langs").split()
    except (OSError, subprocess.SubprocessError):
        return []
    return [language for language in LANGUAGES if language in listed]


class Word(NamedTuple):
    """A word that was recognised, and where it stands."""

    text: str
    confidence: float
    box: tuple[float, float, float, float]
    """Left, top, right and bottom, as parts of the picture's width and height."""
    ends_line: bool = False


def _words(picture: "Image", languages: str, mode: int, angle: int = 0) -> list[Word]:
    turned = picture.rotate(angle, expand=True) if angle else picture
    turned.save(encoded := io.BytesIO(), "PPM")
    options = ("-l", languages, "--psm", str(mode), "-c", "tessedit_create_tsv=1")
    table = _tesseract("stdin", "stdout", *options, picture=encoded.getvalue())
    words: list[Word] = []
    for cells in (line.split("\t") for line in table.splitlines()[1:]):
        if cells[0] == "4" and words:
            words[-1] = words[-1]._replace(ends_line=True)
        elif cells[0] == "5" and cells[-1].strip():
            left, top, width, height = (
                int(one) / side for one, side in zip(cells[6:10], turned.size * 2, strict=True)
            )
            box = (left, top, left + width, top + height)
            for _ in range(angle // 90):
                box = (1 - box[3], box[0], 1 - box[1], box[2])
            words.append(Word(cells[-1], float(cells[-2]), box))
    return words


def _sure_letters(words: list[Word]) -> int:
    return sum(len(one.text) for one in words if one.confidence >= _SURE and len(one.text) > 3)


def recognise_words(picture: "Image", languages: str, *, sparse: bool = False) -> list[Word]:
    """Return the words of a picture in reading order, whichever way up it is.

    `languages` is like `nld+eng`. With `sparse` it looks for words everywhere, and not for columns
    and paragraphs.
    """
    if min(picture.size) < _SMALLEST_SIDE:
        return []
    if (excess := picture.width * picture.height / _MOST_PIXELS) > 1:
        picture = picture.reduce(int(excess**0.5) + 1)
    words = _words(picture, languages, 12 if sparse else 1)
    # Tesseract tells which way is up only from a good deal of text.
    if words and _sure_letters(words) * 2 < sum(len(one.text) for one in words):
        turned = (_words(picture, languages, 11 if sparse else 3, angle) for angle in (90, 180))
        words = max([words, *turned], key=_sure_letters)
    return words


def recognise(picture: "Image", languages: str) -> str:
    """Return the text of a picture. The calling process gets the lowest priority for good."""
    os.setpriority(os.PRIO_PROCESS, 0, 19)
    text = " ".join(one.text + "\n" * one.ends_line for one in recognise_words(picture, languages))
    return re.sub(r"(?<=[^\W\d])-\n (?=[a-z])", "", text)
