"""Another application keeps its dossiers and records here."""

import hashlib
import io
import tempfile
import zipfile

import pytest

from muniment.records.metadata.fields import Field, FieldKind
from tests.support.api import connect, hex_of, officer, places
from tests.support.documents import pdf

requirement = pytest.mark.requirement
NOTE = ("files", ("note.txt", b"Some words."))


def sha256(content):
    return ("sha256", hashlib.sha256(content).hexdigest())


@pytest.fixture
def api(office, site):
    return connect(site, officer(office))


@requirement("RMA-47", "RMA-77", "RMA-80")
def test_a_case_system_files_a_record_and_gets_it_back(office, site):
    kind = office.type(Field(label="Received", kind=FieldKind.DATE))
    office.vocabulary("Subjects", "Oak", "Elm", for_keywords=True)
    api = connect(site, office.user("cases", "contributor", write=office.cls("1")), "write")
    trees = api.get("/lookup", code="PLAN/1.2")
    dossier = api.post("/classes/{}/dossiers", trees, title="Old oak", status=201)
    letter, data = pdf("Please"), bytes(range(256))
    answer = api.capture(
        dossier,
        ("type", hex_of(kind)),
        ("files", ("Łódź.pdf", letter)),
        ("files", ("form.bin", data)),
        ("fields.received", "2-3-2026"),
        ("keywords", "oak"),
        ("keywords", "Elm"),
    )
    record = api.get("/lookup", reference=answer["record"]["reference"])
    assert (record["title"], record["dossier"]) == ("Łódź", dossier["id"])
    assert (record["fields"], record["keywords"]) == ({"received": "2026-03-02"}, ["Oak", "Elm"])
    assert [api.send("GET", "/files/{}", one).content for one in record["files"]] == [letter, data]
    history = api.get("/items/{}/history", record)["items"]
    actions = ["file.downloaded", "file.downloaded", "item.viewed", "record.captured"]
    assert [event["action"] for event in history] == actions
    assert api.titles("/dossiers/{}/records", dossier) == ["Łódź"]
    assert office.events("item.viewed")[-1].subject.title == "Old oak"
    api.capture(office.dossier(code="2"), NOTE, status=404)


@requirement("RMA-35")
def test_a_form_that_fails_the_authenticity_test_is_refused(office, site, api):
    dossier = office.dossier()
    user = office.user("portal", "contributor", write=dossier)
    field = Field(label="BSN", kind=FieldKind.BSN, required=True)
    kind = ("type", hex_of(office.type(field, senders=(user.id,), needs_checksum=True)))
    portal, bsn, stated = connect(site, user), ("fields.bsn", "111222333"), sha256(NOTE[1][1])
    api.capture(dossier, kind, bsn, stated, NOTE, status=403)
    for parts, place in [
        ((kind, stated, NOTE), "#/fields/bsn"),
        ((kind, bsn, NOTE), "#/files"),
        ((kind, bsn, sha256(b"Other words."), NOTE), "#/files"),
        ((kind, bsn, NOTE, stated), "#/sha256"),
        ((kind, bsn, stated, NOTE, NOTE), "#/sha256"),
    ]:
        assert places(portal.capture(dossier, *parts, status=400)) == [place]
    assert office.blob_files() == []
    assert portal.capture(dossier, kind, bsn, stated, NOTE)["record"]["state"] == "final"


def test_a_capture_that_is_repeated_is_stored_once(office, api):
    dossier, key = office.dossier(), {"idempotency-key": "batch 7"}
    first = api.capture(dossier, NOTE, headers=key)
    assert api.capture(dossier, NOTE, headers=key) == first
    api.capture(dossier, ("title", "Other"), NOTE, headers=key, status=409)
    assert (len(office.blob_files()), first["warnings"]) == (1, [])
    assert first["record"]["reference"] in api.capture(dossier, NOTE)["warnings"][0]


@pytest.mark.sqlite_only
def test_a_large_file_is_never_spooled_and_a_faulty_upload_stores_nothing(office, api, monkeypatch):
    dossier = office.dossier()
    for parts, place in [
        ((NOTE, ("titel", "x")), "#/titel"),
        ((NOTE, ("title", "x"), ("title", "y")), "#/title"),
        ((NOTE, ("files", "no name")), "#/files"),
        ((NOTE, ("files", ("empty.txt", b""))), "#/files"),
    ]:
        assert places(api.capture(dossier, *parts, status=400)) == [place]
    cut = b'--b\r\nContent-Disposition: form-data; name="files"; filename="a.txt"\r\n\r\nhalf'
    headers = {"content-type": "multipart/form-data; boundary=b"}
    api.send("POST", "/dossiers/{}/records", dossier, content=cut, headers=headers, status=400)
    assert office.blob_files() == []
    monkeypatch.setattr(tempfile, "tempdir", "/no/such/folder")
    record = api.capture(dossier, ("files", ("large.txt", b"words " * 1024**2)))["record"]
    assert record["files"][0]["size"] == 6 * 1024**2


