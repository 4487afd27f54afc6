import re

import pytest

from muniment.accounts.api_tokens import Scope, create_token, list_tokens, revoke_token
from muniment.accounts.users import reset_password
from muniment.base.errors import Forbidden, NotFound
from muniment.sdk.testing._parts import text_of
from tests.support.api import Application, connect, hex_of, officer, secret_for

NOTE = ("files", ("note.txt", b"Some words."))


@pytest.mark.requirement("RMA-80")
def test_a_user_makes_a_token_in_the_browser_and_revokes_it(office, site, manager):
    refused = text_of(manager.post("/account/tokens/new", {"name": " ", "days": "367"}, 400))
    assert "Enter a name." in refused and "from 1 to 366" in refused
    made = manager.post("/account/tokens/new", {"name": "Scanner", "scope": "write", "days": "30"})
    secret = re.search(r"muniment_[0-9a-f]{48}", made.text)[0]
    assert "Last used: Never" in manager.text("/account/tokens")
    scanner = Application(site, secret)
    about = scanner.get("/token")
    assert (about["account"]["name"], about["scope"]) == ("manager", "write")
    assert about["expires_at"].startswith("2026-04-01")
    listed = manager.get("/account/tokens").text
    assert "Scanner" in listed and secret not in listed and "Never" not in listed
    stored = repr(office.sql("SELECT * FROM api_tokens"))
    assert "Scanner" not in stored and secret[9:] not in stored
    manager.post("/account/tokens", {"revoke": re.search(r'"revoke" value="(\w+)"', listed)[1]})
    scanner.get("/token", status=401)
    for action in ("account.token_created", "account.token_revoked", "account.sign_in_failed"):
        assert len(office.events(action)) == 1


def test_a_token_dies_when_it_expires_or_the_password_is_reset(office, site, clock):
    user = office.user("user")
    old = connect(site, user)
    clock.advance(days=89)
    new = connect(site, user)
    old.get("/token")
    clock.advance(days=1)
    old.get("/token", status=401)
    new.get("/token")
    reset_password(office.operator, user.id)
    new.get("/token", status=401)


@pytest.mark.requirement("RMA-48")
def test_a_scope_takes_away_and_never_adds(office, site):
    dossier, user = office.dossier(), officer(office)
    reader, writer = connect(site, user, "read"), connect(site, user, "write")
    assert reader.get("/items/{}", dossier)["title"] == "A case"
    assert "scope of this token" in reader.capture(dossier, NOTE, status=403)["detail"]
    reader.change("PATCH", "/items/{}", dossier, revision=1, title="Other", status=403)
    writer.change("PATCH", "/items/{}", dossier, revision=1, title="Other")
    writer.change("PATCH", "/items/{}", office.scheme, revision="*", title="Other", status=403)
    writer.post("/users", name="friend", roles=["administrator"], status=403)
    modest = connect(site, office.user("modest", "reader", write=dossier), "manage")
    refused = modest.change("PATCH", "/items/{}", dossier, revision=2, title="Mine", status=403)
    assert "Your roles lack" in refused["detail"]
    assert len(office.events("access.refused")) == 5


def test_the_log_names_the_token(office, site):
    user = officer(office)
    connect(site, user).capture(office.dossier(), NOTE)
    (event,), (token,) = office.events("record.captured"), list_tokens(user, user.id)
    assert event.actor == "officer"
    assert event.origin.endswith(f"(API: Case system [{hex_of(token)}])")


@pytest.mark.sqlite_only
def test_nobody_makes_a_token_for_another_or_revokes_theirs(office):
    user, other = office.user("user"), office.user("other")
    secret_for(user)
    (token,) = list_tokens(user, user.id)
    with pytest.raises(Forbidden):
        create_token(office.user("boss", "administrator"), user.id, "Mine", Scope.READ)
    with pytest.raises(Forbidden):
        revoke_token(other, user.id, token.id)
    with pytest.raises(NotFound):
        revoke_token(other, other.id, token.id)


@pytest.mark.sqlite_only
def test_the_operator_manages_tokens_at_the_console(site, cli, clock):
    cli("users", "add", "scanner", "--role", "contributor")
    secret = cli("tokens", "create", "Post room", "--user", "scanner", "--scope", "write").stdout
    application = Application(site, secret.strip())
    assert application.get("/token")["name"] == "Post room"
    (token,) = cli.json("tokens", "list", "--as", "scanner")
    assert "Post room  write  expires" in cli("tokens", "list", "--user", "scanner").stdout
    assert "from 1 to 366" in cli.refused("tokens", "create", "x", "--as", "scanner", "--days", 0)
    assert "--user" in cli("tokens", "list", status=2).stderr
    cli("tokens", "revoke", token["id"], "--user", "scanner")
    application.get("/token", status=401)
