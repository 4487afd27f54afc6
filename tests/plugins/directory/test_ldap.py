"""Signing in at a real LDAP server."""

import pytest
import trustme

from muniment.accounts.actors import console_actor
from muniment.accounts.authentication import confirm_identity
from muniment.accounts.users import list_users
from muniment.base.errors import Invalid
from muniment.sdk.settings import change_settings, read_settings
from muniment.sdk.testing import text_of
from muniment_directory.ldap import check_password
from muniment_directory.settings import Settings
from tests.support.office import Office
from tests.support.servers.slapd import STAFF, USERS, ldap_server


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with ldap_server(tmp_path_factory.mktemp("slapd")) as running:
        yield running


@pytest.fixture
def muniment_plugins():
    return ["directory"]


@pytest.fixture
def configure(muniment, server):
    def configure(**changes):
        change_settings(muniment.operator, Settings, server.settings | changes)

    configure()
    return configure


def roles(muniment):
    return {
        one.account.name: one.roles for one in list_users(muniment.operator) if one.account.source
    }


def test_groups_give_the_roles_at_each_sign_in(muniment, server, configure):
    assert "Made-up ada" in text_of(muniment.visitor().sign_in(" ADA", USERS["ada"]))
    configure(ldap_url=f"ldap://127.0.0.1:{server.plain}")
    (bo := muniment.visitor()).sign_in("bo (temp)", USERS["bo (temp)"])
    muniment.visitor().sign_in("nobody", USERS["nobody"], 400)
    assert roles(muniment) == {"ada": ("records-manager", "reader"), "bo (temp)": ("reader",)}
    ada = console_actor(muniment.installation, "ada")
    assert confirm_identity(ada, USERS["ada"], "").proved
    with pytest.raises(Invalid):
        confirm_identity(ada, USERS["bo (temp)"], "")
    assert "kept elsewhere" in muniment.cli.refused("users", "reset-password", "ada")
    configure(roles=f"auditor: {STAFF.replace('Staff', 'Keepers')}")
    muniment.visitor().sign_in("ada", USERS["ada"])
    muniment.visitor().sign_in("bo (temp)", USERS["bo (temp)"], 400)
    assert roles(muniment) == {"ada": ("auditor",), "bo (temp)": ()}
    assert bo.get("/").url.path == "/sign-in"


@pytest.mark.requirement("ASVS-6.6")
def test_no_empty_password_and_no_filter_in_a_name_gets_in(muniment, configure):
    settings = read_settings(muniment.operator, Settings)
    assert check_password(settings, "ada", USERS["ada"]).name == "ada"
    for name, password in (
        ("ada", ""),
        ("ada", "wrong"),
        *((one, USERS["ada"]) for one in ("a*", "ada)(uid=ada", "ada\0", "\\61da")),
    ):
        assert check_password(settings, name, password) is None
        muniment.visitor().sign_in(name, password, 400)


def test_a_local_account_is_never_taken_over(muniment, configure):
    muniment.user("chief", "administrator")
    configure(ldap_filter="(|(uid={name})(cn={name}))")
    for name in ("chief", "Made-up chief"):
        muniment.visitor().sign_in(name, USERS["chief"], 400)
    causes = [
        str(one.values[0].new)
        for one in Office(muniment.installation).events("account.sign_in_failed")
    ]
    assert causes == ["Wrong password", "Another account has that name"] and roles(muniment) == {}
    muniment.visitor("chief")


def test_an_untrusted_or_misnamed_server_gets_no_password(muniment, server, configure):
    muniment.user("local")
    stranger = trustme.CA().cert_pem.bytes().decode()
    for changes in (
        {"certificate": stranger},
        {"certificate": stranger, "ldap_url": f"ldap://127.0.0.1:{server.plain}"},
        {"ldap_url": f"ldaps://localhost:{server.secure}"},
    ):
        configure(**changes)
        assert "cannot be checked" in text_of(muniment.visitor().sign_in("ada", USERS["ada"], 409))
        assert "CERTIFICATE_VERIFY_FAILED" in muniment.cli("doctor", status=1).stdout
    muniment.visitor("local")


def test_wrong_settings_are_named(configure):
    for field, value in (
        ("roles", "boss: Staff"),
        ("ldap_url", "http://x"),
        ("ldap_filter", "uid=x"),
        ("ldap_filter", "(&(uid={name})(objectClass=person)"),
        ("ldap_password", ""),
        ("roles", "reader: Staff"),
        ("certificate", "é"),
        ("oidc_issuer", "http://far.example"),
    ):
        with pytest.raises(Invalid) as refusal:
            configure(**{field: value})
        assert refusal.value.problems[0].field == field
