from dataclasses import replace

import pytest

from muniment.audit.history import item_history
from muniment.base.errors import Destroyed, Forbidden, Invalid, NeedsProof, NotFound, Outdated
from muniment.classification.reorganisation import move_class
from muniment.kernel.unit_of_work import changing
from muniment.records.filing.moving import move_item
from muniment.records.filing.volumes import arrange_volumes
from muniment.records.items.links import cross_refer, place_also_in, remove_link
from muniment.records.items.listing import Window, list_contents, list_volumes
from muniment.records.items.stored_exports import open_export, store_export
from muniment.records.metadata.details import Details
from muniment.records.metadata.fields import Field
from muniment.retention.destruction.checks import plan_destruction
from muniment.retention.destruction.destroy import Blocked, anonymise, destroy
from muniment.retention.destruction.grounds import Ground, Order, StubSettings, save_stub_settings
from muniment.retention.holds import (
    block_destruction,
    place_hold,
    release_hold,
    unblock_destruction,
)
from muniment.sdk.testing._parts import hidden_fields, text_of
from muniment.storage.tables.items import Kind, LinkKind, Medium, Ordering
from tests.support.web import tab

EMERGENCY = ("--emergency", "--authority", "The mayor", "--reason", "Flood", "--yes")
LAWFUL = Order(Ground.LEGAL, "GDPR 17", "Asked for")


@pytest.fixture
def due(office):
    """A closed dossier with one record. Class 1 is due at closing, and class 2 is kept."""
    office.rules(
        "now,destroy,direct",
        "ten,destroy,10 years",
        "keep,keep,",
        "look,review,",
        "event,destroy,direct,event",
    )
    office.appraise(office.cls("1"), "now")
    office.appraise(office.cls("2"), "keep")
    dossier = office.dossier("Walrus case")
    record = office.record(dossier, b"Walrus words", "walrus.txt")
    return office.close(dossier), record


def refusal(office, item, ground=Ground.TERM):
    with pytest.raises(Blocked) as raised:
        office.destroy(item, ground=ground)
    assert office.fresh(item).state != "destroyed"
    return str(raised.value)


@pytest.mark.requirement("RMA-18", "RMA-26", "RMA-27", "RMA-45")
def test_what_is_due_leaves_a_stub_and_a_history_without_values(office, due, cli):
    dossier, record = due
    assert "This would destroy 1 dossier, 1 record" in cli.refused("destroy", dossier.label)
    assert cli.json("destroy", dossier.label, "--yes")["complete"] is True
    shown = cli.json("show", record.label)
    assert (shown["state"], shown["title"], shown["rule"]) == ("destroyed", "", "LIST/now")
    assert "has been destroyed" in cli.refused("get", record.label, "--output", "-")
    assert list_contents(office.operator, office.cls("1.1"), Kind.DOSSIER, Window()).total == 0
    history = item_history(office.operator, record.id, Window(), reads=False).rows
    assert [(e.action, bool(e.values)) for e in history] == [
        ("item.destroyed", True),
        ("record.captured", False),
    ]
    assert office.blob_files() == [] and office.record(office.dossier()).label != record.label
    cli("verify")


@pytest.mark.requirement("RMA-18")
@pytest.mark.sqlite_only
def test_nothing_goes_before_its_time(office, due):
    def case(code="1", *rules, close=True):
        dossier = office.dossier(code=code)
        office.appraise(dossier, *rules)
        return office.close(dossier) if close else dossier

    assert "still open" in refusal(office, case(close=False))
    assert "not due until 2036-03-02" in refusal(office, case("1", "ten"))
    assert "not yet known" in refusal(office, case("1", "event"))
    assert "must be reviewed" in refusal(office, to_review := case("1", "look"))
    assert "kept permanently" in refusal(office, kept := case("2"))
    assert "kept permanently" in refusal(office, kept, Ground.LEGAL)
    office.appraise(due[1], "ten")
    assert f"{due[1].label} is not due" in refusal(office, due[0])
    office.appraise(office.cls("1"), rule_ids=())
    assert "no retention rule" in refusal(office, case())
    assert len(office.events("retention.destruction_refused")) == 8
    assert office.destroy(to_review, ground=Ground.REVIEW).completed_at
    assert office.destroy(kept).completed_at


