"""Whether the directory and the identity provider answer."""

from collections.abc import Iterator

import ldap3

from muniment.sdk import MunimentError
from muniment.sdk.health import Check, Verdict
from muniment_directory import ldap, oidc
from muniment_directory.settings import Settings

_MEND = "See `muniment plugins settings directory`."


def _try_ldap(settings: Settings) -> None:
    with ldap.looking_up(settings) as connection:
        ldap.search(
            connection, settings.ldap_base, "(objectClass=*)", "1.1", search_scope=ldap3.BASE
        )


def _try_oidc(settings: Settings) -> None:
    with oidc.talking(settings):
        return


def checks(settings: Settings) -> Iterator[Check]:
    if not (settings.roles and (settings.ldap_url or settings.oidc_issuer)):
        yield Check(
            "directory", Verdict.WARNING, "It needs a server, and a group with a role.", _MEND
        )
    for address, attempt in ((settings.ldap_url, _try_ldap), (settings.oidc_issuer, _try_oidc)):
        try:
            if address:
                attempt(settings)
                yield Check("directory", Verdict.OK, f"{address} answers.")
        except MunimentError as error:
            yield Check("directory", Verdict.FAULT, str(error), _MEND)
