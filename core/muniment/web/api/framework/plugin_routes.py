"""The routes that plugins add to the API."""

from litestar.handlers import HTTPRouteHandler

from muniment.base.errors import SetupError
from muniment.kernel.plugin_host.host import PluginHost, blaming

Tagged = tuple[tuple[str, HTTPRouteHandler], ...]
"""Routes, each with the heading that the reference lists it under."""


def plugin_routes(plugins: PluginHost) -> Tagged:
    found = []
    for name, handler in plugins.contributions("api_routes"):
        with blaming(name, "in its hook api_routes"):
            if any(path.split("/")[:2] != ["", name] for path in handler.paths):
                raise SetupError("%(path)s must start with its name.", path=min(handler.paths))
        found.append((plugins.loaded[name].manifest.title, handler))
    return tuple(found)
