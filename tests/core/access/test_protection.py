"""Roles, levels, markings, units, and the limits on handing out rights."""

import re

import pytest

from muniment.access.roles import Role, list_roles, save_role
from muniment.access.security_labels import Protection
from muniment.accounts.groups import add_group, set_membership
from muniment.accounts.user_changes import set_rights, user_sheet
from muniment.accounts.users import add_user, reset_password
from muniment.base.errors import Forbidden
from muniment.base.ids import format_id
from muniment.classification.schemes import item_by_code, set_scheme_rules
from muniment.records.access.protection import (
    effective_protection,
    list_labels,
    protect,
    save_label,
)
from muniment.records.filing.dossiers import create_dossier
from muniment.records.items.item import SchemeRules
from muniment.records.items.lookup import get_items
from muniment.records.metadata.details import Details
from muniment.records.metadata.fields import Field
from muniment.sdk.testing._parts import text_of
from tests.support.web import tab, towards


def sees(user, *items):
    found = get_items(user, [item.id for item in items])
    return [item.id in found for item in items]


def two_levels(office):
    low = save_label(office.operator, "Internal", level=True)
    return low, save_label(office.operator, "Secret", level=True, above=low.id)


@pytest.mark.requirement("RMA-22", "RMA-23", "AV23-7.7.4")
def test_roles_are_edited_and_ordered_in_the_browser(office, site):
    clerk, dossier = office.user("clerk", read=office.scheme), office.dossier()
    office.user("root", "administrator")
    root, rights = site.visitor("root"), f"/users/{format_id(clerk.id)}/rights"
    root.post("/roles/new", {"name": "On leave", "may.records.read": "deny"})
    for form, outcome in [
        ({"role": ["reader", "On leave"]}, True),
        ({"role": ["On leave", "reader"]}, False),
        ({"role": ["On leave"], "may.records.read": "allow"}, True),
        ({"role": []}, False),
    ]:
        root.post(rights, form)
        assert ("records.read" in user_sheet(office.operator, clerk.id).held) == outcome
        site.visitor("clerk").get(dossier.url, 200 if outcome else 403)
    assert len(office.events("account.rights_changed")) >= 4


@pytest.mark.requirement("RMA-34")
def test_levels_and_markings_are_defined_set_inherited_and_traced(office, site):
    dossier = office.dossier("Asylum case")
    record = office.record(dossier)
    office.user("root", "administrator")
    root = site.visitor("root")
    root.post("/levels", {"name": "Internal", "place": ""})
    (low,) = list_labels(office.operator)
    root.post("/levels", {"name": "Secret", "place": format_id(low.id)})
    root.post("/levels", {"name": "Medical", "place": "marking"})
    medical, low, high = list_labels(office.operator)
    officer = office.user("officer", "records-manager", manage=office.scheme)
    clerk, manager = office.user("clerk", read=office.scheme), site.visitor("officer")
    form = {"level": format_id(low.id), "marks": format_id(medical.id), "reason": "Policy 4"}
    path = tab(office.cls("1"), "protection")
    form["revision"] = str(office.cls("1").revision)
    assert "cleared for yourself" in text_of(manager.post(path, form, 403))
    office.clear(officer, high, medical)
    manager.post(path, form)
    for labels in [(), (high,), (medical,)]:
        office.clear(clerk, *labels)
        assert sees(clerk, office.cls("1.1"), dossier, record) == [False] * 3
    office.clear(clerk, low, medical)
    assert sees(clerk, dossier, record) == [True, True]
    protect(officer, record.id, None, Protection(high), "An informant")
    assert sees(clerk, dossier, record) == [True, False]
    assert "Asylum case" in manager.text(f"/protected?with={medical.permission}")
    assert "Asylum case" in manager.text("/protected")
    assert 'value="restricted"' not in manager.get(path).text
    traced = manager.text(f"/protected?with={high.permission}")
    assert record.reference in traced and "Asylum case" not in traced
    why = manager.text(f"{tab(record, 'readers')}?user={format_id(clerk.id)}")
    assert "Secret" in why.partition("clerk")[2]


