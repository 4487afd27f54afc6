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
    """Stands still, but for a microsecond at each reading, until a test moves it."""

    def __init__(self) -> None:
        self.moment = datetime(2026, 3, 2, 12, tzinfo=UTC)

    def now(self) -> datetime:
        self.moment += timedelta(microseconds=1)
        return self.moment

    def advance(self, **amount: float) -> None:
        """`advance(days=3)`. A sign-in ends when it has been idle for long."""
        self.moment += timedelta(**amount)


def text_of(response: httpx.Response) -> str:
    """A page without its markup."""
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def hidden_fields(response: httpx.Response) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in re.findall(
        r'<input type="hidden" name="([^"]+)" value="([^"]*)"', response.text
    ):
        found.setdefault(unescape(name), []).append(unescape(value))
    return found | {"csrf": found["csrf"][0]}


class Visitor:
    """It keeps its cookie, follows redirects, and fails the test on another status than asked."""

    def __init__(self, client: httpx.Client) -> None:
        self.client = client

    def get(self, path: str, status: int = 200, **options: Any) -> httpx.Response:
        response = self.client.get(path, **options)
        assert response.status_code == status, f"{response.status_code} {text_of(response)}"
        return response

    def text(self, path: str, status: int = 200, **options: Any) -> str:
        return text_of(self.get(path, status, **options))

    def token(self) -> str:
        return str(hidden_fields(self.client.get("/sign-in", follow_redirects=True))["csrf"])

    def post(
        self, path: str, data: Mapping[str, Any] | None = None, status: int = 200, **options: Any
    ) -> httpx.Response:
        """With the form's CSRF token."""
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


class Console:
    """`cli("show", reference)` runs a command, and fails the test on another exit status."""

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
        return json.loads(self(*arguments, "--json", status=status).stdout)

    def refused(self, *arguments: object) -> str:
        """The message of a command that must exit with 1."""
        return self(*arguments, status=1).stderr
