"""Nobody destroys alone, and a preview says all that one needs to know."""

from dataclasses import replace

import pytest

from muniment.base.errors import Conflict, Forbidden, MunimentError
from muniment.kernel.installation import Installation
from muniment.records.metadata.details import Details
from muniment.retention.destruction.destroy import anonymise, destroy
from muniment.retention.destruction.grounds import Decided, Ground, Order
from muniment.retention.destruction.waiting_orders import confirm_order, list_orders
from muniment.retention.holds import place_hold
from muniment.sdk import format_id
from muniment.sdk.testing import Console, text_of
from muniment.storage.data_folder import Home
from muniment.storage.tables.items import Medium
from tests.support.backups import EMERGENCY
from tests.support.office import Office
from tests.support.promises.release import RELEASES, unpack
from tests.support.web import Site

GROUNDS = {"authority": "The mayor", "reason": "Flood"}


@pytest.fixture
def dossier(office):
    office.rules("a,destroy,0 days", "k,keep,")
    office.appraise(office.cls("1.1"), "a")
    dossier = office.dossier("Old shed")
    office.record(dossier, title="Drawing")
    return office.close(dossier)


def order(visitor, item, ground="term"):
    check = visitor.get(f"/destructions/new?item={format_id(item.id)}&ground={ground}")
    return visitor.approve(check, GROUNDS)


@pytest.mark.parametrize("ground", ["term", "emergency"])
def test_an_order_in_the_browser_waits_for_someone_else(office, site, manager, dossier, ground):
    placed = order(manager, dossier, ground)
    assert "Nobody can confirm this yet" in text_of(placed)
    assert "Someone else must confirm" in text_of(manager.post(placed.url.path, status=409))
    assert office.fresh(dossier).state == "closed"

    office.user("second", "disposal-approver", read=office.scheme)
    second = site.visitor("second")
    assert "Order to destroy 1" in second.text("/")
    assert "Old shed" in second.text(placed.url.path)
    assert "Download the declaration" in text_of(second.post(placed.url.path))
    assert office.fresh(dossier).state == "destroyed"
    second.post(placed.url.path, status=404)


@pytest.mark.sqlite_only
@pytest.mark.requirement("RMA-44")
def test_paper_is_kept_until_the_second_person_agrees(office, site, manager):
    dossier = office.dossier(medium=Medium.HYBRID, location="Cellar")
    path = order(manager, dossier, "emergency").url.path
    office.user("second", "records-manager", read=office.scheme)
    second = site.visitor("second")
    assert "has a paper part" in text_of(second.post(path, status=400))
    assert office.fresh(dossier).state == "open"
    second.post(path, {"paper": "yes"})
    assert office.fresh(dossier).state == "destroyed"


@pytest.mark.sqlite_only
def test_the_ready_roles_cannot_destroy_and_no_service_lets_one_person_do_it(office, dossier):
    for role in ("disposal-reviewer", "disposal-approver"):
        with pytest.raises(Forbidden):
            destroy(office.user(role, role, manage=office.scheme), [dossier.id], Order())
    at_console = office.user("both", "records-manager", "privacy-officer", manage=office.scheme)
    in_browser = replace(at_console, at_console=False)
    for decided in ((), (Decided("Approved", in_browser.id),)):
        alone = Order(Ground.LEGAL, "Law", "Request", decided=decided)
        with pytest.raises(Conflict, match="Nobody destroys alone"):
            destroy(in_browser, [dossier.id], alone)
        with pytest.raises(Conflict, match="Nobody destroys alone"):
            anonymise(in_browser, dossier.id, Details("None"), alone)


@pytest.mark.sqlite_only
@pytest.mark.parametrize("change", ["hold", "more", "hidden", "rights", "lapsed", "withdrawn"])
def test_what_happens_while_it_waits_stops_it(office, manager, dossier, clock, change, cli):
    second = office.user("second", "records-manager", read=office.scheme)
    record = office.record(dossier, reason="Late")
    placed = order(manager, dossier)
    (waiting,) = list_orders(second)
    {
        "hold": lambda: place_hold(office.operator, record.id, "Case"),
        "more": lambda: office.record(dossier, b"Other", reason="Later"),
        "hidden": lambda: office.deny(record, second),
        "rights": lambda: office.deny(dossier, office.account("manager"), "manage"),
        "lapsed": lambda: clock.advance(days=15),
        "withdrawn": lambda: manager.post(placed.url.path, {"withdraw": "yes"}),
    }[change]()
    with pytest.raises(MunimentError):
        confirm_order(second, waiting.id)
    assert office.fresh(dossier).state == "closed"


