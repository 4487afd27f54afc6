"""A document's own date, sender, recipients and direction."""

import os
from dataclasses import replace
from datetime import date, datetime

import pytest

from muniment.access.account_store import Preferences
from muniment.accounts.preferences import save_preferences
from muniment.base.errors import Invalid
from muniment.privacy.subject_search import ask_everywhere
from muniment.privacy.subjects import Subject
from muniment.records.filing.copying import copy_record
from muniment.records.filing.dossiers import create_dossier
from muniment.records.filing.editing import edit_details
from muniment.records.metadata.details import Details
from muniment.records.metadata.person_identifiers import Identifier, IdentifierKind
from muniment.retention.destruction.destroy import anonymise
from muniment.retention.destruction.grounds import Ground, Order
from muniment.sdk.testing import text_of
from muniment.storage.tables.items import Direction
from tests.support.api import connect

pytestmark = pytest.mark.sqlite_only

FACTS = {
    "date": date(2010, 3, 4),
    "sender": "Wierzbicka, Zofia <Zofia@example.org>",
    "recipients": ("Berg, van der", "b@example.org"),
    "direction": Direction.IN,
}
NONE = {"date": None, "sender": "", "recipients": (), "direction": None}


def facts_of(item):
    return {name: getattr(item, name) for name in FACTS}


def test_an_edit_keeps_what_it_does_not_name_and_the_history_has_the_rest(office):
    actor, dossier = office.operator, office.dossier()
    record = office.record(dossier, **FACTS)
    edit_details(actor, record.id, None, Details("As release 0.1.0 edits"))
    assert facts_of(office.fresh(record)) == FACTS
    assert facts_of(copy_record(actor, record.id, dossier.id)) == FACTS
    cleared = edit_details(actor, record.id, None, Details("Letter", **NONE))
    assert facts_of(office.fresh(record)) == NONE
    assert Details.of(cleared) == Details("Letter")
    old = {str(one.label): str(one.old) for one in office.events("item.edited")[-1].values}
    assert old["Document date"] == "2010-03-04" and old["Direction"] == "Incoming"
    assert old["Sender"] == FACTS["sender"] and "b@example.org" in old["Recipients"]

    wrong = Details("x", date=date(24, 1, 1), sender="x" * 1001, direction="up")
    with pytest.raises(Invalid) as refusal:
        edit_details(actor, record.id, None, replace(wrong, recipients=map(str, range(1001))))
    assert [one.field for one in refusal.value.problems] == list(FACTS)
    with pytest.raises(Invalid, match="Only a record"):
        create_dossier(actor, office.cls("1.1").id, Details("Case", sender="Someone"))


def test_they_are_encrypted_lead_to_a_person_and_go_with_the_record(office, cli, home):
    def leads(address):
        subject = Subject([Identifier(IdentifierKind.EMAIL, address)])
        return set(ask_everywhere(office.operator, subject).lead_ids)

    cli("plugins", "disable", "search")
    dossier = office.dossier()
    first, second = (office.record(dossier, text, **FACTS) for text in (b"One", b"Two"))
    assert leads("zofia@example.org") == leads("b@example.org") == {first.id, second.id}
    assert not leads("ofia@example.org")
    assert not any(
        b"Wierzbicka" in one.read_bytes() for one in home.path.rglob("*") if one.is_file()
    )
    order = Order(Ground.LEGAL, "The mayor", "Asked")
    with pytest.raises(Invalid, match="not change"):
        anonymise(office.operator, first.id, Details("x", sender="Another"), order)
    anonymise(office.operator, first.id, Details("Letter"), order)
    office.destroy(second)
    assert facts_of(office.fresh(first)) == facts_of(office.fresh(second)) == NONE
    assert not leads("zofia@example.org")
    assert "Wierzbicka" not in cli("history", first.label).stdout
    cli("verify")


def test_the_command_line(office, cli, tmp_path):
    def captured(*options):
        (made,) = cli.json("capture", file, "--dossier", dossier.label, *options)
        return [cli.json("show", made["reference"])[name] for name in FACTS]

    dossier, file = office.dossier(), tmp_path / "letter.txt"
    file.write_text("Dear sir")
    os.utime(file, (0, datetime(2011, 5, 6, 23, 30).astimezone().timestamp()))
    assert captured() == [None, None, [], None]
    assert captured("--file-dates") == ["2011-05-06", None, [], None]
    given = ("--sender", " Jansen ", "--recipient", "A", "--recipient", "B", "--direction", "OUT")
    assert captured("--date", "4 maart 2010", *given) == ["2010-03-04", "Jansen", ["A", "B"], "out"]
    os.utime(file, (0, 0))
    assert captured("--file-dates")[0] is None
    assert "--date" in cli.refused(
        "capture", file, "--dossier", dossier.label, "--date", "30-2-2010"
    )
    columns = [part for key in ("dated", "sender", "recipients") for part in ("--column", key)]
    cli("report", "inventory", dossier.label, *columns, "--output", out := tmp_path / "list.csv")
    assert '2010-03-04,"Jansen","A\nB"' in out.read_text()


def test_the_api_the_forms_and_the_list(office, site, manager):
    dossier, api = office.dossier(), connect(site, office.account("manager"))
    parts = [("date", "2010-03-04"), ("sender", "Bakker"), ("recipients", "A"), ("recipients", "B")]
    made = api.capture(dossier, *parts, ("direction", "in"), ("files", ("a.txt", b"a")))["record"]
    kept = api.change("PATCH", "/items/{}", made, revision="*", title="Kept")
    assert [kept[name] for name in FACTS] == ["2010-03-04", "Bakker", ["A", "B"], "in"]
    cleared = api.change("PATCH", "/items/{}", made, revision="*", **dict.fromkeys(FACTS))
    assert [cleared[name] for name in FACTS] == [None, None, [], None]

    form = manager.get(f"/items/{made['id']}/edit")
    typed = {"title": "Kept", "sender": "<b>Zwart", "recipients": "A, B\r\nC", "direction": "out"}
    assert "date that exists" in text_of(
        manager.approve(form, {**typed, "date": "31-2"}, status=400)
    )
    shown = text_of(manager.approve(form, {**typed, "date": "2012-01-31"}))
    assert "Document date 31 Jan 2012 Sender <b>Zwart Recipients A, B C Direction Outgoing" in shown

    office.record(dossier, b"b", title="Older", **FACTS), office.record(dossier, title="Bare")
    for order, titles in (
        ("dated", "Older Kept Bare"),
        ("-sender", "Older Kept Bare"),
        ("-dated", "Kept Older Bare"),
    ):
        listed = manager.text(f"{dossier.url}?sort={order}")
        assert sorted(titles.split(), key=listed.index) == titles.split()
    as_before = Preferences(columns=("reference", "date"))
    save_preferences(office.account("manager"), as_before)
    assert "4 Mar 2010 Wierzbicka" in manager.text(dossier.url)
    manager.post("/account/settings", {"columns": "dated", "page_size": "25"})
    assert "Wierzbicka" not in manager.text(dossier.url)
