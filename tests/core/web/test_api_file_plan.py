"""The file plan and the installation, run through the API."""

import pytest

from muniment.kernel.installation import Installation
from muniment.operations.init import create_installation
from muniment.storage.data_folder import Config, Home
from tests.support.api import connect, hex_of, officer, places
from tests.support.office import PLAN, Office
from tests.support.web import Site


@pytest.fixture
def api(office, site):
    return connect(site, officer(office))


def test_a_scheme_is_previewed_imported_and_fixed(api):
    parts = [("file", ("plan.csv", PLAN)), ("code", "NEW")]
    preview = api.upload("/schemes/import?preview=true", parts=parts)
    assert (preview["scheme"], len(preview["classes"])) == (None, 5)
    assert api.get("/schemes")["total"] == 1
    scheme = api.upload("/schemes/import", parts=parts)["scheme"]
    assert places(api.upload("/schemes/import", parts=parts, status=400)) == ["#/code"]
    assert api.post("/items/{}/classes?preview=true", scheme, title="A", status=201)["code"] == "3"
    assert api.post("/items/{}/classes", scheme, title="B", status=201)["code"] == "3"
    assert api.change("PUT", "/schemes/{}/rules", scheme, revision=1, fixed=True)["rules"]["fixed"]
    api.post("/items/{}/classes", scheme, title="C", status=409)


def test_a_reorganisation_does_just_what_its_preview_said(office, api):
    trees, oak = office.cls("1.2"), office.dossier("Old oak", "1.2")
    parts = [{"title": "Felling"}, {"title": "Pruning", "takes": [hex_of(oak)]}]
    split = {"parts": parts, "reason": "Two teams"}
    preview = api.post("/classes/{}/split?preview=true", trees, **split)
    assert [step["to"]["title"] for step in preview["continued"]] == ["Pruning"]
    api.post("/classes/{}/split?preveiw=true", trees, status=400, **split)
    for wrong in (oak, office.dossier("Elsewhere", "2")):
        twice = [{"title": "Felling", "takes": [hex_of(wrong)]}, parts[1]]
        api.post("/classes/{}/split", trees, status=400, parts=twice, reason="Two teams")
    assert office.fresh(oak).state == "open"
    office.dossier("Late elm", "1.2")
    api.post("/classes/{}/split", trees, previewed=preview["fingerprint"], status=409, **split)
    preview = api.post("/classes/{}/split?preview=true", trees, **split)
    done = api.post("/classes/{}/split", trees, previewed=preview["fingerprint"], **split)
    felling, pruning = done["created"]
    assert api.titles("/classes/{}/dossiers", pruning) == ["Old oak"]
    api.post("/classes/{}/merge", felling, target=pruning["id"], reason="One team")
    api.post("/classes/{}/rename", pruning, title="Green", reason="Slip", correction=True)
    api.post("/classes/{}/move", pruning, target=hex_of(office.cls("2")), reason="Care has it")
    api.post("/classes/{}/retire", office.cls("1.1"), reason="Gone to the province")
    assert api.titles("/items/{}/classes", office.scheme) == ["Permits", "Care", "Green"]
    assert "Trees" in api.titles("/items/{}/classes", office.scheme, retired=True)


@pytest.mark.requirement("RMA-80")
@pytest.mark.sqlite_only
def test_a_scheme_goes_from_one_installation_to_another(office, api, tmp_path):
    def edition():
        return [
            ("file", ("plan.json", api.send("POST", "/schemes/{}/publish", office.scheme).content))
        ]

    create_installation(home := Home.at(tmp_path / "branch"), Config())
    with Installation.open(home) as installation, Site(branch := Office(installation)) as site:
        there = connect(site, branch.user("officer", "records-manager"))
        there.upload("/schemes/apply", parts=edition())
        trees = there.get("/lookup", code="PLAN/1.2")
        oak = there.post("/classes/{}/dossiers", trees, title="Old oak", status=201)
        parts = [{"title": "Felling"}, {"title": "Pruning"}]
        api.post("/classes/{}/split", office.cls("1.2"), parts=parts, reason="Two teams")
        second = edition()
        (choice,) = there.upload("/schemes/apply?preview=true", parts=second)["choices"]
        chosen = (f"to.{oak['id']}", list(choice["options"])[1])
        outcome = there.upload("/schemes/apply", parts=[*second, chosen])["outcome"]
        assert [step["to"]["title"] for step in outcome["continued"]] == ["Pruning"]


