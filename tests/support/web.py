"""The web application without a browser: requests with a cookie and the form's CSRF token."""

import re
from contextlib import ExitStack

from litestar.testing import TestClient

from muniment.base.ids import format_id
from muniment.kernel.permissions import Entrance
from muniment.sdk.testing._parts import Visitor
from muniment.web.app import create_app


class Site(ExitStack):
    def __init__(self, office):
        super().__init__()
        self.app = create_app(office.installation)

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


def checks_by_itself(route):
    return any(handler.opt.get("needs") is Entrance.OWN_CHECK for handler in route.route_handlers)


def knock(client, method, route_path):
    """Try a route with any ids, and with no more credentials than the client has."""
    return client.request(method, re.sub(r"{.*?}", "1", route_path), follow_redirects=False)


def suggested(visitor, text, kind="dossier"):
    """The labels that the picker suggests, and its note."""
    answer = visitor.post(f"/items/suggestions?kind={kind}&right=1", {"text": text}).json()
    return [candidate["label"] for candidate in answer["candidates"]], answer["note"]
