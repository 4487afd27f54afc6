"""All that the pages of one application share: routes, templates, menu, panels and catalogues."""

import gettext
import hashlib
import mimetypes
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from markupsafe import Markup, escape

from muniment.base.messages import Message
from muniment.base.translations import load_translations
from muniment.kernel.installation import Installation
from muniment.kernel.plugin_host.failures import plugin_failed
from muniment.kernel.plugin_host.host import CoreFeatures, check_path
from muniment.kernel.unit_of_work import reading
from muniment.web.framework.declarations import (
    FilePanel,
    ItemOffer,
    ItemPanel,
    ItemTab,
    MenuEntry,
    MenuGroup,
    Page,
    Panel,
)
from muniment.web.framework.templating import CORE_TEMPLATES, create_environment, rendering_for
from muniment.web.framework.threads import Threads
from muniment.web.framework.visit import Visit

T = TypeVar("T")
_WEB = Path(__file__).parents[1]


@dataclass(frozen=True)
class Asset:
    url: str
    media_type: str
    content: bytes


class Shell:
    """`features` are the core's modules with hooks. They add to the site as plugins do."""

    def __init__(self, installation: Installation, features: Sequence[ModuleType]) -> None:
        plugins, core = installation.plugins, CoreFeatures(features)
        self.installation = installation
        self.threads = Threads()

        def contributions(hook: str) -> list[tuple[str | None, Any]]:
            """Each with the name of its plugin, or with None if it is the core's."""
            return [*((None, part) for part in core.collect(hook)), *plugins.contributions(hook)]

        self.pages: list[Page] = core.collect("pages")
        for name, page in plugins.contributions("pages"):
            check_path(name, "pages", page.path)
            self.pages.append(page)
        self._menu: list[MenuEntry] = [entry for _, entry in contributions("menu_entries")]
        self._menu.sort(key=lambda entry: entry.position)
        self._panels: list[tuple[str | None, Panel]] = contributions("panels")
        self.item_tabs: list[tuple[str | None, ItemTab]] = contributions("item_tabs")
        self.item_offers: list[tuple[str | None, ItemOffer]] = contributions("item_offers")
        self.item_panels: list[tuple[str | None, ItemPanel]] = contributions("item_panels")
        self.file_panels: list[tuple[str | None, FilePanel]] = contributions("file_panels")
        self._translations: dict[str, gettext.NullTranslations] = {}
        self.assets = _read_assets({"web": _WEB / "static", **plugins.folders("static")})
        self._templates = create_environment(CORE_TEMPLATES | plugins.folders("templates"))

    def translations(self, language: str) -> gettext.NullTranslations:
        if language not in self._translations:
            folders = self.installation.plugins.folders("locale").values()
            self._translations[language] = load_translations(language, folders)
        return self._translations[language]

    def render(self, visit: Visit, template: str, values: Mapping[str, object]) -> Markup:
        with rendering_for(visit):
            return Markup(self._templates.get_template(template).render(values))  # noqa: S704

    def menu(self, visit: Visit) -> dict[MenuGroup, list[MenuEntry]]:
        groups: dict[MenuGroup, list[MenuEntry]] = {group: [] for group in MenuGroup}
        allowed = set(filter(visit.may, {entry.page.needs for entry in self._menu}))
        for entry in self._menu:
            if entry.page.needs in allowed:
                groups[entry.group].append(entry)
        return {group: entries for group, entries in groups.items() if entries}

    def panels(self, visit: Visit, slot: str) -> list[Markup]:
        return [
            render_panel(visit, plugin, partial(panel.render, visit))
            for plugin, panel in self._panels
            if panel.slot == slot and visit.may(panel.needs)
        ]


def ask_plugin(visit: Visit, plugin: str | None, what: str, ask: Callable[[], T]) -> T | None:
    """Run a plugin's part of a page. If it fails, that is logged and None is returned.

    The core's own parts fail loudly: a page that hid a hold or a level would mislead.
    """
    if plugin is None:
        return ask()
    try:
        with reading(visit.actor) as work, work.apart():
            return ask()
    except Exception as error:
        plugin_failed(visit.actor.installation.home, plugin, f"a plugin's {what} failed", error)
        return None


def render_panel(visit: Visit, plugin: str | None, render: Callable[[], str]) -> Markup:
    rendered = ask_plugin(visit, plugin, "panel", lambda: escape(render() or ""))
    if rendered is None:
        notice = Message("The plugin %(name)s could not show its part.", name=plugin)
        return Markup('<span class="notice warning failed-panel">%s</span>') % visit.translate(
            notice
        )
    return rendered


def _read_assets(folders: Mapping[str, Path]) -> dict[str, Asset]:
    """Every static file, and `web/all.css`: all style sheets in one, the core's first."""
    contents = {
        f"{owner}/{file.name}": file.read_bytes()
        for owner, folder in folders.items()
        for file in sorted(filter(Path.is_file, folder.iterdir()))
    }
    contents["web/all.css"] = b"\n".join(
        contents[name] for name in contents if name.endswith(".css")
    )
    return {
        name: Asset(
            f"/static/{name}?v={hashlib.sha256(content).hexdigest()[:12]}",
            mimetypes.guess_type(name)[0] or "application/octet-stream",
            content,
        )
        for name, content in contents.items()
    }
