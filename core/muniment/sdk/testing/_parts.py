"""A clock that a test moves, a browser without a window, and the command line in this process."""

import json
import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from html import unescape
from pathlib import Path
from typing import Any

import httpx
from click.testing import CliRunner, Result

from muniment.base.clock import Clock
from muniment.cli.main import root

PASSWORD = "staple the quiet walrus"  # noqa: S105


class SetClock(Clock):
    """A clock that stands at noon on 2 March 2026, until a test moves it.

    Each reading is a microsecond later than the last.
    """

    def __init__(self) -> None:
        self.moment = datetime(2026, 3, 2, 12, tzinfo=UTC)

    def now(self) -> datetime:
        self.moment += timedelta(microseconds=1)
        return self.moment

    def advance(self, **amount: float) -> None:
        """`advance(days=3)`. A sign-in ends when it has been idle for long."""
        self.moment += timedelta(**amount)


def text_of(response: httpx.Response) -> str:
    """Return the text of a page, without its markup."""
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def hidden_fields(response: httpx.Response) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in re.findall(
        r'<input type="hidden" name="([^"]+)" value="([^"]*)"', response.text
    ):
        found.setdefault(unescape(name), []).append(unescape(value))
    return found | {"csrf": found["csrf"][0]}


class Visitor:
    """A browser without a window. It fails the test on another status than asked.

    It keeps its cookie and follows redirects.
    """

    def __init__(self, client: httpx.Client) -> None:
        self.client = client

    def get(self, path: str, status: int = 200, **options: Any) -> httpx.Response:
        """Open a page."""
        return self.request("GET", path, status, **options)

    def request(self, method: str, path: str, status: int = 200, **options: Any) -> httpx.Response:
        """Send any request, such as a PROPFIND to a mount. `options` are those of httpx."""
        response = self.client.request(method, path, **options)
        assert response.status_code == status, f"{response.status_code} {text_of(response)}"
        return response

    def text(self, path: str, status: int = 200, **options: Any) -> str:
        """Open a page, and return its text."""
        return text_of(self.get(path, status, **options))

    def token(self) -> str:
        return str(hidden_fields(self.client.get("/sign-in", follow_redirects=True))["csrf"])

    def post(
        self, path: str, data: Mapping[str, Any] | None = None, status: int = 200, **options: Any
    ) -> httpx.Response:
        """Post a form, with its CSRF token. Upload with `files={"files": ("a.pdf", content)}`."""
        response = self.client.post(path, data={"csrf": self.token(), **(data or {})}, **options)
        assert response.status_code == status, f"{response.status_code} {text_of(response)}"
        return response

    def approve(
        self, preview: httpx.Response, more: Mapping[str, Any] | None = None, status: int = 200
    ) -> httpx.Response:
        """Press the main button of a preview."""
        button = dict(re.findall(r'class="primary" name="(\w+)" value="(\w+)"', preview.text))
        return self.post(
            str(preview.url), {**hidden_fields(preview), **button, **(more or {})}, status
        )

    def sign_in(self, name: str, password: str = PASSWORD, status: int = 200) -> httpx.Response:
        return self.post("/sign-in", {"name": name, "password": password}, status)

    def search(self, words: str) -> str:
        return text_of(self.post("/search", {"q": words}))


class ApiClient:
    """Another application with an API token. It fails the test on another status than asked.

    Paths are those under `/api/v1`. Without `status`, any success will do. Other options are those
    of httpx, such as `json`, `params`, `files` and `headers`.
    """

    def __init__(self, client: httpx.Client, token: str) -> None:
        self.client, self.token = client, token
        """`client` takes whole paths and sends no token by itself, which suits a mount."""

    def request(
        self, method: str, path: str, status: int | None = None, **options: Any
    ) -> httpx.Response:
        """Send a request with the token, and return the response."""
        headers = {"authorization": f"Bearer {self.token}", **options.pop("headers", {})}
        response = self.client.request(method, f"/api/v1{path}", headers=headers, **options)
        is_as_asked = response.status_code == status if status else response.is_success
        assert is_as_asked, f"{response.status_code} {response.text}"
        return response

    def get(self, path: str, status: int | None = None, **options: Any) -> Any:
        """Send a GET, and return its JSON."""
        return self.request("GET", path, status, **options).json()

    def post(
        self, path: str, json: object = None, status: int | None = None, **options: Any
    ) -> Any:
        """Send a POST, and return its JSON, or None if it has no body."""
        response = self.request("POST", path, status, json=json, **options)
        return response.json() if response.content else None


class Console:
    """Runs commands: `cli("show", reference)`. An unexpected exit status fails the test."""

    def __init__(self, home: Path, clock: Clock | None = None) -> None:
        self.home, self._clock = home, clock

    def __call__(
        self, *arguments: object, status: int = 0, input: str | bytes | None = None
    ) -> Result:
        result = CliRunner().invoke(
            root,
            list(map(str, arguments)),
            input=input,
            env={"MUNIMENT_HOME": str(self.home)},
            catch_exceptions=False,
            obj=self._clock,
        )
        assert result.exit_code == status, result.output
        return result

    def json(self, *arguments: object, status: int = 0) -> Any:
        """Run a command with `--json`, and return its result."""
        return json.loads(self(*arguments, "--json", status=status).stdout)

    def refused(self, *arguments: object) -> str:
        """The message of a command that must exit with 1."""
        return self(*arguments, status=1).stderr
