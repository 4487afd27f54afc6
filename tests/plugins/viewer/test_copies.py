"""What the viewer keeps: who gets it, that it is encrypted, and that it dies with the record."""

import os
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from PIL import Image

from muniment.records.files.reading_gates import let_pass, set_gate
from muniment.sdk import TooMany
from muniment.sdk.records import copies_of
from muniment.sdk.storage import changing, reading
from muniment.storage.blobs import BlobStore
from muniment.storage.copy_store import SEGMENT_BYTES, _CopyReader
from muniment_viewer import preparing
from muniment_viewer.turns import Queue, Turns
from tests.support.api import connect
from tests.support.documents import message, pdf, report, word_file
from tests.support.processes import wait_for
from tests.support.remains import files_with
from tests.support.web import Reader

without_search = pytest.mark.plugins(without=["search"])
ACTIONS = ("image", "words", "thumbnails", "prepare", "text")


def copies_on_disk(home):
    return sorted(home.file_copies.glob("*/*/*"))


def test_a_destruction_takes_every_copy_and_no_backup_has_one(
    office, reader, dossier, home, cli, tmp_path, without_libreoffice
):
    content = message("<p>Walrus</p>", a_docx=word_file("Walrus"), b_pdf=pdf("Walrus"))
    doomed, kept = (
        office.record(dossier, content, "a.eml"),
        office.record(dossier, pdf("x"), "b.pdf"),
    )
    reader.picture(kept)
    of_kept = copies_on_disk(home)
    for part in ("", "2", "3"):
        reader.picture(doomed, part=part), reader.find(doomed, {"q": "walrus"}, part=part)
        assert "Walrus" in reader.words(doomed, part=part)
    file, address = office.file_of(doomed), reader.address(doomed, "image")
    doomed_copies = {
        path: path.read_bytes() for path in copies_on_disk(home) if path not in of_kept
    }
    assert len(doomed_copies) > 12
    for plain in (b"Walrus", b"JFIF", b"%PDF-", b"a.docx"):
        assert files_with(plain, home.file_copies) == []
    cli("backup", tmp_path / "backup")
    assert not any(files_with(data[:40], tmp_path / "backup") for data in doomed_copies.values())
    with reading(office.operator) as work:
        late_writer = copies_of(work, file)

    assert office.destroy(doomed).completed_at
    assert copies_on_disk(home) == of_kept
    reader.visitor.get(address, 404)
    # A page that was being drawn meanwhile lands under a key that no longer exists.
    late_writer.put("viewer.late", b"Walrus")
    assert not office.installation.vault.present([file.key_id])
    assert files_with(b"Walrus", home.path) == []


@without_search
def test_rights_and_gates_hold_for_what_is_kept_too(office, site, reader, dossier):
    record = office.record(dossier, pdf("Walrus"), "a.pdf")
    office.catch_up()
    reader.words(record)
    anna = office.user("anna", read=dossier)
    hers, api, file = (
        Reader(office, site.visitor("anna")),
        connect(site, anna),
        office.file_of(record),
    )

    def check(status):
        for action in ACTIONS:
            hers.get(record, action, status, page=1)
        hers.visitor.post(hers.address(record, "find"), {"q": "walrus"}, status)
        for what in ("image", "words"):
            api.send("GET", f"/files/{{}}/pages/1/{what}", file, status=status)
        assert hers.thumbnails(record) == ([record] if status == 200 else [])

    with changing(office.operator) as work:
        set_gate(work, "lending", record, "/terms")
    check(409)
    assert office.events("file.previewed")[-1].actor != "anna"
    with changing(anna) as work:
        let_pass(work, "lending", record)
    before = len(office.events("file.previewed"))
    check(200)
    assert len(office.events("file.previewed")) == before + len(ACTIONS) + 4
    office.deny(record, anna)
    check(404)


