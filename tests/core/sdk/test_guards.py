"""A plugin's guards are asked on every way in, and its parts of a page fail safely."""

import pytest

from muniment.records.filing.volumes import arrange_volumes
from muniment.sdk import Conflict, Invalid
from muniment.sdk.access import Right, deny, grant, revoke
from muniment.sdk.records import (
    Details,
    Kind,
    LinkKind,
    Newcomer,
    Ordering,
    PastVersion,
    Staging,
    add_version,
    adopt,
    close_dossier,
    copy_record,
    edit_details,
    get_item,
    keeping,
    place_also_in,
    related_to,
    remove_link,
    versions_of,
    visible_ids,
)
from muniment.sdk.retention import holds_reaching, place_hold, release_hold
from muniment.sdk.testing import text_of

REFUSING = """
from muniment.sdk import Message, Problem

@hookimpl
def before_capture(dossier, record, files, version):
    names = ", ".join(file.name for file in files)
    if dossier.title == "Shut":
        yield Problem(Message("No %(what)s.", what=f"{names} as version {version}"))

@hookimpl
def before_close(item):
    return [Problem(Message("Not this volume."))] if item.kind == "volume" else []
"""
BROKEN = """
from muniment.sdk.access import READ_RECORDS
from muniment.sdk.storage import reading
from muniment.sdk.web import ItemOffer, ItemPanel, ItemTab, page

def fail(visit, item):
    with reading(visit.actor) as work:
        work.db.exec_driver_sql("SELECT * FROM nowhere")

@page("/invoices/{item_id}", READ_RECORDS)
def unused(visit, item_id): ...

@hookimpl
def before_capture(files): return 1 / 0 if files[0].name == "crash.txt" else []
@hookimpl
def before_edit(): return ["Not a Problem"]
@hookimpl
def before_close(): raise KeyError("Secret title")
@hookimpl
def item_tabs(): return [ItemTab("Broken tab", unused, ("record",), applies=fail)]
@hookimpl
def item_offers(): return [ItemOffer("Broken action", unused, ("record",), applies=fail)]
@hookimpl
def item_panels():
    return [ItemPanel(("record",), READ_RECORDS, render) for render in (fail, lambda *_: "<b>Text")]
"""


@pytest.fixture(params=["sqlite", "postgresql"])
def muniment_engine(request):
    return request.param


def test_g5_a_guard_is_asked_on_every_way_in_and_nothing_is_left(muniment, invoices, tmp_path):
    inside = muniment.record(dossier=(shut := muniment.dossier("Shut")))
    outside, _ = muniment.record(), muniment.user("clerk", "contributor")
    invoices(code=REFUSING)
    operator, blobs = muniment.operator, set(muniment.home.blobs.glob("*/*"))
    (tmp_path / "a.txt").write_text("Words")
    assert "No a.txt as version 1." in muniment.cli.refused(
        "capture", tmp_path / "a.txt", "--dossier", shut.label
    )
    upload = {"files": ("b.txt", b"Words")}
    page = muniment.visitor("clerk").post(f"{shut.url}/upload", status=400, files=upload)
    assert "No b.txt as version 1." in text_of(page)
    answer = muniment.api("clerk").post(f"{shut.url}/records", status=400, files=upload)
    assert "No b.txt" in answer["detail"]
    with pytest.raises(Invalid, match=r"No note\.txt as version 1"):
        copy_record(operator, outside.id, shut.id)
    with Staging(operator) as staging, pytest.raises(Invalid, match=r"No c\.txt as version 2"):
        add_version(operator, inside.id, None, [staging.add("c.txt", [b"More"])])
    with Staging(operator) as staging:
        files = [staging.add("d.txt", [b"Old"])]
        with pytest.raises(Invalid, match=r"No d\.txt"), keeping(operator, files):
            adopt(
                operator,
                shut.id,
                Newcomer(Kind.RECORD, Details("Old"), versions=[PastVersion(files)]),
            )
    assert set(muniment.home.blobs.glob("*/*")) == blobs
    muniment.record(), muniment.cli("verify")


def test_g5_closing_a_dossier_does_not_get_past_a_guard_on_its_volume(muniment, invoices):
    invoices(code=REFUSING)
    dossier = muniment.dossier()
    arrange_volumes(muniment.operator, dossier.id, None, Ordering.NUMERIC)
    with pytest.raises(Invalid, match="Not this volume"):
        close_dossier(muniment.operator, dossier.id)
    assert get_item(muniment.operator, dossier.id).state == "open"


def test_a_guard_that_fails_refuses_and_is_named(muniment, invoices):
    invoices(code=BROKEN)
    record, operator = muniment.record(), muniment.operator
    for act in (
        lambda: muniment.record(name="crash.txt"),
        lambda: edit_details(operator, record.id, None, Details("Other")),
        lambda: close_dossier(operator, record.dossier_id),
    ):
        with pytest.raises(Conflict, match="invoices could not check this, so nothing was changed"):
            act()
    assert get_item(operator, record.id).title == "note"
    error = muniment.cli.json("plugins", "show", "invoices")["last_error"]["text"]
    assert "before_close failed: KeyError" in error and "Secret" not in error


def test_a_tab_action_or_panel_that_fails_leaves_the_page_whole(muniment, invoices):
    invoices(code=BROKEN), muniment.user("reader")
    page = muniment.visitor("reader").get(muniment.record().url)
    assert "invoices could not show its part" in page.text and "&lt;b&gt;Text" in page.text
    assert "Broken" not in page.text and "Versions Links Location" in text_of(page)


def test_g5_what_the_sdk_can_do_it_can_undo(muniment):
    operator, reader = muniment.operator, muniment.user("reader", right=None)
    record, other = muniment.record(), muniment.dossier()
    for change, sees in ((grant, True), (deny, False), (grant, True), (revoke, False)):
        change(operator, record.id, reader.id, Right.READ)
        assert bool(visible_ids(reader, [record.id])) is sees
    release_hold(operator, place_hold(operator, record.id, "Appeal"), "Settled")
    assert holds_reaching(operator, record) == []
    place_also_in(operator, record.id, other.id)
    assert [link.item.id for link in related_to(operator, record)] == [other.id]
    remove_link(operator, LinkKind.ALSO_IN, record.id, other.id)
    assert related_to(operator, record) == []
    with Staging(operator) as staging:
        add_version(operator, record.id, None, [staging.add("b.txt", [b"More"])], note="Signed")
    assert [version.note for version in versions_of(operator, record.id)] == ["Signed", ""]
