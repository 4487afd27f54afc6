"""Holds, what is due, and receipts through the API."""

from muniment.retention.holds import place_hold
from tests.support.api import connect, hex_of
from tests.support.archive import words_in


def all_pages(api, path, *about, **parameters):
    found, cursor = [], ""
    while cursor is not None:
        page = api.get(path, *about, limit=2, cursor=cursor, **parameters)
        found, cursor = found + page["items"], page["next"]
    assert page["total"] == len(found)
    return found


def test_a_program_follows_what_is_due_held_and_destroyed(office, site):
    office.rules("a,destroy,0 days", "b,destroy,5 years")
    office.appraise(office.scheme, "a")
    due = [office.close(office.dossier(title)) for title in "abc"]
    hidden, later = office.close(office.dossier(code="2")), office.close(office.dossier("later"))
    office.appraise(later, "b")
    hold_id = place_hold(office.operator, due[0].id, "Lawsuit")
    place_hold(office.operator, hidden.id, "Secret")
    office.catch_up()
    user = office.user("user", "records-manager", manage=office.cls("1"))
    api, reader = connect(site, user), connect(site, user, "read")

    listed = [(one["item"]["title"], one["held"]) for one in all_pages(reader, "/due")]
    assert listed == [("a", True), ("b", False), ("c", False)]
    (coming,) = all_pages(reader, "/due", view="coming")
    assert (coming["item"]["id"], coming["is_due"]) == (hex_of(later), False)
    assert all_pages(reader, "/due", view="all", rule=coming["rule"]) == [coming]
    assert all_pages(reader, "/due", view="all", since=coming["due_on"]) == [coming]
    reader.get("/due", status=400, cursor="YWJj")

    (hold,) = all_pages(api, "/holds")
    assert (hold["id"], hold["reason"]) == (f"{hold_id:016x}", "Lawsuit")
    api.post("/holds/{}/release", hold, status=204, reason="Settled")
    assert all_pages(api, "/holds") == []

    office.destroy(*due)
    unseen = office.destroy(office.dossier(code="2"))
    (receipt,) = all_pages(reader, "/destructions")
    assert receipt == reader.get("/destructions/{}", receipt)
    assert receipt["completed_at"] and not any(step["pending"] for step in receipt["steps"])
    taken = all_pages(reader, "/destructions/{}/items", receipt)
    assert [(one["reference"], one["title"]) for one in taken] == [(d.label, "") for d in due]
    declaration = reader.send("GET", "/destructions/{}/declaration", receipt).content
    assert receipt["has_declaration"] and due[0].label in words_in(declaration)
    assert all_pages(reader, "/destructions", pending=True) == []
    reader.get("/destructions/{}", unseen, status=404)
