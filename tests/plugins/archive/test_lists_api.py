"""Disposal lists through the API: the same steps, by the same different people."""

import pytest

from muniment.storage.tables.items import Kind, Medium
from tests.support.api import connect, hex_of, places
from tests.support.disposal import Desk

pytestmark = pytest.mark.sqlite_only
LIST = "/archive/lists/{}"


@pytest.fixture
def desk(office, clock):
    return Desk(office, clock)


@pytest.fixture
def programs(desk, site):
    return [connect(site, user) for user in (desk.author, desk.reviewer, desk.approver)]


def outcomes(api, found):
    return [row["outcome"] for row in api.get(f"{LIST}/rows", found)["items"]]


def test_three_people_destroy_and_none_can_alone(desk, programs, office, site, clock):
    author, reviewer, approver = programs
    doomed, spared, slip = (desk.due(title) for title in ("Doomed", "Spared", "Slip"))
    paper = desk.due("Paper", medium=Medium.HYBRID, location="Cellar")
    ids = [hex_of(item) for item in (doomed, slip)]
    connect(site, desk.author, "write").post("/archive/lists", status=403, items=ids)
    found = author.post("/archive/lists", status=201, items=ids, name="First")
    author.post(f"{LIST}/add", found, items=[hex_of(spared), hex_of(paper)])
    author.post(f"{LIST}/remove", found, items=[hex_of(slip)])
    assert author.post(f"{LIST}/name", found, name="Spring")["name"] == "Spring"

    people = {one["name"]: one for one in author.get(f"{LIST}/people", found)["items"]}
    assert people["author"]["cannot_review"] == "drew up this list"
    alone = author.post(f"{LIST}/submit", found, status=400, reviewer=people["author"]["id"])
    assert places(alone) == ["#/reviewer"]
    author.post(f"{LIST}/approve", found, status=409, revision="*")
    author.post(f"{LIST}/submit", found, reviewer=people["reviewer"]["id"])

    decision = {"items": [hex_of(doomed), hex_of(paper)], "verdict": "destroy", "reason": "Due"}
    author.post(f"{LIST}/decide", found, status=409, **decision)
    reviewer.post(f"{LIST}/decide", found, **decision)
    reviewer.post(f"{LIST}/take-off", found, items=[hex_of(spared)], reason="Still needed")
    seen = reviewer.post(f"{LIST}/finish-review", found)["revision"]
    assert approver.post(f"{LIST}/reject", found, reason="Look again")["stage"] == "review"
    revision = reviewer.post(f"{LIST}/finish-review", found)["revision"]
    for involved in (author, reviewer):
        involved.post(f"{LIST}/approve", found, status=409, revision=revision)
    approver.post(f"{LIST}/approve", found, status=412, revision=seen)
    assert approver.post(f"{LIST}/approve", found, revision=revision)["stage"] == "waiting"
    author.post(f"{LIST}/retry", found, status=409)
    office.catch_up()
    assert office.fresh(doomed).kind is Kind.DOSSIER

    clock.advance(days=8), office.catch_up()
    reader = connect(site, desk.author, "read")
    assert outcomes(reader, found) == ["destroyed", "paper"]
    author.post(f"{LIST}/paper", found, items=[hex_of(paper)]), office.catch_up()
    assert [one["stage"] for one in reader.get("/archive/lists")["items"]] == ["done"]
    for row in reader.get(f"{LIST}/rows", found)["items"]:
        assert reader.get("/destructions/{}", {"id": row["destruction"]})["has_declaration"]
        assert reader.get("/items/{}", {"id": row["declaration"]})["kind"] == "record"
    assert office.fresh(spared).kind is Kind.DOSSIER


def approved(programs, desk, item, verdict):
    author, reviewer, approver = programs
    found = author.post("/archive/lists", status=201, items=[hex_of(item)])
    author.post(f"{LIST}/submit", found, reviewer=hex_of(desk.reviewer))
    reviewer.post(f"{LIST}/decide", found, items=[hex_of(item)], verdict=verdict, reason="Due")
    reviewer.post(f"{LIST}/finish-review", found)
    return approver.post(f"{LIST}/approve", found, revision="*")


def test_a_list_is_cancelled_withdrawn_and_discarded(desk, programs):
    author, found = programs[0], approved(programs, desk, desk.due(), "destroy")
    assert author.post(f"{LIST}/cancel", found, reason="A request came")["stage"] == "draft"
    author.post(f"{LIST}/submit", found, reviewer=hex_of(desk.reviewer))
    assert author.post(f"{LIST}/withdraw", found)["stage"] == "draft"
    assert author.post(f"{LIST}/discard", found)["stage"] == "discarded"


@pytest.mark.requirement("RMA-44")
def test_a_transfer_is_packaged_and_a_second_person_removes_it(desk, programs, office, clock):
    author, _, approver = programs
    kept = desk.due(code="1.2", medium=Medium.HYBRID, location="Cellar")
    found = approved(programs, desk, kept, "transfer")
    clock.advance(days=8), office.catch_up()
    author.post(f"{LIST}/packages", found, status=400, format="bagit")
    author.post(f"{LIST}/packages", found, status=202, format="bagit", paper_confirmed=True)
    office.catch_up()
    author.post(f"{LIST}/answer", found, receiver="Archive", accepted=[hex_of(kept)], paper=True)
    office.catch_up()
    author.post(f"{LIST}/remove-accepted", found, status=409, revision="*")
    approver.post(f"{LIST}/remove-accepted", found, revision="*"), office.catch_up()
    assert outcomes(author, found) == ["removed"]
