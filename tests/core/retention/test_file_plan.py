"""Rules in the file plan: a column in the sheet, terms in the tree, and a choice at closing."""

import io

import msgspec
import pytest
from xlsxwriter import Workbook

from muniment.retention.retention_lists import rule_named
from muniment.retention.rules import Rule
from muniment.sdk import format_id
from muniment.sdk.testing import Console, text_of
from tests.support.web import tab

pytestmark = pytest.mark.sqlite_only

RULES = """code,title,action,period
1.1,Granted,destroy,10 years
1.2,Refused,destroy,1 year
1.10,Built,keep,
"""
SHEET = """Code;Titel;Bewaarregel
A;Permits;
A.1;Sheds;"1.1; 1.2"
A.2;Trees;
B;Council;1.10
B.1;Minutes;
"""


@pytest.fixture
def cli(home, clock):
    cli = Console(home.path, clock)
    cli("retention", "import", "-", "--code", "VNG", "--edition", "2020", input=RULES)
    return cli


def plan(cli, sheet=SHEET, *more, status=0):
    return cli(
        "scheme",
        "import",
        "-",
        "--code",
        "P",
        *(more or ("--retention", "VNG")),
        input=sheet,
        status=status,
    )


def rules_by_class(cli, code="P"):
    return {row["code"]: row.get("retention") for row in cli.json("scheme", "show", code)}


def test_a_column_gives_each_class_its_rules(cli):
    assert "without a rule: 1" in plan(cli).stderr
    assert rules_by_class(cli) == {
        "A": None,
        "A.1": ["VNG/1.1", "VNG/1.2"],
        "A.2": None,
        "B": ["VNG/1.10"],
        "B.1": ["VNG/1.10"],
    }
    assert [row["code"] for row in cli.json("scheme", "show", "P", "--without-rule")] == ["A.2"]
    report = cli("report", "scheme", "P", "--format", "csv", "--output", "-").stdout
    assert "Destroy after 10 years, or: Destroy after 1 year" in report


@pytest.mark.parametrize(
    "cell", ["1.1,1.2", "1.1, 1.2", "1.1\n1.2", " vng/1.1 | 1.2. ", "1,1;1,2", "1.1 of 1.2"]
)
def test_several_codes_can_be_written_as_people_do(cli, cell):
    plan(cli, f'code,title,retention\nA,Sheds,"{cell}"\n')
    assert rules_by_class(cli) == {"A": ["VNG/1.1", "VNG/1.2"]}


