"""An administrator can get into another's account, but not unseen."""

from dataclasses import replace

import pyotp
import pytest

from muniment.access.account_store import Preferences
from muniment.accounts import second_factor
from muniment.accounts.api_tokens import Scope, create_token
from muniment.accounts.preferences import save_preferences
from muniment.accounts.user_changes import reset_second_factor
from muniment.accounts.users import reset_password
from muniment.audit.redirection_review import check_redirection, get_redirection
from muniment.audit.search import Category, EventFilter, search_log
from muniment.base.errors import Conflict, Outdated
from muniment.mail.settings import save_mail_settings
from muniment.operations.background_work import work_until_idle
from muniment.records.items.listing import Window
from muniment.records.items.lookup import view_item
from muniment.sdk.testing._parts import text_of
from tests.support.servers.smtp import mail_server

once = pytest.mark.sqlite_only


@pytest.fixture
def inbox(office):
    with mail_server() as running:
        save_mail_settings(office.operator, replace(running.settings, site="https://town.example"))
        yield running


def with_address(user):
    save_preferences(user, Preferences(email=f"{user.name}@town.example"))
    return user


@pytest.fixture
def people(office):
    anna = with_address(office.user("anna", read=office.scheme))
    return anna, office.user("boss", "administrator"), with_address(office.user("aud", "auditor"))


def marked(auditor):
    found = search_log(auditor, EventFilter(category=Category.REDIRECTED), Window()).listing.rows
    assert all(event.redirected for event in found)
    return [(event.actor, event.action) for event in found]


def take_second_factor(office, anna, boss):
    secret = second_factor.new_secret()
    second_factor.enrol(anna, secret, pyotp.TOTP(secret).at(office.installation.clock.now()))
    reset_second_factor(boss, anna.id)


WAYS = {
    "Password reset": lambda office, anna, boss: reset_password(boss, anna.id),
    "Second factor removed": take_second_factor,
    "API token created": lambda office, anna, _: create_token(
        office.operator, anna.id, "Script", Scope.READ
    ),
}


@once
@pytest.mark.parametrize("change", WAYS)
def test_the_old_address_and_the_auditor_are_told(office, people, inbox, change):
    anna, boss, auditor = people
    WAYS[change](office, anna, boss)
    save_preferences(anna, Preferences(email="boss@town.example"))
    office.catch_up()
    mails = {one["To"]: one.get_body().get_content() for one in inbox.messages}
    assert len(inbox.messages) == 2 and change in mails["anna@town.example"]
    assert "https://town.example/audit/redirections" in mails["aud@town.example"]
    assert marked(auditor) == [("anna", "account.preferences_changed")]
    assert office.events("account.owner_told")[0].subject_id == anna.id


def test_what_follows_is_marked_until_an_auditor_has_checked(office, people, site):
    anna, boss, auditor = people
    dossier = office.dossier()
    view_item(anna, dossier.id)
    reset_password(boss, anna.id)
    view_item(anna, dossier.id)
    office.catch_up()

    browser, path = site.visitor("aud"), get_redirection(auditor, anna.id).url
    home = browser.get("/")
    assert "Redirected accounts" in text_of(home) and path in home.text
    assert "No mail server is set up" in browser.text(path)
    log = browser.post("/audit", {"account": f"{anna.id:016x}", "category": "redirected"})
    assert text_of(log).count("Done after this account was redirected") == 1
    seen = get_redirection(auditor, anna.id).newest.number
    browser.post(path, {"seen": seen, "reason": ""}, 400)
    browser.post(path, {"seen": seen, "reason": "She had asked for it"})

    assert "Redirected accounts" not in browser.text("/")
    view_item(anna, dossier.id)
    assert [event.redirected for event in office.events("item.viewed")] == [False, True, False]
    assert marked(auditor) == [("anna", "item.viewed")]


@once
def test_whoever_redirected_cannot_end_the_mark(office, people, cli):
    anna, boss, auditor = people
    both = office.user("both", "administrator", "auditor")
    reset_password(both, anna.id)
    seen = get_redirection(auditor, anna.id).newest.number
    reset_password(boss, anna.id)
    with pytest.raises(Outdated):
        check_redirection(auditor, anna.id, seen, "Fine")
    reset_password(boss, auditor.id)
    for checker, account in ((both, anna), (auditor, anna), (auditor, auditor)):
        with pytest.raises(Conflict, match="Ask another auditor"):
            check_redirection(checker, account.id, None, "Fine")
    left = cli("audit", "redirections", "--checked", f"{auditor.id:016x}", "--reason", "Asked")
    assert [line.split()[1] for line in left.stdout.splitlines()] == ["anna"]


@once
def test_a_change_of_ones_own_account_is_no_redirection(office, people):
    anna, boss, _ = people
    create_token(anna, anna.id, "Script", Scope.READ)
    reset_password(boss, boss.id)
    reset_second_factor(boss, anna.id)  # She has none.
    assert office.events("account.redirected") == []


@once
def test_a_notice_is_tried_again_and_giving_up_is_logged(office, people, inbox, clock):
    anna, boss, _ = people
    for days, outcome in ((1, "account.owner_told"), (4, "account.owner_not_told")):
        inbox.full = True
        reset_password(boss, anna.id)
        assert work_until_idle(office.installation) and not office.events(outcome)
        clock.advance(days=days)
        inbox.full = days > 3
        office.catch_up()
        assert len(office.events(outcome)) == 1
    assert office.sql("SELECT * FROM pending_notices") == []
