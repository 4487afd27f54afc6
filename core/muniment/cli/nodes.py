"""`muniment relocate` and `muniment nodes`."""

import click

from muniment.base.ids import format_id
from muniment.cli.framework.console import (
    acting,
    chosen_home,
    command,
    group,
    json_option,
    note,
    print_json,
    print_table,
    refuse_as,
)
from muniment.cli.framework.storage_options import store_options
from muniment.operations.complete_destructions import complete_destructions
from muniment.operations.nodes import list_nodes, retire_node
from muniment.operations.relocate import relocate
from muniment.storage.data_folder import Config


@command("relocate")
@store_options
def relocate_command(config: Config) -> None:
    """Move an installation from SQLite to PostgreSQL, and its files to a bucket.

    Stop the server first. The old files are removed once the copy has been verified.
    """
    refuse_as()
    relocate(chosen_home(), config)
    click.echo("The installation has been moved. Start it with `muniment serve`.")


@group("nodes")
def nodes_command() -> None:
    """The homes that share this installation's databases and bucket."""


@nodes_command.command("list")
@json_option
def list_(as_json: bool) -> None:
    """List them, with when each was last seen and the last destruction that it carried out."""
    with acting(plugins=False) as actor:
        rows = [
            vars(one) | {"id": format_id(one.id), "seen_at": one.seen_at.isoformat("T", "seconds")}
            for one in list_nodes(actor)
        ]
    if as_json:
        print_json(rows)
    elif rows:
        print_table([("ID", "NAME", "SEEN", "PURGED"), *(list(row.values()) for row in rows)])
    else:
        note("This installation has no bucket, so this home is its only one.")


@nodes_command.command()
@click.argument("name", metavar="ID")
@click.option("--reason", required=True, help="What became of its disk; it is kept in the log.")
def retire(name: str, reason: str) -> None:
    """Stop waiting for a node that is gone. Wipe its disk: its index holds readable words."""
    with acting() as actor:
        retire_node(actor, name, reason)
        complete_destructions(actor.installation)
    click.echo("The node has been retired.")
