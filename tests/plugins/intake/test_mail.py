import csv
from contextlib import closing
from dataclasses import replace

import pytest

from muniment.base.errors import Conflict
from muniment.base.ids import format_id
from muniment.kernel.actor import system_actor
from muniment.records.files.stored_files import download, files_of
from muniment.records.items.listing import Window, all_within
from muniment.records.items.lookup import item_by_reference
from muniment.sdk.testing._parts import text_of
from muniment_intake.mail import imap
from muniment_intake.mail.fetching import add_mailbox, envelopes, fetch
from muniment_intake.rules import Rule, save_rule
from tests.support.letters import time_zone
from tests.support.scanning import in_inbox, message
from tests.support.servers.imap import PASSWORD, Relay, imap_server

pytestmark = pytest.mark.plugins("intake")
once = pytest.mark.sqlite_only


@pytest.fixture(scope="module")
def server():
    with imap_server() as running:
        yield running


def names_of(office, record):
    return [one.name for one in files_of(office.operator, [record.id])[record.id]]


@once
@pytest.mark.requirement("RMA-57")
def test_every_real_message_gets_readable_fields_and_attachments(office, cli, shared_data):
    documents = shared_data / "documents"
    with (documents / "EXPECTED.tsv").open(encoding="utf-8") as file:
        notes = {
            documents / row["file"]: row["notes"] for row in csv.DictReader(file, delimiter="\t")
        }
    paths = sorted([*documents.glob("eml/*"), *documents.glob("msg/*")])
    rows, found = cli.json("intake", "mail", *paths, "--dossier", office.dossier().label), {}
    for path, row in zip(paths, rows, strict=True):
        found[path.name] = record = item_by_reference(office.operator, row["reference"])
        assert office.content_of(record) == path.read_bytes()
        assert record.fields["subject"] == record.title, path
        assert "sender" in record.fields or "LCID1031" in path.name  # That one is an unsent draft.
        text = " ".join([*record.fields.values(), *(names := names_of(office, record))])
        assert not [bad for bad in ("=?", "\ufffd", "/O=", "Ã") if bad in text], text
        listed = notes[path].partition("attachments: ")[2].partition(";")[0]
        wanted = set(
            filter(None, listed.replace("Test Attachment.msg", "Test Attachment.txt").split(", "))
        )
        # The first of these has its PDF inside the forwarded message.
        names += record.fields.get("attachments", "").splitlines()
        assert wanted - set(names) <= ({"broken.pdf"} if "rfc822.eml" in path.name else set()), (
            names
        )
    assert len(found) == 15 and "格式測試" in found["chinese-traditional.msg"].title
    assert found["example_received_unicode.msg"].fields["sent_on"] == "2010-01-11"
    assert (
        "Paul Holmes-Higgin <paul.hh@alfresco.com>"
        in found["example_received_unicode.msg"].fields["recipients"]
    )


@once
def test_wrapped_mail_gives_its_real_attachments_and_an_mbox_its_messages(office, cli, shared_data):
    folder, dossier = shared_data / "faults" / "documents", office.dossier()

    def filed(name):
        rows = cli.json("intake", "mail", folder / name, "--dossier", dossier.label)
        return [item_by_reference(office.operator, row["reference"]) for row in rows]

    for name, attachments in {
        "winmail-a.eml": ["lees.txt", "brief.pdf"],
        "smime-opaque-a.eml": ["stuk.pdf"],
        "signed-msg-a.msg": ["stuk.pdf"],
        "nested-base64-a.eml": ["oud.eml"],
    }.items():
        (record,) = filed(name)
        assert record.fields["attachments"].split() == names_of(office, record)[1:] == attachments
    inner = cli("get", record.label, "--component", "2", "--output", "-").stdout
    assert inner.startswith("From: Loket") and "Subject: Oud" in inner
    messages = [names_of(office, record) for record in filed("mbox-a.mbox")]
    assert messages == [["Een.eml"], ["Twee.eml", "a.pdf"]]
    cli("intake", "import", folder / "bulk-cp852-a.zip", "--into", dossier.label)
    assert "Świadectwo" in [record.title for record in all_within(office.operator, dossier)]
    with time_zone("Europe/Amsterdam"):
        assert filed("utc-date-a.eml")[0].fields["sent_on"] == "2024-01-01"


@once
def test_an_upload_keeps_the_message_and_its_headers_as_people_read_them(office, manager):
    dossier, raw = (
        office.dossier(),
        b"From: J\xc3\xb3zef <j@x.example>\nSubject: Za\xc5\xbc\n\nText",
    )
    content = message("<b>Roof</b>", plan_pdf=b"%PDF-plan", empty_txt=b"")
    files = [("files", one) for one in (("a.eml", content), ("b.eml", raw), ("c.eml", b"\x00\x01"))]
    answer = manager.post(f"/intake/dossiers/{format_id(dossier.id)}/mail", files=files, status=400)
    assert "c.eml is not an e-mail message" in text_of(answer) and "<b>" not in answer.text
    first, second = all_within(office.operator, dossier)
    assert first.fields == {
        "sender": "Zoë Müller <zoe@people.example>",
        "sender_address": "zoe@people.example",
        "recipients": "Łoś, Anna <anna@town.example>\npost@town.example",
        "sent_on": "2026-03-01",
        "sent_at": "23:30:00 -0500",
        "subject": "<b>Roof</b>",
        "attachments": "plan.pdf\nempty.txt",
    }
    stored = files_of(office.operator, [first.id])[first.id]
    assert [b"".join(download(office.operator, one.id)[1]) for one in stored] == [
        content,
        b"%PDF-plan",
    ]
    assert (second.title, second.fields["sender"]) == ("Zaż", "Józef <j@x.example>")


