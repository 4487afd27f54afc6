"""Looking into one plugin: what it declares, and whether that is sound."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import sqlalchemy as sa

from muniment.access.permission_checks import has_permission
from muniment.base.errors import SetupError
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.audit_actions import Action
from muniment.kernel.jobs import Job
from muniment.kernel.permissions import CORE_PERMISSIONS, Entrance, Permission
from muniment.kernel.plugin_host.discovery import installed_plugins
from muniment.kernel.plugin_host.failures import last_failure
from muniment.kernel.plugin_host.host import Plugin, PluginHost, blaming, history_of, is_own_path
from muniment.kernel.plugin_host.manifest import API_VERSION
from muniment.kernel.unit_of_work import reading
from muniment.plugins.administration import PluginState, check_names, state_of
from muniment.plugins.introduction import introduction_of
from muniment.plugins.own_types import is_outdated
from muniment.plugins.settings import PluginSettings, shown_settings

_DECLARING_HOOKS = (
    "commands",
    "item_offers",
    "item_panels",
    "item_tabs",
    "item_types",
    "jobs",
    "menu_entries",
    "panels",
)


@dataclass(frozen=True)
class Migrations:
    current: str | None = None
    newest: str | None = None

    @property
    def state(self) -> str:
        if self.current is None:
            return "not run" if self.newest else "none"
        if self.newest is None or self.current > self.newest:
            return "from a newer version"
        return "up to date" if self.current == self.newest else "behind"


@dataclass
class Description:
    """What only running its code can tell is empty while a plugin is off or cannot load."""

    state: PluginState
    migrations: Migrations = field(default_factory=Migrations)
    last_error: dict[str, str] | None = None
    problem: str | None = None
    title: str = ""
    description: str = ""
    api: dict[str, int] | None = None
    """The oldest version that it works with, and the one that this Muniment has."""
    hooks: list[str] = field(default_factory=list)
    permissions: list[Permission] = field(default_factory=list)
    settings_kind: type[PluginSettings] | None = None
    settings: dict[str, object] = field(default_factory=dict)


def settings_of(host: PluginHost, name: str) -> type[PluginSettings] | None:
    return next((kind for owner, kind in host.contributions("settings") if owner == name), None)


def describe(
    actor: Actor, name: str, *, even_if_off: bool = False, language: str = "en"
) -> Description:
    state, installation = state_of(actor, name), actor.installation
    found = Description(state, last_error=last_failure(installation.home, name))
    introduction = introduction_of(name, language)
    found.title, found.description = introduction.title, introduction.description
    try:
        if state.installed:
            history = history_of(name)
            with installation.database.read() as db:
                found.migrations = Migrations(history.current(db), history.newest)
        if state.enabled or even_if_off:
            host = PluginHost([name])
            manifest = host.loaded[name].manifest
            found.title, found.hooks = found.title or manifest.title, host.hooks_of(name)
            found.api = {"from": manifest.api_version, "here": API_VERSION}
            found.permissions = host.collect("permissions")
            if (kind := settings_of(host, name)) and has_permission(actor, kind.NEEDS):
                found.settings_kind, found.settings = kind, shown_settings(actor, kind)
    except SetupError as error:
        found.problem = str(error)
    return found


def migration_faults(plugin: Plugin) -> Iterator[str]:
    """The migrations run on a scratch database in memory, beside the core's tables."""
    from alembic.autogenerate import compare_metadata
    from alembic.migration import MigrationContext

    engine = sa.create_engine("sqlite://")
    with engine.connect() as db, blaming(plugin.name, "to migrate"):
        if plugin.history.newest:
            plugin.history.upgrade(db)
        context = MigrationContext.configure(
            db, opts={"version_table": plugin.history.version_table}
        )
        differences = compare_metadata(context, plugin.manifest.tables or sa.MetaData())
    engine.dispose()
    for difference in differences:
        what, *parts = difference[0] if isinstance(difference, list) else difference
        names = (
            str(getattr(one, "name", one))
            for one in parts
            if isinstance(one, str) or hasattr(one, "name")
        )
        yield f"Its models need a migration: {what.replace('_', ' ')} {' '.join(names)}."


def route_faults(host: PluginHost, name: str) -> Iterator[str]:
    known = {one.name for one in (*CORE_PERMISSIONS, *host.collect("permissions"))}
    routes = [(page.path, page.path, page.needs) for page in host.collect("pages")]
    for route in host.collect("api_routes"):
        path = min(route.paths)
        routes.append((path, f"{min(route.http_methods)} /api/v1{path}", route.opt.get("needs")))
    for path, shown, needs in routes:
        if not is_own_path(name, path):
            yield f"The path {path} must start with /{name}."
        if not isinstance(needs, Entrance) and getattr(needs, "name", None) not in known:
            yield f"The route {shown} needs a permission that the hook `permissions` does not give."


