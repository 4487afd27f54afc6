"""Two-page PDFs of 600 words from a Zipf vocabulary, the same on every run."""

import random
from itertools import accumulate
from pathlib import Path

from tests.support.documents import pdf

VOCABULARY_SIZE = 50_000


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


def write_documents(folders: list[Path], count: int) -> None:
    """`count` documents, dealt out over the folders."""
    chance, words = random.Random(2), vocabulary()
    weights = list(accumulate(1 / rank for rank in range(1, len(words) + 1)))

    def page() -> str:
        return "\n".join(
            " ".join(chance.choices(words, cum_weights=weights, k=10)) for _ in range(30)
        )

    for folder in folders:
        folder.mkdir()
    for number in range(count):
        (folders[number % len(folders)] / f"document {number}.pdf").write_bytes(pdf(page(), page()))


def queries(count: int) -> list[str]:
    """One and two words, with ranks spread evenly on a log scale from 1 to 10,000."""
    chance, words = random.Random(3), vocabulary()
    return [
        " ".join(words[int(10 ** chance.uniform(0, 4)) - 1] for _ in range(1 + number % 2))
        for number in range(count)
    ]
