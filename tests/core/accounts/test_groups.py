"""Groups: their members, their names, and removing one."""

import pytest

from muniment.accounts.groups import add_group, get_group, set_membership
from muniment.base.errors import Invalid
from muniment.base.ids import format_id
from muniment.sdk.testing._parts import text_of


def test_an_administrator_fills_and_renames_a_group_and_it_keeps_its_access(office, site):
    office.user("boss", "administrator")
    ann, bob, dossier = office.user("ann"), office.user("bob"), office.dossier()
    boss = site.visitor("boss")
    path = boss.post("/groups", {"name": "Permits"}).url.path
    group = get_group(office.operator, int(path.rpartition("/")[2], 16))[0]
    office.grant(dossier, group)
    set_membership(office.operator, group.id, bob.id, member=True)  # While the form is open.
    page = boss.post(path, {"name": "Building permits", "members": format_id(ann.id)})
    assert "Building permits" in text_of(page)
    assert get_group(office.operator, group.id)[1] == {ann.id, bob.id}
    boss.post(path, {"name": "Building permits", "was": format_id(bob.id)})
    site.visitor("ann").get(dossier.url)
    site.visitor("bob").get(dossier.url, 404)


def test_only_an_empty_group_is_removed_and_its_name_gives_no_access_afterwards(office, cli, site):
    ann, dossier = office.user("ann"), office.dossier()
    office.grant(dossier, old := add_group(office.operator, "Permits"))
    cli("groups", "add", "Parks")
    cli("groups", "join", "Permits", "--user", "ann")
    assert "is taken" in cli("groups", "rename", "Permits", "parks", status=1).stderr
    cli("groups", "rename", "Permits", "Licences")
    assert "no group" in cli("groups", "remove", "Permits", status=1).stderr
    assert "still has members" in cli("groups", "remove", "Licences", status=1).stderr
    cli("groups", "leave", "Licences", "--user", "ann")
    cli("groups", "remove", "Licences")
    assert cli("groups", "list").stdout.split() == ["Parks"]
    with pytest.raises(Invalid):
        set_membership(office.operator, old.id, ann.id, member=True)
    cli("groups", "add", "Licences")
    cli("groups", "join", "Licences", "--user", "ann")
    site.visitor("ann").get(dossier.url, 404)
    cli("verify")
