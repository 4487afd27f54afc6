"""A mail file brings its own facts and attachments, whichever way it is filed."""

from dataclasses import replace
from datetime import date

import pytest

from muniment.base.errors import Invalid
from muniment.base.ids import format_id
from muniment.formats.file_types import Family
from muniment.kernel.jobs import enqueue
from muniment.records.filing.earlier_files import LOOK_AT_EARLIER_FILES
from muniment.records.items.filing_policy import Duplicates
from muniment.records.items.listing import all_within
from muniment.retention.holds import place_hold
from muniment.sdk.records import (
    Details,
    NewRecord,
    Staging,
    capture,
    copy_record,
    edit_details,
    files_of,
)
from muniment.sdk.storage import changing
from tests.support import letters
from tests.support.documents import pdf
from tests.support.plugins import installer

pytestmark = pytest.mark.sqlite_only
FILES = {"plan.pdf": pdf("Heron"), "note.txt": b"Stork"}
MAIL = letters.letter(files=FILES)
FACTS = ("Zoe <zoe@people.example>", ("post@town.example", "Jan <jan@town.example>"))


@pytest.fixture
def amsterdam():
    with letters.time_zone("Europe/Amsterdam"):
        yield


def names(office, record):
    return [file.name for file in files_of(office.operator, [record.id])[record.id]]


@pytest.mark.plugins("intake")
def test_each_way_of_filing_gives_the_same_record(office, cli, manager, tmp_path, amsterdam):
    (folder := tmp_path / "mail").mkdir()
    (path := folder / "a.eml").write_bytes(MAIL)
    dossiers = [office.dossier() for _ in range(6)]
    original = office.record(dossiers[0], MAIL, "a.eml")
    cli("capture", path, "--dossier", dossiers[1].label)
    cli("intake", "mail", path, "--dossier", dossiers[2].label)
    cli("intake", "import", folder, "--into", dossiers[3].label)
    manager.post(
        f"/dossiers/{format_id(dossiers[4].id)}/upload", files=[("files", ("a.eml", MAIL))]
    )
    copy_record(office.operator, original.id, dossiers[5].id)
    for dossier in dossiers:
        (record,) = all_within(office.operator, dossier)
        assert (record.title, record.date) == ("The roof", date(2024, 1, 1))
        assert (record.sender, record.recipients) == FACTS
        assert names(office, record) == ["a.eml", *FILES] and office.content_of(record) == MAIL


def test_what_was_typed_wins_and_nothing_comes_twice(office):
    dossier, details = office.dossier(), Details("Mine", date=date(2020, 2, 2), sender="Me")

    def file_it():
        with Staging(office.operator) as staging:
            files = [staging.add("a.eml", [MAIL]), staging.add("own.pdf", [FILES["plan.pdf"]])]
            return capture(
                office.operator, dossier.id, [NewRecord(files, details)], idempotency_key="k"
            )

    (record,), (again,) = file_it(), file_it()
    assert (record.title, record.date, record.sender) == ("Mine", date(2020, 2, 2), "Me")
    assert record.recipients == FACTS[1] and again.id == record.id
    assert names(office, record) == ["a.eml", "own.pdf", "note.txt"]
    assert len(office.blob_files()) == 3


GUARD = """
from muniment.sdk import Manifest, Message, hookimpl

manifest = Manifest(title="Guard", description="Refuses one name.", api_version=2)

@hookimpl
def before_capture(files):
    return [Message("No.") for file in files if file.name == "virus.txt"]
"""


def test_a_refused_attachment_or_an_unreadable_message_is_no_obstacle(
    office, cli, tmp_path, monkeypatch, shared_data
):
    dossier, only_mail = office.dossier(), office.type(formats=(Family.MAIL, Family.TEXT))
    office.set_policy(duplicates=Duplicates.REFUSE)
    typed = office.record(dossier, MAIL, "a.eml", type_id=only_mail.id)
    assert names(office, typed) == ["a.eml", "note.txt"]
    reply = office.record(dossier, letters.letter("Again", FILES | {"empty": b""}), "b.eml")
    assert names(office, reply) == ["b.eml", "plan.pdf"]
    with pytest.raises(Invalid, match=r"a\.eml was not stored: it is in this dossier already"):
        office.record(dossier, MAIL, "a.eml")
    whole = (shared_data / "documents" / "msg" / "quick.msg").read_bytes()
    broken = office.record(dossier, whole[:24] + bytes(100) + whole[124:], "broken.msg")
    assert (broken.title, broken.sender) == ("broken", "")
    assert len(office.blob_files()) == 5
    with installer("guard", tmp_path / "site", monkeypatch) as install:
        install({"guard/plugin.py": GUARD})
        cli("plugins", "enable", "guard")
        (path := tmp_path / "c.eml").write_bytes(
            letters.letter(files={"virus.txt": b"1", "ok": b"2"})
        )
        (row,) = cli.json("capture", path, "--dossier", dossier.label)
        assert [file["name"] for file in cli.json("show", row["reference"])["files"]] == [
            "c.eml",
            "ok",
        ]


def test_mail_from_before_the_upgrade_gets_its_facts_unless_closed_or_held(office):
    records = [office.record(office.dossier(), MAIL, "a.eml", "Old") for _ in range(3)]
    for record in records:
        bare = replace(Details.of(record), date=None, sender="", recipients=())
        edit_details(office.operator, record.id, None, bare)
    office.close(office.fresh(replace(records[1], id=records[1].parent_id)))
    place_hold(office.operator, records[2].id, "A lawsuit")
    with changing(office.operator) as work:
        enqueue(work, LOOK_AT_EARLIER_FILES)
    office.catch_up()
    assert [office.fresh(record).sender for record in records] == [FACTS[0], "", ""]
    assert office.fresh(records[0]).title == "Old" and len(office.events("item.edited")) == 4
