"""A request's deadline, stages, letters and reminders."""

from datetime import date

import pytest

from muniment.access.account_store import Preferences
from muniment.accounts.preferences import save_preferences
from muniment.base.errors import Conflict, Invalid
from muniment.mail.settings import save_mail_settings
from muniment.retention.destruction.destroy import Blocked
from muniment.retention.overview import standing_of
from muniment.sdk.testing._parts import text_of
from muniment_gdpr.registers.breaches import save_breach
from muniment_gdpr.requests import closing, service
from muniment_gdpr.requests.deadline import months_after, working_day
from muniment_gdpr.requests.letters import Letter, letter_of
from muniment_gdpr.requests.values import RequestKind
from muniment_gdpr.rights.handing_over import review
from tests.support.privacy import BSN, text_of_pdf
from tests.support.servers.smtp import mail_server

once = pytest.mark.sqlite_only


@pytest.mark.parametrize(
    "row",
    [
        "2026-08-31 2026-09-30 2026-09-30 2026-11-30 2026-11-30",
        "2026-01-31 2026-02-28 2026-03-02 2026-04-30 2026-04-30",
        "2028-01-31 2028-02-29 2028-02-29 2028-04-30 2028-05-01",
        "2026-11-25 2026-12-25 2026-12-28 2027-02-25 2027-02-25",
        "2026-03-27 2026-04-27 2026-04-28 2026-06-27 2026-06-29",
    ],
)
def test_the_deadline_is_a_calendar_month_or_three(row):
    received, *expected = map(date.fromisoformat, row.split())
    due = [months_after(received, months) for months in (1, 3)]
    assert [day for one in due for day in (one, working_day(one, "NL"))] == expected


def test_each_country_has_its_own_holidays():
    assert [working_day(date(2026, 11, 11), one).day for one in ("NL", "PL")] == [11, 12]


def test_a_request_is_taken_in_at_the_command_line(cli, tmp_path):
    given = ("--identifier", f"bsn={BSN}", "--received", "2026-01-31")
    made = cli.json("gdpr", "request", "access", *given)
    assert (made["due"], made["due_working_day"]) == ("2026-02-28", "2026-03-02")
    assert cli.json("show", made["reference"])["title"] == "Privacy request"
    assert cli.json("gdpr", "requests") == [made]
    assert "not a valid BSN" in cli.refused(
        "gdpr", "request", "erasure", "--identifier", "bsn=123456789"
    )
    assert "at least one identifier" in cli.refused("gdpr", "request", "erasure")
    for wrong in (("--identifier", "passport=1"), ("--received", "31-02-2026")):
        cli("gdpr", "request", "access", *given, *wrong, status=2)
    assert "identity first" in cli.refused("gdpr", "findings", made["reference"])
    assert "first month has passed" in cli.refused(
        "gdpr", "extend", made["reference"], "--reason", "Busy"
    )
    cli("gdpr", "identify", made["reference"], "--how", "Passport")
    cli("gdpr", "letter", made["reference"], "receipt", "--output", tmp_path / "a.pdf")
    assert "28 feb 2026" in text_of_pdf((tmp_path / "a.pdf").read_bytes())
    assert "lack the permission" in cli.refused(
        "gdpr", "request", "access", *given, "--as", "admin"
    )


@once
@pytest.mark.parametrize(
    ("language", "words"), [("nl", "klacht"), ("en", "complain"), ("pl", "skargę")]
)
def test_a_refusal_gives_its_grounds_and_the_way_to_complain(desk, office, language, words):
    person = {"name": "Zoë #Zebrafink", "bsn": BSN}
    request = service.receive(desk.officer, RequestKind.ERASURE, person, None, language)
    with pytest.raises(Invalid, match="filled in"):
        closing.write_answer(desk.officer, request.id, " ", refuse=True)
    request = closing.write_answer(desk.officer, request.id, "No proof of *identity*", refuse=True)
    text = text_of_pdf(letter_of(desk.officer, request, Letter.ANSWER)[1])
    assert all(
        one in text for one in (words, "No proof of *identity*", "Zoë #Zebrafink", "Autoriteit")
    )
    with pytest.raises(Blocked, match="hold"):
        office.destroy(request.record)
    closing.close(desk.officer, request.id)
    request = desk.fresh(request)
    assert request.stage == "refused" and "Zebrafink" not in text_of_pdf(
        office.content_of(request.letter)
    )
    assert standing_of(office.operator, request.record).term.due_on == date(2031, 3, 2)


