"""What holds for every route of the API."""

import re

import pytest

from muniment.kernel.permissions import Entrance, Permission
from muniment.records.items import listing
from muniment.records.metadata.fields import Field, FieldKind
from tests.support.api import (
    connect,
    document,
    filled,
    hex_of,
    least_body,
    officer,
    operations,
    places,
)
from tests.support.queries import counting_queries
from tests.support.web import knock

PROBLEM = "application/problem+json"
NOBODY = {"id": "0000000000000001"}


@pytest.fixture
def api(office, site):
    return connect(site, officer(office))


@pytest.mark.sqlite_only
def test_every_route_declares_who_may_use_it_and_takes_no_cookie(site, manager):
    routes = [route for route in site.app.routes if route.path.startswith("/api/v1/")]
    walked = 0
    for route in routes:
        for handler in route.route_handlers:
            if handler.http_methods == {"OPTIONS"} or route.path == "/api/v1/openapi.json":
                continue
            needs = handler.opt["needs"]
            assert isinstance(needs, Permission) or needs is Entrance.SIGNED_IN, route.path
            (method,) = handler.http_methods
            answer = knock(manager.client, method, route.path)
            assert (answer.status_code, answer.headers["content-type"]) == (401, PROBLEM)
            assert answer.headers["www-authenticate"] == "Bearer"
            assert "set-cookie" not in answer.headers
            walked += 1
    assert walked == len(list(operations())) > 50


@pytest.mark.sqlite_only
def test_a_token_for_reading_changes_nothing(office, site):
    reader, dossier = connect(site, officer(office), "read"), hex_of(office.dossier())
    for method, path, operation in operations():
        if (
            method != "GET"
            and not path.endswith("/export")
            and path not in ("/search", "/search/suggestions")
        ):
            body = least_body(operation, dossier)
            reader.send(method, filled(path, dossier), status=403, revision="*", json=body)


def test_what_is_hidden_looks_exactly_like_what_does_not_exist(office, site):
    dossier = office.dossier()
    record = office.record(dossier)
    api = connect(site, office.user("user", "records-manager", manage=office.cls("2")))
    hidden = [office.scheme, office.cls("1.1"), dossier, record, office.file_of(record), NOBODY]
    answers = {
        api.send(
            method,
            filled(path, an_id),
            status=404,
            revision="*",
            json=least_body(operation, hex_of(office.cls("2"))),
        ).text
        for method, path, operation in operations()
        if "_id}" in path
        for an_id in (*map(hex_of, hidden), "nonsense")
    }
    for query in ({"reference": record.label}, {"reference": "R-0"}, {"code": "PLAN/1.1"}):
        answers.add(api.send("GET", "/lookup", status=404, params=query).text)
    assert len(answers) == 1


def test_a_shared_record_shows_no_id_of_what_is_hidden(office, site):
    subject = office.cls("2")
    field = Field(label="About", kind=FieldKind.CLASS, source_id=office.scheme.id, default="PLAN/2")
    dossier, kind = office.dossier(), office.type(field)
    record = office.record(dossier, type_id=kind.id, title="Shared")
    api = connect(site, office.user("user", "contributor", write=record))
    assert api.titles("/shared") == ["Shared"]
    paths = ["/items/{}", "/items/{}/history", "/items/{}/links", "/shared", "/types"]
    shown = "".join(api.send("GET", path, record).text for path in paths)
    for thing in (office.scheme, office.cls("1.1"), subject, dossier):
        assert hex_of(thing) not in shown
    api.change("PATCH", "/items/{}", record, revision=1, title="Edited")
    assert office.fresh(record).fields == {"about": hex_of(subject)}


def test_paging_misses_and_repeats_nothing_while_records_arrive(office, api):
    dossier = office.dossier()
    for title in "abcde":
        office.record(dossier, title=title)
    first = api.get("/dossiers/{}/records", dossier, limit=2)
    office.record(dossier, title="f")
    rest = api.get("/dossiers/{}/records", dossier, limit=4, cursor=first["next"])
    assert [item["title"] for item in first["items"] + rest["items"]] == list("abcdef")
    assert (first["total"], rest["total"], rest["next"]) == (5, 6, None)
    classes = api.titles("/items/{}/classes", office.scheme, limit=2)
    assert classes == ["Permits", "Building", "Roofs", "Trees", "Care"]
    whole = api.get("/items/{}/history", dossier, reads=False)["items"]
    start = api.get("/items/{}/history", dossier, reads=False, limit=3)
    end = api.get("/items/{}/history", dossier, reads=False, cursor=start["next"])
    assert start["items"] + end["items"] == whole and len(whole) == 7
    for path, cursor in [("/dossiers", "AA"), ("/dossiers", "é"), ("/audit", first["next"])]:
        assert places(api.get(path, cursor=cursor, status=400)) == ["cursor"]


