"""Lock-out, throttling, the password policy, second factors, and proving oneself again."""

import re
from dataclasses import replace
from datetime import timedelta

import pyotp
import pytest

from muniment.access.roles import Role, save_role
from muniment.access.security_policy import get_security_policy, save_security_policy
from muniment.accounts.authentication import change_password
from muniment.base.errors import Invalid
from muniment.base.ids import format_id
from muniment.sdk.testing._parts import PASSWORD, hidden_fields, text_of
from tests.support.api import connect
from tests.support.web import tab

OTHER = "a ladder of green kettles"


def set_security(office, **changes):
    save_security_policy(office.operator, replace(get_security_policy(office.operator), **changes))


def signed_in(visitor):
    return visitor.get("/account/sign-ins").url.path == "/account/sign-ins"


def guess(site, name, times):
    visitor = site.visitor()
    return [text_of(visitor.sign_in(name, "a wrong guess", 400)) for _ in range(times)]


@pytest.mark.requirement("ASVS-2.3", "ASVS-2.12", "AV23-7.7.8")
def test_three_wrong_tries_lock_an_account_until_it_is_released(office, site, clock):
    clerk, _ = office.user("clerk"), office.user("root", "administrator")
    guess(site, "clerk", 2)
    earlier = site.visitor("clerk")
    guess(site, "clerk", 2)
    assert signed_in(earlier)
    wrong = guess(site, "clerk", 1)
    assert not signed_in(earlier)
    clock.advance(days=30)
    locked = text_of(site.visitor().sign_in("clerk", status=400))
    assert [locked] == wrong == guess(site, "nobody", 1)
    site.visitor("root").post(f"/users/{format_id(clerk.id)}", {"do": "release"})
    assert signed_in(site.visitor("clerk"))
    assert len(office.events("account.locked")) == len(office.events("account.released")) == 1
    assert len(office.events("account.sign_in_failed")) == 7


def test_the_count_and_an_automatic_release_are_settings(office, site, clock):
    office.user("clerk")
    set_security(office, wrong_tries=1, release_minutes=15)
    guess(site, "clerk", 1)
    clock.advance(minutes=14)
    site.visitor().sign_in("clerk", status=400)
    clock.advance(minutes=2)
    assert signed_in(site.visitor("clerk"))


def test_the_console_rescues_the_last_administrator(office, site, cli):
    office.user("root", "administrator")
    guess(site, "root", 3)
    cli("users", "change", "root", "--disable", "--role", "reader")
    cli("--as", "root", "users", "rescue", "root", status=1)
    password = cli("users", "rescue", "root").stdout.split()[-1]
    visitor = site.visitor()
    visitor.sign_in("root", password)
    visitor.post("/account/password", {"current": password, "password": OTHER, "repeated": OTHER})
    assert visitor.get("/users").url.path == "/users"


def test_an_address_that_keeps_failing_must_wait(office, site, clock):
    office.user("clerk")
    set_security(office, tries_per_address=4)
    for number in range(4):
        guess(site, f"nobody{number}", 1)
    assert "Too many sign-ins" in text_of(site.visitor().sign_in("clerk", status=429))
    clock.advance(minutes=16)
    assert signed_in(site.visitor("clerk"))


@pytest.mark.sqlite_only
@pytest.mark.requirement("ASVS-2.7", "ASVS-2.9", "AV23-7.7.6")
def test_a_password_is_long_not_obvious_and_not_used_before(office):
    clerk = office.user("clerk")

    def refusal(new, current=PASSWORD):
        with pytest.raises(Invalid) as refused:
            change_password(clerk, current, new)
        return str(refused.value)

    for obvious in ("Password2026!", "Wachtwoord123!", "qwertyuiop12345", "clerkclerkclerk"):
        assert "too easy to guess" in refusal(obvious)
    assert "not your current password" in refusal(OTHER, "a wrong guess")
    set_security(office, password_history=1)
    change_password(clerk, PASSWORD, OTHER)
    assert "not used here lately" in refusal(PASSWORD, OTHER)
    set_security(office, complex_passwords=True, shortest_password=20)
    assert "at least 20" in refusal("Plum 7 dynamo oar", OTHER)
    assert "capitals" in refusal("plum dynamo oar lantern", OTHER)


@pytest.mark.requirement("ASVS-2.11", "AV23-7.7.6")
def test_an_expired_password_must_be_changed_first(office, site, clock):
    office.user("clerk")
    set_security(office, password_days=30)
    clock.advance(days=29)
    assert signed_in(site.visitor("clerk"))
    clock.advance(days=2)
    assert site.visitor("clerk").get("/dossiers").url.path == "/account/password"