def test_an_unknown_or_altered_code_names_its_row_and_nothing_is_imported(cli):
    said = plan(cli, SHEET.replace("1.10", "9.9"), status=1).stderr
    assert "Row 5, column “Bewaarregel”" in said and "VNG has no rule “9.9”" in said
    with Workbook(output := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        (
            sheet.write_row(0, 0, ["code", "title", "retention"]),
            sheet.write_row(1, 0, ["B", "Council", 1.10]),
        )
    assert "turned this code into the number" in plan(cli, output.getvalue(), status=1).stderr
    assert "names no rules" in plan(cli, "code,title\nA,Sheds\n", status=1).stderr
    assert cli.json("scheme", "list") == []


def test_without_a_list_the_column_is_skipped_with_a_warning(cli):
    assert "“Bewaarregel” was skipped" in plan(cli, SHEET, "--title", "Plan").stderr
    assert not any(rules_by_class(cli).values())


def test_an_export_updates_nothing_until_it_is_edited(cli):
    plan(cli)
    exported = cli("scheme", "export", "P", "--output", "-").stdout
    update = ("scheme", "update", "-", "--code", "P", "--retention", "VNG")
    assert '"retention": {}' in cli(*update, "--json", input=exported).stdout

    made = cli.json("dossier", "create", "--class", "P/B.1", "--title", "Minutes")["reference"]
    cli("dossier", "close", made)
    edited = "code,title,retention\nB,Council,1.2\nA.1,Sheds,-\nB.2,Agendas,\n"
    before = rules_by_class(cli)
    said = cli(*update, "--preview", input=edited).stderr
    assert f"No longer kept permanently: {made}." in said and f"nearer: {made}" in said
    assert rules_by_class(cli) == before
    cli(*update, input=edited)
    assert rules_by_class(cli) == before | {"A.1": None} | {
        code: ["VNG/1.2"] for code in ("B", "B.1", "B.2")
    }


def test_a_publication_carries_the_rules_to_where_the_list_is(cli, tmp_path):
    plan(cli), cli("scheme", "publish", "P", "--output", tmp_path / "p.json")
    other = Console(tmp_path / "other")
    other("init")
    assert (
        "did not get their published rules: A.1, B"
        in other("scheme", "apply", tmp_path / "p.json", "--preview").stderr
    )
    other("retention", "import", "-", "--code", "VNG", input=RULES)
    other("scheme", "apply", tmp_path / "p.json")
    assert rules_by_class(other) == rules_by_class(cli)


def test_until_a_rule_is_chosen_the_longest_counts_and_a_move_can_only_lengthen(cli):
    plan(cli)

    def closed(*options, status=0):
        made = cli.json("dossier", "create", "--class", "P/A.1", "--title", "Shed")["reference"]
        return made, cli("dossier", "close", made, *options, status=status).stderr

    assert "the longest counts. Destroy from 2036-03-02" in closed()[1]
    assert "VNG/1.1, VNG/1.2" in closed("--rule", "VNG/1.10", status=1)[1]
    refused, said = closed("--rule", "1.2")
    assert "Destroy from 2027-03-02" in said
    cli("move", refused, "--to", "P/B.1", "--reason", "Misfiled")
    assert cli.json("show", refused)["retention"]["outlook"] == "permanent"


def test_closing_in_the_browser_asks_which_rule_shows_dates_and_warns_of_none(cli, office, manager):
    cli(
        "retention",
        "set",
        "PLAN/1.1",
        "--rule",
        "VNG/1.1",
        "--rule",
        "VNG/1.2",
        "--precedence",
        "choice",
    )
    dossier = office.dossier()
    asked = manager.text(tab(dossier, "close"))
    assert "Granted Destroy from 2 Mar 2036" in asked and "Refused Destroy from 2 Mar 2027" in asked
    assert "Choose the rule" in text_of(manager.post(tab(dossier, "close"), status=400))
    short, long = (
        format_id(rule_named(office.operator, f"VNG/{code}").id) for code in ("1.2", "1.1")
    )
    assert "closed. Destroy from 2 Mar 2027" in text_of(
        manager.post(tab(dossier, "close"), {"rule": short})
    )
    assert "2 Mar 2036" in text_of(manager.post(tab(dossier, "retention/choice"), {"rule": long}))
    assert "will never fall due" in manager.text(tab(office.dossier(code="2"), "close"))


def test_classes_without_a_rule_get_one_together_and_hidden_ones_are_not_counted(
    cli, office, manager
):
    office.deny(office.cls("2"), office.account("manager"))
    assert "2 classes have no retention rule" in manager.text(office.scheme.url)
    ticked = [format_id(office.cls(code).id) for code in ("1.1.1", "1.2")]
    done = manager.post(
        tab(office.scheme, "without-rule"), {"item": ticked, "rule.text": "VNG/1.2"}
    )
    assert "Every class has a retention rule" in text_of(done)
    assert "Trees Destroy after 1 year" in manager.text(office.scheme.url)


def test_a_list_is_searched_without_its_words_in_an_address(cli, office, manager):
    url = rule_named(office.operator, "VNG/1.1").list.url
    found = manager.post(url, {"words": "REFUSÉD"})
    assert "Refused" in text_of(found) and "Granted" not in text_of(found)
    assert "refus" not in str(found.url).lower()
    assert [rule["code"] for rule in cli.json("retention", "show", "VNG", "--search", "built")] == [
        "1.10"
    ]


def test_an_analysis_is_no_legal_basis_in_a_new_list_or_a_stored_one(cli, shared_data):
    cli("retention", "import", shared_data / "retention" / "testdata_2020.xls", "--code", "M")
    rules = cli.json("retention", "show", "M")
    assert not any("analyse" in rule["basis"] for rule in rules)
    assert sum(rule["origin"] == "Risicoanalyse" for rule in rules) == 163
    assert sum(rule["basis"] == "Regeling BRP, bijlage 6" for rule in rules) == 23
    stored = msgspec.json.decode(
        b'{"code": "1", "action": "keep", "basis": "Risicoanalyse"}', type=Rule
    )
    assert (stored.basis, stored.origin) == ("", "Risicoanalyse")


def test_an_update_says_what_a_rule_was_and_which_dossiers_lose_their_choice(cli):
    plan(cli)
    made = cli.json("dossier", "create", "--class", "P/A.1", "--title", "Shed")["reference"]
    cli("dossier", "close", made, "--rule", "1.2")
    edited = "code,title,parent,retention\nA.1,Sheds,B,VNG/1.1; VNG/1.10\nB,Council,,1.2\n"
    said = cli("scheme", "update", "-", "--code", "P", "--preview", input=edited).output
    assert "VNG/1.10: Keep permanently -> VNG/1.2: Destroy after 1 year" in said
    assert f"that their class now offers: {made}" in said
    assert "another title or parent in the file, and keep their own: A.1" in said


def test_a_term_names_its_start_and_an_earlier_closing_is_shown_before_it_counts(
    cli, office, manager
):
    office.rules("e,destroy,1 year,event", "a,destroy,1 year")
    office.appraise(office.cls("1.2"), "e"), office.appraise(office.cls("1.1"), "a")
    assert "Trees Destroy after 1 year, from an event" in manager.text(office.scheme.url)
    dossier, dates = office.dossier(), {"opened_on": "2014-01-01", "closed_on": "2015-06-30"}
    preview = manager.post(tab(dossier, "close"), dates)
    assert "Destroy from 30 Jun 2016" in text_of(preview) and office.fresh(dossier).state == "open"
    assert "has been closed" in text_of(manager.approve(preview, dates))