@pytest.mark.parametrize("node", ["record", "dossier", "class", "scheme", "other dossier"])
def test_nothing_gets_past_a_hold(office, due, cli, node):
    dossier, record = due
    place_also_in(office.operator, record.id, (other := office.dossier(code="2")).id)
    held = {"record": record, "dossier": dossier, "class": office.cls("1"), "scheme": office.scheme}
    name = "PLAN/1" if node == "class" else held.get(node, other).label
    cli("hold", "place", name, "--reason", "A lawsuit")
    for item in (record, dossier):
        assert "under a hold" in cli.refused("destroy", item.label, *EMERGENCY)
        for ground in set(Ground) - {Ground.RESTORE}:
            assert "under a hold" in refusal(office, item, ground)
    with pytest.raises(Blocked):
        anonymise(office.operator, record.id, Details("Nobody"), LAWFUL)
    assert cli.json("hold", "list", record.label)[0]["reason"] == "A lawsuit"
    cli("hold", "release", name, "--reason", "Settled")
    cli("destroy", record.label, *EMERGENCY)


@pytest.mark.parametrize("way", ["record", "dossier", "class", "unlink", "successor"])
def test_what_leaves_a_hold_takes_it_along(office, cli, way):
    operator, dossier = office.operator, office.dossier(code="1.1.1")
    record, elsewhere = office.record(dossier, draft=True), office.dossier(code="2")
    place_also_in(operator, record.id, (host := office.dossier(code="2")).id)
    held = {"unlink": host, "successor": dossier}.get(way) or office.cls("1")
    hold_id = place_hold(operator, held.id, "An inquiry")
    {
        "record": lambda: move_item(operator, record.id, elsewhere.id, "Away"),
        "dossier": lambda: move_item(operator, dossier.id, office.cls("2").id, "Away"),
        "class": lambda: move_class(
            operator, office.cls("1.1").id, office.cls("2").id, "Away", correction=True
        ),
        "unlink": lambda: remove_link(operator, LinkKind.ALSO_IN, record.id, host.id),
        "successor": lambda: move_class(operator, office.cls("1.1").id, office.cls("2").id, "Away"),
    }[way]()
    assert "under a hold" in refusal(office, record, Ground.EMERGENCY)
    cli("verify")
    release_hold(operator, hold_id, "Ended")
    assert office.destroy(record).completed_at


@pytest.mark.sqlite_only
def test_verify_sees_a_hold_that_was_removed_behind_its_back(office, due, cli):
    place_hold(office.operator, due[0].id, "A lawsuit")
    office.sql("DELETE FROM held_items")
    assert "its holds differ" in cli("verify", status=1).stdout


def test_all_is_checked_again_at_the_moment_of_destruction(office, due):
    dossier, _ = due
    plan = plan_destruction(office.operator, [dossier.id], Ground.TERM)
    assert not plan.obstacles
    office.record(dossier, b"Late", reason="Found in a drawer")
    with pytest.raises(Outdated):
        destroy(office.operator, [dossier.id], Order(), plan.fingerprint)
    office.appraise(dossier, "ten")  # The stored due date has not followed yet.
    assert "not due until" in refusal(office, dossier)


@pytest.mark.requirement("RMA-39")
def test_a_link_to_what_must_be_kept_stops_it_without_naming_what_is_hidden(office, due):
    dossier, record = due
    kept, also_due = office.dossier(code="2"), office.close(office.dossier())
    cross_refer(office.operator, kept.id, record.id)
    cross_refer(office.operator, also_due.id, dossier.id)
    assert f"linked to {kept.label}" in refusal(office, dossier)
    user = office.user("officer", "records-manager", manage=office.cls("1"))
    (obstacle,) = plan_destruction(user, [dossier.id], Ground.TERM).obstacles
    assert "linked to (not shown)" in str(obstacle.message)
    remove_link(office.operator, LinkKind.REFERS_TO, kept.id, record.id)
    assert office.destroy(dossier, ground=Ground.TERM).completed_at


