"""Going to the identity provider, and coming back."""

import re
from contextlib import suppress
from dataclasses import asdict, replace

from muniment.sdk import Conflict
from muniment.sdk.records import not_found
from muniment.sdk.settings import read_settings
from muniment.sdk.signing_in import sign_in_as
from muniment.sdk.storage import BrokenSeal
from muniment.sdk.web import Entrance, Reply, Visit, page
from muniment_directory import oidc
from muniment_directory.settings import Settings

_COOKIE, _SECONDS = "muniment_directory", 600


def _settings(visit: Visit) -> Settings:
    if not (settings := read_settings(visit.actor, Settings)).oidc_issuer:
        raise not_found()
    return settings


def _with_cookie(visit: Visit, reply: Reply, value: str) -> Reply:
    flags = f"Max-Age={_SECONDS * bool(value)}; Path={oidc.BACK}; HttpOnly; SameSite=Lax"
    cookie = f"{_COOKIE}={value}; {flags}"
    return replace(
        reply, headers={**reply.headers, "set-cookie": cookie + "; Secure" * visit.secure}
    )


def _now(visit: Visit) -> int:
    return int(visit.actor.installation.clock.now().timestamp())


@page("/directory/go", Entrance.OWN_CHECK)
def go(visit: Visit) -> Reply:
    attempt, key = (
        oidc.Attempt(_now(visit), visit.query["next"][:1000]),
        visit.actor.installation.vault.installation_key,
    )
    with visit.attempt():
        url = oidc.address_for(_settings(visit), attempt, again=bool(visit.query["again"]))
        sealed = key.seal_values(asdict(attempt), 0, _COOKIE).hex()
        return _with_cookie(visit, Reply(status=303, headers={"location": url}), sealed)
    return visit.render("directory/failed.html")


def _attempt(visit: Visit) -> oidc.Attempt:
    found = re.search(
        rf"(?:^|;\s*){_COOKIE}=((?:[0-9a-f]{{2}}){{40,}})", visit.headers.get("cookie", "")
    )
    key = visit.actor.installation.vault.installation_key
    with suppress(BrokenSeal):
        attempt = (
            oidc.Attempt(**key.open_values(bytes.fromhex(found[1]), 0, _COOKIE)) if found else None
        )
        if attempt and _now(visit) < attempt.began + _SECONDS:
            return attempt
    raise Conflict("That took too long. Sign in again.")


@page(oidc.BACK, Entrance.OWN_CHECK, writes=True)
def back(visit: Visit) -> Reply:
    query, settings = visit.query, _settings(visit)
    with visit.attempt():
        attempt = _attempt(visit)
        user, fresh = oidc.finish(settings, attempt, query["state"], query["code"], query["error"])
        return _with_cookie(visit, sign_in_as(visit, user, attempt.next_path, fresh=fresh), "")
    return visit.render("directory/failed.html")