def code_at(secret, clock):
    clock.advance(seconds=30)
    return pyotp.TOTP(secret).at(clock.now())


def test_a_role_requires_a_second_factor_and_each_code_works_once(office, site, clock):
    save_role(office.operator, Role("Nurse", {"records.read": True}, needs_second_factor=True))
    office.user("nurse", "Nurse")
    visitor = site.visitor("nurse")
    asked = visitor.get("/dossiers")
    assert asked.url.path == "/account/second-factor"
    secret = re.search(r"[A-Z2-7]{32}", text_of(asked).replace(" ", "").partition("key")[2])[0]
    visitor.post(asked.url.path, {"code": "12"}, 400)
    shown = visitor.post(asked.url.path, {"code": code_at(secret, clock)})
    recovery = re.findall(r"\b(?:[a-z0-9]{4}-){2,}[a-z0-9]{4}\b", text_of(shown))
    assert len(set(recovery)) >= 8
    assert signed_in(visitor)

    for code in (code_at(secret, clock), recovery[0]):
        for status in (200, 400):
            visitor = site.visitor("nurse")
            assert not signed_in(visitor)
            visitor.post("/sign-in", {"code": code}, status)
            assert signed_in(visitor) == (status == 200)
    for _ in range(2):  # The right password does not bring new tries at the code.
        site.visitor("nurse").post("/sign-in", {"code": "x"}, 400)
    site.visitor().sign_in("nurse", status=400)


@pytest.mark.requirement("RMA-22")
@pytest.mark.parametrize("change", ["disable", "end", "role"])
def test_what_is_taken_away_is_gone_at_the_next_request(office, site, cli, clock, change):
    dossier = office.dossier()
    api, visitor = connect(site, office.user("clerk", read=dossier)), site.visitor("clerk")
    assert visitor.get(dossier.url).url.path == dossier.url
    api.get("/items/{}", dossier)
    if change == "role":
        cli("users", "change", "clerk", "--role", "administrator")
        visitor.get(dossier.url, 403)
        api.get("/items/{}", dossier, status=403)
        return
    cli("users", "change", "clerk", "--last-day", clock.today())
    assert signed_in(visitor)
    yesterday = clock.today() - timedelta(days=1)
    options = ["--disable"] if change == "disable" else ["--last-day", yesterday]
    cli("users", "change", "clerk", *options)
    assert not signed_in(visitor)
    api.get("/items/{}", dossier, status=401)
    site.visitor().sign_in("clerk", status=400)


@pytest.mark.requirement("ASVS-2.8", "ASVS-2.10", "ASVS-3.8")
def test_a_change_of_rights_asks_for_the_password_again(office, manager, clock):
    dossier, colleague = office.dossier(), office.user("colleague")
    clock.advance(minutes=11)
    before, path = dict(manager.client.cookies), tab(dossier, "access")
    granted = len(office.events("access.granted"))
    asked = manager.post(
        path, {"account": format_id(colleague.id), "right": "read", "effect": "allow"}
    )
    assert "proof_password" in asked.text
    manager.post(path, hidden_fields(asked) | {"proof_password": "a wrong guess"}, 400)
    assert len(office.events("access.granted")) == granted
    manager.post(path, hidden_fields(asked) | {"proof_password": PASSWORD})
    assert len(office.events("access.granted")) == granted + 1
    assert dict(manager.client.cookies) != before


def test_users_see_and_end_only_their_own_sign_ins(office, site):
    office.user("clerk"), office.user("other")
    here, there, other = site.visitor("clerk"), site.visitor("clerk"), site.visitor("other")
    (handle,) = re.findall(r'name="end" value="([^"]+)"', here.get("/account/sign-ins").text)
    other.client.post("/account/sign-ins", data={"csrf": other.token(), "end": handle})
    assert signed_in(there)
    here.post("/account/sign-ins", {"end": handle})
    assert (signed_in(here), signed_in(there)) == (True, False)


@pytest.mark.requirement("ASVS-2.6", "ASVS-4.8", "ASVS-8.4", "ASVS-12.2")
def test_without_its_security_settings_nobody_gets_in(office, site, manager, home):
    office.sql("DELETE FROM definitions WHERE kind = 'security'")
    office.sql("UPDATE counters SET value = value + 1")
    for visitor, path in [(manager, "/dossiers"), (site.visitor(), "/sign-in")]:
        assert "security settings are missing" in visitor.text(path, 503)
