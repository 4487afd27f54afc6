"""Importing a backlog: each folder a dossier, with its real dates."""

from datetime import date

import pytest

from muniment.records.filing.dossiers import reopen_dossier
from muniment.records.items.listing import all_within
from muniment.retention.overview import standing_of
from muniment.storage.tables.items import Kind, State
from muniment.storage.tables.retention import Precedence

pytestmark = pytest.mark.plugins("intake")
FILES = ("2009/Mill Lane/permit.txt", "2009/Mill Lane/post/letter.txt", "2015/Oak/felling.txt")
HEADINGS = "Folder,Class,Opened,Closed,Rule"


@pytest.fixture
def backlog(office, cli, tmp_path):
    """`backlog(*lines)` imports with that sheet, and returns the report's dossiers by title."""
    office.rules("granted,destroy,10 years", "refused,destroy,5 years", "trees,destroy,1 year")
    office.appraise(office.cls("1.1"), "granted", "refused", precedence=Precedence.CHOICE)
    office.appraise(office.cls("1.2"), "trees")
    for name in FILES:
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / name).write_text(name)

    def run(*lines, options=(), status=0):
        if lines:
            (tmp_path / "list.csv").write_text("\n".join(lines))
            options = (*options, "--sheet", tmp_path / "list.csv")
        report = cli.json("intake", "import", tmp_path / "in", *options, status=status)
        return {line["dossier"]: line for line in report if "dossier" in line}

    return run


def stored(office, kind=Kind.DOSSIER):
    everything = (all_within(office.operator, office.cls(code)) for code in ("1.1", "1.2", "2"))
    return {item.title: item for items in everything for item in items if item.kind is kind}


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    "lines",
    [
        (HEADINGS, "2009/Mill Lane,PLAN/1.1,2009-02-03,2009-11-30,LIST/refused", "Oak,1.2,,2015,"),
        (
            "Map;Rubriek;Begindatum;Einddatum (dd-mm-jjjj);Resultaat",
            r"D:\Archief\2009\MILL LANE\;1.1 Building;3 februari 2009;30-11-2009;Refused",
            "Oak;1.2;;31 dec 2015;trees",
        ),
        (
            "Teczka;Klasa;Data otwarcia;Data zamknięcia;Reguła",
            "mill lane;1.1;03.02.2009 r.;30 listopada 2009;refused",
            "2015/Oak;1.2;;31.XII.2015;",
        ),
    ],
    ids=["en", "nl", "pl"],
)
def test_a_backlog_falls_due_by_its_real_dates(office, backlog, cli, lines):
    tried = backlog(*lines, options=["--dry-run"])
    assert {title: (line["outcome"], line["due_on"]) for title, line in tried.items()} == {
        "Mill Lane": ("ready", "2014-11-30"),
        "Oak": ("ready", "2016-12-31"),
    }
    assert stored(office) == {} and office.blob_files() == []
    assert {line["outcome"] for line in backlog(*lines).values()} == {"captured"}
    mill, oak = stored(office)["Mill Lane"], stored(office)["Oak"]
    assert (mill.opened_on, mill.closed_on) == (date(2009, 2, 3), date(2009, 11, 30))
    assert (oak.opened_on, oak.closed_on) == (date(2015, 12, 31),) * 2
    assert mill.created_at.year == 2026
    assert standing_of(office.operator, mill).term.due_on == date(2014, 11, 30)
    letter = stored(office, Kind.RECORD)["letter"]
    assert (letter.dossier_id, letter.description) == (mill.id, "post")
    assert {line["outcome"] for line in backlog(*lines).values()} == {"present"}
    assert cli.json("verify")["files"] == 3


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    ("cells", "problem"),
    [
        ("1.1,1-1-2009,30-02-2009,", "Row 2, column “Closed”: “30-02-2009” is not a date"),
        ("1.1,1-1-09,2009,", "Row 2, column “Opened”: “1-1-09” is not a date"),
        ("1.1,1-1-2010,1-1-2009,", "closing date 2009-01-01 is before the opening date 2010-01-01"),
        ("1.1,2009,1-1-2090,", "The date 2090-01-01 is in the future"),
        ("1.1,1-1-1009,2009,", "The date 1009-01-01 is too long ago"),
        ("9.9,2009,2009,", "Row 2, column “Class”: There is no class 9.9"),
        (",2009,2009,", "Name its class"),
        ("1.1,2009,2009,trees", "It has: LIST/granted, LIST/refused"),
        ("1.2,2009,2009,refused", "It has: LIST/trees"),
    ],
)
def test_a_wrong_row_is_named_and_stores_nothing(office, backlog, cells, problem):
    report = backlog(HEADINGS, f"Mill Lane,{cells}", "Oak,1.2,2015,2015,", status=1)
    assert report["Mill Lane"]["row"] == 2 and problem in report["Mill Lane"]["problem"]
    assert list(stored(office)) == ["Oak"] and list(stored(office, Kind.RECORD)) == ["felling"]


