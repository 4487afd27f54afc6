"""The web application without a browser: requests with a cookie and the form's CSRF token."""

import re
from contextlib import ExitStack
from html import unescape

import jinja2
from litestar.testing import TestClient

from muniment.ids import format_id
from muniment.web.app import create_app
from muniment.web.routing import Entrance
from tests.support.office import PASSWORD


def text_of(response):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


class Visitor:
    def __init__(self, client):
        self.client = client

    def get(self, path, status=200, **options):
        response = self.client.get(path, **options)
        assert response.status_code == status, text_of(response)
        return response

    def text(self, path, status=200, **options):
        return text_of(self.get(path, status, **options))

    def token(self):
        page = self.client.get("/sign-in", follow_redirects=True)
        return re.search(r'name="csrf" value="(\w+)"', page.text)[1]

    def post(self, path, data=None, status=200, **options):
        data = {"csrf": self.token(), **(data or {})}
        response = self.client.post(path, data=data, **options)
        assert response.status_code == status, text_of(response)
        return response

    def approve(self, preview, more=None, status=200):
        """Press the main button of a preview."""
        button = dict(re.findall(r'class="primary" name="(\w+)" value="(\w+)"', preview.text))
        return self.post(str(preview.url), hidden_fields(preview) | button | (more or {}), status)

    def sign_in(self, name, password=PASSWORD, status=200):
        return self.post("/sign-in", {"name": name, "password": password}, status)

    def search(self, words):
        return text_of(self.post("/search", {"q": words}))


class CompiledTemplates(jinja2.BytecodeCache):
    """Shared by all sites, so that each template is compiled once."""

    def __init__(self):
        self._compiled = {}

    def load_bytecode(self, bucket):
        bucket.bytecode_from_string(self._compiled.get(bucket.key, b""))

    def dump_bytecode(self, bucket):
        self._compiled[bucket.key] = bucket.bytecode_to_string()


COMPILED = CompiledTemplates()


class Site(ExitStack):
    def __init__(self, office):
        super().__init__()
        self.app = create_app(office.installation)
        self.app.state.shell._templates.bytecode_cache = COMPILED

    def visitor(self, name=None):
        visitor = Visitor(self.enter_context(TestClient(self.app)))
        if name:
            visitor.sign_in(name)
        return visitor


def tab(item, name):
    return f"/items/{format_id(item.id)}/{name}"


def towards(path, target):
    """A form's address after `target` was chosen in the picker."""
    return f"{path}?target={format_id(target.id)}"


def hidden_fields(response):
    found = {}
    for name, value in re.findall(
        r'<input type="hidden" name="([^"]+)" value="([^"]*)"', response.text
    ):
        found.setdefault(unescape(name), []).append(unescape(value))
    return found | {"csrf": found["csrf"][0]}


def checks_by_itself(route):
    return any(handler.opt.get("needs") is Entrance.OWN_CHECK for handler in route.route_handlers)
