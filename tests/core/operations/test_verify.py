import json

import pytest
import sqlalchemy as sa

from muniment.kernel import audit_chain
from muniment.kernel.audit_checkpoint import advance_checkpoint, read_checkpoint
from muniment.storage.tables.audit import events


@pytest.fixture
def record(office):
    record = office.record(office.dossier(), b"x" * 50_000)
    advance_checkpoint(office.installation)
    return record


def faults(cli):
    return cli.json("verify", status=1)["faults"]


def rechain(office):
    """What a forger with the database, but without the master key, can do."""
    with office.installation.database.write() as db:
        number, digest = audit_chain.first_link(office.installation.id)
        for *columns, _ in db.execute(sa.select(events).order_by(events.c.number)).all():
            number, digest = columns[0], audit_chain.event_hash(digest, columns)
            db.execute(events.update().where(events.c.number == number).values(hash=digest))
    office.sql("UPDATE audit_head SET number = :number, hash = :hash", number=number, hash=digest)


def test_an_untouched_installation_passes(record, cli):
    assert "No faults" in cli("verify").stdout


@pytest.mark.parametrize(
    "change",
    [
        "at = at + 1",
        "action = 'item.viewed'",
        "actor_id = 1",
        "actor_key_id = 1",
        "origin = NULL",
        "subject_id = 1",
        "subject_key_id = 1",
        "details = origin",
    ],
)
def test_a_changed_event_is_named(office, record, cli, change):
    office.sql(f"UPDATE audit_events SET {change} WHERE number = 6")
    assert faults(cli) == ["audit event 6: changed or out of order (its hash differs)"]


@pytest.mark.sqlite_only
@pytest.mark.parametrize("change", ["hash = 'text'", "at = 'noon'", "details = 1.5"])
def test_a_value_of_the_wrong_type_is_a_fault_and_no_crash(office, record, cli, change):
    office.sql(f"UPDATE audit_events SET {change} WHERE number = 6")
    assert faults(cli)[0].startswith("audit event 6:")


@pytest.mark.parametrize("number", [1, 6])
@pytest.mark.requirement("AV23-7.10.5")
def test_a_removed_event_is_named(office, record, cli, number):
    office.sql("DELETE FROM audit_events WHERE number = :number", number=number)
    assert faults(cli) == [f"audit event {number}: missing"]


def test_reordered_events_are_named(office, record, cli):
    for old, new in [(5, 999), (8, 5), (999, 8)]:
        office.sql("UPDATE audit_events SET number = :new WHERE number = :old", old=old, new=new)
    assert {"audit event 5", "audit event 8"} <= {fault.split(":")[0] for fault in faults(cli)}


def test_a_log_cut_short_shows_and_keeps_showing(office, record, cli):
    cli("verify")  # The first command in a copied folder logs where it now runs.
    last = read_checkpoint(office.installation).number
    office.sql("DELETE FROM audit_events WHERE number > :number", number=last - 2)
    rechain(office)
    (fault,) = faults(cli)
    assert fault.startswith(f"audit events {last - 1} to {last}: missing; the log was cut short")
    for _ in range(4):  # New events grow past the checkpoint; none of them may be signed.
        assert "Nothing new is signed" in cli("show", record.reference).stderr
    assert "differs from the signed checkpoint" in faults(cli)[0]


def test_a_log_rewritten_from_the_start_shows(office, record, cli):
    office.sql("UPDATE audit_events SET actor_id = 1 WHERE number = 6")
    rechain(office)
    assert "the log was rewritten" in faults(cli)[0]


def test_a_forged_or_missing_checkpoint_shows(record, cli, home):
    content = json.loads(home.checkpoint.read_text())
    home.checkpoint.write_text(json.dumps(content | {"number": content["number"] - 1}))
    assert "signature is wrong" in faults(cli)[0]
    home.checkpoint.unlink()
    cli("show", record.reference)
    assert faults(cli) == [f"audit checkpoint {home.checkpoint}: missing"]


