"""Disposal lists: different hands, a waiting period, an outcome for each row, a declaration."""

import io
import re
from dataclasses import replace
from datetime import date

import pikepdf
import pytest

from muniment.accounts.user_changes import set_rights
from muniment.base.errors import Conflict, Invalid, NeedsProof, NotFound
from muniment.operations.background_work import work_until_idle
from muniment.records.items.links import cross_refer, remove_link
from muniment.records.items.lookup import get_item
from muniment.retention.destruction.destroy import Blocked
from muniment.retention.destruction.grounds import Ground
from muniment.retention.holds import place_hold
from muniment.retention.overview import standing_of
from muniment.retention.retention_lists import rule_named
from muniment.sdk.testing._parts import hidden_fields, text_of
from muniment.storage.tables.items import Kind, LinkKind, Medium
from muniment_archive.disposal import declaring, drafting, following_up, reviewing
from muniment_archive.disposal.reviewing import Decision
from muniment_archive.disposal.store import find_lists, get_list
from muniment_archive.disposal.values import Verdict
from tests.support.archive import words_in
from tests.support.disposal import DESTROY, TRANSFER, Desk
from tests.support.remains import files_with

once = pytest.mark.sqlite_only


@pytest.fixture
def desk(office, clock):
    return Desk(office, clock)


@pytest.mark.requirement("RMA-39", "RMA-40")
def test_a_list_is_carried_out_after_its_waiting_period_and_declared(desk, office):
    gone, later, kept, held = (desk.due(title) for title in ("Walrus", "Later", "Kept", "Held"))
    extend = Decision(Verdict.EXTEND, "Appeal", date(2031, 1, 1))
    keep = Decision(Verdict.EXTEND, "Historic", rule_id=rule_named(office.operator, "LIST/k").id)
    desk.approved({gone: DESTROY, later: extend, kept: keep, held: DESTROY}, "nl")
    place_hold(office.operator, desk.record.id, "Lawsuit")
    assert desk.after(days=6, hours=23) == ["pending"] * 4
    assert desk.after(hours=2) == ["destroyed", "extended", "extended", "spared"]
    assert desk.list.stage == "done"
    assert [office.fresh(one).state for one in (gone, held)] == ["destroyed", "closed"]
    assert standing_of(office.operator, office.fresh(later)).term.due_on == date(2031, 1, 1)
    assert standing_of(office.operator, office.fresh(kept)).term.outlook == "permanent"
    assert office.events("item.destroyed")[0].actor == "approver"
    record = desk.declaration()
    assert standing_of(office.operator, record).term.outlook == "permanent"
    assert get_item(desk.author, record.id)
    words = words_in(data := office.content_of(record))
    assert pikepdf.open(io.BytesIO(data)).open_metadata().pdfa_status == "2B"
    for part in (
        "Verklaring van vernietiging",
        gone.label,
        "LIST/a",
        "author",
        "reviewer",
        "approver",
    ):
        assert part in words
    assert "Walrus" not in words and held.label not in words
    assert len(office.sql("SELECT * FROM archive_notes")) == 3
    assert files_with(b"alrus", office.installation.home.path) == []


@once
def test_author_reviewer_and_approver_differ_unless_two_are_enough(desk, office):
    found = drafting.create_list(desk.author, [desk.due().id])
    extra = desk.due()
    drafting.add_items(desk.approver, found.id, [extra.id])
    for user, why in (
        (desk.author, "drew up this list"),
        (desk.approver, "drew up this list"),
        (office.user("blind", "records-manager"), "may not see 2 of the 2"),
        (office.user("reader", read=office.scheme), "needs the role"),
    ):
        with pytest.raises(Invalid, match=why):
            reviewing.submit(desk.author, found.id, user.id)
    drafting.discard_list(desk.author, found.id)
    desk.submitted(extra)
    with pytest.raises(Conflict, match="was appointed"):
        reviewing.decide(desk.approver, desk.id, [extra.id], DESTROY)
    with pytest.raises(Conflict, match="Rows left: 1"):
        reviewing.finish_review(desk.reviewer, desk.id)
    with pytest.raises(Invalid, match="Give the reason"):
        reviewing.decide(desk.reviewer, desk.id, [extra.id], replace(DESTROY, reason=" "))
    reviewing.decide(desk.reviewer, desk.id, [extra.id], DESTROY)
    reviewing.finish_review(desk.reviewer, desk.id)
    for user in (desk.author, desk.reviewer):
        with pytest.raises(Conflict, match="neither drew up nor reviewed"):
            reviewing.approve(user, desk.id)
    with pytest.raises(NeedsProof):
        reviewing.approve(replace(desk.approver, proved=False), desk.id)
    desk.set(two_people=True, waiting_days=0)
    reviewing.approve(desk.author, desk.id)
    assert desk.after() == ["destroyed"]


