"""Setting up mail and sending a dossier, against a real server on loopback."""

import email
import io
import random
import zipfile
from dataclasses import asdict, replace

import pytest

from muniment.mail.settings import Security, save_mail_settings
from muniment.sdk.testing._parts import text_of
from tests.support.servers.smtp import SECRET, mail_server
from tests.support.web import tab

SETTINGS = "/settings/mail"


@pytest.fixture
def admin(office, site):
    office.user("sysadmin", "administrator")
    return site.visitor("sysadmin")


@pytest.fixture
def inbox(office):
    with mail_server() as inbox:
        save_mail_settings(office.operator, replace(inbox.settings, megabytes=1))
        yield inbox


def form_of(settings, **changes):
    return asdict(settings) | {"security": settings.security.value, "domains": ""} | changes


def send_test(admin, status=200, to="me@town.example"):
    return text_of(admin.post(SETTINGS, {"test": "yes", "recipients": to}, status))


def check(visitor, item, recipients, status=200, **more):
    form = {"mail": "yes", "packing": "zip", "column": "title", "recipients": recipients}
    return visitor.post(tab(item, "export"), form | more, status)


@pytest.mark.sqlite_only
@pytest.mark.parametrize("security", list(Security))
@pytest.mark.requirement("ASVS-2.14")
def test_an_administrator_sets_up_mail_and_tests_it(office, admin, security):
    assert "No mail server is set up" in admin.text(SETTINGS)
    with mail_server(security) as inbox:
        assert SECRET not in admin.post(SETTINGS, form_of(inbox.settings)).text
        admin.post(SETTINGS, form_of(inbox.settings, revision=1, password="", megabytes=3))
        assert "has accepted the test message" in send_test(admin)
    assert inbox.envelopes[0].rcpt_tos == ["me@town.example"]
    assert inbox.messages[0]["subject"] == "Test message from Muniment"
    changes = office.events("installation.settings_changed")[1:]  # The first is that of `init`.
    assert len(changes) == 2 and SECRET not in repr(changes)
    files = [path for path in office.installation.home.path.rglob("*") if path.is_file()]
    assert not any(SECRET.encode() in path.read_bytes() for path in files)


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    ("server", "changes", "message"),
    [
        ({}, {"certificate": ""}, "certificate is not trusted"),
        ({"security": Security.TLS}, {"certificate": ""}, "certificate is not trusted"),
        ({"name": "other.example"}, {}, "certificate is not trusted"),
        ({}, {"password": "wrong"}, "refused the user name or the password"),
        ({"security": Security.NONE}, {"security": "starttls"}, "does not offer the encryption"),
        ({}, {"security": "tls"}, "does not offer the encryption"),
        ({}, {"username": ""}, "refused the message: 530"),
    ],
)
@pytest.mark.requirement("ASVS-10.2")
def test_a_connection_that_is_not_right_sends_nothing(admin, server, changes, message):
    with mail_server(**server) as inbox:
        admin.post(SETTINGS, form_of(inbox.settings, **changes))
        assert message in send_test(admin, 409)
    assert inbox.envelopes == []


@pytest.mark.sqlite_only
def test_wrong_settings_and_a_stopped_server_are_named(admin):
    with mail_server() as inbox:
        admin.post(SETTINGS, form_of(inbox.settings))
    assert f"did not answer on port {inbox.settings.port}" in send_test(admin, 409)
    for changes, message in [
        ({"host": "smtp.town.example", "security": "none"}, "must be encrypted"),
        ({"host": "smtp://x:25"}, "Enter only the server's name"),
        ({"host": "localhost", "password": ""}, "Enter the password for this server"),
        ({"port": "70000"}, "from 1 to 65535"),
        ({"certificate": "ünreadable"}, "Paste the whole certificate"),
        ({"sender": "a@b.example\nBcc: c@d.example"}, "is not an e-mail address"),
        ({"domains": "town..example"}, "is not a domain name"),
    ]:
        form = form_of(inbox.settings, revision=1, **changes)
        assert message in text_of(admin.post(SETTINGS, form, 400))


