"""`muniment audit`."""

from datetime import datetime
from pathlib import Path

import click

from muniment.base.file_errors import file_error
from muniment.cli.framework.console import acting, group, print_table
from muniment.cli.framework.files import write_output

_DAY = click.DateTime(["%Y-%m-%d", "%d-%m-%Y"])
_LONGEST_LINE = 64 * 1024**2


@group("audit")
def audit_command() -> None:
    """Export the audit log, check an export, and settle what the log reports."""


@audit_command.command()
@click.option("--output", required=True, type=click.Path(path_type=Path, allow_dash=True))
@click.option("--since", type=_DAY)
@click.option("--until", type=_DAY, help="The last day that counts.")
def export(output: Path, since: datetime | None, until: datetime | None) -> None:
    """Write the log, or a period of it, as a signed file."""
    from muniment.audit.export import export_log

    with acting(plugins=False) as actor:
        write_output(
            output,
            export_log(actor, since.date() if since else None, until.date() if until else None),
        )


@audit_command.command()
def key() -> None:
    """Print the public key that checks this installation's exports. It never changes."""
    from muniment.kernel.audit_checkpoint import public_key

    with acting(plugins=False) as actor:
        click.echo(public_key(actor.installation))


@audit_command.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--public-key", required=True, metavar="HEX", help="One that you got beforehand.")
def check(file: Path, public_key: str) -> None:
    """Verify an export. This needs no installation."""
    from muniment.audit.export_check import check_export

    try:
        with file.open("rb") as opened:
            numbers = check_export(iter(lambda: opened.readline(_LONGEST_LINE), b""), public_key)
    except OSError as error:
        raise file_error("read", file, error) from None
    click.echo(f"Events {numbers.start} to {numbers.stop - 1} are whole, and signed with this key.")


@audit_command.command()
@click.option("--reason", required=True, help="Why; it is kept in the audit log.")
def accept(reason: str) -> None:
    """Accept the direct edits in the database that `verify` names. Put wrong values right first."""
    from muniment.audit.row_baseline import accept_edits

    with acting(plugins=False) as actor:
        for fault in accept_edits(actor, reason):
            click.echo(f"Accepted: {fault}")


@audit_command.command()
@click.option("--checked", metavar="ID", help="End the mark on this account.")
@click.option("--reason", default="", help="With --checked: what its owner said.")
def redirections(checked: str | None, reason: str) -> None:
    """List the accounts that an administrator redirected, and that nobody has checked."""
    from muniment.audit.redirection_review import check_redirection, list_redirections
    from muniment.base.ids import format_id, parse_id
    from muniment.records.items.listing import Window

    with acting() as actor:
        if checked is not None:
            check_redirection(actor, parse_id(checked), None, reason)
        waiting = list_redirections(actor, Window(size=2**31 - 1)).rows
    print_table(
        (
            format_id(one.account.id),
            one.account.name,
            f"{one.newest.at.astimezone():%F %T}",
            one.newest.actor,
            *(value.new for value in one.newest.values[:1]),
        )
        for one in waiting
    )
