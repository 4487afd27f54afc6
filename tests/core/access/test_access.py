import pytest

from muniment.access.permission_checks import has_permission
from muniment.accounts.groups import add_group, set_membership
from muniment.base.errors import Conflict, Forbidden
from muniment.kernel.permissions import CAPTURE_RECORDS
from muniment.kernel.rights import Right
from muniment.records.access import grants as access
from muniment.records.items import listing
from muniment.records.items.listing import Window
from muniment.records.items.lookup import get_items, trail, visibility
from muniment.storage.tables.items import Kind


def sees(actor, item):
    return item.id in get_items(actor, [item.id])


def rights(actor, item):
    return [right.word for right in Right if visibility(actor, right).allows(item)]


def group_of(office, name, *members):
    group = add_group(office.operator, name)
    for member in members:
        set_membership(office.operator, group.id, member.id, member=True)
    return group


@pytest.mark.parametrize("role", ["reader", "contributor", "records-manager", "auditor"])
def test_no_rule_means_no_access(office, role):
    record, user = office.record(office.dossier()), office.user("user", role)
    assert not sees(user, record)
    office.grant(office.scheme, user)
    assert sees(user, record)


def test_administering_gives_no_right_to_read_even_with_a_grant(office):
    record = office.record(office.dossier())
    assert not sees(office.user("root", "administrator", manage=office.scheme), record)


def test_the_nearest_rule_wins(office):
    dossier = office.dossier(code="1.1.1")
    record, user = office.record(dossier), office.user("user")
    path = [office.scheme, *map(office.cls, ["1", "1.1", "1.1.1"]), dossier, record]
    for depth, item in enumerate(path):
        (office.deny if depth % 2 else office.grant)(item, user)
        assert sees(user, record) == (depth % 2 == 0)


@pytest.mark.requirement("RMA-23")
def test_on_one_item_a_user_beats_a_group_and_then_deny_beats_allow(office):
    dossier, user = office.dossier(), office.user("user")
    office.grant(dossier, group_of(office, "Staff", user))
    assert sees(user, dossier)
    office.deny(dossier, group_of(office, "Interns", user))
    assert not sees(user, dossier)
    office.grant(dossier, user)
    assert sees(user, dossier)


def test_leaving_a_group_takes_effect_at_once(office):
    dossier, user = office.dossier(), office.user("user")
    group = group_of(office, "Staff", user)
    office.grant(dossier, group)
    assert sees(user, dossier)
    set_membership(office.operator, group.id, user.id, member=False)
    assert not sees(user, dossier)


def test_a_contrary_rule_gives_way_only_as_far_as_it_must(office):
    dossier, user = office.dossier(), office.user("user")
    office.grant(dossier, user, "manage")
    assert rights(user, dossier) == ["read", "write", "manage"]
    office.deny(dossier, user, "write")
    assert rights(user, dossier) == ["read"]
    office.grant(office.scheme, user, "manage")
    office.deny(dossier, user, "read")
    assert rights(user, dossier) == []
    office.grant(dossier, user, "read")
    assert rights(user, dossier) == ["read"]
    access.revoke(office.operator, dossier.id, user.id, Right.WRITE)
    assert rights(user, dossier) == ["read", "write", "manage"]


@pytest.mark.requirement("RMA-23")
def test_the_first_role_that_speaks_wins(office):
    office.sql(
        "INSERT INTO role_rules "
        "SELECT id, 'records.capture', false FROM roles WHERE name = 'reader'"
    )
    assert has_permission(office.user("one", "auditor", "contributor", "reader"), CAPTURE_RECORDS)
    assert not has_permission(office.user("two", "reader", "contributor"), CAPTURE_RECORDS)


@pytest.mark.requirement("RMA-22", "RMA-47")
def test_acting_takes_both_a_role_and_a_right(office):
    dossier = office.dossier()
    with pytest.raises(Forbidden, match="permission “Capture records”"):
        office.record(dossier, actor=office.user("reader", write=dossier))
    with pytest.raises(Forbidden, match="right “Write”"):
        office.record(dossier, actor=office.user("clerk", "contributor", read=dossier))
    manager = office.user("manager", "records-manager", write=dossier)
    with pytest.raises(Forbidden, match="right “Manage”"):
        access.grant(manager, dossier.id, manager.id, Right.MANAGE)


def test_one_granted_record_reveals_nothing_around_it(office):
    dossier = office.dossier()
    record, _ = office.record(dossier), office.record(dossier)
    user = office.user("user", read=record)
    assert trail(user, record) == []
    assert listing.list_dossiers(user, Window()).total == 0
    assert listing.newest(user, Kind.RECORD, 5) == [record]
    assert listing.shared_directly(user, Window()).rows == [record]
    office.grant(dossier, user)
    assert listing.shared_directly(user, Window()).rows == [dossier]


def test_the_commands_grant_deny_and_show(office, cli):
    dossier = office.dossier()
    shown, denied = office.record(dossier), office.record(dossier)
    cli("users", "add", "colleague", "--role", "reader")
    cli("access", "grant", dossier.reference, "--user", "colleague", "--right", "read")
    cli("access", "deny", denied.reference, "--user", "Colleague", "--right", "read")
    listed = cli.json("--as", "colleague", "dossier", "list", dossier.reference)
    assert [row["reference"] for row in listed] == [shown.reference]
    rules = cli.json("access", "show", denied.reference)
    assert [(rule["effect"], rule["set_on"]) for rule in rules] == [
        ("deny", denied.reference),
        ("allow", dossier.reference),
    ]
    cli("access", "revoke", denied.reference, "--user", "colleague", "--right", "read")
    assert cli.json("show", denied.reference, "--as", "colleague")["title"] == "note"


def test_a_group_can_be_given_a_class_from_the_command_line(office, cli):
    dossier = office.dossier(code="1.2")
    office.user("colleague")
    cli("groups", "add", "Green team")
    cli("groups", "join", "Green team", "--user", "colleague")
    cli("access", "grant", "PLAN/1.2", "--group", "green team", "--right", "read")
    cli("show", dossier.reference, "--as", "colleague")
    cli("groups", "leave", "Green team", "--user", "colleague")
    assert "Not found" in cli.refused("show", dossier.reference, "--as", "colleague")


def test_a_manager_cannot_lock_themselves_out(office):
    manager = office.user("manager", "records-manager", manage=office.scheme)
    with pytest.raises(Conflict, match="lose the right"):
        access.revoke(manager, office.scheme.id, manager.id, Right.MANAGE)
    with pytest.raises(Conflict, match="lose the right"):
        access.deny(manager, office.cls("1").id, group_of(office, "All", manager).id, Right.READ)
    assert rights(manager, office.cls("1")) == ["read", "write", "manage"]
