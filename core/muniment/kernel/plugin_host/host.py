"""Loading the enabled plugins into one pluggy manager, and calling their hooks."""

import inspect
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, Self

import pluggy
import sqlalchemy as sa

from muniment.base.errors import MunimentError, SetupError
from muniment.kernel.plugin_host import hookspecs
from muniment.kernel.plugin_host.discovery import installed_plugins, source_of, version_of
from muniment.kernel.plugin_host.manifest import API_VERSION, Manifest
from muniment.kernel.plugin_host.reserved_names import check_name
from muniment.storage.database import Database
from muniment.storage.migrate import History
from muniment.storage.tables.plugins import plugins


@dataclass(frozen=True)
class Plugin:
    name: str
    version: str
    manifest: Manifest
    folder: Path

    @property
    def history(self) -> History:
        return _history(self.name, self.folder)


def _history(name: str, folder: Path) -> History:
    return History(f"plugin {name}", folder / "migrations", f"{name}_version")


def history_of(name: str) -> History:
    """Of an installed plugin, without loading its entry module."""
    with blaming(name, "to load"):
        source = source_of(installed_plugins()[name].module)
        if source is None:
            raise SetupError("its module is missing.")
        return _history(name, source.parent)


class PluginError(SetupError):
    @property
    def plugin(self) -> str:
        return str(self.message.values["name"])


@contextmanager
def blaming(name: str, doing: str) -> Iterator[None]:
    """Report whatever goes wrong in a plugin's set-up code under that plugin's name."""
    try:
        yield
    except PluginError:
        raise
    except (Exception, SystemExit) as error:
        cause = str(error)
        if not isinstance(error, MunimentError):
            frames = traceback.extract_tb(error.__traceback__)
            # A migration fails deep inside SQLAlchemy, and its author needs their own line.
            own = [frame for frame in frames if Path(frame.filename).parent.name == "migrations"]
            place = (own or frames)[-1]
            cause = f"{type(error).__name__}: {error} ({place.filename}, line {place.lineno})"
        raise PluginError(
            "The plugin %(name)s failed %(doing)s: %(cause)s\n"
            "Mend or uninstall it, or where it is on, run `muniment plugins disable %(name)s`.",
            name=name,
            doing=doing,
            cause=cause,
        ) from error


def is_own_path(name: str, path: str) -> bool:
    return path.split("/")[:2] == ["", name]


def check_path(name: str, hook: str, path: str) -> None:
    """A plugin answers only under its own name, so that it cannot hide another's address."""
    with blaming(name, f"in its hook {hook}"):
        if not is_own_path(name, path):
            raise SetupError("%(path)s must start with its name.", path=path)


class CoreFeatures:
    """Modules of the core that answer the same hooks as plugins do."""

    def __init__(self, modules: Iterable[ModuleType]) -> None:
        self._manager = pluggy.PluginManager("muniment")
        self._manager.add_hookspecs(hookspecs)
        for module in modules:
            self._manager.register(module)
        self._manager.check_pending()

    def collect(self, hook: str) -> list[Any]:
        implementations = getattr(self._manager.hook, hook).get_hookimpls()
        return [part for implementation in implementations for part in call(implementation, {})]


class PluginHost:
    def __init__(self, names: Iterable[str]) -> None:
        self._manager = pluggy.PluginManager("muniment")
        self._manager.add_hookspecs(hookspecs)
        self.loaded: dict[str, Plugin] = {}
        self._installed = installed_plugins()
        for name in names:
            with blaming(name, "to load"):
                self.loaded[name] = self._register(name)

    @classmethod
    def load(cls, database: Database) -> Self:
        query = sa.select(plugins.c.name).where(plugins.c.enabled).order_by(plugins.c.name)
        with database.read() as db:
            names = db.scalars(query).all()
        host = cls(names)
        for plugin in host.loaded.values():
            with blaming(plugin.name, "to load"):
                is_behind = plugin.history.is_behind(database)
            if is_behind:
                raise SetupError(
                    "The tables of the plugin %(name)s are from an older version. "
                    "Run `muniment upgrade`.",
                    name=plugin.name,
                )
        return host

    def _register(self, name: str) -> Plugin:
        if (point := self._installed.get(name)) is None:
            raise SetupError("it is not installed.")
        check_name(name)
        module = point.load()
        manifest = getattr(module, "manifest", None)
        if not isinstance(manifest, Manifest):
            raise SetupError("its module has no `manifest = Manifest(...)`.")
        if manifest.api_version > API_VERSION:
            raise SetupError(
                "it needs plugin API %(needed)s, and this Muniment has %(present)s.",
                needed=manifest.api_version,
                present=API_VERSION,
            )
        for table in manifest.tables.tables if manifest.tables else ():
            if not table.startswith(f"{name}_"):
                raise SetupError("its table %(table)s must start with its name.", table=table)
        self._manager.register(module, name)
        self._manager.check_pending()
        for hook in self._manager.get_hookcallers(module) or ():
            for implementation in hook.get_hookimpls():
                function = implementation.function
                if inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function):
                    raise SetupError("its hook %(hook)s is `async def`.", hook=hook.name)
        return Plugin(name, version_of(point), manifest, Path(module.__file__).parent)

    def unmarked_hooks(self, name: str) -> list[str]:
        """Its own functions that have a hook's name, but no `@hookimpl`."""
        module = self._manager.get_plugin(name)
        own = {
            key
            for key, value in vars(module).items()
            if inspect.isfunction(value) and inspect.getmodule(value) is module
        }
        return sorted((own & vars(self._manager.hook).keys()) - set(self.hooks_of(name)))

    def hooks_of(self, name: str) -> list[str]:
        callers = self._manager.get_hookcallers(self._manager.get_plugin(name)) or ()
        return sorted(caller.name for caller in callers)

    def implementations(self, hook: str) -> list[pluggy.HookImpl]:
        caller: pluggy.HookCaller = getattr(self._manager.hook, hook)
        return caller.get_hookimpls()

    def contributions(self, hook: str, **arguments: object) -> Iterator[tuple[str, Any]]:
        """Each thing that a contribution hook returns, with the name of its plugin."""
        for implementation in self.implementations(hook):
            with blaming(implementation.plugin_name, f"in its hook {hook}"):
                given = call(implementation, arguments)
            for contribution in given:
                yield implementation.plugin_name, contribution

    def collect(self, hook: str, **arguments: object) -> list[Any]:
        return [contribution for _, contribution in self.contributions(hook, **arguments)]

    def folders(self, kind: str) -> dict[str, Path]:
        """Each plugin's `templates`, `locale` or `static` folder, if it has one."""
        found = {name: plugin.folder / kind for name, plugin in self.loaded.items()}
        return {name: folder for name, folder in found.items() if folder.is_dir()}


def call(implementation: pluggy.HookImpl, arguments: dict[str, object]) -> list[Any]:
    """Call one plugin alone, so that its failure can be told from the others'."""
    result: Any = implementation.function(*(arguments[name] for name in implementation.argnames))
    return list(result or ())
