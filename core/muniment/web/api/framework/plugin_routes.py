"""The routes that plugins add to the API."""

from litestar.handlers import HTTPRouteHandler

from muniment.kernel.plugin_host.host import PluginHost, check_path

Tagged = tuple[tuple[str, HTTPRouteHandler], ...]
"""Routes, each with the heading that the reference lists it under."""


def plugin_routes(plugins: PluginHost) -> Tagged:
    found = []
    for name, handler in plugins.contributions("api_routes"):
        for path in handler.paths:
            check_path(name, "api_routes", path)
        found.append((plugins.loaded[name].manifest.title, handler))
    return tuple(found)
