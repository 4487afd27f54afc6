"""The directory, the identity provider, and which groups get which roles."""

import re
import ssl
from collections.abc import Iterable
from dataclasses import dataclass

from muniment.sdk import N_, Invalid
from muniment.sdk.access import HAND_OUT_ANY, require_permission
from muniment.sdk.settings import PluginSettings, setting
from muniment.sdk.signing_in import role_ids
from muniment.sdk.storage import Work
from muniment.sdk.text import checked_url

LDAP_URL = re.compile(r"(?P<scheme>ldaps?)://(?P<host>[\w.-]+)(?::(?P<port>[0-9]{1,5}))?/?", re.A)


@dataclass(frozen=True, kw_only=True)
class Settings(PluginSettings):
    KIND = "directory.settings"

    roles: str = setting(
        "",
        N_("Groups and their roles"),
        N_("One a line, as role: group. An LDAP group is its whole DN. Others cannot sign in."),
        lines=True,
        most=20_000,
    )
    ldap_url: str = setting(
        "", N_("LDAP: address"), N_("ldaps://host, or ldap://host for StartTLS.")
    )
    ldap_user: str = setting("", N_("LDAP: account that looks users up"))
    ldap_password: str = setting("", N_("LDAP: its password"), secret=True, sent_to="ldap_url")
    ldap_base: str = setting("", N_("LDAP: where the users and groups are"), "dc=example,dc=org")
    ldap_filter: str = setting(
        "(uid={name})",
        N_("LDAP: filter for a user"),
        N_("For Active Directory: (sAMAccountName={name})"),
    )
    oidc_issuer: str = setting("", N_("OpenID Connect: issuer"))
    oidc_client: str = setting("", N_("OpenID Connect: client id"))
    oidc_secret: str = setting(
        "", N_("OpenID Connect: client secret"), secret=True, sent_to="oidc_issuer"
    )
    oidc_scope: str = setting("openid profile email", N_("OpenID Connect: scopes"))
    oidc_groups: str = setting("groups", N_("OpenID Connect: claim with the groups"))
    oidc_label: str = setting("Single sign-on", N_("OpenID Connect: text of the button"), most=60)
    public_url: str = setting(
        "",
        N_("OpenID Connect: the address of this Muniment"),
        N_("Register it at the provider, with /directory/back after it."),
    )
    certificate: str = setting(
        "",
        N_("Your own certificate authority"),
        N_("As PEM. If it is given, only this one is trusted."),
        lines=True,
        most=50_000,
    )

    def tls(self) -> ssl.SSLContext:
        return ssl.create_default_context(cadata=self.certificate or None)

    def _mapping(self) -> list[tuple[str, str]]:
        pairs = (line.partition(":") for line in self.roles.splitlines() if line.strip())
        return [(role.strip(), group.strip()) for role, _, group in pairs]

    def roles_for(self, groups: Iterable[str]) -> list[str]:
        """In the order of the lines."""
        own = set(map(_comparable, groups))
        return [role for role, group in self._mapping() if _comparable(group) in own]

    def check(self, work: Work) -> None:
        require_permission(work.actor, HAND_OUT_ANY)  # Whoever names the directory gives the roles.
        for role, group in self._mapping():
            if role not in (known := role_ids(work)) or not group:
                raise Invalid(
                    "Write each line as role: group. The roles are: %(names)s.",
                    field="roles",
                    names=", ".join(known),
                )
        if self.ldap_url and not (
            (url := LDAP_URL.fullmatch(self.ldap_url)) and int(url["port"] or 1) < 2**16
        ):
            raise Invalid("ldaps://host, or ldap://host for StartTLS.", field="ldap_url")
        if self.ldap_url and not self.oidc_issuer and any("=" not in g for _, g in self._mapping()):
            raise Invalid(
                "One a line, as role: group. An LDAP group is its whole DN. Others cannot sign in.",
                field="roles",
            )
        if self.ldap_url and self.ldap_user and not self.ldap_password:
            raise Invalid(
                "Give this password; also again when the address changes.", field="ldap_password"
            )
        if not (re.fullmatch(r"\(.*=\{name\}.*\)", self.ldap_filter) and _parses(self.ldap_filter)):
            raise Invalid(
                "A filter stands in brackets, and compares something with {name}.",
                field="ldap_filter",
            )
        for name in ("oidc_issuer", "public_url"):
            checked_url(getattr(self, name), name)
        needed = ["ldap_base"] * bool(self.ldap_url) + ["oidc_client", "public_url"] * bool(
            self.oidc_issuer
        )
        for name in (one for one in needed if not getattr(self, one)):
            raise Invalid("This must be filled in.", field=name)
        try:
            self.tls()
        except (ssl.SSLError, TypeError, ValueError):
            raise Invalid("This is not a certificate in PEM.", field="certificate") from None


def _parses(query: str) -> bool:
    from ldap3.core.exceptions import LDAPException
    from ldap3.operation.search import parse_filter

    try:
        parse_filter(
            query, None, auto_escape=True, auto_encode=True, validator=None, check_names=False
        )
    except LDAPException:
        return False
    return True


def _comparable(group: str) -> str:
    return re.sub(r"\s*([,=])\s*", r"\1", group).casefold()
