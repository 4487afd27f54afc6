"""Enabling, disabling and listing plugins."""

import json
from dataclasses import dataclass

import sqlalchemy as sa

from muniment.access.permission_checks import require, require_proof
from muniment.access.roles import register_permissions
from muniment.base.errors import SetupError
from muniment.base.translations import LANGUAGES, load_translations
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import (
    PLUGIN_DISABLED,
    PLUGIN_ENABLED,
    Action,
    Disclosing,
    Effect,
    Logged,
)
from muniment.kernel.installation import Installation
from muniment.kernel.permissions import MANAGE_PLUGINS
from muniment.kernel.plugin_host.discovery import installed_plugins, version_of
from muniment.kernel.plugin_host.failures import clear_failure
from muniment.kernel.plugin_host.host import PluginHost, blaming, check_path
from muniment.kernel.plugin_host.reserved_names import RESERVED_COMMANDS
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.plugins.own_types import own_type
from muniment.storage.disk import write_durably
from muniment.storage.tables.plugins import plugins


@dataclass(frozen=True)
class PluginState:
    name: str
    version: str
    enabled: bool
    installed: bool


def list_plugins(actor: Actor) -> list[PluginState]:
    with reading(actor) as work:
        require(work, MANAGE_PLUGINS)
        known = {row.name: row for row in work.db.execute(sa.select(plugins))}
    installed = installed_plugins()
    return [
        PluginState(
            name,
            version_of(installed[name]) if name in installed else known[name].version,
            enabled=name in known and known[name].enabled,
            installed=name in installed,
        )
        for name in sorted(known.keys() | installed.keys())
    ]


def state_of(actor: Actor, name: str) -> PluginState:
    states = {state.name: state for state in list_plugins(actor)}
    if name not in states:
        raise SetupError(
            "No plugin named %(name)s is installed. There are: %(names)s.",
            name=name,
            names=", ".join(states) or "none",
        )
    return states[name]


def check_names(host: PluginHost, name: str) -> None:
    named = (one for hook in ("audit_actions", "permissions", "jobs") for one in host.collect(hook))
    with blaming(name, "to load"):
        for declared in (
            *(one.name for one in named),
            *(one.KIND for one in host.collect("settings")),
        ):
            if not declared.startswith(f"{name}."):
                raise SetupError("%(declared)s must start with its name.", declared=declared)
    for page in host.collect("pages"):
        check_path(name, "pages", page.path)
    for mounted in host.collect("mounts"):
        check_path(name, "mounts", mounted.path)


def enable_plugin(actor: Actor, name: str) -> None:
    """Load it, migrate its tables and register what it declares: all of that, or nothing.

    For a plugin that is on already, this brings those up to date with the installed version.
    """
    before = state_of(actor, name)
    host = PluginHost([name])
    plugin = host.loaded[name]
    tables = plugin.manifest.tables
    behind = plugin.history.is_behind(actor.installation.database)
    permissions, actions = host.collect("permissions"), _declared_actions(host)
    item_types = host.collect("item_types")
    check_names(host, name)
    commands = {
        command.name: [name, command.get_short_help_str(70)] for command in host.collect("commands")
    }
    listed = actor.installation.home.read_command_list()
    with blaming(name, "to load"):
        for command in commands:
            if command in RESERVED_COMMANDS or listed.get(command, [name])[0] != name:
                raise SetupError("There is already a command %(name)s.", name=command)
    with changing(actor) as work:
        require_proof(actor)
        own = set(tables.tables if tables else ())
        if behind:
            present = {plugin.history.version_table, *sa.inspect(work.db).get_table_names()}
            with blaming(name, "to migrate"):
                plugin.history.upgrade(work.db)
            own |= set(sa.inspect(work.db).get_table_names()) - present
        register_permissions(work, permissions)
        earlier = work.db.execute(plugins.delete().where(plugins.c.name == name).returning(plugins))
        row = earlier.first()
        work.db.execute(
            plugins.insert().values(
                name=name,
                version=plugin.version,
                enabled=True,
                actions=(row.actions if row else {}) | actions,
                personal=plugin.manifest.personal_data,
                tables=sorted(own.union(row.tables if row else ())),
                owned=[
                    (table.name, column.name)
                    for table in (tables.sorted_tables if tables else ())
                    for column in table.columns
                    if column.info.get("owner")
                ],
            )
        )
        for declared in item_types:
            with blaming(name, "in its hook item_types"):
                if declared.plugin != name:
                    raise SetupError(
                        "its type %(type)s must name it as `plugin`.", type=declared.name
                    )
                own_type(work, declared)
        if behind or not before.enabled or (row and row.version != plugin.version):
            work.audit(PLUGIN_ENABLED, new={"plugin": name, "version": plugin.version})
    _list_commands(actor.installation, name, commands)
    clear_failure(actor.installation.home, name)


def disable_plugin(actor: Actor, name: str) -> None:
    """Its data stays. This works without importing it, so also for a plugin that is broken."""
    if state_of(actor, name).enabled:
        with changing(actor) as work:
            require_proof(actor)
            work.db.execute(plugins.update().where(plugins.c.name == name).values(enabled=False))
            work.audit(PLUGIN_DISABLED, new={"plugin": name})
    _list_commands(actor.installation, name, {})


def known_actions(work: Work, language: str) -> dict[str, Action]:
    """The audit actions of every plugin that was ever enabled, with translated labels."""
    return {
        name: Action(
            name,
            action["labels"][language],
            Effect(action["effect"]),
            action["security"],
            action["failed"],
            Logged(action["logged"]),
            action["discloses"] and Disclosing(action["discloses"]),
        )
        for declared in work.db.scalars(sa.select(plugins.c.actions))
        for name, action in declared.items()
    }


def _declared_actions(host: PluginHost) -> dict[str, object]:
    folders = host.folders("locale").values()
    catalogues = {language: load_translations(language, folders) for language in LANGUAGES}
    return {
        action.name: {
            "effect": action.effect.value,
            "security": action.security,
            "failed": action.failed,
            "logged": action.logged,
            "discloses": action.discloses,
            "labels": {code: known.gettext(action.label) for code, known in catalogues.items()},
        }
        for action in host.collect("audit_actions")
    }


def _list_commands(installation: Installation, plugin: str, commands: dict[str, list[str]]) -> None:
    listed = installation.home.read_command_list()
    others = {name: entry for name, entry in listed.items() if entry[0] != plugin}
    installation.home.derived.mkdir(exist_ok=True)
    write_durably(installation.home.command_list, json.dumps(others | commands).encode())
