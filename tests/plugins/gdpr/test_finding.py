"""Everything about a person is found, nothing about another, and no gap is silent."""

from dataclasses import replace

import pytest

from muniment.base.errors import Invalid
from muniment.records.filing.editing import edit_details
from muniment.records.metadata.details import Details
from muniment.records.metadata.fields import Field
from muniment.sdk.testing._parts import text_of
from muniment_gdpr.requests import closing
from muniment_search import subjects
from tests.support.privacy import text_of_pdf

once = pytest.mark.sqlite_only


def ways(desk, request):
    return {one.id: (one.way, one.confirmed) for one in desk.survey(request).findings}


def test_identifiers_are_found_however_they_were_written(desk, office):
    loose = office.type(Field(label="Contact"), name="Note")
    dossier, card = office.dossier(), desk.card(phone="06-1234 5678", pesel="44051401359")
    found = [
        desk.form(dossier, number="9999.90.019"),
        desk.form(dossier, number="", phone="+31 (0)6 12345678"),
        *(
            office.record(dossier, None, title="Note", type_id=loose.id, fields={"contact": text})
            for text in ("ZOE@People.example", "44051401359")
        ),
    ]
    desk.form(dossier, number="999990020")
    desk.form(dossier, number="", phone="+48 502 345 678")
    sure = {one for one, (_, confirmed) in ways(desk, desk.request("access")).items() if confirmed}
    assert sure == {card.id, *(one.id for one in found)}


@once
def test_what_a_household_shares_or_a_history_holds_is_only_a_candidate(desk, office):
    desk.card(phone="0612345678")
    partner = desk.card(
        first_names="Bo", surname="Other", bsn="999990020", email="", phone="0612345678"
    )
    theirs, mistyped = desk.form(number="999990020"), desk.form()
    edit_details(
        office.operator,
        mistyped.id,
        None,
        replace(Details.of(mistyped), fields={"number": "999990032"}),
    )
    found = ways(desk, desk.request("access"))
    assert (found[partner.id], found[mistyped.id]) == (("shared", None), ("formerly", None))
    assert theirs.id not in found


@once
def test_what_is_beyond_the_officer_makes_it_incomplete_and_shows_nothing(desk, office, site):
    desk.card()
    secret = desk.form(title="Informant")
    office.protect(secret, office.level("Secret"))
    request = desk.request("access")
    page = site.visitor("officer").text(f"{request.url}/findings")
    assert (
        "The answer is incomplete" in page and secret.label not in page and "Informant" not in page
    )
    assert office.events("gdpr.incomplete_told")
    report = text_of_pdf(desk.hand_over(request)["Report.pdf"])
    assert "This answer is incomplete" in report and secret.label not in report
    with pytest.raises(Invalid, match="incomplete"):
        closing.write_answer(desk.officer, request.id, "", refuse=False)
    answered = closing.write_answer(desk.officer, request.id, "", refuse=False, accept_gaps=True)
    assert answered["incomplete"] == "yes"


@once
def test_a_plugin_that_is_off_failing_or_behind_is_named(desk, office, cli, monkeypatch):
    def gaps():
        return cli.json("gdpr", "findings", request.record.label, status=1)["gaps"]

    request = desk.request("access")
    assert cli.json("gdpr", "findings", request.record.label)["complete"]
    desk.form()
    assert gaps() == ["The newest documents are not searchable yet. Look again in a moment."]
    office.catch_up()
    monkeypatch.setattr(subjects, "mentions", lambda *_: 1 / 0)
    assert gaps() == ["The plugin search failed to answer."]
    cli("plugins", "disable", "search")
    assert gaps() == [
        "The plugin search is off, so it was not asked.",
        "No plugin searches the text of documents.",
    ]


@once
def test_a_card_shows_each_kind_in_a_tab_to_those_who_may_see_it(desk, office, site):
    card, _, _, held, _ = desk.five_places()
    url = f"/gdpr/people/{card.id:016x}"
    page = site.visitor("officer").text(url)
    tabs = (
        "Form (1)",
        "Vaccinatieregistratie (1)",
        "Dossiers (1)",
        "Documents (1)",
        "Possibly about them (1)",
    )
    assert [tab for tab in tabs if tab not in page] == []
    office.user("manager", "records-manager", manage=office.scheme)
    manager = site.visitor("manager")
    assert "Form (1)" in (page := manager.text(url))
    assert "Vaccinat" not in page and "incomplete" not in page
    assert "Zoë Zebrafink" in manager.text(held.url)
    assert "Zebrafink" in text_of(manager.post("/gdpr/people", {"words": "zoe 0019"}))
    assert "Zebrafink" not in text_of(manager.post("/gdpr/people", {"words": "zoe 0020"}))
    office.user("clerk", "contributor", write=office.scheme)
    office.grant(card, office.account("clerk"))
    clerk = site.visitor("clerk")
    clerk.get(url, 403), clerk.get(card.url, 404)
    assert "Zoë" not in clerk.text(held.url) + clerk.text(f"/items/{held.id:016x}/history")
    manager.get(desk.request("access").record.url, 404)


@once
def test_a_card_names_what_is_wrong_with_it(desk):
    desk.card()
    for changes, field in (
        ({}, "bsn"),
        ({"bsn": "123"}, "bsn"),
        ({"bsn": "", "surname": " "}, "surname"),
        ({"email": "a b"}, "email"),
    ):
        with pytest.raises(Invalid) as refusal:
            desk.card(**changes)
        assert [one.field for one in refusal.value.problems] == [field]


def test_every_table_declares_its_personal_data(desk, office, cli):
    desk.form()
    cli("plugins", "disable", "vaccination")
    found = cli.json("gdpr", "data-map")
    assert (
        found["undeclared"] == []
        and {"type": "Form", "field": "Partner", "kind": "text"} in found["fields"]
    )
    for one in found["columns"]:
        if one["table"] != "tokens":
            office.sql(f'SELECT {one["table"]}."{one["column"]}" FROM {one["table"]}')
    assert "vaccination_holders" in {one["table"] for one in found["columns"]}
    office.sql("CREATE TABLE stray (name TEXT)")
    assert "stray" in cli.refused("gdpr", "data-map")
