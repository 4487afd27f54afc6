"""How well search finds: real laws by words of their heading, and nouns by their base form."""

import json
import os
import random
import re
import tempfile
from collections import defaultdict
from pathlib import Path

from bench.running import muniment, report
from muniment.kernel.installation import Installation
from muniment.records.filing.capture import NewRecord, capture
from muniment.records.items.listing import Window
from muniment.records.metadata.details import Details
from muniment.storage.data_folder import Home
from muniment.storage.tables.items import Medium
from muniment_search.service import search
from tests.support.office import Office

DATA = Path(os.environ.get("MUNIMENT_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")
LAWS = 500
_WORD = re.compile(r"[^\W_]+")


def _share(outcomes: list[bool]) -> str:
    return f"{100 * sum(outcomes) / len(outcomes):.1f}% of {len(outcomes)}"


def measure_laws(home: Path) -> None:
    """A law's title is its file's number, so the heading is found in its text alone."""
    muniment(home, "init")
    with Installation.open(Home.at(home)) as installation:
        office = Office(installation)
        options = ("--dossier", office.dossier().label, "--json")
        captured = json.loads(muniment(home, "capture", DATA / "corpus-nl" / "laws", *options))
        office.catch_up()
        texts = {row["reference"]: Path(row["path"]).read_text("utf-8").lower() for row in captured}
        holding = defaultdict(set)
        for reference, text in texts.items():
            for word in set(_WORD.findall(text)):
                holding[word].add(reference)
        chance, outcomes = random.Random(1), defaultdict(list)
        for reference in chance.sample(sorted(texts), LAWS):
            heading = re.search(r"^#+(.+)", texts[reference], re.MULTILINE)
            words = sorted(
                {word for word in _WORD.findall(heading[1] if heading else "") if len(word) > 3}
            )
            if len(words) < 4:
                continue
            rarest = sorted(words, key=lambda word: len(holding[word]))[:4]
            for name, four in (
                ("any four words", chance.sample(words, 4)),
                ("the four rarest", rarest),
            ):
                hits = search(office.operator, " ".join(four), Window(size=10), snippets=False).rows
                outcomes[name].append(found := reference in [hit.item.label for hit in hits])
                if len(set.intersection(*(holding[word] for word in four))) <= 10:
                    outcomes["words that single it out"].append(found)
    for name, each in outcomes.items():
        report(f"A law in the top ten: {name}", _share(each))


def measure_nouns(home: Path, language: str) -> None:
    """Each form of a noun in the treebank is the title of a record of its own.

    Compounds are left out: the Dutch lemmas drop their linking letters, and so are no words.
    """
    (treebank,) = (DATA / f"corpus-{language}" / "ud").glob("*.conllu")
    rows = [line.lower().split("\t") for line in treebank.read_text("utf-8").splitlines()]
    nouns = {(row[2], row[1]) for row in rows if row[3:4] == ["noun"] and "_" not in row[2]}
    pairs = sorted(pair for pair in nouns if pair[0] != pair[1] and "".join(pair).isalpha())
    forms = sorted({form for _, form in nouns})
    muniment(home, "init")
    with Installation.open(Home.at(home)) as installation:
        office = Office(installation)
        dossier = office.dossier("-", medium=Medium.PAPER, location="-")
        capture(office.operator, dossier.id, [NewRecord(details=Details(form)) for form in forms])
        office.catch_up()
        hits = {
            lemma: {
                hit.item.title
                for hit in search(office.operator, lemma, Window(size=500), snippets=False).rows
            }
            for lemma in {lemma for lemma, _ in pairs}
        }
    report(
        f"A base form finds its inflection ({language})",
        _share([form in hits[lemma] for lemma, form in pairs]),
    )
    own = [
        (lemma, form) in nouns or lemma == form for lemma, titles in hits.items() for form in titles
    ]
    report("  Hits that are a form of that very noun", _share(own))


def measure_relevance(scratch: Path) -> None:
    if not DATA.is_dir():
        report("Relevance", f"not measured: the public data is not in {DATA}")
        return
    measure_laws(scratch / "laws")
    for language in ("nl", "pl"):
        measure_nouns(scratch / language, language)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="muniment-bench-") as folder:
        measure_relevance(Path(folder))
