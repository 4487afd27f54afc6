"""The root command. It imports a subcommand only when that is run, so that it starts fast."""

import errno
import io
import os
import signal
import sys
from contextlib import ExitStack
from importlib import import_module
from typing import Any

import click

from muniment.base.errors import MunimentError, SetupError
from muniment.cli.command_index import CORE_COMMANDS
from muniment.cli.framework.console import Group, chosen_home
from muniment.kernel.plugin_host.failures import keep_failure
from muniment.storage.data_folder import Home


class Root(Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*CORE_COMMANDS, *_home_of(ctx).read_command_list()]

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, listed in (
            ("Commands", CORE_COMMANDS),
            ("Commands of enabled plugins", _home_of(ctx).read_command_list()),
        ):
            if listed:
                with formatter.section(title):
                    formatter.write_dl([(name, entry[1]) for name, entry in listed.items()])

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        # Which plugins are enabled depends on the home, which may be named after the subcommand.
        options = args[: args.index("--")] if "--" in args else args
        for argument, following in zip(options, [*options[1:], ""], strict=True):
            if argument == "--home" or argument.startswith("--home="):
                ctx.meta["muniment.home"] = argument.partition("=")[2] or following
        return super().resolve_command(ctx, args)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in CORE_COMMANDS:
            return _plugin_command(chosen_home(), cmd_name)
        module = import_module(f"muniment.cli.{CORE_COMMANDS[cmd_name][0]}")
        found: click.Command = getattr(module, f"{cmd_name.replace('-', '_')}_command")
        return found

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except MunimentError as error:
            if (plugin := getattr(error, "plugin", None)) and (
                home := _home_of(ctx)
            ).is_installed():
                keep_failure(home, plugin, str(error).rpartition("\n")[0])
            raise click.ClickException(str(error)) from None
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise
            # What is still buffered would fail again at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise click.ClickException("The disk is full, so the output is incomplete.") from None


def _home_of(context: click.Context) -> Home:
    return Home.find(context.meta.get("muniment.home"))


def _plugin_command(home: Home, name: str) -> click.Command | None:
    from muniment.kernel.installation import connect
    from muniment.kernel.plugin_host.discovery import installed_main_plugins, installed_plugins
    from muniment.kernel.plugin_host.host import PluginHost

    if home.is_installed():
        with ExitStack() as undo:
            host = PluginHost.load(connect(home, home.read_config(), undo)[0])
    else:
        host = PluginHost(installed_main_plugins())
    commands: list[click.Command] = host.collect("commands")
    found = next((command for command in commands if command.name == name), None)
    if found is None and name in installed_plugins() and name not in host.loaded:
        raise SetupError(
            "The plugin %(name)s is disabled. Enable it with `muniment plugins enable %(name)s`.",
            name=name,
        )
    return found


@click.group(cls=Root, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="muniment")
def root() -> None:
    """Keep records: classified, sealed, authorized and audited.

    The installation is in the folder that --home or MUNIMENT_HOME names, or else in
    ~/.local/share/muniment.
    """


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that drafts are cleared away.
    root(prog_name="muniment")
