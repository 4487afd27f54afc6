from datetime import date

import pytest

from muniment.base.errors import Conflict, Forbidden, Invalid
from muniment.base.ids import format_id
from muniment.kernel.unit_of_work import changing
from muniment.records.filing.capture import NewRecord, insert_records
from muniment.records.filing.dossiers import close_dossier, reopen_dossier, set_location
from muniment.records.filing.moving import move_item
from muniment.records.filing.volumes import add_volume, arrange_volumes, next_end
from muniment.records.items import links
from muniment.records.items.listing import list_volumes
from muniment.records.metadata.details import Details
from muniment.sdk.testing._parts import text_of
from muniment.storage.tables.items import Medium, Ordering
from tests.support.queries import counting_queries
from tests.support.web import tab, towards

requirement = pytest.mark.requirement


def divided(office, ordering=Ordering.CHRONOLOGICAL, day="", title=""):
    return arrange_volumes(office.operator, office.dossier().id, None, ordering, day, title)


def volumes(office, dossier):
    return list_volumes(office.operator, office.fresh(dossier))


def states(office, dossier):
    return [(volume.title, volume.state) for volume in volumes(office, dossier)]


@requirement("RMA-11", "RMA-15")
def test_of_numbered_volumes_only_the_last_is_open(office, manager):
    dossier = office.dossier()
    early = office.record(dossier)
    manager.post(f"{dossier.url}/volumes", {"revision": "1", "ordering": "numeric"})
    manager.post(f"{dossier.url}/volumes/new")
    assert states(office, dossier) == [("1", "closed"), ("2", "open")]
    first, second = volumes(office, dossier)
    assert (office.fresh(early).parent_id, office.record(dossier).parent_id) == (
        first.id,
        second.id,
    )
    assert "2 records" in manager.text(dossier.url)
    assert "1 record " in manager.text(first.url)
    assert "1 Permits 1.1 Building A case 1 note" in manager.text(early.url)
    assert "1 Permits 1.1 Building A case Upload files" in manager.text(f"{dossier.url}/upload")
    refused = manager.post(tab(first, "reopen"), {"reason": "Forgot"}, 409)
    assert "only the last volume" in text_of(refused)


@requirement("RMA-11")
def test_alphabetical_volumes_can_all_be_open(office, manager):
    dossier = divided(office, Ordering.ALPHABETICAL, title="A-M")
    second = add_volume(office.operator, dossier.id, "N-Z")
    assert states(office, dossier) == [("A-M", "open"), ("N-Z", "open")]
    upload = {"files": {"files": ("smith.txt", b"Smith")}}
    assert "several open volumes" in text_of(
        manager.post(f"{dossier.url}/upload", status=400, **upload)
    )
    manager.post(f"{dossier.url}/upload", {"volume": format_id(second.id)}, **upload)
    assert "smith" in manager.text(second.url)
    with pytest.raises(Conflict, match="Close the others first"):
        arrange_volumes(office.operator, dossier.id, None, Ordering.NUMERIC)


@requirement("RMA-13")
def test_after_the_yearly_date_a_volume_closes_and_the_next_opens_by_itself(office, clock):
    dossier = divided(office, day="12-31")
    final, draft = office.record(dossier), office.record(dossier, b"draft", draft=True)
    clock.advance(days=304)
    assert clock.today() == date(2026, 12, 31)
    office.catch_up()
    assert states(office, dossier) == [("2026", "open")]
    clock.advance(days=1)
    office.catch_up(), clock.advance(hours=1), office.catch_up()
    assert states(office, dossier) == [("2026", "closed"), ("2027", "open")]
    assert [office.fresh(one).parent_id for one in (final, draft)] == [
        one.id for one in volumes(office, dossier)
    ]
    assert office.events("volume.closed")[0].actor == "Muniment"


@requirement("RMA-13")
def test_nothing_lands_in_last_years_volume_before_the_job_has_run(office, clock):
    dossier = divided(office, day="07-31")
    clerk = office.user("clerk", "contributor", write=dossier)
    office.deny(volumes(office, dossier)[0], intern := office.user("intern", read=dossier))
    clock.advance(days=160)
    assert office.record(dossier, actor=clerk).parent_id == volumes(office, dossier)[1].id
    assert states(office, dossier) == [("2025–2026", "closed"), ("2026–2027", "open")]
    assert list_volumes(intern, dossier) == []


