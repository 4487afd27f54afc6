import csv
import random
import re
from pathlib import Path

from muniment.audit.work import reading
from muniment.records.listing import Window
from muniment.records.service import item_by_reference
from muniment_search.service import search


def test_the_laws_and_documents_come_back_whole_and_are_found(office, cli, shared_data):
    laws, documents = shared_data / "corpus-nl" / "laws", shared_data / "documents"
    captured = cli.json("capture", laws, documents, "--dossier", office.dossier().reference)
    references = {Path(row["path"]): row["reference"] for row in captured}
    assert references.keys() == {
        p for top in (laws, documents) for p in top.rglob("*") if p.is_file()
    }
    with reading(office.operator):
        for path, reference in references.items():
            assert (
                office.content_of(item_by_reference(office.operator, reference))
                == path.read_bytes()
            )
    cli("work", "--until-idle")

    def finds(words, path):
        hits = search(office.operator, words, Window(size=5000)).rows
        return references[path] in [hit.item.reference for hit in hits]

    with (documents / "EXPECTED.tsv").open(encoding="utf-8") as file:
        rows = csv.DictReader(file, delimiter="\t")
        pdfs = [
            r for r in rows if r["verified_with"] == "pdftotext" and "password" not in r["file"]
        ]
    assert len(pdfs) == 13
    assert [
        row["file"] for row in pdfs if not finds(f'"{row["phrase"]}"', documents / row["file"])
    ] == []

    for path in random.Random(1).sample(sorted(p for p in references if laws in p.parents), 150):
        words = re.findall(r"(?<!\S)[^\W\d_]{6,}(?!\S)", path.read_text("utf-8"))
        assert finds(" ".join(sorted(set(words), key=lambda word: (len(word), word))[-5:]), path), (
            path
        )
    assert cli.json("verify")["files"] == len(references)
