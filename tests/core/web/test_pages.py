import re

import pytest

from muniment.base.ids import format_id
from muniment.kernel.permissions import Entrance, Permission
from muniment.sdk.testing._parts import text_of
from tests.support.documents import pdf
from tests.support.queries import counting_queries
from tests.support.web import checks_by_itself, knock

PUBLIC = {
    "/sign-in",
    "/healthz",
    "/readyz",
    "/metrics",
    "/static/{owner:str}/{name:str}",
    "/destructions/check-declaration",
}
MARKUP = "<script>alert('x')</script> \" & {{ 7*7 }} %s"


def handlers(site):
    """test_api.py walks the routes of the API, and a plugin's tests those behind its own links."""
    routes = [route for route in site.app.routes if not route.path.startswith("/api/v1/")]
    return [
        (route.path, handler)
        for route in routes
        for handler in route.route_handlers
        if not checks_by_itself(route)
    ]


@pytest.mark.sqlite_only
def test_every_route_declares_who_may_use_it_and_turns_strangers_away(site):
    stranger = site.visitor()
    for path, handler in handlers(site):
        if handler.http_methods == {"OPTIONS"}:
            continue
        assert isinstance(handler.opt["needs"], Permission | Entrance), path
        assert (handler.opt["needs"] is Entrance.PUBLIC) == (path in PUBLIC), path
        for method in handler.http_methods if path not in PUBLIC else ():
            answer = knock(stranger.client, method, path)
            assert answer.headers["location"].startswith("/sign-in"), path


@pytest.mark.sqlite_only
def test_what_is_hidden_looks_exactly_like_what_does_not_exist(office, site):
    dossier = office.dossier()
    record = office.record(dossier, pdf("x"), "a.pdf")
    roles = ("records-manager", "administrator", "privacy-officer", "auditor")
    office.user("user", *roles, manage=office.cls("2"))
    visitor = site.visitor("user")
    ids = [office.scheme.id, dossier.class_id, dossier.id, record.id, office.file_of(record).id]
    paths = {
        path for path, handler in handlers(site) if "_id" in path and "GET" in handler.http_methods
    }
    assert len(paths) > 10
    for path in paths:
        answers = {
            text_of(visitor.get(re.sub(r"{.*?}", name, path), 404))
            for name in (*map(format_id, ids), format_id(1), "nonsense")
        }
        assert len(answers) == 1, path


@pytest.mark.sqlite_only
@pytest.mark.requirement("ASVS-9.4")
def test_every_answer_carries_the_security_headers(manager):
    for path, status in [("/", 200), ("/nowhere", 404), ("/healthz", 200)]:
        headers = manager.get(path, status).headers
        assert headers["content-security-policy"].startswith(
            "default-src 'none'; script-src 'self'"
        )
        assert (headers["cache-control"], headers["x-content-type-options"]) == (
            "no-store",
            "nosniff",
        )


@pytest.mark.requirement("ASVS-4.13")
def test_a_dossier_is_opened_filled_edited_and_closed_without_javascript(office, manager):
    new = f"{office.cls('1.2').url}/dossiers/new"
    refused = manager.post(new, {"title": " ", "description": "Kept as typed"}, 400)
    assert 'href="#field-title">Enter a title.' in refused.text
    assert "Kept as typed" in refused.text
    path = manager.post(new, {"title": "Old oak"}).url.path
    files = [("files", ("b.txt", b"two")), ("files", ("a.pdf", pdf("one")))]
    assert "Filed: 2." in text_of(manager.post(f"{path}/upload", files=files))
    manager.post(f"{path}/upload", {"grouping": "together", "title": "Both"}, files=files)
    assert re.findall(r"(\w+) R-2026", manager.text(f"{path}?sort=title")) == ["a", "b", "Both"]
    edit = path.replace("dossiers", "items") + "/edit"
    assert "Older oak" in text_of(manager.post(edit, {"revision": "1", "title": "Older oak"}))
    assert "Someone changed" in text_of(manager.post(edit, {"revision": "1", "title": "Elm"}, 409))
    assert "has been closed" in text_of(manager.post(edit.replace("/edit", "/close")))
    assert "is closed" in text_of(manager.post(f"{path}/upload", status=400, files=files))


