import hashlib
import io
import json
import os
import signal
import subprocess

import pytest
from PIL import Image

from muniment.base.errors import Conflict, Invalid
from muniment.formats.file_types import Sniffer
from muniment.records.files import staging
from muniment.records.files.inspection import inspect_records
from muniment.records.files.previews import page_image
from muniment.records.filing.capture import NewRecord, capture
from muniment.records.filing.editing import edit_details
from muniment.records.metadata.details import Details
from tests.support.documents import image, pdf
from tests.support.processes import MUNIMENT, wait_for


@pytest.fixture
def inbox(tmp_path):
    (tmp_path / "inbox" / "deeper").mkdir(parents=True)
    return tmp_path / "inbox"


@pytest.mark.requirement("RMA-47")
def test_a_folder_is_walked_and_each_file_comes_back(office, cli, inbox, tmp_path):
    contents = {"a.pdf": pdf("One"), "deeper/Żółć, 'x'.bin": os.urandom(700_000), ".hidden": b"1"}
    for name, content in contents.items():
        (inbox / name).write_bytes(content)
    captured = cli.json("capture", inbox, "--dossier", office.dossier().reference)
    assert {row["path"] for row in captured} == {str(inbox / name) for name in contents}
    for row in captured:
        cli("get", row["reference"], "--output", tmp_path / "out")
        content = contents[os.path.relpath(row["path"], inbox)]
        assert (tmp_path / "out").read_bytes() == content
        (file,) = cli.json("show", row["reference"])["files"]
        assert file["sha256"] == hashlib.sha256(content).hexdigest()


def test_names_become_clean_text(office, cli, inbox):
    (inbox / "Cafe\u0301 \x1b[31mmenu.txt").write_text("from a Mac")
    (inbox / os.fsdecode(b"caf\xe9.txt")).write_text("from an old share")
    captured = cli.json("capture", inbox, "--dossier", office.dossier().reference)
    titles = [cli.json("show", row["reference"])["title"] for row in captured]
    assert titles == ["Café [31mmenu", "café"]


def test_what_cannot_be_captured_is_named_and_the_rest_is_kept(office, cli, inbox):
    (inbox / "empty.pdf").touch()
    (inbox / "good.txt").write_text("good")
    (inbox / "gone.txt").symlink_to("nowhere")
    os.mkfifo(inbox / "pipe")
    result = cli("capture", inbox, "--dossier", office.dossier().reference, status=1)
    assert "empty.pdf is empty" in result.stderr
    assert "gone.txt: no such file" in result.stderr
    assert "pipe: it is not a regular file" in result.stderr
    assert "1 captured, 3 skipped" in result.stderr
    assert result.stdout.split()[1:] == [str(inbox / "good.txt")]
    assert len(office.blob_files()) == 1


def test_a_wrong_path_or_dossier_stops_the_run_before_anything_is_stored(office, cli, inbox):
    (inbox / "good.txt").write_text("good")
    dossier = office.dossier()
    assert "typo: no such file" in cli.refused(
        "capture", inbox, inbox / "typo", "--dossier", dossier.reference
    )
    assert "Not found" in cli.refused("capture", inbox, "--dossier", "D-1999-000001")
    cli("dossier", "close", dossier.reference)
    assert "is closed" in cli.refused("capture", inbox, "--dossier", dossier.reference)
    assert office.blob_files() == []


def test_the_installation_never_captures_itself(office, cli, tmp_path):
    assert "own folder" in cli.refused("capture", tmp_path, "--dossier", office.dossier().reference)
    assert office.blob_files() == []


@pytest.mark.parametrize(
    ("name", "content", "condition", "message"),
    [
        ("cut.pdf", pdf("Text")[:300], "damaged", "It is damaged"),
        ("noise.pdf", bytes(range(256)), "damaged", "It is damaged"),
        ("cut.png", image("PNG", "red")[:80], "damaged", "It is damaged"),
        ("locked.pdf", pdf("Text", password="secret"), "password", "needs a password"),
    ],
    ids=["cut pdf", "no pdf", "cut image", "password"],
)
def test_a_file_that_cannot_be_read_is_kept_with_a_status(
    office, cli, inbox, name, content, condition, message
):
    (inbox / name).write_bytes(content)
    result = cli("capture", inbox, "--dossier", office.dossier().reference)
    assert message in result.stderr
    reference = result.stdout.split()[0]
    assert cli.json("show", reference)["files"][0]["condition"] == condition
    assert cli("get", reference, "--output", "-").stdout_bytes == content
    office.catch_up()


@pytest.mark.requirement("RMA-47", "RMA-55")
def test_a_record_can_have_several_components(office, cli):
    with staging.Staging(office.operator) as staged:
        files = [staged.add("letter.txt", [b"letter"]), staged.add("annex.txt", [b"annex"])]
        (record,) = capture(office.operator, office.dossier().id, [NewRecord(files)])
    assert record.title == "letter"
    assert cli("get", record.reference, "--output", "-", "--component", 2).stdout == "annex"
    assert "only 2" in cli.refused("get", record.reference, "--output", "-", "--component", 3)


