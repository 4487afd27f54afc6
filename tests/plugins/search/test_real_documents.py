import csv
import random
import re
from pathlib import Path

import pytest

from muniment.kernel.unit_of_work import reading
from muniment.records.items.listing import Window
from muniment.records.items.lookup import item_by_reference
from muniment_search.service import search

pytestmark = pytest.mark.sqlite_only


@pytest.mark.requirement("RMA-61", "RMA-81")
@pytest.mark.plugins(without=["viewer"])
def test_every_phrase_finds_its_document(office, cli, shared_data, tesseract):
    documents = shared_data / "documents"
    with (documents / "EXPECTED.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    paths = [documents / row["file"] for row in rows]
    captured = cli.json("capture", *paths, "--dossier", office.dossier().reference)
    references = {Path(row["path"]): row["reference"] for row in captured}
    cli("work", "--until-idle")
    locked = {row["file"] for row in rows if "password" in row["notes"]}
    assert len(rows) == 45 and len(locked) == 2
    for row, path in zip(rows, paths, strict=True):
        for words in (row["phrase"], f'"{row["phrase"]}"'):
            hits = [hit["reference"] for hit in cli.json("search", words)["hits"]]
            assert (references[path] in hits) == (row["file"] not in locked), row["file"]
        status = cli.json("show", references[path])["facts"]["Text"]
        assert status.startswith("Needs a password" if row["file"] in locked else "Searchable"), (
            path
        )
        assert (
            office.content_of(item_by_reference(office.operator, references[path]))
            == path.read_bytes()
        )


def test_the_laws_come_back_whole_and_are_found(office, cli, shared_data):
    laws = shared_data / "corpus-nl" / "laws"
    captured = cli.json("capture", laws, "--dossier", office.dossier().reference)
    references = {Path(row["path"]): row["reference"] for row in captured}
    assert references.keys() == {path for path in laws.rglob("*") if path.is_file()}
    with reading(office.operator):
        for path, reference in references.items():
            record = item_by_reference(office.operator, reference)
            assert office.content_of(record) == path.read_bytes()
    cli("work", "--until-idle")

    def finds(words, path):
        hits = search(office.operator, words, Window(size=5000), snippets=False).rows
        return references[path] in [hit.item.reference for hit in hits]

    for path in random.Random(1).sample(sorted(references), 150):
        words = re.findall(r"(?<!\S)[^\W\d_]{6,}(?!\S)", path.read_text("utf-8"))
        assert finds(" ".join(sorted(set(words), key=lambda word: (len(word), word))[-5:]), path), (
            path
        )
    assert cli.json("verify")["files"] == len(references)
