"""On a phone: from a new provider to the file at a real mail server and a real SFTP server."""

from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from muniment.mail.settings import save_mail_settings
from tests.support.browser import check_page
from tests.support.clinic import attachments, rows_of
from tests.support.processes import wait_for
from tests.support.servers.sftp import sftp_server
from tests.support.servers.sms import SECRET, sms_gateway
from tests.support.servers.smtp import mail_server

PHONE = {"viewport": {"width": 360, "height": 740}, "locale": "en-GB", "is_mobile": True}


def send(page, button, **typed):
    for name, text in typed.items():
        page.locator(f"[name={name}]").fill(text)
    page.get_by_role("button", name=button, exact=True).click()


def follow(page, name):
    page.locator("main").get_by_role("link", name=name, exact=True).click()
    check_page(page)


@pytest.mark.sqlite_only
def test_from_invitation_to_delivery(office, server, browse, tmp_path):
    office.user("chief", "administrator")
    admin, provider, nurse = (browse(server, name, **PHONE) for name in ("chief", None, None))
    with sms_gateway() as gateway, mail_server() as inbox, sftp_server(tmp_path / "rivm") as rivm:
        save_mail_settings(office.operator, inbox.settings)
        admin.goto("/vaccination/admin/settings")
        admin.get_by_label("Gateway", exact=True).select_option("messagebird")
        send(admin, "Save", gateway_secret=SECRET, gateway_url=gateway.url)
        follow(admin, "Providers")
        follow(admin, "Add a provider")
        card = {"name": "Test practice", "agb": "01000001", "email": "practice@clinic.example"}
        send(admin, "Add and make a link", mobile="06 12345678", **card)
        check_page(admin)

        provider.goto(link := admin.locator("[name=link]").input_value())
        send(provider, "Send me a code")
        check_page(provider)
        send(provider, "Sign in", code=gateway.code)
        follow(provider, "Batches")
        provider.get_by_label("Vaccine").select_option("Influvac")
        send(
            provider,
            "Add a batch",
            batch="21c10-02",
            expires_on=f"{datetime.now(UTC).year + 1}-06-30",
        )
        follow(provider, "Vaccinators")
        send(provider, "Add and make a link", name="Test nurse")

        nurse.goto(provider.locator("[name=link]").input_value())
        check_page(nurse)
        send(nurse, "Send me a code", mobile="0611111111")
        expect(nurse.get_by_label("Code")).to_be_visible()
        send(nurse, "Sign in", code=gateway.code)
        nurse.get_by_label("has consented").check()
        nurse.get_by_label("Vaccine and batch").select_option(index=1)
        person = {
            "surname": "Test",
            "birth_date": "12031950",
            "postcode": "1234ab",
            "house_number": "7",
        }
        send(nurse, "Check", bsn="999990018", **person)
        expect(nurse.get_by_role("alert")).to_contain_text("not a valid BSN")
        check_page(nurse)
        send(nurse, "Check", bsn="999990019")
        check_page(nurse)
        nurse.get_by_role("button", name="Register this vaccination").dblclick()
        expect(nurse.get_by_text("Receipt number", exact=True)).to_be_visible()
        check_page(nurse)

        follow(provider, "Exports")
        send(provider, "Send now")
        (named,) = rows_of(*attachments(wait_for(lambda: inbox.messages)[0]).values())
        assert (named["BSN"], named["Batchnummer"]) == ("999990019", "21C10-02")

        follow(nurse, "Next person")
        nurse.get_by_label("anonymously").check()
        expect(nurse.locator("[name=bsn]")).to_be_hidden()
        send(nurse, "Check", birth_date="00001961", postcode="4321 BA")
        send(nurse, "Register this vaccination")

        follow(admin, "Settings")
        admin.get_by_label("By SFTP").check()
        admin.get_by_text("SFTP server", exact=True).click()
        there = {
            name: str(getattr(rivm.settings, name))
            for name in ("host", "port", "user", "folder", "host_key")
        }
        send(admin, "Save", **there)
        rivm.authorized.write_text(admin.get_by_label("Our public key").input_value())
        provider.reload()
        send(provider, "Send now")
        (file,) = wait_for(lambda: list(rivm.inbox.glob("vaccinaties*.csv")))
        (other,) = rows_of(file.read_bytes())
        assert (other["BSN"], other["Geboortedatum"], other["Vaccin"]) == (
            "",
            "1961-00-00",
            "Influvac",
        )
        expect(provider.get_by_text("Not yet sent: 0")).to_be_visible(timeout=20_000)
        for name in ("Exports", "Spreadsheet", "Withdraw", "Guide"):
            follow(provider, name)
    assert link.rpartition("/")[2] not in server.output() and "999990019" not in server.output()
