"""OpenID Connect: the authorization code flow, with PKCE, a state and a nonce."""

import hmac
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import httpx2
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.httpx_client import OAuth2Client
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet

from muniment.sdk import Conflict, Invalid
from muniment.sdk.signing_in import OutsideUser
from muniment.sdk.text import checked_url, clean_line
from muniment_directory.settings import Settings

SOURCE = "directory.oidc"
BACK = "/directory/back"
SECONDS = 10
_LEEWAY = 60
_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"]


def _random() -> str:
    return secrets.token_urlsafe(48)


@dataclass(frozen=True, repr=False)
class Attempt:
    """Kept in the browser, sealed, while it is away at the provider."""

    began: int
    next_path: str
    state: str = field(default_factory=_random)
    nonce: str = field(default_factory=_random)
    verifier: str = field(default_factory=_random)


def _refused(cause: object) -> Conflict:
    return Conflict(
        "Signing in at the provider failed: %(cause)s", cause=clean_line(str(cause))[:200]
    )


@contextmanager
def talking(settings: Settings) -> Iterator[tuple[Any, dict[str, Any]]]:
    """A client, and the provider's description of itself."""
    try:
        with OAuth2Client(
            settings.oidc_client,
            settings.oidc_secret or None,
            scope=" ".join(dict.fromkeys(["openid", *settings.oidc_scope.split()])),
            redirect_uri=settings.public_url.rstrip("/") + BACK,
            code_challenge_method="S256",
            verify=settings.tls(),
            timeout=SECONDS,
        ) as client:
            provider = _get(
                client, f"{settings.oidc_issuer.rstrip('/')}/.well-known/openid-configuration"
            )
            if provider["issuer"].rstrip("/") != settings.oidc_issuer.rstrip("/"):
                raise _refused(f"issuer {provider['issuer']}")
            for name in (
                "authorization_endpoint",
                "token_endpoint",
                "jwks_uri",
                "userinfo_endpoint",
            ):
                checked_url(provider.get(name, "").partition("?")[0], name)
            yield client, provider
    except (AuthlibBaseError, JoseError, httpx2.HTTPError, Invalid) as error:
        raise _refused(error) from None
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise _refused(f"not OpenID Connect ({type(error).__name__})") from None


def _get(client: Any, url: str, *, signed_in: bool = False) -> Any:
    return client.request("GET", url, withhold_token=not signed_in).raise_for_status().json()


def address_for(settings: Settings, attempt: Attempt, *, again: bool) -> str:
    """With `again`, the provider is to ask for proof even if they are signed in there."""
    with talking(settings) as (client, provider):
        url, _ = client.create_authorization_url(
            provider["authorization_endpoint"],
            state=attempt.state,
            nonce=attempt.nonce,
            code_verifier=attempt.verifier,
            **({"prompt": "login", "max_age": "0"} if again else {}),
        )
    return str(url)


def finish(
    settings: Settings, attempt: Attempt, state: str, code: str, error: str
) -> tuple[OutsideUser, bool]:
    """Who it is, and whether they proved that during this attempt."""
    if not hmac.compare_digest(state.encode("utf-8", "replace"), attempt.state.encode()):
        raise _refused("state")
    if error or not code:
        raise _refused(error if error.isidentifier() else "code")
    with talking(settings) as (client, provider):
        token = client.fetch_token(
            provider["token_endpoint"], code=code, code_verifier=attempt.verifier
        )
        keys = KeySet.import_key_set(_get(client, provider["jwks_uri"]))
        claims = jwt.decode(token["id_token"], keys, _ALGORITHMS).claims
        jwt.JWTClaimsRegistry(
            leeway=_LEEWAY,
            iss={"essential": True, "value": provider["issuer"]},
            aud={"essential": True, "value": settings.oidc_client},
            azp={"value": settings.oidc_client},
            nonce={"essential": True, "value": attempt.nonce},
            sub={"essential": True},
            exp={"essential": True},
        ).validate(claims)
        if settings.oidc_groups not in claims and "userinfo_endpoint" in provider:
            more = _get(client, provider["userinfo_endpoint"], signed_in=True)
            claims = more | claims if more["sub"] == claims["sub"] else claims
        groups = claims.get(settings.oidc_groups) or []
        user = OutsideUser(
            SOURCE,
            f"{claims['iss']} {claims['sub']}",
            str(claims.get("preferred_username") or claims.get("email") or claims["sub"]),
            str(claims.get("name") or ""),
            str(claims.get("email") or ""),
            settings.roles_for([groups] if isinstance(groups, str) else map(str, groups)),
        )
        return user, claims.get("auth_time", 0) >= attempt.began - _LEEWAY