def test_an_upload_says_which_files_were_filed_and_which_were_not(office, manager):
    upload = f"{office.dossier().url}/upload"
    files = [("files", ("empty.txt", b"")), ("files", ("good.txt", b"good"))]
    text = text_of(manager.post(upload, status=400, files=files))
    assert "empty.txt is empty" in text
    assert "R-2026-000001 good" in text
    manager.post(upload, {"grouping": "together"}, 400, files=files)
    assert "Choose at least one file" in text_of(manager.post(upload, status=400))
    assert len(office.blob_files()) == 1


def test_an_upload_that_is_cut_off_stores_nothing(office, manager):
    body = (
        f'--b\r\nContent-Disposition: form-data; name="csrf"\r\n\r\n{manager.token()}\r\n'
        '--b\r\nContent-Disposition: form-data; name="files"; filename="a.txt"\r\n\r\nhalf of it'
    )
    headers = {"content-type": "multipart/form-data; boundary=b"}
    answer = manager.client.post(f"{office.dossier().url}/upload", content=body, headers=headers)
    assert (answer.status_code, "cut off" in answer.text, office.blob_files()) == (400, True, [])


@pytest.mark.sqlite_only
def test_a_download_keeps_its_name_and_can_never_run(office, manager):
    record = office.record(office.dossier(), b"<html><script>1</script>", 'Łódź, "d\'or".html')
    answer = manager.get(office.file_of(record).url)
    assert answer.content == b"<html><script>1</script>"
    assert answer.headers["content-disposition"] == (
        'attachment; filename="Lodz, _d\'or_.html"; '
        "filename*=UTF-8''%C5%81%C3%B3d%C5%BA%2C%20%22d%27or%22.html"
    )
    assert answer.headers["content-type"] == "application/octet-stream"
    assert answer.headers["content-security-policy"].startswith("sandbox")


@pytest.mark.sqlite_only
@pytest.mark.requirement("ASVS-6.1", "ASVS-6.2", "ASVS-6.3", "ASVS-8.7")
def test_markup_stays_text_on_every_page(office, manager):
    dossier = office.dossier(MARKUP)
    record = office.record(dossier, f"marker {MARKUP}".encode(), "<img src=x>.txt", MARKUP)
    office.catch_up()
    base = f"/items/{format_id(record.id)}"
    paths = ["/", "/dossiers", dossier.url, record.url, f"{base}/history", f"{base}/edit"]
    for answer in (*map(manager.get, paths), manager.post("/search", {"q": f"marker {MARKUP}"})):
        assert "&lt;script&gt;alert(" in answer.text
        assert "<script>alert" not in answer.text and "<img src=x" not in answer.text


@pytest.mark.sqlite_only
def test_a_record_whose_blob_is_lost_still_shows_its_facts(office, manager):
    record = office.record(office.dossier(), title="Lost note")
    office.blob_files()[0].unlink()
    assert "stored file is missing" in manager.text(record.url)
    assert "stored file is missing" in manager.text(office.file_of(record).url, 503)


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    "query", ["page=0", "page=-1", "page=999999999", "page=²", "sort=%00", "state=x"]
)
@pytest.mark.requirement("ASVS-5.3", "ASVS-5.5")
def test_odd_query_strings_do_no_harm(office, manager, query):
    dossier = office.dossier()
    record = office.record(dossier, pdf("x"), "a.pdf")
    for path in ("/dossiers", dossier.url, record.url, office.cls("1.1").url):
        assert "Sign out" in manager.text(f"{path}?{query}&file=9&part=9")


def test_access_is_granted_and_taken_back_in_the_browser(office, site, manager):
    dossier, colleague = office.dossier(), office.user("colleague")
    tab, theirs = f"/items/{format_id(dossier.id)}/access", site.visitor("colleague")
    rule = {"account": format_id(colleague.id), "right": "read"}
    assert "colleague Allowed Read This item" in text_of(
        manager.post(tab, rule | {"effect": "allow"})
    )
    assert "Shared with you A case" in theirs.text("/schemes")
    manager.post(tab, rule | {"effect": "revoke"})
    theirs.get(dossier.url, 404)
    assert "Choose a user or a group" in text_of(
        manager.post(tab, {"right": "read", "effect": "deny"}, 400)
    )