@once
def test_only_what_is_ripe_goes_on_one_list_and_permanent_is_never_destroyed(desk, office):
    due, permanent, held = desk.due(), desk.due(code="1.2"), desk.due()
    place_hold(office.operator, held.id, "Lawsuit")
    for item in (office.dossier(), desk.due(code="2"), held):
        with pytest.raises(Conflict, match="cannot go on a list"):
            drafting.create_list(desk.author, [item.id])
    desk.submitted(due, permanent)
    with pytest.raises(Conflict, match="on a disposal list already"):
        drafting.create_list(desk.author, [due.id])
    with pytest.raises(Conflict, match="not due for destruction"):
        reviewing.decide(desk.reviewer, desk.id, [permanent.id], DESTROY)


@once
def test_a_list_that_is_stopped_destroys_nothing(desk):
    desk.approved({(dossier := desk.due()): DESTROY})
    for item in (dossier, desk.record):
        with pytest.raises(Blocked, match="is on disposal list 1"):
            desk.office.destroy(item, ground=Ground.TERM)
    reviewing.cancel(desk.author, desk.id, "Too soon")
    assert desk.after(days=30) == ["pending"] and desk.list.stage == "draft"


@once
def test_what_nobody_saw_or_what_changed_is_spared(desk, office):
    grown, unseen = desk.due(), desk.due()
    office.deny(desk.record, desk.reviewer)
    desk.approved({grown: DESTROY, unseen: DESTROY})
    office.record(grown, b"Late", reason="Found in a drawer")
    assert desk.after(days=8) == ["spared", "spared"]
    assert office.events("item.destroyed") == []


def test_a_list_shows_only_what_one_may_see(desk, office):
    first, second = desk.due(), desk.due()
    desk.reviewed({first: DESTROY, second: DESTROY})
    stranger = office.user("stranger", "records-manager")
    assert find_lists(stranger) == []
    with pytest.raises(NotFound):
        get_list(stranger, desk.id)
    office.deny(second, desk.approver)
    assert [row.item_id for row in get_list(desk.approver, desk.id).rows] == [first.id]
    reviewing.approve(desk.approver, desk.id)
    assert desk.after(days=8) == ["destroyed"] and office.fresh(second).kind is Kind.DOSSIER


@pytest.mark.requirement("RMA-42", "RMA-44")
def test_a_failure_is_listed_by_row_and_retried_and_paper_waits_for_a_person(desk, office):
    fine, linked = desk.due(), desk.due()
    paper = desk.due(medium=Medium.HYBRID, location="Cellar")
    cross_refer(office.operator, linked.id, (other := office.dossier("Open", "2")).id)
    desk.approved(dict.fromkeys((fine, linked, paper), DESTROY))
    assert desk.after(days=8) == ["destroyed", "failed", "paper"]
    assert desk.list.stage == "follow-up" and "must be kept" in str(desk.list.rows[1].problem)
    remove_link(office.operator, LinkKind.REFERS_TO, linked.id, other.id)
    following_up.retry(desk.author, desk.id)
    following_up.confirm_paper(desk.author, desk.id, [paper.id])
    assert desk.after() == ["destroyed"] * 3 and desk.list.stage == "done"
    second = words_in(office.content_of(desk.declaration(1)))
    assert paper.label in second and fine.label not in second


@once
def test_it_takes_the_approvers_rights_and_survives_an_interruption(desk, office, monkeypatch):
    desk.approved({desk.due(): DESTROY})
    set_rights(office.operator, desk.approver.id, roles=["reader"])
    assert desk.after(days=8) == ["failed"]
    following_up.retry(desk.author, desk.id)
    with monkeypatch.context() as patch:
        patch.setattr(declaring, "adopt", None)
        assert work_until_idle(office.installation) != []
    assert (desk.list.stage, desk.list.rows[0].declaration_id) == ("running", None)
    assert desk.after(hours=1) == ["destroyed"] and desk.list.stage == "done"
    assert len(office.blob_files()) == 1


@once
def test_lists_are_drawn_up_on_a_schedule(desk, office):
    def sizes():
        office.catch_up()
        return [len(one.rows) for one in find_lists(office.operator)]

    desk.due()
    assert sizes() == []
    desk.set(every_months=3)
    assert sizes() == [1]
    desk.due(), desk.due()
    desk.clock.advance(days=60)
    assert sizes() == [1]
    desk.clock.advance(days=35)
    assert sizes() == [2, 1]


