"""`muniment plugins`. These work while a plugin is broken, since they do not load it."""

from dataclasses import asdict

import click

from muniment.cli.console import acting, group, json_option, note, print_json, print_table
from muniment.plugins import service

_RESTART = "If `muniment serve` or `muniment work` is running, restart it to apply this."


@group("plugins")
def plugins_command() -> None:
    """List, enable and disable plugins. Installing them is pip's job."""


@plugins_command.command("list")
@json_option
def list_(as_json: bool) -> None:
    """List the installed plugins."""
    with acting(plugins=False) as actor:
        states = service.list_plugins(actor)
    if as_json:
        print_json([asdict(state) for state in states])
        return
    print_table(
        (
            state.name,
            state.version,
            "enabled" if state.enabled else "disabled",
            "" if state.installed else "not installed",
        )
        for state in states
    )


@plugins_command.command()
@click.argument("name")
def enable(name: str) -> None:
    """Check a plugin, create or migrate its tables, and turn it on."""
    with acting(plugins=False) as actor:
        service.enable_plugin(actor, name)
    click.echo(f"Enabled {name}.")
    note(_RESTART)


@plugins_command.command()
@click.argument("name")
def disable(name: str) -> None:
    """Turn a plugin off. Its data stays."""
    with acting(plugins=False) as actor:
        service.disable_plugin(actor, name)
    click.echo(f"Disabled {name}.")
    note(_RESTART)
