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

from muniment.cli.console import Group, chosen_home
from muniment.errors import MunimentError, SetupError
from muniment.storage.home import Home

CORE_COMMANDS = {
    "init": ("cli.commands", "Create an installation."),
    "serve": ("cli.commands", "Run the web application and the background work."),
    "demo": ("cli.commands", "Serve a separate installation filled with made-up data."),
    "work": ("cli.commands", "Do the background work without the web application."),
    "verify": ("cli.commands", "Check the audit chain, every blob and the structure."),
    "checkpoint": ("cli.commands", "Sign the audit log anew after its checkpoint was lost."),
    "upgrade": ("cli.commands", "Migrate the databases after installing a newer version."),
    "scheme": ("classification.commands", "Import, show, publish and update schemes."),
    "dossier": ("records.commands", "Open and close dossiers."),
    "capture": ("records.capture_command", "File documents in a dossier, one record a file."),
    "move": ("records.commands", "Move a dossier or a record."),
    "show": ("records.commands", "Show a dossier or a record."),
    "get": ("records.commands", "Write a record's original bytes to a file."),
    "export": ("reports.commands", "Write a dossier or record as one PDF or ZIP, or mail it."),
    "report": ("reports.commands", "Make a report as PDF, XLSX or CSV."),
    "history": ("audit.commands", "Show what happened to an item."),
    "audit": ("audit.log_commands", "Export the audit log, and check an export."),
    "retention": ("retention.commands", "Import retention lists, set rules, see what is due."),
    "hold": ("retention.destruction_commands", "Place and release holds."),
    "destroy": ("retention.destruction_commands", "Destroy for good, in every backup too."),
    "anonymise": ("retention.destruction_commands", "Erase what one item says, in backups too."),
    "destructions": (
        "retention.destruction_commands",
        "Show whether each destruction is complete.",
    ),
    "backup": ("storage.backup_commands", "Make a backup while the server runs."),
    "backups": ("storage.backup_commands", "List, schedule, check and forget backup targets."),
    "restore": ("storage.backup_commands", "Restore a backup into an empty home."),
    "take-over": ("storage.backup_commands", "Make a restored copy the live installation."),
    "fixity": ("storage.backup_commands", "Check the stored files, and repair them from a backup."),
    "keys": ("storage.commands", "Replace the master key."),
    "users": ("accounts.commands", "Manage users."),
    "tokens": ("accounts.token_commands", "Manage API tokens."),
    "groups": ("accounts.commands", "Manage groups of users."),
    "access": ("access.commands", "Grant and deny rights on an item."),
    "plugins": ("plugins.commands", "List, enable and disable plugins."),
}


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
        module = import_module(f"muniment.{CORE_COMMANDS[cmd_name][0]}")
        found: click.Command = getattr(module, f"{cmd_name.replace('-', '_')}_command")
        return found

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except MunimentError as error:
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
    from muniment.installation import connect
    from muniment.plugins.discovery import installed_main_plugins, installed_plugins
    from muniment.plugins.host import PluginHost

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
