import pytest

from muniment.base.errors import Conflict, Outdated
from muniment.base.ids import format_id
from muniment.records.files.staging import Staging
from muniment.records.files.versions import versions_of
from muniment.records.filing.dossiers import close_dossier
from muniment.records.filing.editing import edit_details
from muniment.records.filing.new_version import add_version, finalise
from muniment.records.items.lookup import item_by_reference
from muniment.records.metadata.details import Details
from muniment.records.metadata.fields import Field
from muniment.sdk.testing._parts import text_of
from tests.support.web import tab, towards

requirement = pytest.mark.requirement


def revise(office, record, content, revision=None, **options):
    with Staging(office.operator) as staging:
        return add_version(
            office.operator, record.id, revision, [staging.add("new.txt", [content])], **options
        )


@requirement("RMA-36", "RMA-50")
def test_a_final_version_stays_as_it_is_beside_the_next(office, manager, cli):
    record = office.record(office.dossier(), b"First wording")
    form = {"revision": "1", "state": "draft", "note": "After the hearing"}
    manager.post(f"{record.url}/versions/new", form, files={"files": ("v2.txt", b"Second wording")})
    assert "Second wording" in manager.text(record.url)
    earlier = manager.text(f"{record.url}?version=1")
    assert "First wording" in earlier and "an earlier one" in earlier
    assert "Version 2 Draft" in (listed := manager.text(f"{record.url}/versions"))
    assert "After the hearing" in listed and "Version 1 Final" in listed
    manager.post(f"{record.url}/finalise", {"revision": "2"})
    with pytest.raises(Conflict, match="final already"):
        finalise(office.operator, record.id)
    got = [
        cli("get", record.reference, "--output", "-", *more).stdout
        for more in (["--version", 1], [])
    ]
    assert got == ["First wording", "Second wording"]
    manager.get(f"{record.url}?version=3", 404)
    cli("verify")


@requirement("RMA-50", "RMA-55")
def test_a_version_builds_only_on_the_newest_and_can_keep_its_components(office, manager):
    record = office.record(office.dossier(), b"Annex", "annex.txt")
    annex = office.file_of(record)
    form = {"revision": "1", "keep": format_id(annex.id)}
    manager.post(f"{record.url}/versions/new", form, files={"files": ("letter.txt", b"Letter")})
    newest, _ = versions_of(office.operator, record.id)
    assert ([file.name for file in newest.files], len(office.blob_files())) == (
        ["letter.txt", "annex.txt"],
        2,
    )
    with pytest.raises(Outdated):
        revise(office, record, b"Based on the first", revision=1)
    close_dossier(office.operator, record.dossier_id)
    with pytest.raises(Conflict, match="is closed"):
        revise(office, record, b"Too late")
    assert len(office.blob_files()) == 2


@requirement("RMA-50", "RMA-51")
def test_a_copy_is_a_linked_draft_with_keys_of_its_own(office, manager, site):
    kind, target = office.type(Field(label="Author")), office.dossier("Target", "2")
    original = office.record(
        office.dossier(), b"Model letter", type_id=kind.id, fields={"author": "Board"}
    )
    answer = manager.post(towards(f"{original.url}/copy", target), {"title": "My letter"})
    assert f"Copied from note {original.reference}" in text_of(answer)
    copy = item_by_reference(office.operator, "R-2026-000002")
    assert (copy.state, copy.fields, copy.dossier_id) == ("draft", {"author": "Board"}, target.id)
    assert office.file_of(copy).key_id != office.file_of(original).key_id
    revise(office, copy, b"Changed")
    assert (office.content_of(original), office.fresh(original).revision) == (b"Model letter", 1)
    office.user("outsider", "contributor", write=target)
    site.visitor("outsider").post(towards(f"{original.url}/copy", target), status=404)


@requirement("RMA-48")
def test_details_are_changed_only_by_those_authorised(office, site, manager):
    record = office.record(office.dossier())
    (
        office.user("reader", write=office.scheme),
        office.user("guest", "contributor", read=office.scheme),
    )
    form = {"revision": "1", "title": "Changed"}
    for name in ("reader", "guest"):
        site.visitor(name).post(tab(record, "edit"), form, 403)
    close_dossier(office.operator, record.dossier_id)
    with pytest.raises(Conflict, match="is closed"):
        edit_details(
            office.user("clerk", "contributor", write=office.scheme),
            record.id,
            1,
            Details("x"),
            "Why",
        )
    manager.post(tab(record, "edit"), form, 400)
    manager.post(tab(record, "edit"), form | {"reason": "Wrong name"})
    assert [(event.actor, event.reason) for event in office.events("item.edited")] == [
        ("manager", "Wrong name")
    ]
