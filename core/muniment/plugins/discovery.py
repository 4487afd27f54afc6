"""Which plugins are installed. Finding them imports none of them."""

from importlib.metadata import EntryPoint, entry_points

ENTRY_POINT_GROUP = "muniment.plugins"
MAIN_PLUGINS = ("search", "archive", "vaccination", "gdpr")
"""`muniment init` enables those of these that are installed."""


def installed_plugins() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}


def installed_main_plugins() -> list[str]:
    installed = installed_plugins()
    return [name for name in MAIN_PLUGINS if name in installed]


def version_of(point: EntryPoint) -> str:
    return point.dist.version if point.dist else "unknown"
