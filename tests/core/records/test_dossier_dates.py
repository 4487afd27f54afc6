"""A dossier's real dates, and all that they drive."""

import zipfile
from datetime import date

import pytest

from muniment.records.filing.dossier_dates import set_dossier_dates
from muniment.records.filing.volumes import add_volume, arrange_volumes
from muniment.records.items.listing import list_volumes
from muniment.sdk.testing import Console, text_of
from muniment.storage.tables.items import Ordering
from tests.support.api import connect

pytestmark = pytest.mark.sqlite_only


@pytest.fixture
def cli(home, clock, office):
    office.rules("a,destroy,1 year", "e,destroy,1 year,event", "c,destroy,20 years,creation")
    office.appraise(office.cls("1.1"), "a")
    return Console(home.path, clock)


def old_dossier(cli, code="1.1"):
    made = ("dossier", "create", "--class", f"PLAN/{code}", "--title", "Shed")
    return cli.json(*made, "--opened", "3 maart 2014")["reference"]


def test_a_dossier_of_2015_is_overdue_at_once_and_its_registration_stays(cli):
    reference = old_dossier(cli)
    registered = cli.json("show", reference)["created"]
    assert "nearer" in cli("dossier", "close", reference, "--on", "30-6-2015").stderr
    shown = cli.json("show", reference)
    assert (shown["opened_on"], shown["closed_on"]) == ("2014-03-03", "2015-06-30")
    assert shown["created"] == registered and registered.startswith("2026-")
    assert [row["due_on"] for row in cli.json("retention", "due")] == ["2016-06-30"]
    cli("destroy", reference, "--yes")
    assert cli.json("show", reference)["closed_on"] == "2015-06-30"
    cli("verify")


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("2031-01-01", "2031-01-01 is in the future"),
        ("2013-12-31", "2013-12-31 is before the opening date 2014-03-03"),
        ("0215-06-30", "too long ago"),
        ("31-2-2015", "“31-2-2015” is not a date"),
        ("30-6-15", "“30-6-15” is not a date"),
    ],
)
def test_an_impossible_date_is_refused_by_name(cli, typed, said):
    reference = old_dossier(cli)
    assert said in cli.refused("dossier", "close", reference, "--on", typed)
    assert cli.json("show", reference)["state"] == "open"


def test_a_correction_needs_a_reason_is_logged_and_says_when_it_brings_destruction_nearer(
    cli, office
):
    reference = old_dossier(cli)
    assert "is open" in cli.refused(
        "dossier", "dates", reference, "--closed", "1-1-2020", "--reason", "x"
    )
    cli("dossier", "close", reference, "--on", "2020-01-01")
    correct = ("dossier", "dates", reference, "--reason")
    assert "Give the reason" in cli.refused(*correct, " ", "--closed", "2021-01-01")
    assert "nearer" not in cli(*correct, "Typo", "--closed", "2021-01-01").stderr
    told = cli(*correct, "Letter found", "--closed", "2015-01-01").stderr
    assert "falls due on 2016-01-01 instead of 2022-01-01" in told
    assert [row["due_on"] for row in cli.json("retention", "due")] == ["2016-01-01"]
    assert office.events("dossier.dates_set")[-1].reason == "Letter found"
    cli("dossier", "reopen", reference, "--reason", "Appeal")
    assert cli.json("show", reference)["closed_on"] is None


def test_a_term_from_the_opening_follows_the_opening_date(cli, office):
    office.appraise(office.cls("1.2"), "c")
    assert cli.json("show", old_dossier(cli, "1.2"))["retention"]["due_on"] == "2034-03-03"


def test_an_event_date_that_no_rule_waits_for_is_not_passed_off_as_counting(cli, office):
    reference = old_dossier(cli)
    event = ("retention", "set", reference, "--event", "2015-01-01")
    assert "this date changes nothing" in cli(*event).stderr
    assert "changes nothing" not in cli(*event, "--rule", "LIST/e").stderr


def test_no_volume_outlasts_its_dossier(cli, office):
    dossier = office.dossier(opened_on=date(2010, 1, 1))
    arrange_volumes(office.operator, dossier.id, None, Ordering.NUMERIC)
    add_volume(office.operator, dossier.id)

    def days():
        volumes = list_volumes(office.operator, office.fresh(dossier))
        return {(volume.opened_on.year, volume.closed_on.year) for volume in volumes}

    cli("dossier", "close", dossier.label, "--on", "2012-01-01")
    assert days() == {(2010, 2012)}
    set_dossier_dates(office.operator, dossier.id, "Typo", closed_on=date(2021, 1, 1))
    assert days() == {(2010, 2021)}


def test_only_a_manager_sets_dates_in_the_browser_and_the_api(cli, office, site, manager):
    clerk = office.user("clerk", "contributor", write=office.scheme)
    new = {"title": "Shed", "opened_on": "2014-03-03"}
    connect(site, clerk).post("/classes/{}/dossiers", office.cls("1.1"), status=403, **new)
    api = connect(site, office.account("manager"))
    made = api.post("/classes/{}/dossiers", office.cls("1.1"), status=201, **new)
    closed = api.post("/dossiers/{}/close", made, revision="*", closed_on="2020-01-01")
    assert (closed["opened_on"], closed["closed_on"]) == ("2014-03-03", "2020-01-01")
    changed = api.change(
        "PATCH", "/dossiers/{}/dates", made, revision="*", closed_on="2019-01-01", reason="Typo"
    )
    assert (changed["due_on"], changed["nearer"]) == ("2020-01-01", True)

    path = f"/items/{made['id']}/dates"
    form = manager.get(path)
    wrong = manager.approve(form, {"closed_on": "2001-01-01", "reason": "Typo"}, status=400)
    assert "before the opening date" in text_of(wrong)
    done = manager.approve(form, {"closed_on": "2015-01-01", "reason": "Typo"})
    assert "brings destruction nearer" in text_of(done) and "Closed on 1 Jan 2015" in text_of(done)
    site.visitor("clerk").get(path, 403)


def test_reports_search_packages_and_backups_have_the_real_dates(cli, office, tmp_path, clock):
    dossier = office.dossier("Shed", opened_on=date(2014, 3, 3))
    office.record(dossier)
    cli("backup", tmp_path / "backup")
    cli("dossier", "close", dossier.label, "--on", "2015-06-30"), office.catch_up()
    assert cli.json("search", "closed:2015")["total"] == 1
    cli(
        "report",
        "dossiers",
        "--column",
        "opened",
        "--column",
        "closed",
        "--output",
        tmp_path / "r.csv",
    )
    assert "2014-03-03,2015-06-30" in (tmp_path / "r.csv").read_text()
    for form in ("mdto", "paczka"):
        cli(
            "archive",
            "export",
            dossier.label,
            "--format",
            form,
            "--output",
            tmp_path / f"{form}.zip",
        )
        with zipfile.ZipFile(tmp_path / f"{form}.zip") as package:
            xml = b"".join(
                package.read(name) for name in package.namelist() if name.endswith(".xml")
            )
        assert b">2014-03-03<" in xml and b">2015-06-30<" in xml
    other = Console(tmp_path / "other", clock)
    other("init"), other("scheme", "import", "-", "--code", "P", input="code,title\n1,One\n")
    (copy,) = other.json("archive", "import", tmp_path / "mdto.zip", "--class", "P/1")["dossiers"]
    shown = other.json("show", copy)
    assert (shown["opened_on"], shown["closed_on"]) == ("2014-03-03", "2015-06-30")