def test_closing_dates_are_real_days(office):
    assert next_end("02-29", date(2026, 3, 1)) == date(2027, 2, 28)
    assert next_end("02-29", date(2027, 3, 1)) == date(2028, 2, 29)
    with pytest.raises(Invalid, match="go together"):
        divided(office, day="04-31")


@requirement("RMA-12")
def test_only_someone_authorised_adds_to_what_is_closed_and_says_why(office, manager, site):
    dossier = close_dossier(office.operator, divided(office).id)
    office.user("clerk", "contributor", write=dossier)
    upload = {"files": {"files": ("late.txt", b"Late")}}
    refused = site.visitor("clerk").post(
        f"{dossier.url}/upload", {"reason": "Please"}, 409, **upload
    )
    assert "is closed" in text_of(refused)
    assert "Give a reason" in text_of(manager.post(f"{dossier.url}/upload", status=400, **upload))
    manager.post(f"{dossier.url}/upload", {"reason": "Came by post"}, **upload)
    (event,) = office.events("record.added_to_closed")
    assert (event.reason, event.subject.parent_id) == (
        "Came by post",
        volumes(office, dossier)[0].id,
    )


@requirement("RMA-14")
def test_closing_goes_by_a_check_page_and_reopening_by_right(office, manager, cli):
    dossier = divided(office, day="12-31")
    draft = office.record(dossier, title="Half done", draft=True)
    clerk = office.user("clerk", "contributor", manage=dossier)
    with pytest.raises(Forbidden):
        close_dossier(clerk, dossier.id)
    assert "1 draft will become final: Half done" in manager.text(tab(dossier, "close"))
    manager.post(tab(dossier, "close"), {"reason": "Case ended"})
    assert (office.fresh(draft).state, states(office, dossier)) == ("final", [("2026", "closed")])
    with pytest.raises(Forbidden):
        reopen_dossier(clerk, dossier.id, "Please")
    assert "Give the reason" in text_of(manager.post(tab(dossier, "reopen"), status=400))
    cli("dossier", "reopen", dossier.reference, "--reason", "Appeal", "--as", "manager")
    assert states(office, dossier) == [("2026", "open")]
    assert office.fresh(dossier).volume_ends_on == date(2026, 12, 31)


@requirement("RMA-17")
def test_only_someone_authorised_moves_a_dossier_or_record_and_says_why(office, manager, cli):
    dossier, other = divided(office), office.dossier("Other")
    record = office.record(dossier)
    with pytest.raises(Forbidden):
        move_item(
            office.user("clerk", "contributor", manage=office.scheme), record.id, other.id, "r"
        )
    path = towards(tab(dossier, "move"), office.cls("2"))
    assert "Give the reason" in text_of(manager.post(path, {"revision": dossier.revision}, 400))
    manager.post(path, {"revision": dossier.revision, "reason": "Misfiled"})
    assert office.fresh(record).class_id == office.cls("2").id
    cli("move", record.reference, "--to", other.reference, "--reason", "Wrong case")
    assert "Moved" in (history := manager.text(tab(record, "history")))
    assert "Wrong case" in history
    assert cli.json("show", record.reference)["place"] == ["PLAN", "1", "1.1", other.reference]
    cli("verify")


def test_the_picker_walks_the_tree_and_takes_a_reference(office, site):
    record, allowed, read_only = (
        office.record(office.dossier()),
        office.dossier("Mine"),
        office.dossier("Theirs"),
    )
    hidden = office.dossier("Hidden")
    office.deny(hidden, office.user("clerk", "contributor", read=office.scheme, write=allowed))
    clerk, path = site.visitor("clerk"), f"{record.url}/also"
    text = clerk.text(path)
    assert ("Choose Mine" in text, "Choose Theirs" in text, "Hidden" in text) == (
        True,
        False,
        False,
    )
    assert "Also in Mine" in clerk.text(f"{path}?reference={allowed.reference.lower()}")
    answers = {
        clerk.text(f"{path}?reference={one}", 400)
        for one in (hidden.reference, read_only.reference, "D-0")
    }
    assert len(answers) == 1


@requirement("RMA-19")
def test_a_cross_reference_shows_on_both_ends_to_those_who_see_both(office, manager, site):
    one, other = office.dossier("One"), office.dossier("Other", "2")
    manager.post(towards(tab(one, "links/new"), other))
    assert "See also One" in manager.text(other.url)
    assert "linked already" in text_of(
        manager.post(towards(tab(other, "links/new"), one), status=409)
    )
    office.user("reader", read=one)
    for path in (one.url, tab(one, "links"), tab(one, "history")):
        text = site.visitor("reader").text(path)
        assert "See also" not in text and "Link added" not in text
    manager.post(tab(other, "links"), {"kind": "refers-to", "other": format_id(one.id)})
    assert links.related_to(office.operator, one) == []