@once
@pytest.mark.requirement("RMA-42", "RMA-43", "RMA-44")
def test_a_transfer_keeps_all_until_the_receiver_has_accepted_it(desk, office, site, cli, tmp_path):
    good = desk.due(code="1.2", medium=Medium.HYBRID, location="Cellar")
    refused, grown, broken = (desk.due(title, "1.2") for title in ("Refused", "Grown", "Broken"))
    blob = office.installation.blobs.path(office.file_of(desk.record).id)
    desk.approved(dict.fromkeys((good, refused, grown, broken), TRANSFER))
    assert desk.after(days=8) == ["ready"] * 4
    blob.rename(tmp_path / "blob")
    user, url = site.visitor("approver"), desk.list.url
    assert "has a paper part" in text_of(user.post(f"{url}/package", {"format": "eark"}, 400))
    order = user.post(f"{url}/package", {"format": "eark", "paper_confirmed": "yes"}).url
    assert desk.after() == ["packaged", "packaged", "packaged", "failed"]
    assert "Dossiers 3" in user.text(str(order))
    assert f"{broken.label} cannot be read" in user.text(url)
    with pytest.raises(Conflict, match="has accepted"):
        following_up.remove_accepted(desk.approver, desk.id)
    answer = hidden_fields(user.get(f"{url}/answer"))
    answer |= {"receiver": "City archive, 17", "item": f"{refused.id:016x}", "reason": "Unreadable"}
    assert "has a paper part" in text_of(user.post(f"{url}/answer", answer, 400))
    user.post(f"{url}/answer", answer | {"paper": "yes"})
    assert desk.after() == ["accepted", "failed", "accepted", "failed"]
    words = words_in(office.content_of(desk.declaration()))
    assert "Declaration of transfer" in words and "City archive, 17" in words
    assert good.label in words and refused.label not in words
    assert office.fresh(good).state == "closed"
    office.record(grown, b"Late", reason="Found in a drawer")
    removal = hidden_fields(user.get(f"{url}/remove"))
    assert "someone else must order" in text_of(user.post(f"{url}/remove", removal, 409))
    site.visitor("author").post(f"{url}/remove", {"revision": removal["revision"]})
    assert desk.after() == ["removed", "failed", "accepted", "failed"]
    assert (office.fresh(good).remains.ground, office.fresh(grown).state) == ("transfer", "closed")
    (tmp_path / "blob").rename(blob)
    user.post(url, {"do": "retry"})
    desk.after()
    given = ("--format", "bagit", "--output", tmp_path / "again", "--as", "author")
    assert cli.json("disposal", "package", 1, *given)["dossiers"] == 2
    cli("disposal", "answer", 1, "--receiver", "City archive, 18", "--as", "author")
    assert desk.after()[1::2] == ["accepted", "accepted"] and desk.list.stage == "done"


@once
def test_the_commands_take_a_list_through(desk, office, cli):
    first, second = desk.due(), desk.due()
    cli("plugins", "settings", "archive", "waiting_days=0", "organisation_name=Town of Reed")
    assert "from 0 to 365" in cli.refused("plugins", "settings", "archive", "waiting_days=-1")
    office.catch_up()
    assert cli.json("disposal", "create", "--as", "author") == {"number": 1, "rows": 2}

    def run(user, command, *more):
        return cli("disposal", command, 1, *more, "--as", user)

    run("author", "submit", "--reviewer", "reviewer")
    run("reviewer", "reject", "--reason", "Not both", "--remark", second.label, "In use")
    assert cli.json("disposal", "show", 1)["rows"][1]["remark"] == "In use"
    run("author", "change", "--remove", second.label)
    run("author", "submit", "--reviewer", "reviewer")
    run("reviewer", "decide", "destroy", "--reason", "Due")
    run("reviewer", "finish")
    assert "waiting period" in run("approver", "approve", "--language", "pl").stderr
    cli("work", "--until-idle")
    assert re.search(rf"{first.label} +destroy +destroyed +R-", run("author", "show").stdout)
    assert cli.json("show", first.label)["state"] == "destroyed"


@once
def test_the_ready_roles_take_a_list_through_and_only_the_appointed_approver_can(desk, office):
    gone, stays = desk.due("Gone"), desk.due("Stays")
    reviewer = office.user("rita", "disposal-reviewer", read=office.scheme)
    approver = office.user("anna", "disposal-approver", read=office.scheme)
    desk.id = drafting.create_list(desk.author, [gone.id, stays.id], "Round 2026").id
    for wrong, why in ((reviewer, "is its reviewer"), (desk.author, "drew up")):
        with pytest.raises(Invalid, match=why):
            reviewing.submit(desk.author, desk.id, reviewer.id, wrong.id)
    reviewing.submit(desk.author, desk.id, reviewer.id, approver.id)
    with pytest.raises(Conflict, match="leave the list empty"):
        reviewing.take_off(reviewer, desk.id, [gone.id, stays.id], "No")
    reviewing.take_off(reviewer, desk.id, [stays.id], "Still in use")
    reviewing.agree_with_rest(reviewer, desk.id, None, "Due")
    with pytest.raises(Conflict, match="who was appointed"):
        reviewing.approve(desk.approver, desk.id)
    reviewing.approve(approver, desk.id)
    assert desk.after(days=8) == ["destroyed"] and office.fresh(stays).state == "closed"
    record = get_item(approver, desk.list.rows[0].declaration_id)
    words = words_in(office.content_of(record))
    assert "Round 2026 (disposal list 1)" in words and "Approved anna" in words


@once
def test_agreeing_with_the_rest_passes_over_no_row_that_needs_its_own_decision(desk, office):
    office.rules("a,destroy,0 days", "k,keep,", "r,review,0 days")
    to_review = desk.due()
    office.appraise(to_review, "r")
    desk.submitted(desk.due(), to_review, desk.due(code="1.2"))
    with pytest.raises(Conflict, match="Rows left: 2"):
        reviewing.agree_with_rest(desk.reviewer, desk.id, None, "Due")
