"""Which plugins are installed. Finding them imports none of them."""

import sys
from functools import lru_cache
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec
from pathlib import Path

ENTRY_POINT_GROUP = "muniment.plugins"
MAIN_PLUGINS = ("search", "archive", "vaccination", "gdpr", "viewer")
"""`muniment init` enables those of these that are installed."""
NEW_MAIN_PLUGINS = ("viewer",)
"""Those that release 0.1.0 lacked. An upgrade enables them, unless someone has turned them off."""


def installed_plugins() -> dict[str, EntryPoint]:
    folders = filter(Path.is_dir, map(Path, sys.path))
    return dict(_found(*((folder.absolute(), folder.stat().st_mtime_ns) for folder in folders)))


@lru_cache(maxsize=1)
def _found(*folders: tuple[Path, int]) -> dict[str, EntryPoint]:
    """It reads a file of each installed package, so only when pip has changed a folder."""
    return {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}


def installed_main_plugins() -> list[str]:
    installed = installed_plugins()
    return [name for name in MAIN_PLUGINS if name in installed]


def version_of(point: EntryPoint) -> str:
    return point.dist.version if point.dist else "unknown"


def source_of(module: str) -> Path | None:
    """The file of a module. Finding a submodule in the usual way would import its package."""
    package, *inner = module.split(".")
    spec = find_spec(package)
    if spec is None:
        return None
    if not inner:
        return Path(spec.origin) if spec.origin else None
    for folder in spec.submodule_search_locations or ():
        for path in (Path(folder, *inner).with_suffix(".py"), Path(folder, *inner, "__init__.py")):
            if path.is_file():
                return path
    # It is not a plain file there, as in some editable installations.
    spec = find_spec(module)
    return Path(spec.origin) if spec and spec.origin else None
