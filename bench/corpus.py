"""Two-page PDFs of 600 words from a Zipf vocabulary, the same on every run."""

import random
from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from pathlib import Path

from tests.support.documents import pdf

VOCABULARY_SIZE = 50_000


@cache
def vocabulary() -> list[str]:
    """Made-up words, the commonest first."""
    chance = random.Random(1)
    syllables = [
        start + vowel for start in "bdfghklmnprstvwz" for vowel in ("a", "e", "i", "o", "u", "aa")
    ]
    words: dict[str, None] = {}
    while len(words) < VOCABULARY_SIZE:
        words["".join(chance.choices(syllables, k=chance.randint(2, 4)))] = None
    return list(words)


def texts(seed: int) -> Iterator[str]:
    """Without end. A form feed parts the two pages."""
    chance, words = random.Random(seed), vocabulary()
    weights = list(accumulate(1 / rank for rank in range(1, len(words) + 1)))

    def page() -> str:
        return "\n".join(
            " ".join(chance.choices(words, cum_weights=weights, k=10)) for _ in range(30)
        )

    while True:
        yield f"{page()}\f{page()}"


def write_documents(folders: list[Path], count: int) -> None:
    """`count` documents, dealt out over the folders."""
    for folder in folders:
        folder.mkdir()
    for number, text in zip(range(count), texts(seed=2), strict=False):
        file = folders[number % len(folders)] / f"document {number}.pdf"
        file.write_bytes(pdf(*text.split("\f")))


def queries(count: int) -> list[str]:
    """One and two words, with ranks spread evenly on a log scale from 1 to 10,000."""
    chance, words = random.Random(3), vocabulary()
    return [
        " ".join(words[int(10 ** chance.uniform(0, 4)) - 1] for _ in range(1 + number % 2))
        for number in range(count)
    ]