@once
def test_no_step_can_be_skipped_and_it_is_extended_once(desk):
    desk.form()
    request = service.receive(
        desk.officer, RequestKind.ACCESS, {"bsn": BSN}, date(2026, 2, 20), "en"
    )
    with pytest.raises(Conflict, match="identity first"):
        review(desk.officer, request.id, {})
    service.confirm_identity(desk.officer, request.id, "Passport")
    with pytest.raises(Conflict, match="not been carried out"):
        closing.write_answer(desk.officer, request.id, "", refuse=False)
    extended = closing.extend(desk.officer, request.id, "Many files")
    assert extended.due == date(2026, 5, 20)
    assert "Many files" in text_of_pdf(letter_of(desk.officer, extended, Letter.EXTENSION)[1])
    with pytest.raises(Conflict, match="already"):
        closing.extend(desk.officer, request.id, "More")
    service.change_requester(desk.officer, request.id, None, {"bsn": "999990020"})
    assert desk.fresh(request).stage == "received"


@once
def test_an_officer_is_reminded_daily_from_a_week_before(desk, office, clock, site):
    desk.request("access", name="Zebrafink")
    save_preferences(desk.officer, Preferences(email="officer@town.example"))
    with mail_server() as inbox:
        save_mail_settings(office.operator, inbox.settings)
        for hours, mails in ((23 * 24, 0), (24, 1), (2, 1), (24, 2)):
            clock.advance(hours=hours)
            office.catch_up()
            assert len(inbox.messages) == mails
    assert (
        "approval: 1" in (text := inbox.messages[0].get_body().get_content())
        and "Zebrafink" not in text
    )
    assert "Days left: 6" in site.visitor("officer").text("/")


@once
def test_a_breach_has_72_hours_and_lateness_needs_a_reason(desk, site, clock):
    typed = {
        "title": "Lost laptop",
        "nature": "Left on a train",
        "risk": "high",
        "aware_at": "2026-03-01T12:00Z",
    }
    visitor = site.visitor("officer")
    page = visitor.post("/gdpr/breaches/new", typed)
    assert "Hours left to report: 47" in text_of(page)
    clock.advance(days=3)
    visitor, url = site.visitor("officer"), page.url.path
    assert "72 hours have passed" in visitor.text("/gdpr/requests")
    late = typed | {"revision": "1", "reported_at": "2026-03-05T09:00Z"}
    assert "why it was reported late" in text_of(visitor.post(url, late, 400))
    assert "people must be told" in text_of(visitor.post(url, late | {"grounds": "Weekend"}))
    assert "Left on a train" in visitor.get("/gdpr/breaches?format=csv").text
    with pytest.raises(Invalid, match="future"):
        save_breach(desk.officer, None, None, typed | {"aware_at": "2026-04-01T12:00"})


@once
def test_the_register_of_activities_is_kept_and_handed_to_the_authority(desk, site):
    visitor = site.visitor("officer")
    visitor.post(
        "/gdpr/settings", {"controller": "Town of Test", "country": "PL", "keep_years": "3"}
    )
    typed = {"name": "Permits", "basis": "task", "description": "=Deciding", "people": "Applicants"}
    assert "must be filled in" in text_of(visitor.post("/gdpr/activities/new", typed, 400))
    visitor.post("/gdpr/activities/new", typed | {"data": "Names", "security": "Sealed"})
    text = text_of_pdf(visitor.get("/gdpr/activities?format=pdf").content)
    assert all(one in text for one in ("Town of Test", "=Deciding", "Applicants", "Sealed"))
