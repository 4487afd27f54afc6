"""What every plugin must meet, as tests that it inherits."""

import re
from collections.abc import Collection
from html import unescape

import pytest
import sqlalchemy as sa

from muniment.kernel.permissions import BUILT_IN_ROLES, Entrance
from muniment.kernel.plugin_host.host import PluginHost
from muniment.plugins import checks
from muniment.sdk.testing._kit import Kit
from muniment.sdk.testing._parts import Visitor

_IDS = re.compile(r"[0-9a-f]{16}")


def visit_all(visitor: Visitor, under: str = "/") -> set[str]:
    """Open one page of each kind that links lead to from the home page. None may fail."""
    waiting, seen = ["/"], set[str]()
    while waiting:
        if (kind := _IDS.sub("ID", path := waiting.pop(0))) not in seen:
            seen.add(kind)
            page = visitor.get(path).text
            assert "could not show its part" not in page, path
            links = re.findall(r'<a [^>]*?href="(/[^"?#]*)[^"]*"(?![^>]*download)', page)
            waiting += [unescape(link) for link in links if link.startswith(under)]
    return seen


class PluginContract:
    """The tests that every plugin must pass. Subclass it with a `name` and a `fill`."""

    name: str
    """The plugin's name."""
    open_paths: Collection[str] = ()
    """The start of each path that is meant to need no permission."""

    @pytest.fixture
    def muniment_plugins(self) -> list[str]:
        return [self.name]

    def fill(self, muniment: Kit) -> None:
        """Put a row in each of the plugin's tables that matters, through its own services."""

    def test_its_migrations_match_its_models(self) -> None:
        faults = list(checks.migration_faults(PluginHost([self.name]).loaded[self.name]))
        assert not faults, faults

    def test_its_personal_data_is_declared(self) -> None:
        faults = list(checks.personal_data_faults(PluginHost([self.name]), self.name))
        assert not faults, faults

    def test_its_routes_declare_permissions(self) -> None:
        faults = list(checks.route_faults(host := PluginHost([self.name]), self.name))
        faults += [
            f"{page.path} needs no permission. If that is meant, put it in `open_paths`."
            for page in host.collect("pages")
            if isinstance(page.needs, Entrance) and not page.path.startswith(tuple(self.open_paths))
        ]
        assert not faults, faults

    def test_it_can_be_disabled_and_enabled_with_its_data(self, muniment: Kit) -> None:
        muniment.user("contract", *BUILT_IN_ROLES)
        muniment.record()
        self.fill(muniment)
        muniment.work()
        before = self._rows(muniment)
        assert not before or any(before.values()), "Its tables are empty: write `fill`."
        muniment.cli("plugins", "disable", self.name)
        muniment.restart()
        seen = visit_all(muniment.visitor("contract"))
        assert "/audit" in seen and not [path for path in seen if path.split("/")[1] == self.name]
        muniment.work()
        muniment.cli("verify")
        muniment.cli("plugins", "enable", self.name)
        muniment.restart()
        assert self._rows(muniment) == before
        muniment.work()
        visit_all(muniment.visitor("contract"), f"/{self.name}")

    def _rows(self, muniment: Kit) -> dict[str, set[str]]:
        tables = muniment.installation.plugins.loaded[self.name].manifest.tables or sa.MetaData()
        with muniment.installation.database.read() as db:
            return {
                name: {repr(tuple(row)) for row in db.execute(table.select())}
                for name, table in tables.tables.items()
            }