def test_queries_do_not_grow_with_rows_or_grants(office, site):
    dossier = office.dossier()
    user = office.user("user", read=dossier)
    visitor = site.visitor("user")

    def queries_after_adding(count):
        for _ in range(count):
            office.grant(office.record(dossier), user)
        office.catch_up()
        with counting_queries(office.installation) as statements:
            visitor.get("/"), visitor.get(dossier.url), visitor.search("words")
        return len(statements)

    queries_after_adding(1)
    assert queries_after_adding(1) == queries_after_adding(40)


@pytest.mark.sqlite_only
@pytest.mark.requirement("ASVS-6.1", "ASVS-6.4", "ASVS-8.7")
def test_markup_in_accounts_roles_and_levels_stays_text(office, site):
    text = f"={MARKUP}'; DROP TABLE roles;--"
    office.user("root", "administrator", "records-manager", "auditor", manage=office.scheme)
    root = site.visitor()
    root.client.headers["user-agent"] = text
    root.sign_in("root")
    for path in ("/roles/new", "/groups", "/account/tokens/new"):
        root.post(path, {"name": text, "scope": "read", "days": "1"})
    root.post("/levels", {"name": text, "place": ""})
    root.post("/users/new", {"name": "clerk", "full_name": text, "role": text})
    clerk = f"/users/{format_id(office.account('clerk').id)}"
    paths = ["/roles", "/groups", "/levels", "/users", clerk, f"{clerk}/rights", "/audit"]
    paths += ["/account/sign-ins", "/account/tokens", "/settings/security", "/reports/rights"]
    for answer in map(root.get, paths):
        assert "&lt;script&gt;alert(" in answer.text and "<script>alert" not in answer.text


@pytest.mark.sqlite_only
@pytest.mark.requirement("ASVS-2.2", "ASVS-3.5", "ASVS-3.6", "ASVS-4.5", "ASVS-9.1", "ASVS-11.3")
def test_pages_give_away_no_secret_and_offer_a_way_out(manager):
    form = {"current": "a wrong guess", "password": "a new secret", "repeated": "a new secret"}
    answer = manager.post("/account/password", form, 400)
    (cookie,) = manager.client.cookies.values()
    assert not any(secret in answer.text for secret in (*form.values(), cookie))
    assert 'action="/sign-out"' in answer.text and 'novalidate autocomplete="off"' in answer.text
    assert answer.headers["content-type"] == "text/html; charset=utf-8"
    for folder in ("/static/", "/static/core/", "/static/core/.."):
        manager.get(folder, 404)


@pytest.mark.sqlite_only
@pytest.mark.requirement("ASVS-5.7")
def test_refused_input_is_logged_without_what_was_typed(office, manager):
    manager.post(f"{office.cls('2').url}/dossiers/new", {"description": "Walrus"}, 400)
    (event,) = office.events("installation.input_refused")
    told = [str(value.new) for value in event.values]
    assert any("title" in one for one in told) and not any("Walrus" in one for one in told)


@pytest.mark.sqlite_only
@pytest.mark.requirement("ASVS-7.5")
def test_a_broken_seal_is_logged(office, manager, capfd):
    dossier = office.dossier()
    office.sql("UPDATE items SET sealed = :junk WHERE id = :id", junk=b"\x01" * 60, id=dossier.id)
    manager.get("/dossiers")
    assert "a seal is broken" in capfd.readouterr().err


def test_a_record_leads_to_its_visible_neighbours(office, site):
    dossier = office.dossier()
    first, hidden, third, fourth = (office.record(dossier, b"%d" % n) for n in range(4))
    office.record(office.dossier("Another"))
    office.deny(hidden, office.user("anna", read=dossier))
    anna = site.visitor("anna")

    def neighbours(record):
        return re.findall(r'<a rel="(prev|next)" href="([^"]+)"', anna.get(record.url).text)

    assert neighbours(first) == [("next", third.url)]
    assert neighbours(third) == [("prev", first.url), ("next", fourth.url)]
    assert neighbours(fourth) == [("prev", third.url)]
