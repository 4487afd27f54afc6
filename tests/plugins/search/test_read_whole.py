""" "Searchable" is true, also of what release 0.1.0 stored."""

import csv
import io
from importlib import import_module
from pathlib import Path

import pytest
from alembic.migration import MigrationContext
from alembic.operations import Operations
from PIL import Image

from muniment.sdk.records import Window, copies_of
from muniment.sdk.storage import changing, reading
from muniment_search import recognition
from muniment_search.extraction.outcome import Outcome, Status
from muniment_search.service import search
from muniment_search.texts import store_texts, stored_places, stored_texts
from tests.support import letters
from tests.support.documents import pdf
from tests.support.extraction import scan, zipped
from tests.support.searching import found


def status(cli, record):
    return cli.json("show", record.label)["facts"]["Text"]


def place(office, record, word):
    file = office.file_of(record)
    offset = stored_texts(office.operator, [file])[file.id].index(word)
    return stored_places(office.operator, [file])[file.id].at(offset)


@pytest.mark.sqlite_only
@pytest.mark.plugins(without=["viewer"])
def test_the_words_that_were_once_missed_are_found(office, cli, shared_data, tesseract):
    folder = shared_data / "faults" / "documents"
    with (folder / "expected.tsv").open(encoding="utf-8") as file:
        rows = [
            row
            for row in csv.DictReader(file, delimiter="\t")
            if row["action"] == "search" and not row["kind"].startswith("search:")
        ]
    paths = {folder / row["file"] for row in rows} | {folder / "Notulen 12.03.2024"}
    captured = cli.json("capture", *paths, "--dossier", office.dossier().reference)
    references = {Path(row["path"]).name: row["reference"] for row in captured}
    cli("work", "--until-idle")
    assert len(rows) == 32
    for row in rows:
        hits = search(office.operator, row["query or field"], Window()).rows
        assert references[row["file"]] in [hit.item.label for hit in hits], row
    assert set(cli.json("search-index", "status")["files"]) == {"indexed"}
    assert found(office.operator, "title:notulen") == ["Notulen 12.03.2024"]
    (hit,) = search(office.operator, "NoordBrabant", Window()).rows
    assert "".join(span.text for span in hit.snippet).count("Brabant") == 1


@pytest.mark.sqlite_only
def test_the_status_names_what_was_not_read_and_keeps_that_encrypted(office, cli):
    dossier = office.dossier()
    files = {
        "Kowalski.dwg": bytes(range(256)),
        "b.zip": zipped(**{"c.pdf": pdf("x", password="p")}),
    }
    mixed = office.record(dossier, letters.letter("Heron", files), "a.eml")
    secret = office.record(dossier, letters.HEAD + letters.encrypted(letters.body()), "b.eml")
    many = office.record(dossier, zipped(**{f"{n}.bin": bytes(range(256)) for n in range(25)}))
    office.catch_up()
    assert status(cli, mixed) == (
        "Searchable, but not in full. Not read: Kowalski.dwg (this format is not read); "
        "b.zip › c.pdf (needs a password)"
    )
    assert status(cli, secret).startswith("Encrypted; searchable by its subject")
    assert status(cli, many).endswith("19.bin (this format is not read); and 5 more")
    assert "Kowalski" not in repr(office.sql("SELECT * FROM search_texts"))


@pytest.mark.sqlite_only
def test_ocr_knows_its_pages_shares_its_words_and_names_its_limit(
    office, cli, tesseract, monkeypatch
):
    monkeypatch.setattr(recognition, "MOST_PICTURES", 2)
    blank, words = Image.new("L", (10, 10), "white"), Image.open(io.BytesIO(scan()))
    blank.save(content := io.BytesIO(), "TIFF", save_all=True, append_images=[words, blank])
    record = office.record(office.dossier(), zipped(a="Heron", fax=content.getvalue()))
    office.catch_up()
    assert place(office, record, "kastanjeboom") == ((2,), 2)
    assert status(cli, record).endswith("Not read: fax, page 3 (past the limit for one file)")
    with reading(office.operator) as work:
        kept = copies_of(work, office.file_of(record)).recognised((2,), 2)
    assert "kastanjeboom" in [word.text for word in kept]


def as_the_first_release_left_it(office, stored):
    """`stored` has each record's media type and text of then."""
    with changing(office.operator) as work:
        texts = {
            office.file_of(one): Outcome(Status.INDEXED, text) for one, (_, text) in stored.items()
        }
        store_texts(work, texts)
    for record, (media_type, _) in stored.items():
        office.sql(
            "UPDATE files SET media_type = :kind WHERE record_id = :id",
            kind=media_type,
            id=record.id,
        )
    office.sql("UPDATE search_texts SET edition = 0, notes = NULL")
    migration = import_module("muniment.storage.migrations.main.0002_recovery_and_evidence")
    with (
        office.installation.database.write() as db,
        Operations.context(MigrationContext.configure(db)),
    ):
        migration._look_at_files_again()


def test_after_an_upgrade_files_are_read_again_and_stay_searchable(office, cli, monkeypatch):
    monkeypatch.setenv("PATH", "/nowhere")  # Without Tesseract, the old words must stay.
    dossier, box = office.dossier(), letters.mbox(letters.letter("", {"a.pdf": pdf("Heron")}))
    Image.new("L", (10, 10)).save(
        pages := io.BytesIO(), "PDF", save_all=True, append_images=[Image.new("L", (10, 10))]
    )
    mailbox = office.record(dossier, box, "box.mbox")
    report = office.record(dossier, pdf("One", "Noord-\nBrabant"), "report.pdf")
    photo = office.record(dossier, scan(), "photo.png")
    fax = office.record(dossier, pages.getvalue(), "fax.pdf")
    office.catch_up()
    as_the_first_release_left_it(
        office,
        {
            mailbox: ("text/plain", "JVBERi0x"),
            report: ("application/pdf", "One NoordBrabant"),
            photo: ("image/png", "Stork"),
            fax: ("application/pdf", "Crane"),
        },
    )
    assert stored_texts(office.operator, [office.file_of(fax)]).popitem()[1] == "Crane"
    cli("search-index", "rebuild"), cli("work", "--until-idle")
    assert office.file_of(mailbox).media_type == "application/mbox"
    words = ("heron", "JVBERi0x", "noord", "stork", "crane")
    assert [found(office.operator, word) for word in words] == [
        ["box"],
        [],
        ["report"],
        ["photo"],
        ["fax"],
    ]
    assert (place(office, report, "Noord"), place(office, photo, "Stork")) == (((), 2), ((), 1))
    assert status(cli, photo) == "Searchable" and "wait for OCR" in status(cli, fax)