@pytest.mark.requirement("RMA-34")
def test_a_new_dossier_gets_the_highest_level_that_its_maker_can_see(office):
    low, high = two_levels(office)
    clerk = office.user("clerk", "contributor", write=office.scheme)
    office.clear(clerk, low)
    theirs = create_dossier(clerk, office.cls("2").id, Details("A case"))
    levels = [
        effective_protection(office.operator, one).level for one in (office.dossier(), theirs)
    ]
    assert levels == [high, low]


def test_personal_fields_and_restrictions_take_a_privilege(office):
    kind = office.type(Field(label="BSN", personal=True))
    dossier = office.dossier()
    plain = office.record(dossier, b"one")
    personal = office.record(dossier, b"two", type_id=kind.id, fields={"bsn": "111222333"})
    clerk = office.user("clerk", read=office.scheme)
    manager = office.user("manager", "records-manager", manage=office.scheme)
    officer = office.user("officer", "privacy-officer", manage=office.scheme)
    assert [sees(one, plain, personal) for one in (clerk, manager)] == [[True, False], [True, True]]
    protect(officer, dossier.id, None, Protection(restricted=True), "An objection")
    assert [sees(one, dossier, plain) for one in (manager, officer)] == [[False] * 2, [True] * 2]


def test_rights_on_the_organisation_chart_flow_down_to_its_dossiers(office, manager):
    chart = office.import_scheme("ORG", b"code,title\n1,Public works\n1.1,Roads\n")
    set_scheme_rules(office.operator, chart.id, None, SchemeRules(organisation=True))
    department, team = (item_by_code(office.operator, f"ORG/{code}") for code in ("1", "1.1"))
    office.grant(chart, office.account("manager"))
    head, dossier = office.user("head", read=department), office.dossier()
    record, hidden = office.record(dossier, b"one"), office.record(dossier, b"two")
    office.deny(hidden, head)
    assert sees(head, dossier) == [False]
    manager.post(towards(f"{dossier.url}/unit", team))
    assert sees(head, dossier, record, hidden, office.dossier()) == [True, True, False, False]
    readers = manager.text(tab(record, "readers"))
    assert re.search(r"head Read", readers) and re.search(r"manager Manage", readers)


@pytest.mark.requirement("ASVS-4.10")
def test_nobody_widens_their_own_rights(office):
    root, group = office.user("root", "administrator"), add_group(office.operator, "Board")
    own = next(role for role in list_roles(root) if role.name == "administrator")
    for attempt in (
        lambda: set_rights(root, root.id, roles=["administrator", "reader"]),
        lambda: set_rights(root, root.id, rules={"records.read": True}),
        lambda: set_membership(root, group.id, root.id, member=True),
        lambda: save_role(root, Role(own.name, {**own.rules, "records.read": True}, id=own.id)),
    ):
        with pytest.raises(Forbidden, match="widen their own"):
            attempt()
    sheet = user_sheet(office.operator, root.id)
    assert "records.read" not in sheet.held and not sheet.groups


@pytest.mark.requirement("ASVS-4.10")
def test_a_help_desk_hands_out_only_what_it_holds(office):
    save_role(office.operator, Role("Help desk", {"accounts.manage": True}))
    desk, root = office.user("desk", "Help desk", "reader"), office.user("root", "administrator")
    clerk, _ = add_user(desk, "clerk", roles=["reader"])
    assert reset_password(desk, clerk.id)
    for attempt in (
        lambda: add_user(desk, "accomplice", roles=["auditor"]),
        lambda: set_rights(desk, clerk.id, rules={"audit.read": True}),
        lambda: reset_password(desk, root.id),
    ):
        with pytest.raises(Forbidden, match="may not hand out"):
            attempt()


def test_the_report_of_rights_names_roles_and_rules(office, site):
    dossier = office.dossier("Hidden title")
    office.user("clerk", "contributor", write=dossier)
    office.user("root", "administrator")
    report = site.visitor("root").text("/reports/rights")
    assert "Contributor" in report and "Capture records" in report and "Write" in report
    assert "Hidden title" not in report
