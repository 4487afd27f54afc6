"""`muniment plugins`. These work while a plugin is broken."""

import inspect
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import click

from muniment.base.errors import Invalid, SetupError
from muniment.cli.framework.console import (
    acting,
    chosen_home,
    group,
    json_option,
    note,
    print_json,
    print_table,
)
from muniment.kernel.actor import Actor
from muniment.kernel.plugin_host import hookspecs
from muniment.kernel.plugin_host.failures import last_failure
from muniment.kernel.plugin_host.host import PluginHost
from muniment.plugins import administration
from muniment.plugins.checks import (
    describe,
    drift_faults,
    faults_of,
    table_faults,
    unlisted_declarations,
)
from muniment.plugins.introduction import introduction_of
from muniment.plugins.settings import change_settings, declared_in

_RESTART = "If `muniment serve` or `muniment work` is running, restart it to apply this."


@group("plugins")
def plugins_command() -> None:
    """Look after plugins, or start a new one. Installing them is pip's job."""


@plugins_command.command("list")
@json_option
def list_(as_json: bool) -> None:
    """List the installed plugins."""
    with acting(plugins=False) as actor:
        states = administration.list_plugins(actor)
        failed = {one.name for one in states if last_failure(actor.installation.home, one.name)}
    descriptions = {state.name: introduction_of(state.name).description for state in states}
    if as_json:
        print_json([asdict(state) | {"description": descriptions[state.name]} for state in states])
        return

    def remark(state: administration.PluginState) -> str:
        if not state.installed:
            return "not installed"
        return (
            "has failed; see `plugins show`" if state.name in failed else descriptions[state.name]
        )

    print_table(
        (state.name, state.version, "enabled" if state.enabled else "disabled", remark(state))
        for state in states
    )