@pytest.mark.sqlite_only
def test_queries_do_not_grow_with_rows(office, api):
    dossier = office.dossier()

    def queries_after_adding(count):
        for _ in range(count):
            office.record(dossier)
        with counting_queries(office.installation) as statements:
            api.get("/dossiers/{}/records", dossier)
        return len(statements)

    queries_after_adding(1)
    assert queries_after_adding(1) == queries_after_adding(20)


def test_a_change_names_the_revision_that_it_is_based_on(office, api):
    dossier = office.dossier()
    etag = api.send("GET", "/items/{}", dossier).headers["etag"]

    def edit(title, status, **headers):
        options = {"json": {"title": title}, "headers": headers, "status": status}
        return api.send("PATCH", "/items/{}", dossier, **options)

    edit("Blind", 428)
    edit("Unquoted", 412, **{"if-match": "1"})
    assert edit("First", 200, **{"if-match": etag}).headers["etag"] == '"2"'
    edit("Second", 412, **{"if-match": etag})
    assert office.fresh(dossier).title == "First"


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    ("request_", "content", "status", "where"),
    [
        ("GET /nowhere", b"", 404, []),
        ("DELETE /schemes", b"", 405, []),
        ("GET /dossiers?limit=501", b"", 400, ["limit"]),
        ("GET /dossiers?state=ajar", b"", 400, ["state"]),
        ("POST /schemes", b"", 400, ["#/code"]),
        ("POST /schemes", b'{"code": 5}', 400, ["#/code"]),
        ("POST /schemes", b'{"code": "a/b"}', 400, ["#/code"]),
        ("POST /schemes", b'{"code": "A", "titel": "B"}', 400, ["#/titel"]),
        ("POST /users", b'{"name": "A", "roles": ["reader", 1]}', 400, ["#/roles/1"]),
        ("POST /users", b'{"name": "A", "roles": ["king"]}', 400, ["#/roles"]),
        ("POST /schemes", b"[]", 400, [None]),
        ("POST /schemes", b"null", 400, [None]),
        ("POST /schemes", b'{"code": "\xe9"}', 400, [None]),
        pytest.param("POST /schemes", b"[" * 100_000, 400, [None], id="deep"),
        pytest.param("POST /schemes", b" " * (2 * 1024**2 + 1), 413, [], id="large"),
        ("POST /schemes/import", b"{}", 415, []),
    ],
)
def test_every_error_is_a_problem_that_says_where(api, request_, content, status, where):
    answer = api.send(*request_.split(), content=content, status=status)
    assert answer.headers["content-type"] == PROBLEM
    assert (answer.json()["status"], places(answer.json())) == (status, where)
    assert ("allow" in answer.headers) == (status == 405)


@pytest.mark.sqlite_only
def test_problems_are_in_the_language_of_the_caller(office, api):
    options = {"json": {"title": " "}, "headers": {"accept-language": "nl"}, "status": 400}
    answer = api.send("POST", "/classes/{}/dossiers", office.cls("2"), **options)
    assert answer.headers["content-language"] == "nl"
    assert "titel" in answer.json()["errors"][0]["detail"]


@pytest.mark.sqlite_only
@pytest.mark.requirement("ASVS-8.1", "ASVS-8.2", "ASVS-8.10")
def test_a_failure_shows_and_logs_no_text_of_a_user(api, monkeypatch, capsys):
    def fail(*arguments):
        raise ValueError("Jansen")

    monkeypatch.setattr(listing, "list_dossiers", fail)
    answer = api.client.get("/api/v1/dossiers")
    assert (answer.status_code, answer.headers["content-type"]) == (500, PROBLEM)
    log = capsys.readouterr().err
    assert "ValueError" in log and "Jansen" not in log + answer.text


@pytest.mark.sqlite_only
def test_the_reference_names_every_route_and_needs_no_other_origin(site, manager):
    assert site.visitor().get("/api/v1/openapi.json").json() == document()
    page = manager.get("/api/reference").text
    for method, path, operation in operations():
        assert f"<b>{method}</b> {path}<" in page and operation["summary"]
    assert all(link[0] in "/#" for link in re.findall(r'(?:href|src)="([^"]*)"', page))
    assert set(re.findall(r'href="#([^"]*)"', page)) <= set(re.findall(r' id="([^"]*)"', page))