def test_every_command_leaves_its_events_signed(office, record, cli):
    cli("show", record.reference)
    ((newest,),) = office.sql("SELECT max(number) FROM audit_events")
    assert read_checkpoint(office.installation).number == newest


@pytest.mark.parametrize("position", [0, 30_000, -1])
def test_a_changed_byte_of_a_blob_is_named(office, record, cli, tmp_path, position):
    (blob,) = office.blob_files()
    data = bytearray(blob.read_bytes())
    data[position] ^= 1
    blob.write_bytes(data)
    assert faults(cli) == [f"record {record.reference}: blob {blob.name} was changed or cut short"]
    assert "damaged" in cli.refused("get", record.reference, "--output", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_missing_and_swapped_blobs_are_named(office, record, cli):
    office.record(office.dossier(), b"another")
    first, second = office.blob_files()
    first.replace(second)
    endings = sorted(fault.split(maxsplit=4)[4] for fault in faults(cli))
    assert endings == ["is missing or cannot be read", "was changed or cut short"]


def test_a_record_moved_behind_the_products_back_is_named(office, record, cli):
    office.sql(
        "UPDATE items SET class_id = :to WHERE id = :id", to=office.cls("2").id, id=record.id
    )
    assert faults(cli) == [f"record {record.reference}: its place in the scheme is inconsistent"]


def test_a_circle_of_classes_is_named(office, record, cli):
    values = {"to": office.cls("1.1.1").id, "id": office.cls("1.1").id}
    office.sql("UPDATE items SET parent_id = :to WHERE id = :id", **values)
    assert "class 1.1: no path leads from it to a scheme" in faults(cli)


def test_a_title_copied_from_another_item_is_named(office, record, cli):
    office.sql(
        "UPDATE items SET (sealed, key_id) = (SELECT sealed, key_id FROM items WHERE id = :other) "
        "WHERE id = :id",
        other=record.dossier_id,
        id=record.id,
    )
    assert faults(cli) == [
        f"record {record.reference}: its key is missing or its sealed values changed"
    ]


def test_a_record_removed_behind_the_products_back_is_named(office, record, cli):
    (captured,) = office.events("record.captured")
    for table in ("components", "files", "versions"):
        office.sql(f"DELETE FROM {table}")
    office.sql("DELETE FROM items WHERE id = :id", id=record.id)
    assert faults(cli) == [f"the record of audit event {captured.number}: missing"]


@pytest.mark.parametrize(
    "change",
    ["reference = 'D-1'", "created_at = 0", "state = 'closed'", "parent_id = :to, class_id = :to"],
)
def test_a_changed_reference_date_state_or_place_is_named(office, cli, change):
    values = {"id": office.dossier().id, "to": office.cls("2").id}
    office.sql(f"UPDATE items SET {change} WHERE id = :id", **values)
    (fault,) = faults(cli)
    assert fault.endswith("its reference, state, place, guard or date is not what was sealed")


def test_a_grant_or_denial_changed_behind_the_products_back_is_named(office, record, cli):
    office.deny(record, user := office.user("user", read=office.scheme))
    cli("verify")
    office.sql("DELETE FROM grants WHERE item_id = :id", id=record.id)
    office.sql(
        "INSERT INTO grants VALUES (:id, :user, 3, true)", id=record.dossier_id, user=user.id
    )
    assert sorted(faults(cli)) == [
        f"{name}: its access rules differ from what the audit log says"
        for name in ("dossier D-2026-000001", "record R-2026-000001")
    ]


def test_a_lost_checkpoint_is_renewed_only_on_the_record(office, record, cli, home):
    assert "nothing to renew" in cli.refused("checkpoint", "--reason", "No need")
    home.checkpoint.unlink()
    cli("checkpoint", "--reason", "Lost with the old disk")
    cli("verify")
    assert office.events("audit.checkpoint_renewed")[0].reason == "Lost with the old disk"
