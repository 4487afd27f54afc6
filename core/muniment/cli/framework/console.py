"""What every command shares: `--home`, `--as`, the actor, and the ways to print."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TypeVar

import click

from muniment.base.errors import Unavailable
from muniment.base.text import clean_line
from muniment.storage.data_folder import Home

if TYPE_CHECKING:
    from muniment.kernel.actor import Actor

F = TypeVar("F", bound=Callable[..., Any])


def _remember(context: click.Context, option: click.Parameter, value: str | None) -> None:
    if value == "":
        raise click.BadParameter("it is empty.")  # An unset shell variable must not widen rights.
    if value is not None:
        context.meta[f"muniment.{option.name}"] = value


def _shared_options() -> list[click.Parameter]:
    keep: dict[str, Any] = {"expose_value": False, "is_eager": True, "callback": _remember}
    return [
        click.Option(["--home"], metavar="DIR", help="The installation's folder.", **keep),
        click.Option(
            ["--as", "as_user"], metavar="USER", help="Act with this user's rights.", **keep
        ),
    ]


class Command(click.Command):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.params.extend(_shared_options())


class Group(click.Group):
    command_class = Command
    group_class = type

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.params.extend(_shared_options())


def command(name: str | None = None) -> Callable[[Callable[..., Any]], click.Command]:
    """Make a command as `click.command` does, with `--home` and `--as`."""
    return click.command(name, cls=Command)


def group(name: str | None = None) -> Callable[[Callable[..., Any]], click.Group]:
    """Make a group as `click.group` does. It and its subcommands take `--home` and `--as`."""
    return click.group(name, cls=Group)


def json_option(function: F) -> F:
    """Add the option `--json`, which is passed as `as_json`."""
    return click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")(
        function
    )


def chosen_home() -> Home:
    return Home.find(click.get_current_context().meta.get("muniment.home"))


def chosen_user() -> str | None:
    return click.get_current_context().meta.get("muniment.as_user")


def refuse_as() -> None:
    if chosen_user() is not None:
        raise click.UsageError("This command is the console operator's; it does not take --as.")


@contextmanager
def acting(*, plugins: bool = True) -> Iterator["Actor"]:
    """Open the installation for a command, and give its actor: the operator, or the user of `--as`.

    Afterwards it signs what the command added to the log. Without `plugins` it also works while one
    is broken, or while a rollback stops the rest.
    """
    from muniment.kernel.live_status import live_status_of, require_not_stopped, why_not_live
    from muniment.kernel.unit_of_work import reading

    with recovering(plugins=plugins) as actor:
        if plugins:
            with reading(actor) as work:
                require_not_stopped(work)
                if live_status_of(work).is_alarming:
                    note(f"Warning: {why_not_live(work)}")
        yield actor


@contextmanager
def recovering(*, plugins: bool = True) -> Iterator["Actor"]:
    """`acting`, for a command that must also work while a rollback stops the rest."""
    from muniment.accounts.actors import console_actor
    from muniment.backup.watch_targets import HoldSender, look_around
    from muniment.kernel.audit_checkpoint import LogAltered, advance_checkpoint
    from muniment.kernel.installation import Installation

    with Installation.open(chosen_home(), clock=click.get_current_context().obj) as installation:
        if plugins:
            # Loaded first: nothing may happen while a plugin that could forbid it is broken.
            _ = installation.plugins
        try:
            with suppress(Unavailable):  # On a full disk one can still read.
                look_around(installation)
            holds = HoldSender(installation)
            yield console_actor(installation, chosen_user())
            for why in holds.send():
                note(f"Warning: the holds have not reached every backup yet. {why}")
        finally:
            try:
                advance_checkpoint(installation)
            except LogAltered as error:
                note(f"Warning: {error}. Nothing new is signed; see `muniment checkpoint --help`.")
            except Unavailable:
                note("Warning: the audit checkpoint could not be written; the next command will.")


def note(text: str) -> None:
    """Print progress or a warning, on standard error."""
    click.echo(text, err=True)


def print_json(value: object) -> None:
    """Print a result as JSON, in UTF-8."""
    text = json.dumps(value, ensure_ascii=False, indent=2, default=str)
    sys.stdout.flush()
    # JSON is UTF-8 in any locale. A file name that is not becomes a \udcXX escape.
    sys.stdout.buffer.write(f"{text}\n".encode("utf-8", "backslashreplace"))
    sys.stdout.buffer.flush()


def print_table(rows: Iterable[Sequence[object]]) -> None:
    """Print rows in aligned columns, without control characters that could steer the terminal."""
    cells = [[clean_line(str(cell)) for cell in row] for row in rows]
    widths = [min(60, max(map(len, column))) for column in zip(*cells, strict=True)]
    for row in cells:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