def test_a_record_that_another_dossier_shares_is_only_unlinked(office, due, cli):
    (dossier, record), other = due, office.dossier(code="2")
    guest = office.record(other, b"A guest")
    place_also_in(office.operator, record.id, other.id)
    place_also_in(office.operator, guest.id, dossier.id, "Relevant")
    outcome = cli.json("destroy", dossier.label, "--yes")
    assert (outcome["destroyed"], outcome["unlinked"]) == ([dossier.label], [record.label])
    assert office.fresh(record).dossier_id == other.id
    assert (office.content_of(record), office.content_of(guest)) == (b"Walrus words", b"A guest")
    cli("verify")


@pytest.mark.requirement("RMA-44")
def test_paper_must_be_confirmed(office, cli):
    dossier = office.dossier(medium=Medium.HYBRID, location="Cellar")
    assert "--paper-destroyed" in cli.refused("destroy", dossier.label, *EMERGENCY)
    cli("destroy", dossier.label, *EMERGENCY, "--paper-destroyed")
    assert "paper" in [value.name for value in office.events("item.destroyed")[0].values]
    assert office.fresh(dossier).location == ""


@pytest.mark.requirement("RMA-46")
def test_a_stub_keeps_what_is_configured_but_after_an_emergency_nothing(office, due, cli):
    kind = office.type(
        Field(label="Street"), Field(label="Name", personal=True), Field(label="More")
    )
    fields = {"street": "Mill Lane", "name": "Jansen", "more": "Other"}
    dossier = office.dossier()
    first, second = (
        office.record(dossier, title="Permit", type_id=kind.id, fields=fields) for _ in "12"
    )
    office.close(dossier)
    save_stub_settings(
        office.operator, StubSettings(keep_title=True, keep_fields=("street", "name"))
    )
    office.destroy(first, ground=Ground.TERM)
    assert (office.fresh(first).title, office.fresh(first).fields) == (
        "Permit",
        {"street": "Mill Lane"},
    )
    assert "--authority" in cli.refused(
        "destroy", second.label, "--emergency", "--reason", "x", "--yes"
    )
    cli("destroy", dossier.label, *EMERGENCY)
    for stub in map(office.fresh, (first, second)):
        assert (stub.title, stub.fields, stub.remains.authority) == ("", {}, "The mayor")
    cli("verify")


@pytest.mark.requirement("RMA-18", "ASVS-2.10")
def test_it_takes_the_permission_a_right_on_everything_and_fresh_proof(office, due, cli):
    dossier, record = due
    office.user("clerk", "contributor", manage=office.scheme)
    assert "lack the permission" in cli.refused(
        "destroy", record.label, *EMERGENCY, "--as", "clerk"
    )
    officer = office.user("officer", "records-manager")
    with pytest.raises(NotFound):
        office.destroy(dossier, actor=officer)
    office.grant(dossier, officer, "write")
    with pytest.raises(Forbidden):
        office.destroy(dossier, actor=officer)
    office.grant(dossier, officer, "manage")
    with pytest.raises(NeedsProof):
        office.destroy(dossier, actor=replace(officer, proved=False))
    office.deny(record, officer)
    with pytest.raises(Blocked, match="may not destroy all") as raised:
        office.destroy(dossier, actor=officer)
    assert record.label not in str(raised.value)
    office.destroy(record)
    assert "Not found" in cli.refused("show", record.label, "--as", "officer")
    with pytest.raises(Invalid, match="Only a dossier"):
        office.destroy(office.cls("1"))


