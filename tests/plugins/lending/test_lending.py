"""Loans, terms and fees, through the test kit that any plugin's author has."""

import pytest

from muniment.records.filing.copying import copy_record
from muniment.sdk import Conflict, format_id
from muniment.sdk.records import Medium, files_of
from muniment.sdk.testing import text_of
from muniment.sdk.testing._parts import hidden_fields
from muniment_lending import terms

EMERGENCY = ("--emergency", "--authority", "The mayor", "--reason", "Flood", "--yes")


@pytest.fixture
def muniment_plugins():
    return ["lending"]


@pytest.mark.requirement("RMA-69")
def test_a_loan_is_recorded_reminded_of_and_stops_destruction(muniment):
    cli, paper = muniment.cli, muniment.dossier("Deeds", medium=Medium.PAPER, location="Cellar")
    muniment.user("keeper", "records-manager"), muniment.user("outsider", right=None)
    reader, keeper = muniment.user("reader"), muniment.visitor("keeper")
    url = f"/lending/dossiers/{format_id(paper.id)}"
    assert "no paper" in cli.refused("lending", "lend", muniment.dossier().label, "--to", "reader")
    assert "may see this dossier" in cli.refused("lending", "lend", paper.label, "--to", "outsider")
    loan = {"borrower": format_id(reader.id), "due_on": "1-3-2026", "note": "For the <court>"}
    keeper.post(url, loan, 400)
    assert "For the <court>" in text_of(keeper.post(url, loan | {"due_on": "5-3-2026"}))
    assert "on loan already" in cli.refused("lending", "lend", paper.label, "--to", "keeper")
    assert "On loan to you Deeds" in muniment.visitor("reader").text("/")
    assert cli.json("show", paper.label)["facts"]["On loan"] == "To reader, until 2026-03-05"
    for days, mails in ((2, 0), (1, 1), (6, 1), (1, 2)):
        muniment.clock.advance(days=days)
        muniment.work()
        assert [one["to"] for one in muniment.outbox] == ["reader@kit.example"] * mails
    assert "Deeds" not in muniment.outbox[0].get_body().get_content()
    assert "Overdue" in muniment.visitor("keeper").text("/lending/loans")
    cli("plugins", "disable", "lending")
    assert "under a hold" in cli.refused("destroy", paper.label, *EMERGENCY, "--paper-destroyed")
    cli("plugins", "enable", "lending"), cli("lending", "return", paper.label)
    assert cli.json("lending", "list") == [] and "Back" in muniment.visitor("keeper").text(url)
    cli("destroy", paper.label, *EMERGENCY, "--paper-destroyed")


@pytest.mark.requirement("RMA-68")
def test_terms_are_accepted_before_any_access_and_the_fee_is_owed_once(muniment, tmp_path):
    record, reader = (
        muniment.record(b"The heron stands still."),
        muniment.user("reader", "contributor"),
    )
    muniment.user("keeper", "records-manager"), muniment.work()
    keeper, visitor = muniment.visitor("keeper"), muniment.visitor("reader")
    base, (file,) = (
        f"/lending/records/{format_id(record.id)}",
        files_of(reader, [record.id])[record.id],
    )
    offer = {"name": "=Studio", "text": "No reprints.", "fee": "1.250,00"}
    keeper.post(f"{base}/terms", offer, 400)
    keeper.post(f"{base}/terms", offer | {"fee": "12,5"})
    assert "This record has terms" in (page := visitor.text(record.url)) and "stands" not in page
    assert "stands" not in visitor.search("heron") and "stands" in keeper.search("heron")
    visitor.get(file.url, 409)
    out = ("--output", tmp_path / "out.zip", "--as", "reader")
    for command in (("get", record.label), ("export", record.label)):
        assert "has terms" in muniment.cli.refused(*command, *out)
    shown = visitor.get(f"{base}/accept")
    assert "No reprints." in shown.text and "12.50 EUR" in shown.text
    for _ in range(2):
        assert "stands still" in text_of(visitor.post(f"{base}/accept", hidden_fields(shown)))
    keeper.post(f"{base}/terms", offer | {"fee": "20"})
    assert "terms have changed" in text_of(
        visitor.post(f"{base}/accept", hidden_fields(shown), 409)
    )
    terms.accept(reader, record.id, terms.terms_of(reader, record).id)
    muniment.cli("destroy", record.label, *EMERGENCY)
    assert "32.50 EUR" in keeper.text("/lending/fees") and "Nothing is owed" in keeper.text(
        "/lending/fees?since=2026-03-03"
    )
    statement = keeper.get("/lending/fees?format=csv").text
    assert statement.count("'=Studio") == 2 and record.label in statement
    visitor.get("/lending/fees", 403)


def test_terms_hold_while_the_plugin_is_off_and_go_when_it_is_purged(muniment):
    record, _ = muniment.record(b"Guarded"), muniment.user("reader")
    terms.set_terms(muniment.operator, record.id, "Studio", "No reprints.")
    muniment.cli("plugins", "disable", "lending"), muniment.restart()
    assert "lending, which is off" in muniment.visitor("reader").text(record.url)
    get = ("get", record.label, "--output", "-", "--as", "reader")
    muniment.cli.refused(*get)
    assert "that open: 1" in muniment.cli.refused("plugins", "purge", "lending")
    muniment.cli("plugins", "purge", "lending", "--yes")
    assert muniment.cli(*get).stdout == "Guarded"


def test_a_copy_cannot_shed_the_terms(muniment):
    record = muniment.record(b"Guarded")
    terms.set_terms(muniment.operator, record.id, "Studio", "No reprints.")
    with pytest.raises(Conflict, match="has terms"):
        copy_record(muniment.operator, record.id, record.parent_id)


def test_the_hold_of_a_loan_can_be_released_once_the_loan_is_purged(muniment):
    cli, paper = muniment.cli, muniment.dossier("Deeds", medium=Medium.PAPER, location="Cellar")
    muniment.user("reader"), cli("lending", "lend", paper.label, "--to", "reader")
    assert "the plugin lending" in cli.refused("destroy", paper.label, *EMERGENCY)
    cli("plugins", "disable", "lending")
    assert cli.json("plugins", "purge", "lending", "--yes")["holds"] == 1
    cli("plugins", "enable", "lending"), cli("hold", "release", paper.label, "--reason", "Back")
    cli("destroy", paper.label, *EMERGENCY, "--paper-destroyed")
