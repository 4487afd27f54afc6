"""Backing up and restoring only vital records, or a selection."""

import shutil

import pytest

from muniment.records.filing.moving import move_item
from muniment.records.items.links import cross_refer, place_also_in
from muniment.retention.holds import place_hold
from tests.support.backups import EMERGENCY, all_output, content
from tests.support.remains import keyring_of


@pytest.mark.requirement("RMA-32", "RMA-33")
@pytest.mark.parametrize("when", ["backup", "restore"])
def test_vital_records_and_selections_stand_on_their_own(
    office, cli, home, pair, target, restore, when
):
    assert "Nothing is marked as vital" in cli.refused("backup", target, "--vital")
    survivor, marked = pair
    office.appraise(office.cls("2"), vital=True)
    deed = office.record(office.dossier(code="2"), b"Deed")
    cross_refer(office.operator, deed.id, marked.id)
    for choice, record in ((("--vital",), deed), (("--only", survivor.label), survivor)):
        snapshot = cli.json("backup", target, *(choice if when == "backup" else ()))["snapshot"]
        copy = restore("--snapshot", snapshot, *(choice if when == "restore" else ()))
        assert content(copy, record) == office.content_of(record)
        assert "Not found" in copy.refused("show", marked.label)
        assert copy.json("verify")["files"] == 1
        assert "zebrafink" not in all_output(copy, record)
    assert (marked.key_id in keyring_of(target, home)) == (when == "restore")


@pytest.mark.sqlite_only
def test_a_part_never_passes_for_the_whole(office, cli, target, restore, home):
    chosen, other = office.dossier(), office.dossier()
    cli("backup", target)
    cli("backups", "schedule", target, "--every-hours", 24)
    before = office.sql("SELECT made_at FROM backup_targets")
    cli("backup", target, "--only", chosen.label)
    assert office.sql("SELECT made_at FROM backup_targets") == before
    part = restore("--only", chosen.label)
    assert "only a part" in part("take-over").stderr
    part("backup", target)
    assert restore().json("show", other.label)["state"] == "open"
    cli("backup", small := target.with_name("small"), "--only", chosen.label)
    shutil.rmtree(small / "keys")
    cli("backup", small, "--only", chosen.label)
    assert {chosen.key_id, other.key_id} & keyring_of(small, home).keys() == {chosen.key_id}


@pytest.mark.sqlite_only
def test_a_selection_keeps_the_holds_that_reach_it(office, cli, target, restore):
    chosen, host, former = (office.dossier() for _ in range(3))
    guest, moved = office.record(chosen), office.record(former, b"Moved")
    place_also_in(office.operator, guest.id, host.id)
    for dossier in (host, former):
        place_hold(office.operator, dossier.id, "Lawsuit")
    move_item(office.operator, moved.id, chosen.id, "Misfiled")
    cli("backup", target)
    part = restore("--only", chosen.label)
    part("take-over")
    for record in (guest, moved):
        assert "under a hold" in part.refused("destroy", record.label, *EMERGENCY)
    part("hold", "release", former.label, "--reason", "Settled")
    part("destroy", moved.label, *EMERGENCY)