@pytest.mark.requirement("RMA-63")
def test_a_dossier_is_mailed_after_a_check_page(office, manager, inbox):
    dossier = office.dossier('Żółć, "oak"')
    record = office.record(dossier, b"Some words.")
    pasted = '"Baker, A." <a@town.example>; Bo <b@Łódź.example>,\na@town.example'
    subject = "Dąb\r\nBcc: x@y.example =?utf-8?q?=0ABcc:_z@y.example?= " + "long " * 20
    preview = check(manager, dossier, pasted, subject=subject, message="Hello\n.\nthere")
    recipients = ["a@town.example", "b@xn--d-uga0v4h.example"]
    assert " ".join(recipients) in text_of(preview) and "1 record" in text_of(preview)
    assert inbox.envelopes == office.events("item.mailed") == []

    assert "Sent to a@town.example" in text_of(manager.approve(preview))
    (message,) = inbox.messages
    assert inbox.envelopes[0].rcpt_tos == recipients and "bcc" not in message
    assert message["subject"] == " ".join(subject.split())
    assert message.get_body().get_content().startswith("Hello\n.\nthere")
    (attachment,) = message.iter_attachments()
    assert attachment.get_filename() == f"{dossier.label} Żółć, _oak_.zip"
    archive = zipfile.ZipFile(io.BytesIO(attachment.get_content()))
    assert archive.read(f"{record.label}/note.txt") == b"Some words."
    events = office.events("item.mailed")
    assert [event.subject.id for event in events] == [dossier.id, record.id]
    assert all(", ".join(recipients) in [value.new for value in e.values] for e in events)


@pytest.mark.sqlite_only
def test_mail_that_cannot_or_may_not_go_is_refused_whole(office, site, manager, inbox):
    dossier = office.dossier()
    record = office.record(dossier)
    office.record(dossier, random.Random(1).randbytes(1_200_000), "noise.bin")
    assert "larger than 1 MB" in text_of(check(manager, dossier, "a@town.example", 400))
    for typed, message in [("", "Enter an e-mail"), ("a@b.example\nBcc: c@d.example", "Bcc: is")]:
        assert message in text_of(check(manager, record, typed, 400))

    refused = manager.approve(
        check(manager, record, "a@town.example nobody@town.example"), None, 409
    )
    assert "refused nobody@town.example, so nothing was sent: 550" in text_of(refused)
    assert "a@town.example nobody@town.example</textarea>" in refused.text

    limited = replace(inbox.settings, revision=1, domains=("@Town.example",))
    save_mail_settings(office.operator, limited)
    for address in ("a@other.example", "a@nottown.example", "a%other.example@town.example"):
        check(manager, record, address, 400, previewed="yes")
    office.user("reader", read=dossier)
    check(site.visitor("reader"), record, "a@town.example", 403, previewed="yes")
    assert inbox.envelopes == office.events("item.mailed") == []

    inbox.full = True
    assert "552 Mailbox full" in text_of(check(manager, record, "a@town.example", 409, previewed=1))
    assert len(office.events("item.mailed")) == len(office.events("item.mail_failed")) == 1


@pytest.mark.sqlite_only
def test_a_record_is_mailed_from_the_command_line(office, cli, inbox):
    record = office.record(office.dossier())
    sent = cli.json("export", record.label, "--mail-to", "a@town.example")
    assert sent == {"reference": record.label, "recipients": ["a@town.example"]}
    assert inbox.messages[0]["subject"] == record.label
    assert next(inbox.messages[0].iter_attachments()).get_content().startswith(b"%PDF")


@pytest.mark.sqlite_only
def test_without_a_server_only_the_demo_has_an_outbox(office, manager, cli, home):
    record = office.record(office.dossier())
    command = ("export", record.label, "--mail-to", "a@town.example")
    assert "No mail server is set up" in manager.text(tab(record, "export"))
    assert "No mail server is set up" in cli.refused(*command)
    assert not (home.path / "outbox").exists()
    home.config_file.write_text("demo = true\n")
    assert "The demo sends no mail" in cli(*command).stderr
    (stored,) = (home.path / "outbox").iterdir()
    assert email.message_from_bytes(stored.read_bytes())["to"] == "a@town.example"