def test_a_draft_gets_a_version_becomes_final_and_is_copied(office, api):
    dossier = office.dossier()
    draft = api.capture(dossier, ("state", "draft"), NOTE)["record"]
    parts = [("files", ("annex.txt", b"More")), ("keep", draft["files"][0]["id"])]
    parts += [("state", "draft"), ("note", "With annex")]
    api.upload("/records/{}/versions", draft, parts=parts, revision=1, status=201)
    api.upload("/records/{}/versions", draft, parts=parts, revision=1, status=412)
    assert api.post("/records/{}/finalise", draft, revision=2)["state"] == "final"
    versions = api.get("/records/{}/versions", draft)
    described = [(one["number"], one["final"], one["note"], len(one["files"])) for one in versions]
    assert described == [(2, True, "With annex", 2), (1, False, "", 1)]
    copy = api.post("/records/{}/copy", draft, target=hex_of(dossier), title="Again", status=201)
    assert [file["name"] for file in copy["files"]] == ["annex.txt", "note.txt"]
    assert api.titles("/dossiers/{}/records", dossier, state="draft") == ["Again"]


@requirement("RMA-48")
def test_only_who_may_write_changes_details_and_the_rest_stays(office, site, api):
    kind = office.type(Field(label="Street"), Field(label="Town"))
    fields = {"street": "Dam", "town": "Ede"}
    record = office.record(office.dossier(), type_id=kind.id, fields=fields, description="Kept")
    clerk = connect(site, office.user("clerk", "contributor", read=record))
    clerk.change("PATCH", "/items/{}", record, revision=1, title="Mine", status=403)
    edited = api.change("PATCH", "/items/{}", record, revision=1, fields={"street": ""})
    assert (edited["fields"], edited["description"]) == ({"town": "Ede"}, "Kept")
    assert api.change("PATCH", "/items/{}", record, revision=2, type=None)["fields"] == {}


def test_a_dossier_is_divided_located_closed_and_reopened(office, api):
    dossier = office.dossier()
    api.change("PUT", "/dossiers/{}/arrangement", dossier, revision=1, ordering="numeric")
    volume = api.post("/dossiers/{}/volumes", dossier, status=201)
    assert api.titles("/dossiers/{}/volumes", dossier) == ["1", "2"]
    api.change("PUT", "/items/{}/location", dossier, revision=2, medium="hybrid", location="Box 4")
    paper = api.capture(dossier, ("title", "Deed"))["record"]
    assert (paper["parent"], paper["medium"]) == (volume["id"], "paper")
    api.send("POST", "/dossiers/{}/close", dossier, revision=3)
    assert api.titles("/classes/{}/dossiers", office.cls("1.1"), state="closed") == ["A case"]
    assert api.titles("/dossiers", state="open") == []
    assert places(api.capture(dossier, NOTE, status=400)) == ["#/reason"]
    assert api.post("/dossiers/{}/reopen", dossier, revision=4, reason="Appeal")["state"] == "open"


def test_a_record_is_linked_placed_twice_and_moved(office, api):
    other, record = office.dossier("Other"), office.record(office.dossier())
    api.post("/items/{}/links", record, target=hex_of(other), status=204)
    api.post("/records/{}/also-in", record, target=hex_of(other), status=204)
    assert api.titles("/dossiers/{}/guests", other) == ["note"]
    api.send("DELETE", "/items/{}/links/also-in/{}", record, other, status=204)
    (link,) = api.get("/items/{}/links", record)
    assert (link["kind"], link["item"]["title"]) == ("refers-to", "Other")
    moved = api.post("/items/{}/move", record, revision=1, target=hex_of(other), reason="Misfiled")
    assert moved["dossier"] == hex_of(other)


@requirement("RMA-80")
@pytest.mark.sqlite_only
def test_another_archive_takes_reports_and_whole_dossiers(office, api):
    dossier = office.dossier("Old oak")
    office.record(dossier)
    assert "inventory" in [report["name"] for report in api.get("/reports")]
    query = {"item": hex_of(office.scheme), "column": ["reference", "title"], "state": "open"}
    rows = api.send("GET", "/reports/dossiers", params=query).text.splitlines()
    assert rows[1:] == [f'"{dossier.label}","Old oak"']
    packed = api.send("POST", "/items/{}/export", dossier, json={"packing": "zip"}).content
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        assert b"Some words." in map(archive.read, archive.namelist())
    api.post("/items/{}/mail", dossier, recipients=["a@example.org"], status=409)
