"""What the plugin adds to Muniment. The imports are late so that other commands start fast."""

from typing import TYPE_CHECKING

from muniment.sdk import N_, Manifest, hookimpl, require_extra

if TYPE_CHECKING:
    from muniment.sdk.access import Actor
    from muniment.sdk.health import Check
    from muniment.sdk.signing_in import OutsideUser, SignInWay
    from muniment.sdk.web import Page
    from muniment_directory.settings import Settings

require_extra("muniment[directory]", "authlib", "httpx2", "joserfc", "ldap3")

manifest = Manifest(
    title=N_("Directory sign-in"),
    description=N_("Signing in with LDAP or OpenID Connect."),
    api_version=2,
)


def _settings(actor: "Actor") -> "Settings":
    from muniment.sdk.settings import read_settings

    return read_settings(actor, settings()[0])


@hookimpl
def settings() -> "list[type[Settings]]":
    from muniment_directory.settings import Settings

    return [Settings]


@hookimpl
def pages() -> "list[Page]":
    from muniment_directory.pages import back, go

    return [go, back]


@hookimpl
def check_password(actor: "Actor", name: str, password: str) -> "list[OutsideUser]":
    from muniment_directory import ldap

    return [user] if (user := ldap.check_password(_settings(actor), name, password)) else []


@hookimpl
def sign_in_ways(actor: "Actor") -> "list[SignInWay]":
    from muniment.sdk.signing_in import SignInWay
    from muniment_directory import oidc, pages

    found = _settings(actor)
    return (
        [SignInWay(oidc.SOURCE, found.oidc_label or "SSO", pages.go.path)]
        if found.oidc_issuer
        else []
    )


@hookimpl
def health_checks(actor: "Actor") -> "list[Check]":
    from muniment_directory.health import checks

    return list(checks(_settings(actor)))
