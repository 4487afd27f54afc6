"""A whole installation for one test."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from email import message_from_bytes, policy
from email.message import EmailMessage
from functools import cached_property
from typing import Any

import httpx
import sqlalchemy as sa
from litestar import Litestar
from litestar.testing import TestClient

from muniment.access.account_store import Preferences
from muniment.accounts.actors import console_actor
from muniment.accounts.api_tokens import Scope, create_token
from muniment.accounts.preferences import save_preferences
from muniment.accounts.users import add_user
from muniment.classification.scheme_file import read_scheme_file
from muniment.classification.schemes import import_scheme, item_by_code
from muniment.kernel.actor import Actor
from muniment.kernel.installation import Installation
from muniment.kernel.rights import Right
from muniment.operations.background_work import work_until_idle
from muniment.records.access.grants import grant
from muniment.records.files.staging import Staging
from muniment.records.filing.capture import NewRecord, capture
from muniment.records.filing.dossiers import create_dossier
from muniment.records.items.item import Item
from muniment.records.metadata.details import Details
from muniment.sdk.testing._parts import PASSWORD, ApiClient, Console, SetClock, Visitor
from muniment.storage.data_folder import Home
from muniment.web.app import create_app


class Kit:
    """A whole installation for one test: the fixture `muniment`. Its mail goes to `outbox`."""

    def __init__(self, home: Home, clock: SetClock) -> None:
        self.home, self.clock, self._running = home, clock, ExitStack()
        self.cli = Console(home.path, clock)
        self.restart()

    def restart(self) -> None:
        """As a server would. Actors and visitors from before no longer work."""
        self.close()
        self.installation = self._running.enter_context(
            Installation.open(self.home, clock=self.clock)
        )
        self.operator = console_actor(self.installation)
        self._app: Litestar | None = None

    def close(self) -> None:
        self._running.close()

    @cached_property
    def scheme(self) -> Item:
        """`KIT`, with the one class `KIT/1`."""
        return import_scheme(self.operator, "KIT", "Kit", read_scheme_file(b"1,Cases\n").classes)

    def user(self, name: str, *roles: str, right: Right | None = Right.MANAGE) -> Actor:
        """Add a user, by default a reader, with `right` on the scheme `KIT`.

        Their mail goes to `<name>@kit.example`.
        """
        add_user(self.operator, name, roles=roles or ["reader"], password=PASSWORD)
        actor = console_actor(self.installation, name)
        save_preferences(actor, Preferences(email=f"{name}@kit.example"))
        if right:
            grant(self.operator, self.scheme.id, actor.id, right)
        return actor

    def visitor(self, name: str | None = None) -> Visitor:
        """A browser that is signed in as this user, or as nobody."""
        visitor = Visitor(self._client())
        if name:
            visitor.sign_in(name)
        return visitor

    def api(self, name: str, scope: str = "write") -> ApiClient:
        """Return a client with a new token of this user. `scope` is read, write or manage."""
        user = console_actor(self.installation, name)
        _, token = create_token(user, user.id, "Kit", Scope(scope))
        return ApiClient(self._client(), token)

    def _client(self) -> httpx.Client:
        self._app = self._app or create_app(self.installation)
        return self._running.enter_context(TestClient(self._app))

    def dossier(self, title: str = "A case", **options: Any) -> Item:
        """Open a dossier in the class `KIT/1`. `options` are those of `create_dossier`."""
        parent = item_by_code(self.operator, f"{self.scheme.code}/1")
        return create_dossier(self.operator, parent.id, Details(title), **options)

    def record(
        self, content: bytes = b"Some words.", name: str = "note.txt", dossier: Item | None = None
    ) -> Item:
        """Capture a record with one file, in `dossier` or else in a new one."""
        with Staging(self.operator) as staging:
            new = NewRecord([staging.add(name, [content])])
            return capture(self.operator, (dossier or self.dossier()).id, [new])[0]

    @contextmanager
    def tables_at(self, plugin: str, revision: str) -> Iterator[sa.Connection]:
        """Test a migration: in a `with` block the plugin's tables are empty, and as at `revision`.

        Insert rows with the connection that it gives. After the block, the later migrations run.
        """
        loaded = self.installation.plugins.loaded[plugin]
        with self.installation.database.write() as db:
            names = [
                name for name in sa.inspect(db).get_table_names() if name.startswith(f"{plugin}_")
            ]
            present = sa.MetaData()
            present.reflect(db, only=names)
            present.drop_all(db, [present.tables[name] for name in names])
            loaded.history.upgrade(db, revision)
            yield db
            loaded.history.upgrade(db)

    def work(self) -> None:
        """Do all background work that is due, and fail the test if some fails."""
        failures = work_until_idle(self.installation)
        assert not failures, failures

    @property
    def outbox(self) -> list[EmailMessage]:
        """The mail so far, oldest first."""
        files = sorted(self.home.path.glob("outbox/*.eml"), key=lambda one: one.stat().st_mtime_ns)
        return [message_from_bytes(one.read_bytes(), policy=policy.default) for one in files]
