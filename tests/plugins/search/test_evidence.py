"""Who saw a snippet is in the record's history, and a held record is found in every version."""

import io
import json
import zipfile

import pytest

from muniment.audit.export import export_log
from muniment.audit.export_check import check_export
from muniment.audit.history import item_history
from muniment.audit.search import EventFilter, search_log
from muniment.kernel.audit_checkpoint import public_key
from muniment.kernel.followers import newest_event
from muniment.records.files.staging import Staging
from muniment.records.filing.new_version import add_version
from muniment.records.items.links import place_also_in
from muniment.records.items.listing import Window
from muniment.retention.holds import place_hold, release_hold
from muniment.sdk.reports import Format
from muniment_search.export import export_hits
from muniment_search.service import Search, search
from tests.support.api import connect
from tests.support.searching import found

once = pytest.mark.sqlite_only


@pytest.fixture
def charts(office):
    """Two records that match, each in a dossier of its own, and one that does not."""
    texts = (b"Jansen has diabetes.", b"Smit has diabetes too.", b"A broken leg.")
    records = [office.record(office.dossier(), text, title="Chart") for text in texts]
    office.catch_up()
    return records


def searches_in(actor, record):
    rows = item_history(actor, record.id, Window()).rows
    return [event for event in rows if event.action.startswith("search.")]


@once
def test_each_way_to_search_is_one_event_in_the_history_of_each_hit(office, charts, site, cli):
    nurse = office.user("nurse", "records-manager", read=office.scheme)
    browser, program = site.visitor("nurse"), connect(site, nurse)
    ways = [
        lambda: browser.search("diabetes"),
        lambda: program.post("/search", query="diabetes"),
        lambda: cli("search", "diabetes", "--as", "nurse"),
        lambda: export_hits(nurse, Search(("diabetes",)), Format.CSV, "en"),
    ]
    for count, way in enumerate(ways, 1):
        way()
        assert len(office.events("search.searched") + office.events("search.exported")) == count
        seen = [[event.actor for event in searches_in(nurse, chart)] for chart in charts]
        assert seen == [["nurse"] * count, ["nurse"] * count, []]
    cli("search", "diabetes", "--limit", "0")
    assert len(searches_in(nurse, charts[0])) == len(ways)


def test_a_history_names_no_other_hit_and_the_auditor_finds_the_search(office, charts, site):
    first, second, _ = charts
    before = newest_event(office.operator)
    search(office.operator, "diabetes", Window())
    assert newest_event(office.operator) == before + 1
    auditor = office.user("auditor", "auditor", "records-manager", read=first)
    office.user("manager", "records-manager", read=office.scheme)
    browser = site.visitor("manager")
    for path in (f"/items/{first.id:016x}/history", f"/reports/history?item={first.id:016x}"):
        text = browser.text(path)
        assert "Shown in the results" in text and second.label not in text

    wanted = EventFilter(reference=first.label, action="search.searched")
    (event,) = search_log(auditor, wanted, Window()).listing.rows
    assert [value.new for value in event.values] == [first.label]
    hidden = EventFilter(reference=second.label, action="search.searched")
    assert search_log(auditor, hidden, Window()).listing.rows == []
    report = site.visitor("auditor").text("/reports/by-class")
    assert report.count("Searched") == 2 and second.label not in report
    lines = b"".join(export_log(auditor)).splitlines()
    check_export(lines, public_key(office.installation))
    assert json.loads(lines[event.number])["new"] == {"shown": first.label}


def test_the_tie_to_its_records_cannot_be_cut_unnoticed(office, charts, cli):
    search(office.operator, "diabetes", Window())
    number = office.events("search.searched")[0].number
    for edit in ("DELETE FROM audit_shown", "UPDATE audit_shown SET item_id = 1"):
        office.sql(f"{edit} WHERE item_id = :id", id=charts[0].id)
        assert cli.json("verify", status=1)["faults"] == [
            f"audit event {number}: the items that it showed were edited in the database"
        ]
        cli("audit", "accept", "--reason", "Looked into")
        assert len(searches_in(office.operator, charts[0])) == 1
    office.sql("UPDATE audit_events SET annex = NULL WHERE number = :number", number=number)
    assert "its hash differs" in cli.json("verify", status=1)["faults"][0]


def revise(office, record, text):
    with Staging(office.operator) as staging:
        add_version(office.operator, record.id, None, [staging.add("note.txt", [text])])
    office.catch_up()


@once
@pytest.mark.parametrize("place", ["record", "dossier", "class", "other dossier"])
def test_a_held_record_is_found_in_every_version(office, place):
    dossier, other = office.dossier(), office.dossier(code="2")
    record = office.record(dossier, b"We knew of the asbestos.", title="Memo")
    place_also_in(office.operator, record.id, other.id)
    revise(office, record, b"We knew nothing.")
    assert found(office.operator, "asbestos") == []

    held = {"record": record, "dossier": dossier, "class": office.cls("1")}.get(place, other)
    hold_id = place_hold(office.operator, held.id, "Lawsuit")
    office.catch_up()
    assert found(office.operator, "asbestos") == ["Memo"]
    revise(office, record, b"No comment.")
    for word, version in (("asbestos", 1), ("nothing", 2), ("comment", None)):
        (hit,) = search(office.operator, word, Window()).rows
        assert hit.earlier_version == version
        assert word in "".join(span.text for span in hit.snippet)

    release_hold(office.operator, hold_id, "Settled")
    office.catch_up()
    assert found(office.operator, "asbestos") == []


def test_a_held_record_is_exported_in_every_version(office, cli, tmp_path):
    dossier = office.dossier()
    held, free = (office.record(dossier, text) for text in (b"Held first", b"Free first"))
    place_hold(office.operator, held.id, "Lawsuit")
    revise(office, held, b"Held second"), revise(office, free, b"Free second")

    def texts_in(*command):
        output = tmp_path / f"{command[-1]}.zip"
        cli(*command, "--output", output)
        with zipfile.ZipFile(io.BytesIO(output.read_bytes())) as made:
            return {name: made.read(name) for name in made.namelist() if name.endswith(".txt")}

    assert texts_in("export", dossier.label) == {
        f"{held.label}/note.txt": b"Held second",
        f"{held.label}/v1/note.txt": b"Held first",
        f"{free.label}/note.txt": b"Free second",
    }
    for form in ("bagit", "mdto", "eark", "paczka"):
        texts = texts_in("archive", "export", dossier.label, "--format", form).values()
        assert {b"Held first", b"Held second"} <= set(texts)