@pytest.mark.sqlite_only
def test_a_folder_must_be_there_and_have_one_row(office, backlog):
    report = backlog(HEADINGS, "Elm,2,,,", "Oak,2,,,", "2015/oak,2,,,", "Mill Lane,2,,,", status=1)
    assert "There is no folder Elm" in report["Elm"]["problem"]
    assert "Row 3 names this folder too" in report["Oak"]["problem"]
    assert stored(office)["Mill Lane"].state is State.OPEN and len(stored(office)) == 1


def test_a_dossier_stays_open_until_all_its_rows_are_in(office, backlog):
    def sheet(second, closed="", code="1.2"):
        headings = "Bestand;Rubriek;Dossiertitel;Geopend;Gesloten"
        return headings, "permit.txt;1.2;Old;1-1-2009;1-6-2009", f"{second};{code};Old;;{closed}"

    disputed = backlog(*sheet("letter.txt", "2-6-2009"), status=1)["Old"]
    assert "Row 3 gives the dossier “Old” 2009-06-02" in disputed["problem"] and not stored(office)
    assert backlog(*sheet("gone.txt"), status=1)["Old"]["outcome"] == "failed"
    backlog(*sheet("letter.txt", code="12"), status=1)
    assert stored(office)["Old"].state is State.OPEN
    assert backlog(*sheet("letter.txt"))["Old"]["due_on"] == "2010-06-01"
    assert stored(office)["Old"].closed_on == date(2009, 6, 1)
    assert sorted(stored(office, Kind.RECORD)) == ["letter", "permit"]


@pytest.mark.sqlite_only
def test_a_second_run_changes_no_date_or_rule_and_closes_nothing_again(office, backlog):
    backlog(HEADINGS, first := "Mill Lane,1.1,2009,2010,granted")
    for changed in ("Mill Lane,1.1,2009,2009,granted", "Mill Lane,1.1,2009,2010,refused"):
        assert "imported before" in backlog(HEADINGS, changed, status=1)["Mill Lane"]["problem"]
    mill = stored(office)["Mill Lane"]
    assert standing_of(office.operator, mill).term.due_on == date(2020, 12, 31)
    reopen_dossier(office.operator, mill.id, "An appeal")
    assert backlog(HEADINGS, first)["Mill Lane"]["outcome"] == "present"
    assert office.fresh(mill).state is State.OPEN


@pytest.mark.sqlite_only
def test_bare_folders_become_dossiers_and_get_their_dates_later(office, backlog, cli, tmp_path):
    into = ["--into", "PLAN/1.2"]
    assert "name the dossier" in cli.refused("intake", "import", tmp_path / "in", *into)
    assert list(backlog(options=[*into, "--folders"])) == ["2009", "2015"]
    assert {dossier.state for dossier in stored(office).values()} == {State.OPEN}
    backlog("Folder,Closed,Dossiernummer", "2009,2009,", "2015,1-6-2015,", options=into)
    assert stored(office)["2009"].closed_on == date(2009, 12, 31) and len(stored(office)) == 2
    assert len(stored(office, Kind.RECORD)) == 3
    (tmp_path / "in/list.xlsx").write_text("Forgotten")
    assert "list.xlsx" in cli.refused("intake", "import", tmp_path / "in", *into, "--folders")


@pytest.mark.sqlite_only
def test_an_old_number_is_kept_where_references_are_not_typed(office, backlog):
    backlog("Map;Titel;Dossiernummer;Rubriek", "Oak;Felling an oak;Z/15/007;2")
    assert stored(office)["Felling an oak"].description == "Dossiernummer: Z/15/007"


@pytest.mark.sqlite_only
def test_without_the_right_to_write_nothing_is_made(office, backlog):
    office.user("keeper", "records-manager", read=office.scheme, write=office.cls("1.2"))
    rows = ("Mill Lane,1.1,2009,2009,", "Oak,1.2,2015,2015,")
    report = backlog(HEADINGS, *rows, options=["--as", "keeper"], status=1)
    assert "You lack the right" in report["Mill Lane"]["problem"]
    assert list(stored(office)) == ["Oak"]
