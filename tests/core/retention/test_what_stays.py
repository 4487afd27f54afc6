"""What a destruction leaves behind is named, and gains no readers."""

import pytest

from muniment.kernel.rights import Right
from muniment.records.filing.copying import copy_record
from muniment.records.items.links import place_also_in, related_to
from muniment.records.items.lookup import visibility
from muniment.sdk import format_id
from muniment_search.queries import save, saved_searches
from muniment_search.service import Search


def rights(user, item):
    return [right.word for right in Right if visibility(user, right).allows(item)]


def test_a_record_that_moves_to_its_other_dossier_gains_no_readers(office, cli):
    care, permit = office.dossier("Care", "2"), office.dossier("Permit", "1.1")
    report = office.record(care, title="Medical report")
    place_also_in(office.operator, report.id, permit.id)
    nurse = office.user("nurse", "records-manager", manage=office.cls("2"))
    clerk, both, later = (office.user(name, "contributor") for name in ("clerk", "both", "later"))
    for group, place, right, members in (
        ("Permits", "PLAN/1", "write", ["clerk", "both"]),
        ("Care", "PLAN/2", "read", ["both"]),
    ):
        cli("groups", "add", group)
        for member in members:
            cli("groups", "join", group, "--user", member)
        cli("access", "grant", place, "--group", group, "--right", right)

    office.destroy(care)
    cli("groups", "join", "Permits", "--user", "later")
    moved = office.fresh(report)
    assert moved.dossier_id == permit.id and rights(later, permit) == ["read", "write"]
    assert [rights(user, moved) for user in (clerk, later, both)] == [[], [], ["read"]]
    assert "manage" in rights(nurse, moved)
    office.catch_up()
    assert cli.json("search", "medical", "--as", "clerk")["total"] == 0


def test_copies_and_twins_are_named_before_and_after_and_keep_their_links(office, cli, manager):
    original = office.record(office.dossier(), b"Secret", title="Letter")
    copy = copy_record(office.operator, original.id, office.dossier().id)
    twin = office.record(office.dossier(), b"Secret", title="Scan")
    hidden = office.record(office.dossier(), b"Secret", title="Elsewhere")
    unrelated = office.record(office.dossier(), b"Other")
    office.deny(hidden, office.account("manager"))

    said = cli.refused("destroy", original.label, "--emergency", "--as", "manager")
    assert f"{copy.label} “Letter”, a copy of {original.label}" in said
    assert f"{twin.label} “Scan”, the same file as" in said
    assert hidden.label not in said and unrelated.label not in said
    page = manager.text(f"/destructions/new?item={format_id(original.id)}&ground=emergency")
    assert twin.label in page and hidden.label not in page

    receipt = office.destroy(original)
    told = manager.text(receipt.url)
    assert copy.label in told and twin.label in told and hidden.label not in told
    assert [one.item.label for one in related_to(office.operator, copy)] == [original.label]
    assert original.label in manager.text(copy.url)
    assert "its source was destroyed" in cli("history", hidden.label).stdout
    office.user("neighbour", read=hidden)
    assert "destroyed" not in cli("history", hidden.label, "--as", "neighbour").stdout
    assert cli("history", original.label, "--as", "manager").stdout.count("its source was") == 2
    cli("archive", "export", copy.label, "--format", "mdto", "--output", cli.home.parent / "p.zip")
    cli("verify")


@pytest.mark.sqlite_only
def test_a_saved_search_goes_with_the_title_that_only_it_would_keep(office, cli):
    dossier = office.dossier()
    doomed = [
        office.record(dossier, title=title) for title in ("Klacht over Zoë Visser", "Decision")
    ]
    office.record(dossier, title="Decision"), office.catch_up()
    clerk = office.user("clerk", read=dossier)
    save(clerk, "Quoted", Search(('"klacht over zoe visser" 2026',)))
    save(clerk, "Klacht over Zoë Visser", Search(("x",)))
    save(clerk, "Common", Search(("decision",)))
    office.destroy(*doomed)
    assert [kept.name for kept in saved_searches(clerk)] == ["Common"]
