import os
import pwd
from concurrent.futures import ThreadPoolExecutor

import pytest

from muniment.audit.history import item_history, whole_log
from muniment.base.errors import Forbidden, NotFound
from muniment.operations.verify import verify_installation
from muniment.records.filing.dossiers import close_dossier
from muniment.records.filing.editing import edit_details
from muniment.records.items.listing import Window
from muniment.records.items.lookup import view_item
from muniment.records.metadata.details import Details


@pytest.mark.requirement("RMA-27", "RMA-29")
def test_an_items_history_tells_who_did_what_with_old_and_new_values(office, cli, tmp_path):
    dossier = office.dossier()
    clerk = office.user("clerk", "contributor", write=dossier)
    record = office.record(dossier, title="Draft plan", actor=clerk)
    edit_details(clerk, record.id, record.revision, Details("Plan"))
    cli("show", record.reference, "--as", "clerk")
    cli("get", record.reference, "--output", tmp_path / "out")
    history = cli.json("history", record.reference)
    os_user = pwd.getpwuid(os.getuid()).pw_name
    assert [(event["action"], event["actor"]) for event in history] == [
        ("file.downloaded", f"{os_user} (console)"),
        ("item.viewed", "clerk"),
        ("item.edited", "clerk"),
        ("record.captured", "clerk"),
    ]
    assert history[1]["origin"] == f"console ({os_user})"
    assert (history[2]["old"], history[2]["new"]) == ({"title": "Draft plan"}, {"title": "Plan"})


def test_a_refusal_is_logged_although_its_transaction_rolls_back(office):
    dossier, hidden = office.dossier(), office.dossier()
    reader = office.user("reader", read=dossier)
    with pytest.raises(Forbidden):
        close_dossier(reader, dossier.id)
    with pytest.raises(NotFound):
        view_item(reader, hidden.id)
    refusals = office.events("access.refused")
    assert [(event.actor, event.subject.id) for event in refusals] == [
        ("reader", dossier.id),
        ("reader", hidden.id),
    ]
    assert office.events("dossier.closed") == office.events("item.viewed") == []


def test_a_history_does_not_name_what_its_reader_may_not_see(office):
    record = office.record(office.dossier("Complaint about the mayor"))
    reader = office.user("reader", read=record)
    captured = item_history(reader, record.id, Window()).rows[-1]
    assert {value.name: str(value.new) for value in captured.values}["dossier"] == "(not shown)"
    assert captured.origin == ""


@pytest.mark.requirement("AV23-7.10.6")
def test_an_auditor_without_rights_sees_events_but_no_content(office):
    office.record(office.dossier())
    events = whole_log(office.user("auditor", "auditor"), Window(size=100)).rows
    (captured,) = (event for event in events if event.action == "record.captured")
    assert (captured.subject, captured.values) == (None, [])
    with pytest.raises(Forbidden):
        whole_log(office.user("manager", "records-manager"), Window())


def test_concurrent_writers_and_readers_leave_one_gapless_chain(office):
    dossier = office.dossier()

    def act(number):
        return office.record(dossier) if number % 2 else view_item(office.operator, dossier.id)

    with ThreadPoolExecutor(8) as pool:
        done = list(pool.map(act, range(80)))
    assert sorted(record.reference for record in done[1::2]) == [
        f"R-2026-{number:06}" for number in range(1, 41)
    ]
    assert len(office.events("item.viewed")) == 40
    assert verify_installation(office.operator).faults == ()
