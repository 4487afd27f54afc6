"""One request, as a page sees it."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import TYPE_CHECKING, Any, TypeVar
from urllib.parse import urlencode

from muniment.access.account_store import Account, Preferences
from muniment.access.permission_checks import has_permission
from muniment.accounts.account_status import Duty
from muniment.base.errors import Conflict, Invalid, Problem
from muniment.base.ids import parse_id
from muniment.base.messages import Message
from muniment.formats.spreadsheets.dates import parse_moment
from muniment.kernel.actor import Actor
from muniment.kernel.permissions import Entrance, Permission
from muniment.records.items.listing import PAGE_SIZE, Window
from muniment.web.framework.replies import Reply, status_of
from muniment.web.framework.uploads import MultipartForm, Upload

if TYPE_CHECKING:
    from muniment.web.framework.shell import Shell


E = TypeVar("E", bound=StrEnum)


class Fields:
    """The values of a form or a query string. One that was not sent is empty."""

    def __init__(self, values: dict[str, list[str]] | None = None) -> None:
        self.values = {} if values is None else values

    def __getitem__(self, name: str) -> str:
        return next(iter(self.all(name)), "")

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def all(self, name: str) -> list[str]:
        """Return every value that was sent under this name."""
        return self.values.get(name, [])

    def id(self, name: str) -> int | None:
        """None if it is empty, and an id that nothing has if it is malformed."""
        return (parse_id(self[name]) or 1) if self[name] else None

    def choice(self, name: str, kind: type[E], default: E) -> E:
        """Return a member of an enumeration, or `default` if it is empty. Raises `Invalid`."""
        if not self[name]:
            return default
        try:
            return kind(self[name])
        except ValueError:
            raise Invalid("Choose one from the list.", field=name) from None

    def day(self, name: str) -> date | None:
        """Return a date as people write it, or None if it is empty. Raises `Invalid`."""
        if not (text := self[name].strip()):
            return None
        if moment := parse_moment(text):
            return moment.date()
        raise Invalid("Enter a date that exists, as day-month-year: 31-12-1999.", field=name)

    def number(self, name: str, default: int = 0) -> int:
        """Return a whole number, or `default` if it is not one."""
        text = self[name]
        return int(text) if text.isascii() and text.isdigit() and len(text) <= 9 else default


@dataclass
class Visit:
    """One request, as a page sees it: who asks, what they sent, and the ways to answer."""

    shell: "Shell"
    actor: Actor
    method: str
    path: str
    query: Fields
    headers: Mapping[str, str]
    language: str
    csrf_token: str
    state: dict[str, Any]
    """What the server keeps for this sign-in."""
    secure: bool = False
    """It came over HTTPS."""
    account: Account | None = None
    duty: Duty | None = None
    form: Fields = field(default_factory=Fields)
    """What was posted. With files, a field that follows one is known only once that has been read.
    """
    multipart: MultipartForm | None = None
    problems: list[Problem] = field(default_factory=list)
    status: int = 200

    @property
    def posted(self) -> bool:
        """Whether this is a POST."""
        return self.method == "POST"

    @property
    def preferences(self) -> Preferences:
        return self.account.preferences if self.account else Preferences()

    @property
    def wants_json(self) -> bool:
        return self.headers.get("accept", "").startswith("application/json")

    def files(self) -> Iterator[Upload]:
        """The uploaded files, in order. Each can be read only until the next is asked for."""
        return self.multipart.files() if self.multipart else iter(())

    def may(self, needs: Permission | Entrance) -> bool:
        """Say whether the visitor has a permission, to decide what to show."""
        if needs in (Entrance.PUBLIC, Entrance.OWN_CHECK):
            return True
        if self.account is None or self.duty:
            return self.account is not None and needs is Entrance.OWN_ACCOUNT
        return isinstance(needs, Entrance) or has_permission(self.actor, needs)

    def translate(self, message: Message | str) -> str:
        """A `Message` in the visitor's language; a plain string as it is."""
        if isinstance(message, str):
            return message
        return message.render(self.shell.translations(self.language).gettext)

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Catch what is wrong with a posted form, so that it is shown again with the input kept."""
        try:
            yield
        except (Invalid, Conflict) as error:
            found = error.problems if isinstance(error, Invalid) else [Problem(error.message)]
            self.problems.extend(found)
            self.status = status_of(error)

    def fragment(self, template: str, /, **values: object) -> str:
        """Render `<owner>/<file>`, where the owner is a feature of the core or a plugin."""
        return self.shell.render(self, template, values)

    def render(self, template: str, /, **values: object) -> Reply:
        """Answer with a template, named as for `fragment`."""
        return Reply(self.fragment(template, **values).encode(), self.status)

    def redirect(
        self, path: str, notice: Message | None = None, warnings: Iterable[Message | None] = ()
    ) -> Reply:
        """Go to a page of this site, which shows `notice` and the `warnings` once."""
        if (texts := [self.translate(warning) for warning in warnings if warning]) and self.state:
            self.state["warnings"] = texts
        if notice and self.state:
            self.state["notice"] = self.translate(notice)
        return Reply.redirect(path)

    def window(self, sort: str = "date", *, descending: bool = True, size: int = 0) -> Window:
        """The page and order that the query string asks for."""
        if asked := self.query["sort"]:
            sort, descending = asked.removeprefix("-"), asked.startswith("-")
        return Window(
            max(1, self.query.number("page", 1)),
            size or self.preferences.page_size or PAGE_SIZE,
            sort,
            descending,
        )

    def link(self, **changes: object) -> str:
        """This page's address with some query parameters changed; None removes one."""
        values = {**self.query.values, **changes}
        kept = {name: value for name, value in values.items() if value is not None}
        query = urlencode(kept, doseq=True)
        return f"{self.path}?{query}" if query else self.path
