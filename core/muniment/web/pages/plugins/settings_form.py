"""Typed settings as a form, on the administrator's page or on one of the plugin's own."""

from muniment.plugins.settings import (
    PluginSettings,
    change_settings,
    declared_in,
    read_settings,
    shown_settings,
)
from muniment.web.framework.visit import Visit


def settings_form(visit: Visit, kind: type[PluginSettings]) -> str:
    """Return the markup of a settings form, which posts to the page that shows it.

    Authorizes: the permission in `kind.NEEDS`.
    """
    return visit.fragment(
        "plugins/settings.html",
        values=shown_settings(visit.actor, kind),
        declared=declared_in(kind),
        revision=read_settings(visit.actor, kind).revision,
    )


def save_settings_form(visit: Visit, kind: type[PluginSettings]) -> None:
    """Store what was posted from `settings_form`. Authorizes as `change_settings` does."""
    form = visit.form
    given = {
        name: form[name]
        for name, one in declared_in(kind).items()
        if form[name] or not one.secret or f"clear-{name}" in form
    }
    change_settings(visit.actor, kind, given, form.number("revision"))
