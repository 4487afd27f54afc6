"""`verify` notices what is edited in the database, past the product."""

from datetime import date

import pytest

from muniment.access.roles import Role, save_role
from muniment.accounts.api_tokens import Scope, create_token
from muniment.accounts.groups import add_group, set_membership
from muniment.accounts.user_changes import set_rights
from muniment.audit import row_baseline
from muniment.audit.logged_reads import set_scope
from muniment.kernel import audit_chain
from muniment.operations.verify import verify_installation
from muniment.retention.appraisal import nominate
from muniment.sdk.testing import Console
from muniment.storage.tables.audit import events

once = pytest.mark.sqlite_only
ANNA = "account anna: its roles, groups, permissions or state were edited in the database"
CASE = "dossier D-2026-000001: its retention was edited in the database"
PROMOTE = "UPDATE account_roles SET role_id = (SELECT id FROM roles WHERE name = 'auditor') "
PROMOTE += "WHERE account_id = :anna"
EDITS = {
    PROMOTE: ANNA,
    "DELETE FROM memberships": ANNA,
    "INSERT INTO account_rules VALUES (:anna, 'audit.read', true)": ANNA,
    "UPDATE accounts SET kind = 'console' WHERE id = :anna": ANNA,
    "UPDATE roles SET needs_second_factor = false WHERE name = 'Clerk'": "role Clerk: ",
    "UPDATE role_rules SET allows = true WHERE NOT allows": "role Clerk: ",
    "UPDATE api_tokens SET scope = 'manage'": "API token ",
    "UPDATE retention_assignments SET rule_id = 7": CASE,
    "DELETE FROM retention_assignments": CASE,
    "UPDATE appraisals SET precedence = 'binding'": CASE,
    "UPDATE appraisals SET keep_until = '2001-01-01'": CASE,
    "UPDATE appraisals SET nominated_by = 1": CASE,
    "DELETE FROM definitions WHERE kind = 'retention-list'": "retention list, type or settings ",
    "DELETE FROM audit_scope": "audit log: what it logs ",
    "UPDATE backup_targets SET path = '/elsewhere'": "backup target /elsewhere: ",
    "UPDATE backup_targets SET keep_days = 1": "backup target ",
    "UPDATE backup_targets SET cleared = 99": "backup target ",
    "DELETE FROM backup_targets": "backup target ",
}


@pytest.fixture
def anna(office, cli, tmp_path):
    """A user, in an installation that has a row in each watched table."""
    anna, operator = office.user("anna"), office.operator
    set_membership(operator, add_group(operator, "Permits").id, anna.id, member=True)
    save_role(operator, Role("Clerk", {"audit.read": False}, needs_second_factor=True))
    create_token(anna, anna.id, "Script", Scope.READ)
    set_scope(operator, ["item.viewed"])
    office.rules("a,destroy,5 years", "b,destroy,1 year")
    office.appraise(dossier := office.dossier(), "a")
    nominate(operator, dossier.id, "Double")
    cli("backup", tmp_path / "backup")
    return anna


def faults(office):
    return list(verify_installation(office.operator).faults)


def test_each_direct_edit_is_named_until_it_is_accepted(office, anna):
    for statement, expected in EDITS.items():
        assert faults(office) == []
        office.sql(statement, anna=anna.id)
        assert [fault[: len(expected)] for fault in faults(office)] == [expected], statement
        row_baseline.accept_edits(office.operator, "Looked into")
    assert faults(office) == []


@once
def test_a_value_of_the_wrong_type_is_a_fault_and_no_crash(office, anna):
    office.sql("UPDATE appraisals SET keep_until = 'soon', nominated_at = 1.5")
    office.sql("UPDATE backup_targets SET withheld = '{'")
    assert faults(office)[0] == CASE and len(faults(office)) == 2


@once
def test_a_later_change_does_not_launder_an_edit(office, anna, cli):
    office.sql(PROMOTE, anna=anna.id)
    set_rights(office.operator, anna.id, roles=["auditor", "contributor"])
    number = office.events("account.rights_changed")[-1].number
    assert faults(office) == [f"{ANNA}, before audit event {number}"]
    set_rights(office.operator, anna.id, roles=["reader"])
    cli("upgrade", "--no-backup")
    assert "muniment audit accept" in cli("verify", status=1).stderr

    assert "Accepted: account " in cli("audit", "accept", "--reason", "A slip of the DBA").stdout
    assert "No faults" in cli("verify").stdout
    (accepted,) = office.events("audit.edits_accepted")
    assert accepted.reason == "A slip of the DBA" and "anna" not in str(accepted.values)
    assert "nothing to accept" in cli.refused("audit", "accept", "--reason", "Again")


@once
def test_an_older_row_cannot_be_put_back(office, anna):
    ((sealed,),) = office.sql("SELECT sealed FROM definitions WHERE kind = 'retention-list'")
    office.rules("a,destroy,50 years", "b,destroy,1 year")
    office.sql("UPDATE definitions SET sealed = :old WHERE kind = 'retention-list'", old=sealed)
    assert faults(office) == [
        "retention list, type or settings retention-list: edited in the database"
    ]


@once
def test_an_earlier_event_cannot_be_repeated_to_vouch_for_an_edit(office, anna):
    for role in ("auditor", "reader"):
        set_rights(office.operator, anna.id, roles=[role])
    office.sql(PROMOTE, anna=anna.id)
    promotion = office.events("account.rights_changed")[-2].number
    with office.installation.database.write() as db:
        head = audit_chain.read_head(db)
        _, *columns, _ = db.execute(events.select().filter_by(number=promotion)).one()
        number = head.number + 1
        digest = audit_chain.event_hash(head.hash, [number, *columns])
        db.execute(events.insert().values((number, *columns, digest)))
    office.sql("UPDATE audit_head SET number = :number, hash = :hash", number=number, hash=digest)
    assert faults(office) == [f"audit event {number}: not written by Muniment", ANNA]


@once
@pytest.mark.parametrize("options", [(), ("--fork",)])
def test_a_restore_raises_no_alarm_and_launders_nothing(office, anna, cli, tmp_path, options):
    def restored(name):
        key = ("--master-key", office.installation.home.master_key)
        (copy := Console(tmp_path / name))("restore", tmp_path / "backup", *key, *options)
        return copy

    office.appraise(doomed := office.dossier(), "b")
    cli("backup", tmp_path / "backup")
    office.destroy(doomed)
    assert "No faults" in restored("clean")("verify").stdout
    office.sql(PROMOTE, anna=anna.id)
    cli("backup", tmp_path / "backup")
    assert restored("edited").json("verify", status=1)["faults"] == [ANNA]


@once
def test_a_baseline_can_take_several_events(office, anna, monkeypatch):
    monkeypatch.setattr(row_baseline, "_ROWS_AN_EVENT", 4)
    office.sql(PROMOTE, anna=anna.id)
    row_baseline.accept_edits(office.operator, "Wanted")
    assert len(office.events("audit.baseline_recorded")) > 1 and faults(office) == []


@once
def test_a_move_to_postgresql_raises_no_alarm(office, anna, cli, postgresql):
    office.appraise(office.dossier(), "b", keep_until=date(2040, 1, 1), vital=True)
    office.installation.close()
    with postgresql.database() as main, postgresql.database() as vault:
        cli("relocate", "--database", main, "--vault", vault)
        assert "No faults" in cli("verify").stdout