def test_a_file_past_the_limit_is_refused_without_being_read(office, cli, inbox):
    with (inbox / "huge.bin").open("wb") as file:
        file.truncate(staging.LARGEST_FILE_BYTES + 1)
    assert "larger than 16 GB" in cli.refused(
        "capture", inbox, "--dossier", office.dossier().reference
    )


def test_a_stream_past_the_limit_is_cut_off(office, monkeypatch):
    monkeypatch.setattr(staging, "LARGEST_FILE_BYTES", 1000)
    with staging.Staging(office.operator) as staged, pytest.raises(Invalid, match="larger"):
        staged.add("endless", iter(lambda: b"x" * 100, None))
    assert office.blob_files() == []


@pytest.mark.requirement("RMA-60")
def test_a_reference_is_not_reused_when_its_item_is_gone(office, clock):
    first = office.dossier()
    office.sql("DELETE FROM items WHERE id = :id", id=first.id)
    assert (first.reference, office.dossier().reference) == ("D-2026-000001", "D-2026-000002")
    clock.advance(days=366)
    assert office.dossier().reference == "D-2027-000001"


def test_an_edit_of_an_old_revision_overwrites_nothing(office):
    record = office.record(office.dossier())
    edit_details(office.operator, record.id, record.revision, Details("Mine"))
    with pytest.raises(Conflict, match="Someone changed"):
        edit_details(office.operator, record.id, record.revision, Details("Yours"))


def test_several_processes_capture_at_once(office, cli, home, inbox):
    for number in range(30):
        (inbox / f"{number}.txt").write_text(f"note {number}")
    dossier = office.dossier()
    command = [MUNIMENT, "--home", home.path, "capture", inbox, "--dossier", dossier.reference]
    runs = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(4)]
    references = {line.split()[0] for run in runs for line in run.communicate()[0].splitlines()}
    assert ([run.returncode for run in runs], len(references)) == ([0] * 4, 120)
    cli("verify")


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM], ids=["killed", "stopped"])
def test_an_interrupted_capture_leaves_only_whole_records(office, cli, home, inbox, number):
    for position in range(1500):
        (inbox / f"{position}.txt").write_text(f"note {position}")
    command = [
        MUNIMENT,
        "--home",
        home.path,
        "capture",
        inbox,
        "--dossier",
        office.dossier().reference,
    ]
    with subprocess.Popen([*command, "--json"], stdout=subprocess.PIPE) as run:
        wait_for(lambda: office.sql("SELECT id FROM files LIMIT 1"))
        run.send_signal(number)
        output, _ = run.communicate()
    result = cli.json("verify")
    assert result["faults"] == []
    assert 0 < result["files"] == len(office.events("record.captured"))
    if number == signal.SIGTERM:
        assert len(json.loads(output)) == result["files"] == len(office.blob_files())


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    ("content", "pages", "last_colour"),
    [
        (pdf("One", "Two", ""), 3, 255),
        (image("TIFF", 1, 0, mode="1", compression="group4"), 2, 0),
        (image("PNG", (0, 0, 0, 0), mode="RGBA"), 1, 255),
        (image("JPEG", "black"), 1, 0),
        (image("GIF", "black"), 1, 0),
    ],
    ids=["pdf", "tiff g4", "transparent png", "jpeg", "gif"],
)
@pytest.mark.requirement("RMA-47", "RMA-100")
def test_pages_are_shown_as_images(office, content, pages, last_colour):
    record = office.record(office.dossier(), content, "no-extension")
    (file,) = inspect_records(office.operator, [record.id])[record.id]
    assert file.pages == pages
    picture = Image.open(io.BytesIO(page_image(office.operator, file.id, pages)))
    assert (picture.format, picture.convert("L").getpixel((50, 50))) == ("JPEG", last_colour)


@pytest.mark.parametrize(
    ("content", "name", "media_type"),
    [
        (pdf("x"), "misnamed.txt", "application/pdf"),
        (b"A PDF starts with %PDF-1.7.", "notes.txt", "text/plain"),
        (b"One stray \0 in a short note.", "a.txt", "text/plain"),
        (b"Padded to its block." + bytes(200), "a.txt", "text/plain"),
        (b"BMW and MZ are makes.", "cars", "text/plain"),
        ("Zażółć".encode("utf-16"), "a.txt", "text/plain"),
        ("no mark here".encode("utf-16-le"), "a.txt", "text/plain"),
        (b"<!DOCTYPE html><p>", "page.txt", "text/html"),
        (b"<?xml version='1.0'?><!-- c --><svg>", "logo.png", "image/svg+xml"),
        (b"<?xml version='1.0'?><a/>", "a", "application/xml"),
        (b"From: a@example.org\r\nSubject: x\r\n\r\nHi", "mail.eml", "message/rfc822"),
        (image("PNG", "red"), "photo.jpg", "image/png"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_is_judged_by_content(content, name, media_type):
    sniffer = Sniffer()
    for start in range(0, len(content), 100):
        sniffer.feed(content[start : start + 100])
    assert sniffer.media_type(name) == media_type