def test_a_dossier_works_on_after_its_last_volume_is_gone(office, cli):
    dossier = office.dossier()
    arrange_volumes(office.operator, dossier.id, None, Ordering.NUMERIC)
    office.record(dossier)
    (volume,) = list_volumes(office.operator, office.fresh(dossier))
    office.destroy(volume)
    office.record(dossier)
    arrange_volumes(office.operator, dossier.id, None, Ordering.NUMERIC)
    assert list_volumes(office.operator, office.fresh(dossier))[0].label == f"{dossier.label}/2"
    with pytest.raises(Destroyed):
        office.record(volume)
    move_item(office.operator, dossier.id, office.cls("2").id, "Elsewhere")
    cli("verify")


def test_a_plugins_hold_lasts_while_it_is_off(office, due, cli):
    with changing(office.operator) as work:
        block_destruction(work, "search", due[1], "On loan")
    assert "The plugin search placed this hold" in cli.refused(
        "hold", "release", due[1].label, "--reason", "x"
    )
    cli("plugins", "disable", "search")
    assert "under a hold" in cli.refused("destroy", due[0].label, "--yes")
    with changing(office.operator) as work:
        unblock_destruction(work, "search", due[1])
    cli("destroy", due[0].label, "--yes")


@pytest.mark.requirement("AV23-7.12.3")
def test_a_stored_export_goes_with_any_item_in_it_or_when_it_expires(office, due, clock, home):
    (dossier, record), operator = due, office.operator
    holding = store_export(operator, "all.zip", [b"Walrus"], [dossier, record])
    other = store_export(operator, "cover.pdf", [b"Cover"], [dossier])
    with pytest.raises(NotFound):
        open_export(office.user("other", read=dossier), other)
    office.destroy(record)
    with pytest.raises(NotFound):
        open_export(operator, holding)
    with pytest.raises(Outdated):
        store_export(operator, "late.zip", [b"Walrus"], [record])
    assert b"".join(open_export(operator, other)[1]) == b"Cover"
    assert [blob_id for blob_id, _ in office.installation.exports.listed()] == [other]
    clock.advance(days=8)
    office.catch_up()
    assert list(office.installation.exports.listed()) == []


@pytest.mark.requirement("RMA-39")
def test_delete_only_nominates_and_a_manager_destroys_from_the_check_page(
    office, due, site, manager
):
    dossier, record = due
    office.user("clerk", "contributor", write=dossier)
    clerk = site.visitor("clerk")
    assert "Destroy…" not in clerk.text(record.url)
    assert "has been nominated" in text_of(clerk.post(tab(record, "delete"), {"reason": "Twice"}))
    assert office.content_of(record) == b"Walrus words"
    assert "1 item is nominated" in manager.text("/")
    assert record.label in manager.text("/retention?view=nominated")
    check = manager.get(f"/destructions/new?item={record.id:016x}")
    order = manager.post(str(check.url), hidden_fields(check))
    office.user("second", "records-manager", read=dossier)
    receipt = site.visitor("second").post(str(order.url))
    assert "Pending" in text_of(receipt) and "Verified clean" not in text_of(receipt)
    office.catch_up()
    assert manager.text(str(receipt.url)).count("Verified clean") == 4
    for path in (record.url, tab(record, "edit"), tab(record, "export"), tab(record, "history")):
        page = clerk.text(path)
        assert "Destroyed" in page and "walrus" not in page and "Twice" not in page


@pytest.mark.sqlite_only
def test_a_record_in_a_permanent_dossier_too_is_not_erased(office, cli):
    office.rules("k,keep,")
    record, host = office.record(office.dossier()), office.dossier("Council", "2")
    office.appraise(host, "k")
    place_also_in(office.operator, record.id, host.id)
    lawful = (record.label, "--authority", "GDPR 17", "--reason", "Asked for", "--yes")
    for command in (("destroy", "--legal"), ("anonymise", "--title", "Gone")):
        assert "must be kept permanently" in cli.refused(*command, *lawful)