@requirement("RMA-19", "RMA-49")
def test_one_record_stands_in_many_dossiers_without_being_copied(office, manager, site):
    home, second, third = (office.dossier(title) for title in ("Home", "Second", "Third"))
    record = office.record(home, title="Shared report")
    for dossier in (second, third):
        manager.post(towards(f"{record.url}/also", dossier))
        assert f"home elsewhere Shared report {record.reference}" in manager.text(dossier.url)
    assert (
        len(office.blob_files())
        == len(office.sql("SELECT id FROM items WHERE kind = 'record'"))
        == 1
    )
    office.user("reader", read=second)
    assert "Shared report" not in site.visitor("reader").text(second.url)
    move_item(office.operator, record.id, third.id, "Its real home")
    assert [link.item.title for link in links.related_to(office.operator, record)] == ["Second"]


def test_paper_has_a_location_with_a_history(office, manager):
    new = f"{office.cls('2').url}/dossiers/new"
    assert "Say where the paper" in text_of(
        manager.post(new, {"title": "Deeds", "medium": "paper"}, 400)
    )
    path = manager.post(new, {"title": "Deeds", "medium": "paper", "location": "Cellar 4"}).url.path
    refused = manager.post(f"{path}/upload", status=409, files={"files": ("a.txt", b"a")})
    assert "Make it hybrid" in text_of(refused)
    assert "Deed of 1887" in text_of(
        manager.post(f"{path}/upload?paper=1", {"title": "Deed of 1887"})
    )
    form = {
        "revision": "1",
        "medium": "hybrid",
        "location": "Reading room",
        "reason": "For scanning",
    }
    moved = text_of(manager.post(path.replace("dossiers", "items") + "/location", form))
    assert "Cellar 4 → Reading room Reason For scanning" in moved
    manager.post(f"{path}/upload", files={"files": ("a.txt", b"a")})


@pytest.mark.long
@pytest.mark.sqlite_only
@requirement("RMA-9", "RMA-54")
def test_a_dossier_of_50000_records_and_a_class_of_5000_open_with_a_handful_of_rows(office, site):
    dossier = office.dossier(medium=Medium.PAPER, location="Cellar")
    wide = office.import_scheme(
        "WIDE", "".join(f"{n},Class {n}\n" for n in range(1, 5001)).encode()
    )
    office.user("reader", read=office.scheme, write=wide)
    visitor = site.visitor("reader")

    def fill(count):
        with changing(office.operator) as work:
            insert_records(work, dossier, "", [NewRecord(details=Details("Sheet"))] * count)

    def visit(path):
        visitor.get(path)
        with counting_queries(office.installation) as statements:
            return visitor.get(path), len(statements)

    fill(25)
    _, few = visit(dossier.url)
    for _ in range(25):
        fill(1999)
    answer, many = visit(dossier.url)
    assert ("50000 records" in answer.text, answer.text.count("R-2026-"), many) == (True, 25, few)
    assert "R-2026-000001" in visitor.text(f"{dossier.url}?page=2000&sort=-title")
    assert "Class 5000" in visitor.text(f"{wide.url}?part=5")


def test_the_medium_cannot_contradict_the_contents(office):
    dossier = office.dossier()
    scan, sheet = office.record(dossier), office.record(dossier, b"", title="Deed", location="Safe")
    for item, medium, place, cause in [
        (dossier, Medium.PAPER, "Shelf 1", "holds files"),
        (scan, Medium.PAPER, "Shelf 1", "holds files"),
        (sheet, Medium.DIGITAL, "", "has no files"),
    ]:
        with pytest.raises(Conflict, match=cause):
            set_location(office.operator, item.id, None, medium, place)


def test_a_second_volume_in_one_year_has_a_title_of_its_own(office):
    dossier = office.dossier()
    with pytest.raises(Invalid, match="month first"):
        arrange_volumes(office.operator, dossier.id, None, Ordering.CHRONOLOGICAL, "31-12")
    arrange_volumes(office.operator, dossier.id, None, Ordering.CHRONOLOGICAL, "12-31")
    assert add_volume(office.operator, dossier.id).title == "2026 (2)"