@pytest.mark.requirement("RMA-56")
def test_a_lost_connection_and_a_new_uidvalidity_lose_and_double_nothing(office, server):
    system, mailbox, complaints = (
        system_actor(office.installation),
        server.mailbox(),
        office.dossier(),
    )
    save_rule(office.operator, Rule(name="Complaints", subject="COMPLAINT", place_id=complaints.id))
    messages = [message(f"Mail {n}", big_bin=bytes([n]) * 30_000) for n in range(5)]
    server.deliver(mailbox, *messages, message("A complaint"))
    with closing(Relay(server.secure)) as relay:
        saved = add_mailbox(office.operator, replace(mailbox, port=relay.port), "en")
        relay.allowed = 110_000
        assert "connection was lost" in str(fetch(system, saved))
        assert [one.title for one in in_inbox(office)] == ["Mail 0", "Mail 1"]
        relay.allowed = 10**9
        office.catch_up()
        assert len(in_inbox(office)) == 5 and len(all_within(office.operator, complaints)) == 1
        with server.client(mailbox) as client:
            before = client.select_folder(mailbox.folder, readonly=True)[b"UIDVALIDITY"]
            assert client.search("SEEN") == []
            client.unselect_folder(), client.delete_folder(mailbox.folder)
        server.deliver(mailbox, message("Mail 5"), *messages[3:])
        with server.client(mailbox) as client:
            assert client.select_folder(mailbox.folder)[b"UIDVALIDITY"] != before
        assert fetch(system, saved) is None
    assert [one.title for one in in_inbox(office)] == [f"Mail {n}" for n in range(6)]


@once
def test_only_a_trusted_server_gets_the_password_and_a_large_message_waits(
    office, server, cli, tmp_path, monkeypatch
):
    server.deliver(mailbox := server.mailbox(), message("Large", text="x" * 5000), message("Small"))
    for changes, cause in (
        ({"certificate": ""}, "not trusted"),
        ({"host": "localhost"}, "not trusted"),
        ({"port": server.plain}, "does not speak TLS"),
        ({"password": "wrong"}, "refuses the user name"),
        ({"folder": "Other"}, "no such folder"),
    ):
        with pytest.raises(Conflict, match=cause):
            add_mailbox(office.operator, replace(mailbox, **changes), "en")
    assert cli.json("intake", "sources") == []
    (authority := tmp_path / "ca.pem").write_text(server.authority)
    route = ("--host", "127.0.0.1", "--port", server.plain, "--starttls", "--authority", authority)
    cli(
        "intake",
        "mailbox",
        "Post",
        *route,
        "--user",
        mailbox.username,
        "--folder",
        "Póst",
        input=PASSWORD,
    )
    with monkeypatch.context() as patch:
        patch.setattr(imap, "LARGEST", 3000)
        assert "Message 1 was left behind" in cli.refused("intake", "fetch")
    cli("intake", "fetch")
    assert sorted(one.title for one in in_inbox(office)) == ["Large", "Small"]
    assert (
        PASSWORD
        not in repr(
            [vars(value) for one in office.events("intake.source_changed") for value in one.values]
        )
        + cli("intake", "sources").stdout
    )


@once
@pytest.mark.requirement("RMA-56")
def test_a_user_picks_from_a_mailbox_that_is_theirs(office, server, site):
    server.deliver(mailbox := server.mailbox(), message("Wanted"), message("Private"))
    clerk, dossier = office.user("clerk", "contributor", write=office.scheme), office.dossier()
    office.user("other", "contributor", write=office.scheme)
    saved = add_mailbox(office.operator, replace(mailbox, picker_id=clerk.id), "nl")
    office.catch_up()
    url, visitor = (
        f"/intake/dossiers/{format_id(dossier.id)}/mail/{format_id(saved.id)}",
        site.visitor("clerk"),
    )
    site.visitor("other").get(url, 404)
    assert "Private Zoë Müller" in visitor.text(url)
    key = envelopes(clerk, saved, Window()).rows[1].key
    (
        visitor.post(url, {"message": "1-1"}, 409),
        visitor.post(url, {"message": key}),
        visitor.post(url, {"message": key}),
    )
    (record,) = all_within(office.operator, dossier)
    assert record.title == "Wanted" and record.label in visitor.text(url) and in_inbox(office) == []
    assert "Afzender" in visitor.text(record.url)


@pytest.mark.sqlite_only
def test_a_rule_with_a_type_of_its_own_keeps_what_the_mail_said(office, server):
    mailbox, dossier, kind = server.mailbox(), office.dossier(), office.type()
    save_rule(office.operator, Rule(name="All", place_id=dossier.id, type_id=kind.id))
    server.deliver(mailbox, message("A request"))
    fetch(system_actor(office.installation), add_mailbox(office.operator, mailbox, "en"))
    (record,) = all_within(office.operator, dossier)
    assert record.type_id == kind.id and "Subject: A request" in record.description
    assert "Sender: " in record.description