@pytest.mark.requirement("RMA-77")
def test_a_vocabulary_feeds_a_field_whose_meaning_then_stays(office, api):
    trees = api.post("/vocabularies", name="Trees", terms=["Oak"], status=201)
    sheet = {"parts": [("file", ("terms.csv", b"term\nElm\n"))], "revision": 1}
    assert api.upload("/vocabularies/{}/import?preview=true", trees, **sheet)["revision"] == 1
    api.upload("/vocabularies/{}/import", trees, **sheet)
    api.change("PATCH", "/vocabularies/{}", trees, revision=2, name="Species")
    assert api.get("/vocabularies/{}", trees)["terms"] == ["Oak", "Elm"]
    kind = api.post("/types", name="Felling", applies_to="dossier", status=201)
    api.post("/types/{}/fields", kind, revision=1, label="Note", status=201)
    field = {"label": "Tree", "kind": "vocabulary", "position": 0, "revision": 2}
    assert places(api.post("/types/{}/fields", kind, status=400, **field)) == ["#/vocabulary"]
    kind = api.post("/types/{}/fields", kind, vocabulary=trees["id"], status=201, **field)
    assert [one["key"] for one in kind["fields"]] == ["tree", "note"]
    details = {"title": "A case", "type": kind["id"], "fields": {"tree": "elm"}}
    made = api.post("/classes/{}/dossiers", office.cls("2"), status=201, **details)
    assert made["fields"] == {"tree": "Elm"}
    api.change("PATCH", "/types/{}/fields/tree", kind, revision=3, kind="text", status=409)
    api.change("PATCH", "/types/{}/fields/tree", kind, revision=3, required=True)
    api.send("DELETE", "/types/{}/fields/note", kind, revision=4)
    api.change("PATCH", "/types/{}", kind, revision=4, retired=True, status=412)
    api.change("PATCH", "/types/{}", kind, revision=5, retired=True)
    kind = api.get("/types/{}", kind)
    assert (kind["retired"], [one["required"] for one in kind["fields"]]) == (True, [True])


def test_a_user_is_added_and_given_access(office, site, api):
    added = api.post("/users", name="anna", roles=["reader"], status=201)
    site.visitor().sign_in("anna", added["password"])
    assert {"account": added["account"], "roles": ["reader"], "groups": []} in api.get("/users")[
        "items"
    ]
    assert added["account"] in api.get("/accounts")["items"]
    dossier, rule = office.dossier(), {"account": added["account"]["id"], "right": "read"}
    api.post("/items/{}/access", dossier, effect="allow", status=204, **rule)
    rules = api.get("/items/{}/access", dossier)
    named = [(one["account"]["name"], one["inherited"]) for one in rules]
    assert named == [("anna", False), ("officer", True)]
    api.post("/items/{}/access", dossier, effect="revoke", status=204, **rule)
    assert api.get("/audit", reads=False, limit=1)["items"][0]["action"] == "access.revoked"


def test_the_filing_settings_count_from_the_next_request(office, api):
    revision = api.get("/settings/filing")["revision"]
    api.change("PATCH", "/settings/filing", revision=revision, dossier_pattern="Z{number:3}")
    api.change("PATCH", "/settings/filing", revision=revision, step=2, status=412)
    made = api.post("/classes/{}/dossiers", office.cls("2"), title="A case", status=201)
    assert made["reference"] == "Z001"
