"""Each route of the core, the API and the plugins, tried by those who have no business there."""

import re
from itertools import filterfalse

import pytest

from muniment.accounts.user_changes import set_rights
from muniment.audit.history import whole_log
from muniment.base.ids import format_id
from muniment.kernel.audit_actions import CORE_ACTIONS, Effect
from muniment.records.items.listing import Window
from tests.support.api import connect, filled, least_body, operations
from tests.support.documents import pdf
from tests.support.web import checks_by_itself, knock

pytestmark = pytest.mark.sqlite_only

PUBLIC = {
    "/sign-in",
    "/healthz",
    "/readyz",
    "/metrics",
    "/static/{owner:str}/{name:str}",
    "/api/v1/openapi.json",
    "/destructions/check-declaration",
}
FOR_EVERY_USER = re.compile(
    r"/|/sign-out|/account/.*|/reports|/api/(reference|v1/token|v1/reports)"
)
READS = {action.name for action in CORE_ACTIONS if action.effect is Effect.NONE}


def pages(site):
    for route in filterfalse(checks_by_itself, site.app.routes):
        if route.path not in PUBLIC and not route.path.startswith("/api/v1/"):
            for handler in route.route_handlers:
                yield from ((method, route.path) for method in handler.http_methods - {"OPTIONS"})


def changes(office):
    events = whole_log(office.operator, Window(size=10**6)).rows
    return [event.number for event in events if event.action not in READS]


def attempts(site, name, user, ids):
    """The path and the answer of each route, with each of the ids."""
    visitor, api = site.visitor(name), connect(site, user, "manage")
    form = {"csrf": visitor.token(), "title": "Mine", "reason": "Mine", "revision": "1"}
    yield None
    for method, path in pages(site):
        if not FOR_EVERY_USER.fullmatch(path):
            for one in ids if "{" in path else ids[:1]:
                address, data = re.sub(r"{.*?}", one, path), form if method == "POST" else None
                yield path, visitor.client.request(method, address, data=data)
    for method, path, operation in operations():
        if not FOR_EVERY_USER.fullmatch(f"/api/v1{path}"):
            for one in ids if "{" in path else ids[:1]:
                address, body = f"/api/v1{filled(path, one)}", least_body(operation, one)
                yield (
                    path,
                    api.client.request(method, address, json=body, headers={"if-match": "*"}),
                )


@pytest.fixture
def secrets(office):
    dossier = office.dossier("Walrus")
    record = office.record(dossier, pdf("Walrus"), "Walrus.pdf")
    office.catch_up()
    things = (dossier, record, office.cls("1.1"), office.scheme, office.file_of(record))
    return [format_id(thing.id) for thing in things]


@pytest.mark.requirement("ASVS-2.1", "ASVS-2.4", "AV23-7.7.5")
def test_a_stranger_is_turned_away_everywhere(site):
    stranger = site.visitor().client
    for route in filterfalse(checks_by_itself, site.app.routes):
        for method in route.methods - {"OPTIONS"} if route.path not in PUBLIC else ():
            answer = knock(stranger, method, route.path)
            assert answer.status_code == 401 or answer.headers["location"].startswith("/sign-in")


@pytest.mark.requirement("ASVS-4.1", "ASVS-4.2", "ASVS-4.6", "ASVS-4.9", "ASVS-4.11", "AV23-7.7.4")
def test_a_user_without_rights_is_refused_everywhere(office, site, secrets):
    user = office.user("user")
    set_rights(office.operator, user.id, roles=[])
    tries = attempts(site, "user", user, secrets[:2])
    next(tries)
    before, answers = changes(office), list(tries)
    assert [
        (path, answer.status_code)
        for path, answer in answers
        if answer.status_code not in (403, 404)
    ] == []
    assert "/search" in dict(answers) and len(answers) > 200
    assert changes(office) == before


@pytest.mark.requirement("ASVS-4.3", "ASVS-4.4", "ASVS-4.7", "ASVS-4.12")
def test_rights_elsewhere_open_nothing_here(office, site, secrets):
    user = office.user("user", "records-manager", "auditor", manage=office.cls("2"))
    tries = attempts(site, "user", user, secrets)
    next(tries)
    untouched = len(whole_log(office.operator, Window(size=10**6)).rows)
    for path, answer in tries:
        assert "Walrus" not in answer.text and answer.status_code < 500, path
        assert "{" not in path or 400 <= answer.status_code < 500, path
    events = whole_log(office.operator, Window(size=10**6)).rows[:-untouched]
    about_them = [one for one in events if format_id(one.subject_id or 0) in secrets]
    assert {event.action for event in about_them} == {"access.refused"}