@pytest.mark.sqlite_only
@without_search
def test_new_records_are_drawn_ahead_but_not_a_large_import(office, reader, dossier, monkeypatch):
    monkeypatch.setattr(preparing, "MOST_EVENTS_BEHIND", 2)
    old = office.record(dossier, pdf("Old"), "old.pdf")
    notes = [office.record(dossier, b"Note %d" % number) for number in range(3)]
    office.catch_up()
    assert copies_on_disk(office.installation.home) == []
    new, mail = (
        office.record(dossier, pdf("New"), "a.pdf"),
        office.record(dossier, message("x"), "a.eml"),
    )
    office.catch_up()
    assert reader.thumbnails(old, *notes) == [old]
    monkeypatch.setattr(office.installation.workers, "run", None)
    assert reader.picture(new).width == 1240
    assert reader.thumbnails(new, mail, old) == [new, mail, old]
    assert reader.visitor.get(dossier.url).text.count("data-thumbnail=") == 3


@pytest.mark.sqlite_only
@without_search
def test_a_page_of_a_large_file_decrypts_little_of_it(
    office, reader, dossier, monkeypatch, tmp_path
):
    first, *others = (Image.frombytes("L", (400, 400), os.urandom(160_000)) for _ in range(60))
    first.save(tmp_path / "scan.pdf", save_all=True, append_images=others)
    record = office.record(dossier, content := (tmp_path / "scan.pdf").read_bytes(), "scan.pdf")
    office.catch_up()
    opened, segment = [], _CopyReader.segment
    with monkeypatch.context() as patch:
        patch.setattr(BlobStore, "read", None)
        patch.setattr(
            _CopyReader, "segment", lambda self, at: opened.append(at) or segment(self, at)
        )
        reader.picture(record, page=3)
    assert 0 < len(opened) * SEGMENT_BYTES < len(content) / 4


@pytest.mark.sqlite_only
@without_search
def test_damaged_or_lost_copies_are_made_again(office, reader, dossier, home, monkeypatch):
    records = [
        office.record(dossier, report(), "a.pdf"),
        office.record(dossier, message("x"), "a.eml"),
    ]
    office.catch_up()

    def seen():
        return [(reader.get(one, "image").content, reader.words(one)) for one in records]

    before = seen()
    for path in copies_on_disk(home):
        path.write_bytes(path.read_bytes()[:-1])
    assert seen() == before
    for path in copies_on_disk(home):
        if not path.name.endswith("layout"):
            path.unlink()
    assert seen() == before
    shutil.rmtree(home.file_copies)
    monkeypatch.setattr(office.installation.copies, "limit", 0)
    assert (seen(), copies_on_disk(home)) == (before, [])


@pytest.mark.sqlite_only
@without_search
def test_waiting_for_a_picture_holds_up_nobody_else(office, site, reader, dossier):
    record = office.record(dossier, report(), "a.pdf")
    office.catch_up()
    slow, queue = office.user("slow", read=dossier), office.installation.shared(Turns).quick
    theirs = Reader(office, site.visitor("slow"))
    with ThreadPoolExecutor(11) as pool:
        with queue.turn(slow):
            waiting = [pool.submit(theirs.picture, record, page=page) for page in range(2, 13)]
            wait_for(lambda: queue._waiting.total() == 12)
            theirs.get(record, "image", 429, page=13)
            assert theirs.picture(record, page=1) and theirs.visitor.get(record.url)
            assert reader.picture(record, page=20)
            assert not any(request.done() for request in waiting)
        assert all(request.result() for request in waiting)


def test_a_full_queue_refuses_at_once():
    queue, release = Queue(1), threading.Event()

    def wait(person):
        with queue.turn(type("Person", (), {"id": person})):
            release.wait(60)

    with ThreadPoolExecutor(36) as pool:
        list(map(pool.submit, [wait] * 36, range(36)))
        wait_for(lambda: queue._waiting.total() == 36)
        with pytest.raises(TooMany):
            wait(99)
        release.set()
