"""A real OpenID provider on loopback: Django OAuth Toolkit, which demands PKCE."""

import subprocess
import sys
from contextlib import contextmanager

PASSWORD = "at the provider"
GROUPS = {"ada": ["Keepers"], "chief": ["Keepers"], "nobody": []}
_FORM = """<!doctype html><title>Provider</title><link rel="icon" href="data:,">
<form method="post">{{ form }}<input type="hidden" name="next" value="{{ next }}">
<button>Go</button></form>"""
urlpatterns = []


@contextmanager
def oidc_provider(folder, muniment):
    """Gives the directory plugin's settings for it."""
    command = [
        sys.executable,
        "-P",
        __file__,
        folder / "provider.sqlite",
        f"{muniment}/directory/back",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            port = int(process.stdout.readline())
            yield {
                "oidc_issuer": f"http://localhost:{port}/o",
                "oidc_client": "muniment",
                "oidc_secret": "shared secret",
                "public_url": muniment,
                "roles": "records-manager: Keepers",
            }
        finally:
            process.terminate()


def _configure(database):
    import django
    from django.conf import settings
    from joserfc.jwk import RSAKey

    loader = ("django.template.loaders.locmem.Loader", {"registration/login.html": _FORM})
    settings.configure(
        SECRET_KEY="test",
        ALLOWED_HOSTS=["localhost"],
        ROOT_URLCONF="__main__",
        DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": database}},
        INSTALLED_APPS=[
            *(f"django.contrib.{one}" for one in ("auth", "contenttypes", "sessions")),
            "oauth2_provider",
        ],
        MIDDLEWARE=[
            "django.contrib.sessions.middleware.SessionMiddleware",
            "django.contrib.auth.middleware.AuthenticationMiddleware",
        ],
        PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"],
        TEMPLATES=[
            {
                "BACKEND": "django.template.backends.django.DjangoTemplates",
                "OPTIONS": {"loaders": [loader]},
            }
        ],
        OAUTH2_PROVIDER={
            "OIDC_ENABLED": True,
            "OIDC_RSA_PRIVATE_KEY": RSAKey.generate_key(2048).as_pem(private=True).decode(),
            "PKCE_REQUIRED": True,
            "SCOPES": dict.fromkeys(("openid", "profile", "email"), ""),
            "OAUTH2_VALIDATOR_CLASS": "__main__.Validator",
        },
    )
    django.setup()


if __name__ == "__main__":
    _configure(sys.argv[1])
    from django.contrib.auth.models import User
    from django.contrib.auth.views import LoginView
    from django.core.management import call_command
    from django.core.servers.basehttp import run
    from django.core.wsgi import get_wsgi_application
    from django.urls import include, path
    from oauth2_provider.models import Application
    from oauth2_provider.oauth2_validators import OAuth2Validator

    class Validator(OAuth2Validator):
        oidc_claim_scope = None

        def get_additional_claims(self, request):
            name = request.user.username
            return {"preferred_username": name, "name": f"Made-up {name}", "groups": GROUPS[name]}

    login = LoginView.as_view()
    urlpatterns += [
        path("o/", include("oauth2_provider.urls", namespace="oauth2_provider")),
        path(
            "accounts/login/",
            lambda request: setattr(request, "_dont_enforce_csrf_checks", True) or login(request),
        ),
    ]
    call_command("migrate", verbosity=0)
    for name in GROUPS:
        User.objects.create_user(name, password=PASSWORD)
    Application.objects.create(
        client_id="muniment",
        client_secret="shared secret",
        client_type="confidential",
        authorization_grant_type="authorization-code",
        redirect_uris=sys.argv[2],
        algorithm="RS256",
        skip_authorization=True,
    )
    run(
        "127.0.0.1",
        0,
        get_wsgi_application(),
        threading=True,
        on_bind=lambda port: print(port, flush=True),
    )
