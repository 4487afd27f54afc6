import re

import pytest

from muniment.access.account_store import load_accounts
from muniment.accounts.passwords import stored_hash
from muniment.base.ids import format_id
from muniment.kernel.unit_of_work import reading
from muniment.sdk.testing._parts import PASSWORD, text_of


def signed_in(visitor):
    return visitor.get("/").url.path == "/"


def test_a_wrong_password_and_an_unknown_name_get_the_same_answer(office, site):
    office.user("clerk")
    visitor = site.visitor()
    answers = {text_of(visitor.sign_in(name, "not the password", 400)) for name in ("clerk", "x")}
    assert len(answers) == 1
    assert not signed_in(visitor)
    failed = office.events("account.sign_in_failed")
    assert [event.subject and event.subject.name for event in failed] == ["clerk", None]
    visitor.sign_in(" CLERK ")
    assert signed_in(visitor)
    assert office.events("account.signed_in")[0].origin == "testclient"


def test_a_one_time_password_must_be_changed_first(cli, site):
    password = cli.json("users", "add", "clerk", "--role", "reader")["password"]
    visitor = site.visitor()
    assert visitor.sign_in("clerk", password).url.path == "/account/password"
    assert visitor.get("/dossiers").url.path == "/account/password"

    def change(new, repeated, status):
        form = {"current": password, "password": new, "repeated": repeated}
        return text_of(visitor.post("/account/password", form, status))

    assert "at least 12 characters" in change("short", "short", 400)
    assert "passwords differ" in change(PASSWORD, "other", 400)
    assert "not used here lately" in change(password, password, 400)
    assert "has been changed" in change(PASSWORD, PASSWORD, 200)
    site.visitor().sign_in("clerk", password, 400)


@pytest.mark.requirement("ASVS-2.13", "ASVS-7.4", "AV23-7.7.7")
def test_passwords_are_argon2_hashes(office, monkeypatch):
    monkeypatch.undo()  # The other tests use cheap parameters.
    user = office.user("clerk")
    with reading(user) as work:
        assert stored_hash(work, load_accounts(work, [user.id])[user.id]).startswith(
            "$argon2id$v=19$m=65536,t=3"
        )


@pytest.mark.requirement("ASVS-3.2", "ASVS-3.7", "ASVS-3.9", "ASVS-3.10")
def test_signing_in_gives_a_new_cookie_and_signing_out_ends_it_on_the_server(office, site):
    office.user("clerk")
    visitor, copy = site.visitor(), site.visitor()
    header = visitor.get("/sign-in").headers["set-cookie"]
    assert "HttpOnly" in header and "SameSite=lax" in header
    copy.client.cookies.update(visitor.client.cookies)
    visitor.sign_in("clerk")
    assert not signed_in(copy)
    copy.client.cookies.update(visitor.client.cookies)
    assert signed_in(copy)
    visitor.post("/sign-out")
    assert not signed_in(copy)
    assert len(office.events("account.signed_out")) == 1


@pytest.mark.requirement("ASVS-3.3")
def test_a_sign_in_ends_when_idle_and_after_twelve_hours(office, site, clock):
    office.user("clerk")
    idle, busy = site.visitor("clerk"), site.visitor("clerk")
    for _ in range(28):
        clock.advance(minutes=25)
        assert signed_in(busy)
    assert not signed_in(idle)
    clock.advance(minutes=25)
    assert not signed_in(busy)


def test_a_reset_password_signs_the_user_out(office, site, cli):
    office.user("clerk")
    visitor = site.visitor("clerk")
    password = cli("users", "reset-password", "clerk").stdout.split()[-1]
    assert not signed_in(visitor)
    assert visitor.sign_in("clerk", password).url.path == "/account/password"


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    ("target", "landing"),
    [("/dossiers?state=open", "/dossiers?state=open")]
    + [(bad, "/") for bad in ("//example.org", "https://example.org", "/\\example.org", "/\t/x")],
)
@pytest.mark.requirement("ASVS-11.1")
def test_signing_in_leads_back_but_never_to_another_site(office, site, target, landing):
    office.user("clerk")
    form = {"name": "clerk", "password": PASSWORD}
    answer = site.visitor().post(
        "/sign-in", form, 303, params={"next": target}, follow_redirects=False
    )
    assert answer.headers["location"] == landing


def test_a_form_needs_its_own_token_and_its_own_site(office, site):
    dossier = office.dossier()
    office.user("clerk", "records-manager", write=dossier)
    visitor = site.visitor("clerk")
    for token in ("", "é", site.visitor("clerk").token()):
        visitor.post(f"/items/{format_id(dossier.id)}/close", {"csrf": token}, 403)
        visitor.post(f"{dossier.url}/upload", {"csrf": token}, 403, files={"files": ("a", b"a")})
    visitor.post(
        f"/items/{format_id(dossier.id)}/close",
        status=403,
        headers={"sec-fetch-site": "cross-site"},
    )
    assert (office.events("dossier.closed"), office.blob_files()) == ([], [])
    assert len(office.events("access.refused")) == 7


def test_an_administrator_adds_a_user_in_the_browser(office, site):
    office.user("root", "administrator")
    visitor = site.visitor("root")
    assert "is taken" in text_of(
        visitor.post("/users/new", {"name": "ROOT", "role": "reader"}, 400)
    )
    added = visitor.post("/users/new", {"name": "clerk", "role": ["contributor", "auditor"]})
    password = re.search(r'class="secret">([^<]+)', added.text)[1]
    assert site.visitor().sign_in("clerk", password).url.path == "/account/password"
    assert "clerk Contributor Auditor" in visitor.text("/users")