def link_faults(host: PluginHost, name: str) -> Iterator[str]:
    served = {page.path for page in host.collect("pages")}
    for hook in ("menu_entries", "item_tabs", "item_offers"):
        for link in host.collect(hook):
            if is_own_path(name, link.page.path) and link.page.path not in served:
                path = link.page.path
                yield f"“{link.label}” leads to {path}, which the hook `pages` does not give."


def unlisted_declarations(name: str) -> list[str]:
    """Actions and jobs in its modules that no hook gives. That may be meant, so no fault."""
    host = PluginHost([name])
    package = installed_plugins()[name].module.partition(".")[0]
    kinds: dict[str, type[Action | Job]] = {"audit_actions": Action, "jobs": Job}
    listed = {hook: {part.name for part in host.collect(hook)} for hook in kinds}
    found = set()
    for module_name, module in list(sys.modules.items()):
        if module_name.partition(".")[0] != package:
            continue
        for value in list(vars(module).values()):
            for hook, kind in kinds.items():
                is_own = isinstance(value, kind) and value.name.startswith(f"{name}.")
                if is_own and value.name not in listed[hook]:
                    found.add(
                        f"{name} declares {value.name}, which the hook `{hook}` does not give."
                    )
    return sorted(found)


def mount_faults(host: PluginHost) -> Iterator[str]:
    for mounted in host.collect("mounts"):
        for page in host.collect("pages"):
            if mounted.takes(page.path):
                yield f"The page {page.path} cannot be reached, since {mounted.path} is mounted."


def table_faults(actor: Actor, name: str) -> Iterator[str]:
    """Whether this installation's tables are those that the plugin's code expects."""
    found = describe(actor, name)
    current, newest = found.migrations.current, found.migrations.newest
    if found.migrations.state == "from a newer version":
        yield f"Its tables are at migration {current}, from a newer version. Install that version."
    elif found.state.enabled and current != newest:
        yield (
            f"Its tables are behind: at migration {current or 'none'} of {newest}. "
            f"Run `muniment upgrade`, or without a backup `muniment plugins migrate {name}`."
        )
    elif found.state.enabled and not found.problem:
        with suppress(SetupError):  # One of its hooks fails, which `faults_of` says.
            yield from drift_faults(actor, name)


def drift_faults(actor: Actor, name: str) -> Iterator[str]:
    """What the code of an enabled plugin has that this installation lacks."""
    host = PluginHost([name])
    tables = host.loaded[name].manifest.tables or sa.MetaData()
    with reading(actor) as work:
        inspector, missing = sa.inspect(work.db), []
        for table in tables.sorted_tables:
            if not inspector.has_table(table.name):
                missing.append(table.name)
                continue
            present = {column["name"] for column in inspector.get_columns(table.name)}
            missing += [str(column) for column in table.columns if column.name not in present]
    if missing:
        yield f"The database lacks {', '.join(missing)}: a migration is missing."
    with reading(system_actor(actor.installation)) as work:
        outdated = [kind.name for kind in host.collect("item_types") if is_outdated(work, kind)]
    for type_name in outdated:
        yield f"Its type {type_name} has changed. Run `muniment plugins enable {name}`."


def personal_data_faults(host: PluginHost, name: str) -> Iterator[str]:
    manifest = host.loaded[name].manifest
    tables = dict(manifest.tables.tables) if manifest.tables else {}
    for table in sorted(tables.keys() - manifest.personal_data.keys()):
        yield f"The table {table} is not in the manifest's `personal_data`, not even as {{}}."
    for table, columns in manifest.personal_data.items():
        for column in (one for one in columns if table not in tables or one not in tables[table].c):
            yield f"The manifest's `personal_data` names {table}.{column}, which is not there."
    if manifest.holds_personal_data and "subject_data" not in host.hooks_of(name):
        yield "It holds personal data, but does not answer the hook `subject_data`."


def faults_of(name: str) -> list[str]:
    """It imports the plugin, and changes nothing."""
    try:
        host = PluginHost([name])
        check_names(host, name)
        for hook in _DECLARING_HOOKS:
            host.collect(hook)
        return [
            *migration_faults(host.loaded[name]),
            *(f"Its function {one} lacks `@hookimpl`." for one in host.unmarked_hooks(name)),
            *route_faults(host, name),
            *link_faults(host, name),
            *mount_faults(host),
            *personal_data_faults(host, name),
        ]
    except SetupError as error:
        return [str(error).partition("\nMend or")[0]]
