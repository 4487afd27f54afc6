"""Going on from a snapshot, while newer ones and other targets exist."""

import pytest

from muniment.base.errors import Invalid
from muniment.kernel.installation import Installation
from muniment.records.files.staging import Staging
from muniment.records.filing.dossiers import create_dossier
from muniment.records.filing.moving import move_item
from muniment.records.filing.new_version import add_version
from muniment.records.items.filing_policy import Typing
from muniment.records.items.lookup import get_item
from muniment.records.metadata.details import Details
from muniment.retention.holds import place_hold, release_hold
from muniment.storage.data_folder import Home
from muniment.storage.tombstones import Tombstone
from tests.support.backups import EMERGENCY, LAWFUL, content
from tests.support.office import Office
from tests.support.remains import keyring_of, state_of


@pytest.mark.sqlite_only
def test_a_drill_changes_nothing_at_the_target_or_anywhere(cli, pair, target, restore, tmp_path):
    cli("backups", "schedule", target, "--every-hours", "1")
    cli("backup", target)
    cli("destroy", pair[1].label, *EMERGENCY)
    before, copy = state_of(target), restore()
    for command in (
        ("backup", target),
        ("backup", tmp_path / "elsewhere"),
        ("backups", "check", target),
        ("destroy", pair[0].label, *EMERGENCY),
        ("anonymise", pair[0].label, "--title", "x", *LAWFUL),
        ("keys", "rotate"),
        ("export", pair[0].label, "--mail-to", "a@example.org"),
    ):
        assert "until `muniment take-over`" in copy.refused(*command)
    copy("work", "--until-idle")
    copy("fixity", "--repair")
    assert state_of(target) == before and not (tmp_path / "elsewhere").exists()


def test_going_on_from_an_old_snapshot_harms_no_newer_one_and_reuses_no_reference(
    office, cli, pair, target, restore, tmp_path
):
    old = cli.json("backup", target)["snapshot"]
    office.set_policy(typing=Typing.OPTIONAL)
    dossier = office.dossier(reference="TYPED-1")
    later = office.record(dossier, b"Later")
    newer = cli.json("backup", target)["snapshot"]
    copy = restore("--snapshot", old)
    cli("destroy", pair[1].label, *EMERGENCY)  # After the restore, and before the take-over.
    assert "must be placed again" in copy("take-over").stderr
    assert copy.json("show", pair[1].label)["state"] == "destroyed"
    (file := tmp_path / "new.txt").write_text("Newest")
    home_dossier = copy.json("show", pair[0].label)["place"][-1]
    (new,) = copy.json("capture", file, "--dossier", home_dossier)
    assert new["reference"] > later.label
    with Installation.open(Home.at(copy.home)) as installation:
        (there := Office(installation)).set_policy(typing=Typing.OPTIONAL)
        with pytest.raises(Invalid, match="is taken"):
            create_dossier(there.operator, dossier.class_id, Details("x"), reference="TYPED-1")
        assert [len(there.events(f"backup.{name}")) for name in ("restored", "taken_over")] == [
            1,
            1,
        ]
    copy("backup", target)
    again = restore("--snapshot", newer)
    assert content(again, later) == b"Later"
    again("verify")
    assert restore()("get", new["reference"], "--output", "-").stdout == "Newest"
    assert "has taken over" in cli.refused("backup", target)


def test_what_left_a_dossier_before_its_destruction_is_still_in_the_old_snapshot(
    office, cli, pair, target, restore
):
    survivor, marked = pair
    hold_id = place_hold(office.operator, marked.id, "Zebrafink suit")
    cli("backup", target)
    release_hold(office.operator, hold_id, "Settled")
    dossier = office.fresh(survivor).dossier_id
    move_item(office.operator, survivor.id, (other := office.dossier()).id, "Misfiled")
    office.destroy(get_item(office.operator, dossier))
    copy = restore()
    assert (
        f"{survivor.label} stands in" in copy.said and content(copy, survivor) == b"Survivor words"
    )
    assert copy.json("hold", "list") == []
    copy("verify")
    new = copy.json("dossier", "create", "--class", "PLAN/2", "--title", "New")["reference"]
    assert new != other.label
    copy("move", survivor.label, "--to", new, "--reason", "Restored")
    copy("verify")


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    "erase", [("anonymise", "--title", "Gone", *LAWFUL), ("destroy", *EMERGENCY)]
)
def test_an_erasure_reaches_a_version_that_only_a_newer_snapshot_has(
    office, cli, target, restore, home, erase
):
    record = office.record(office.dossier())
    first = cli.json("backup", target)["snapshot"]
    with Staging(office.operator) as staging:
        add_version(office.operator, record.id, None, [staging.add("b.txt", [b"Later"])])
    later, second = office.file_of(record), cli.json("backup", target)["snapshot"]
    live = restore("--snapshot", first)
    live("take-over")
    live(erase[0], record.label, *erase[1:])
    assert isinstance(keyring_of(target, home)[later.key_id], Tombstone)
    assert not list(target.rglob(f"{later.id:016x}"))
    copy = restore("--snapshot", second)
    copy("get", record.label, "--output", "-", status=1)
    copy("verify")


@pytest.mark.sqlite_only
def test_a_restored_installation_knows_a_target_that_was_added_later(
    office, cli, target, restore, home
):
    record = office.record(office.dossier())
    for folder in (target, other := target.with_name("other")):
        cli("backup", folder)
    live = restore()
    live("take-over")
    live("destroy", record.label, *EMERGENCY)
    assert isinstance(keyring_of(other, home)[record.key_id], Tombstone)
