"""The web application without a browser: requests with a cookie and the form's CSRF token."""

import io
import re
from contextlib import ExitStack
from urllib.parse import urlencode

from litestar.testing import TestClient
from PIL import Image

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


class Reader:
    """What the viewer's scripts ask for, without a browser."""

    def __init__(self, office, visitor):
        self.office, self.visitor = office, visitor

    def address(self, record, action, **query):
        file_id = format_id(self.office.file_of(record).id)
        return f"/viewer/files/{file_id}/{action}?{urlencode(query, doseq=True)}"

    def get(self, record, action, status=200, **query):
        headers = {"accept": "application/json"}
        return self.visitor.get(self.address(record, action, **query), status, headers=headers)

    def picture(self, record, **query):
        return Image.open(io.BytesIO(self.get(record, "image", **query).content))

    def words(self, record, **query):
        return " ".join(word[0] for word in self.get(record, "words", **query).json()["words"])

    def find(self, record, form, **query):
        return self.visitor.post(self.address(record, "find", **query), form).json()

    def page(self, record, **query):
        """The record's page, after what it does not wait for has been done."""
        self.get(record, "prepare", **query)
        return self.visitor.get(f"{record.url}?{urlencode(query | {'prepared': 1})}")

    def thumbnails(self, *records):
        ids = ",".join(format_id(record.id) for record in records)
        pictures = self.visitor.get(f"/viewer/thumbnails?records={ids}").json()["pictures"]
        return [record for record in records if format_id(record.id) in pictures]