def _plain(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return ", ".join(f"{name}={one}" for name, one in value.items() if one is not None)
    return ", ".join(value) if isinstance(value, list) else "" if value is None else str(value)


@plugins_command.command()
@click.argument("name")
@json_option
def show(name: str, as_json: bool) -> None:
    """Show what a plugin declares, and how it is doing. This imports it, even if it is off."""
    with acting(plugins=False) as actor:
        found = describe(actor, name, even_if_off=True)
    values = asdict(found.state) | {
        "title": found.title,
        "description": found.description,
        "api": found.api,
        "hooks": found.hooks,
        "permissions": [one.name for one in found.permissions],
        "migrations": asdict(found.migrations) | {"state": found.migrations.state},
        "settings": found.settings,
        "problem": found.problem,
        "last_error": found.last_error,
    }
    if as_json:
        print_json(values)
        return
    del values["settings"]
    values |= {f"setting {key}": one for key, one in found.settings.items()}
    print_table((key, _plain(one)) for key, one in values.items())


def _changed(name: str, enabled: bool, as_json: bool) -> None:
    if as_json:
        print_json({"name": name, "enabled": enabled})
    else:
        click.echo(f"{'Enabled' if enabled else 'Disabled'} {name}.")
    note(_RESTART)


@plugins_command.command()
@click.argument("name")
@json_option
def enable(name: str, as_json: bool) -> None:
    """Check a plugin, create or migrate its tables, and turn it on."""
    with acting(plugins=False) as actor:
        administration.enable_plugin(actor, name)
        for fault in drift_faults(actor, name):
            note(f"Warning: {fault} See `muniment plugins check {name}`.")
    _changed(name, True, as_json)


@plugins_command.command()
@click.argument("name")
@json_option
def disable(name: str, as_json: bool) -> None:
    """Turn a plugin off. Its data stays."""
    with acting(plugins=False) as actor:
        administration.disable_plugin(actor, name)
    _changed(name, False, as_json)


def _faults(actor: Actor, name: str) -> list[str]:
    from muniment.web.framework.templating import template_faults

    faults = [*faults_of(name), *table_faults(actor, name)]
    with suppress(SetupError):  # It does not load, which `faults_of` has said.
        for folder in PluginHost([name]).folders("templates").values():
            faults += template_faults(name, folder)
        for warning in unlisted_declarations(name):
            note(f"Warning: {warning}")
    return faults


def _chosen(states: list[administration.PluginState], names: tuple[str, ...]) -> list[str]:
    return list(names) or [one.name for one in states if one.enabled]


@plugins_command.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@json_option
def check(names: tuple[str, ...], as_json: bool) -> None:
    """Check these, or all that are on, without changing anything. Exits with 1 on a fault."""
    with acting(plugins=False) as actor:
        chosen = [
            administration.state_of(actor, one).name
            for one in _chosen(administration.list_plugins(actor), names)
        ]
        found = {name: _faults(actor, name) for name in chosen}
    if as_json:
        print_json([{"name": name, "faults": faults} for name, faults in found.items()])
    else:
        print_table(
            (name, one) for name, faults in found.items() for one in faults or ["No faults."]
        )
    if any(found.values()):
        raise SystemExit(1)


@plugins_command.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@json_option
def migrate(names: tuple[str, ...], as_json: bool) -> None:
    """Migrate the tables of these, or of all that are on. `muniment upgrade` backs up first."""
    rows = []
    with acting(plugins=False) as actor:
        for name in _chosen(administration.list_plugins(actor), names):
            if not (before := describe(actor, name)).state.enabled:
                raise SetupError("The plugin %(name)s is off. Enabling it migrates it.", name=name)
            administration.enable_plugin(actor, name)
            rows.append(
                {"name": name, "from": before.migrations.current, "to": before.migrations.newest}
            )
    if as_json:
        print_json(rows)
    else:
        print_table(
            (one["name"], "up to date" if one["from"] == one["to"] else f"migrated to {one['to']}")
            for one in rows
        )


@plugins_command.command()
@json_option
def hooks(as_json: bool) -> None:
    """List the hooks, and which enabled plugins answer each."""
    with acting(plugins=False) as actor:
        answered = {
            one.name: describe(actor, one.name).hooks for one in administration.list_plugins(actor)
        }
    rows = [
        {
            "name": name,
            "arguments": list(inspect.signature(spec).parameters),
            "plugins": [plugin for plugin, own in answered.items() if name in own],
            "summary": (spec.__doc__ or "").partition("\n")[0],
        }
        for name, spec in vars(hookspecs).items()
        if hasattr(spec, "muniment_spec")
    ]
    if as_json:
        print_json(rows)
    else:
        print_table(
            (f"{one['name']}({_plain(one['arguments'])})", _plain(one["plugins"])) for one in rows
        )


@plugins_command.command()
@click.argument("name")
@click.argument("changes", metavar="[KEY=VALUE]...", nargs=-1)
@click.option(
    "--read", metavar="KEY", help="Take this one from standard input, as a secret must be."
)
@json_option
def settings(name: str, changes: tuple[str, ...], read: str | None, as_json: bool) -> None:
    """Show a plugin's settings, or change some. That needs no restart."""
    if not all("=" in one for one in changes):
        raise click.UsageError("Write each change as KEY=VALUE.")
    given = {key: value for key, _, value in (one.partition("=") for one in changes)}
    with acting(plugins=False) as actor:
        if (found := describe(actor, name, even_if_off=True)).settings_kind is None:
            raise click.ClickException(
                found.problem or f"The plugin {name} has no settings for you here."
            )
        declared = declared_in(found.settings_kind)
        if secret := next(
            (key for key in given if key in declared and declared[key].secret and given[key]), None
        ):
            raise click.UsageError(f"Others can see a command line. Give {secret} with --read.")
        if read:
            asks = sys.stdin.isatty()
            given[read] = (
                click.prompt(read, hide_input=True)
                if asks
                else sys.stdin.read(100_000).rstrip("\r\n")
            )
        if given:
            try:
                saved = change_settings(actor, found.settings_kind, given)
            except Invalid as error:
                said = (
                    f"{one.field}: {one.message}" if one.field else str(one.message)
                    for one in error.problems
                )
                raise click.ClickException("\n".join(said)) from None
            for key, one in declared.items():
                if (
                    one.sent_to
                    and found.settings[key]
                    and not getattr(saved, key)
                    and key not in given
                ):
                    note(f"{key} was dropped because {one.sent_to} changed. Give it with --read.")
        values = describe(actor, name, even_if_off=True).settings
    if as_json:
        print_json(values)
    else:
        print_table((key, value, declared[key].label) for key, value in values.items())


@plugins_command.command()
@click.argument("name")
@click.option("--yes", is_flag=True, help="Do not ask.")
@json_option
def purge(name: str, yes: bool, as_json: bool) -> None:
    """Remove a disabled plugin's own tables and settings. Every record stays."""
    from muniment.plugins.purge import count_dependants, count_protected_holds, purge_plugin

    with acting(plugins=False) as actor:
        shut, held = count_dependants(actor, name)
        effects = f" Records that it kept shut, and that open: {shut}." * bool(shut)
        effects += f" Holds of its own, left for a records manager to release: {held}." * bool(held)
        if protected := count_protected_holds(actor, name):
            effects += (
                f" Of those, on protected items: {protected}. Whoever is not cleared for them "
                "cannot see them; `muniment hold release` can."
            )
        question = (
            f"This removes the tables and settings of {name}. Only a backup has them afterwards."
            f"{effects}"
        )
        if not yes and not sys.stdin.isatty():
            raise click.ClickException(f"{question} Add --yes to do that.")
        if not yes:
            click.confirm(f"{question} Go on?", abort=True, err=True)
        removed = purge_plugin(actor, name)
    if as_json:
        print_json({"name": name, "tables": removed, "opened": shut, "holds": held})
    else:
        click.echo(f"Tables removed: {len(removed)}.{effects}")


@plugins_command.command()
@click.argument("name")
@click.option(
    "--output", metavar="DIR", type=click.Path(path_type=Path), help="By default muniment-NAME."
)
@json_option
def new(name: str, output: Path | None, as_json: bool) -> None:
    """Write a small plugin that works, as a package in a new or empty folder."""
    from muniment.plugins.scaffolding import write_plugin

    if name in chosen_home().read_command_list():
        raise SetupError("There is already a command %(name)s.", name=name)
    written = write_plugin(name, output := output or Path(f"muniment-{name}"))
    print_json({"name": name, "path": output, "files": written}) if as_json else click.echo(output)
    note(f"Next: pip install -e '{output}[test]', then muniment plugins enable {name}.")