@pytest.mark.sqlite_only
def test_the_console_waits_only_if_it_is_set_to_and_a_manager_cannot_lift_it(office, cli, dossier):
    office.user("manager", "records-manager", manage=office.scheme)
    cli.refused("retention", "settings", "--no-second-person", "--as", "manager")
    cli("destroy", office.dossier().label, *EMERGENCY, "--as", "manager")
    cli("retention", "settings", "--console")
    assert "order 1 waits" in cli.refused("destroy", dossier.label, "--yes")
    assert "Someone else" in cli.refused("retention", "orders", "confirm", 1, "--yes")
    assert "Old shed" in cli.refused("retention", "orders", "confirm", 1, "--as", "manager")
    assert office.fresh(dossier).state == "closed"
    assert cli.json("retention", "orders", "confirm", 1, "--yes", "--as", "manager")["complete"]
    assert cli.json("retention", "orders", "list") == []


@pytest.mark.sqlite_only
def test_the_preview_names_titles_and_permanence(office, cli, dossier):
    office.appraise(dossier, "k")
    said = cli.refused("destroy", dossier.label, "--emergency")
    assert f"{dossier.label} “Old shed” is to be kept permanently" in said
    assert "“Drawing”" in said and "no backup brings it back" in said


def test_an_upgraded_installation_is_offered_the_rule_and_gets_the_roles(tmp_path, clock):
    unpack(RELEASES / "0.1.0.tar.xz", tmp_path)
    cli = Console(tmp_path / "home")
    assert "--second-person" in cli("upgrade", "--no-backup").stderr
    assert cli.json("retention", "settings")["second_person"] is False
    with (
        Installation.open(Home.at(tmp_path / "home")) as installation,
        Site(Office(installation)) as site,
    ):
        office = Office(installation)
        office.user("chief", "administrator"), office.user("vera", "disposal-approver")
        site.visitor("vera").get("/archive/lists")
        chief = site.visitor("chief")
        assert "can destroy alone" in chief.text("/")
        chief.approve(chief.get("/settings/destruction"), {"second_person": "yes"})
        assert "can destroy alone" not in chief.text("/")
    assert cli.json("retention", "settings")["second_person"] is True
    cli("verify")


@pytest.mark.sqlite_only
def test_a_refusal_has_a_reason_that_reaches_whoever_gave_the_order(office, site, manager, dossier):
    path = order(manager, dossier).url.path
    office.user("piet", "records-manager", read=office.scheme)
    piet = site.visitor("piet")
    assert "Give the reason" in text_of(piet.post(path, {"withdraw": "yes"}, 400))
    assert "refused the order" in text_of(piet.post(path, {"withdraw": "yes", "reason": "In use"}))
    piet.post(path, status=404), manager.post(path, status=409)
    assert "Refused" in manager.text("/") and "Refused · piet In use" in manager.text(path)
    assert office.events("retention.order_refused")[0].reason == "In use"
    manager.post(path, {"withdraw": "yes"})
    assert "Order to destroy" not in manager.text("/") and office.fresh(dossier).state == "closed"


@pytest.mark.sqlite_only
def test_no_order_outlives_a_recovery(office, home, cli, manager, dossier, tmp_path, clock):
    order(manager, dossier), cli("backup", tmp_path / "backup")
    copy = Console(tmp_path / "copy", clock)
    copy("restore", tmp_path / "backup", "--master-key", home.master_key)
    assert len(copy.json("retention", "orders", "list")) == 1
    copy("take-over"), copy("retention", "resume", "--yes")
    assert "No order 1 waits" in copy.refused("retention", "orders", "confirm", 1, "--yes")
