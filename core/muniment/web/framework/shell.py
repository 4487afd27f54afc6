"""All that the pages of one application share: routes, templates, menu, panels and catalogues."""

import gettext
import hashlib
import mimetypes
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup, escape

from muniment.base.errors import SetupError
from muniment.base.messages import Message
from muniment.base.translations import load_translations
from muniment.kernel.installation import Installation
from muniment.kernel.plugin_host.failures import plugin_failed
from muniment.kernel.plugin_host.host import blaming
from muniment.kernel.unit_of_work import reading
from muniment.web.framework.declarations import ItemOffer, MenuEntry, MenuGroup, Page, Panel
from muniment.web.framework.templating import CORE_TEMPLATES, create_environment, rendering_for
from muniment.web.framework.threads import Threads
from muniment.web.framework.visit import Visit

_WEB = Path(__file__).parents[1]


@dataclass(frozen=True)
class Asset:
    url: str
    media_type: str
    content: bytes


class Shell:
    def __init__(
        self,
        installation: Installation,
        pages: Sequence[Page],
        menu: Sequence[MenuEntry],
        panels: Sequence[Panel],
    ) -> None:
        plugins = installation.plugins
        self.installation = installation
        self.threads = Threads()
        self.pages = list(pages)
        for name, contributed in plugins.contributions("pages"):
            with blaming(name, "in its hook pages"):
                if contributed.path.split("/")[:2] != ["", name]:
                    raise SetupError("%(path)s must start with its name.", path=contributed.path)
            self.pages.append(contributed)
        self._menu: list[MenuEntry] = [*menu, *plugins.collect("menu_entries")]
        self._menu.sort(key=lambda entry: entry.position)
        self.item_offers: list[ItemOffer] = plugins.collect("item_offers")
        self._panels: list[tuple[str, Panel]] = [
            *(("core", panel) for panel in panels),
            *plugins.contributions("panels"),
        ]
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
        for entry in (one for one in self._menu if one.page.needs in allowed):
            groups[entry.group].append(entry)
        return {group: entries for group, entries in groups.items() if entries}

    def panels(self, visit: Visit, slot: str) -> list[Markup]:
        return [
            self._render_panel(visit, name, panel)
            for name, panel in self._panels
            if panel.slot == slot and visit.may(panel.needs)
        ]

    def _render_panel(self, visit: Visit, plugin: str, panel: Panel) -> Markup:
        try:
            with reading(visit.actor) as work, work.apart():
                return escape(panel.render(visit))
        except Exception as error:
            plugin_failed(visit.actor.installation.home, plugin, "a plugin's panel failed", error)
            notice = Message("The plugin %(name)s could not show its part.", name=plugin)
            return Markup('<p class="notice warning">%s</p>') % visit.translate(notice)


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
