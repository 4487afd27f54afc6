"""Another application, talking to the API with a token. Each answer is held against the schema."""

import re
from functools import cache

import jsonschema_rs
from litestar.testing import TestClient

from muniment.accounts.api_tokens import Scope, create_token
from muniment.base.ids import format_id
from muniment.kernel.plugin_host.discovery import installed_main_plugins
from muniment.kernel.plugin_host.host import PluginHost
from muniment.web.api.framework import openapi
from muniment.web.routes import api_routes


@cache
def document():
    return openapi.document(api_routes(PluginHost(installed_main_plugins())))


def hex_of(thing):
    """Of an item or an account, or of the API's view of one."""
    return thing["id"] if isinstance(thing, dict) else format_id(thing.id)


def check_documented(answer):
    method, path = answer.request.method.lower(), answer.request.url.path
    for template, operations in document()["paths"].items():
        if method in operations and re.fullmatch(re.sub(r"{\w+}", "[^/]+", template), path):
            content = operations[method]["responses"][str(answer.status_code)].get("content", {})
            if content and "*/*" not in content:
                schema = content[answer.headers["content-type"]]["schema"]
                whole = schema | {"components": document()["components"]}
                jsonschema_rs.validate(whole, answer.json())


class Application:
    def __init__(self, site, secret):
        self.client = site.enter_context(TestClient(site.app))
        self.client.headers["authorization"] = f"Bearer {secret}"

    def send(self, method, path, *about, status=200, revision=None, headers=None, **options):
        """Each `{}` in the path is the id of one of `about`."""
        headers = dict(headers or {})
        if revision is not None:
            headers["if-match"] = revision if revision == "*" else f'"{revision}"'
        url = "/api/v1" + path.format(*map(hex_of, about))
        answer = self.client.request(method, url, headers=headers, **options)
        assert answer.status_code == status, answer.text
        check_documented(answer)
        return answer

    def get(self, path, *about, status=200, **parameters):
        return self.send("GET", path, *about, status=status, params=parameters).json()

    def change(self, method, path, *about, status=200, revision=None, **body):
        answer = self.send(method, path, *about, status=status, revision=revision, json=body)
        return answer.json() if answer.content else None

    def post(self, path, *about, **options):
        return self.change("POST", path, *about, **options)

    def upload(self, path, *about, parts, status=200, **options):
        """`parts` are (name, text) or (name, (file name, bytes)), and are sent in that order."""
        files = [(name, (None, one) if isinstance(one, str) else one) for name, one in parts]
        return self.send("POST", path, *about, status=status, files=files, **options).json()

    def capture(self, dossier, *parts, status=201, **options):
        return self.upload("/dossiers/{}/records", dossier, parts=parts, status=status, **options)

    def titles(self, path, *about, **parameters):
        """Of all pages."""
        found, cursor = [], ""
        while cursor is not None:
            page = self.get(path, *about, cursor=cursor, **parameters)
            found.extend(item["title"] for item in page["items"])
            cursor = page["next"]
        return found


def secret_for(user, scope="manage", name="Case system"):
    return create_token(user, user.id, name, Scope(scope))[1]


def connect(site, user, scope="manage"):
    return Application(site, secret_for(user, scope))


def officer(office):
    """Someone with every role, who manages the whole plan."""
    roles = ("records-manager", "administrator", "auditor")
    return office.user("officer", *roles, manage=office.scheme)


def places(problem):
    return [cause.get("pointer") or cause.get("parameter") for cause in problem["errors"]]


def operations():
    for path, methods in document()["paths"].items():
        for method, operation in methods.items():
            yield method.upper(), path.removeprefix("/api/v1"), operation


def least_body(operation, target):
    """The required members of a JSON body, with `target` for each id."""
    content = operation.get("requestBody", {}).get("content", {})
    if "application/json" not in content:
        return {}
    name = content["application/json"]["schema"]["$ref"].rpartition("/")[2]
    values = {"target": target, "account": target, "parts": [], "right": "read", "effect": "deny"}
    values |= {"medium": "digital", "ordering": "numeric", "roles": ["reader"], "recipients": []}
    required = document()["components"]["schemas"][name]["required"]
    return {member: values.get(member, "Some text") for member in required}


def filled(path, an_id):
    return re.sub(r"{\w+}", an_id, path.replace("{kind}", "refers-to"))
