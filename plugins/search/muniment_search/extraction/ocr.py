"""Tesseract, fed through a pipe so that no picture touches the disk."""

import io
import os
import re
import resource
import shutil
import signal
import subprocess
from functools import partial
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from PIL.Image import Image

LANGUAGES = ("nld", "eng", "pol")
PACKAGES = "tesseract-ocr tesseract-ocr-nld tesseract-ocr-pol"
SECONDS = 60
"""For one try at one picture."""
PATIENCE = 30
"""How many times as long that may take by the clock."""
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
    """Empty without Tesseract."""
    try:
        listed = _tesseract("--list-langs").split()
    except (OSError, subprocess.SubprocessError):
        return []
    return [language for language in LANGUAGES if language in listed]


def _words(picture: "Image", languages: str, mode: int) -> list[tuple[float, str]]:
    """Each with Tesseract's confidence. The last of a line ends in a newline."""
    picture.save(encoded := io.BytesIO(), "PPM")
    options = ("-l", languages, "--psm", str(mode), "-c", "tessedit_create_tsv=1")
    table = _tesseract("stdin", "stdout", *options, picture=encoded.getvalue())
    words: list[tuple[float, str]] = []
    for cells in (line.split("\t") for line in table.splitlines()[1:]):
        if cells[0] == "4" and words:
            words[-1] = (words[-1][0], words[-1][1] + "\n")
        elif cells[0] == "5" and cells[-1].strip():
            words.append((float(cells[-2]), cells[-1]))
    return words


def _sure_letters(words: list[tuple[float, str]]) -> int:
    return sum(len(word) for confidence, word in words if confidence >= _SURE and len(word) > 3)


def recognise(picture: "Image", languages: str) -> str:
    if min(picture.size) < _SMALLEST_SIDE:
        return ""
    os.setpriority(os.PRIO_PROCESS, 0, 19)  # This process does OCR only, and must delay nothing.
    if (excess := picture.width * picture.height / _MOST_PIXELS) > 1:
        picture = picture.reduce(int(excess**0.5) + 1)
    words = _words(picture, languages, 1)
    # Tesseract tells which way is up only from a good deal of text.
    if words and _sure_letters(words) * 2 < sum(len(word) for _, word in words):
        turned = (picture.rotate(angle, expand=True) for angle in (90, 180))
        words = max([words, *(_words(one, languages, 3) for one in turned)], key=_sure_letters)
    return re.sub(r"(?<=[^\W\d])-\n+ (?=[a-z])", "", " ".join(word for _, word in words))
