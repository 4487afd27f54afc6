"""The administrator's pages for plugins."""

from muniment.base.errors import Conflict, Invalid, SetupError, not_found
from muniment.base.messages import N_, Message
from muniment.kernel.permissions import MANAGE_PLUGINS
from muniment.kernel.plugin_host.failures import keep_failure
from muniment.plugins import administration
from muniment.plugins.checks import describe
from muniment.plugins.purge import purge_plugin
from muniment.plugins.settings import PluginSettings
from muniment.web.framework.declarations import FORM, MenuEntry, MenuGroup, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit
from muniment.web.pages.plugins.settings_form import save_settings_form, settings_form

_SAVED = Message("Your changes have been saved.")


@page("/plugins", MANAGE_PLUGINS)
def plugin_list(visit: Visit) -> Reply:
    found = [
        describe(visit.actor, one.name, language=visit.language)
        for one in administration.list_plugins(visit.actor)
    ]
    return visit.render(
        "plugins/plugins.html", plugins=found, loaded=visit.actor.installation.plugins.loaded
    )


def _act(visit: Visit, name: str, kind: type[PluginSettings] | None) -> None:
    actor, wanted = visit.actor, visit.form["do"]
    if wanted == "purge":
        if visit.form["confirm"].strip() != name:
            raise Invalid("Type the plugin's name to confirm.", field="confirm")
        if name in actor.installation.plugins.loaded:
            raise Conflict("This server still runs the plugin. Restart it first.")
        purge_plugin(actor, name)
    elif wanted in ("enable", "disable"):
        try:
            (administration.enable_plugin if wanted == "enable" else administration.disable_plugin)(
                actor, name
            )
        except SetupError as error:
            keep_failure(actor.installation.home, name, str(error).partition("\nMend or")[0])
            raise Conflict("%(text)s", text=str(error)) from None
    elif kind:
        save_settings_form(visit, kind)


@page("/plugins/{name}", MANAGE_PLUGINS, FORM)
def plugin(visit: Visit, name: str) -> Reply:
    if name not in {one.name for one in administration.list_plugins(visit.actor)}:
        raise not_found()
    kind = (found := describe(visit.actor, name, language=visit.language)).settings_kind
    if visit.posted:
        with visit.attempt():
            _act(visit, name, kind)
            return visit.redirect(visit.path, _SAVED)
    return visit.render(
        "plugins/plugin.html",
        plugin=found,
        loaded=visit.actor.installation.plugins.loaded,
        settings=settings_form(visit, kind) if kind else "",
    )


MENU_ENTRY = MenuEntry(N_("Plugins"), plugin_list, "puzzle-piece", MenuGroup.ADMINISTRATION, 68)


PAGES = [plugin_list, plugin]
