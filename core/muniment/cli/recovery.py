"""`muniment restore` and `muniment take-over`."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import click

from muniment.backup.format.keyring import Head
from muniment.backup.format.snapshot_outline import Choice
from muniment.backup.replay_after_restore import Replayed
from muniment.backup.targets import Target
from muniment.base.ids import format_id
from muniment.base.text import some_of
from muniment.cli.backups import (
    end_with,
    folder_argument,
    local_time,
    only_option,
    snapshot_values,
    vital_option,
)
from muniment.cli.framework.console import (
    chosen_home,
    command,
    json_option,
    note,
    print_json,
    recovering,
    refuse_as,
)
from muniment.cli.framework.storage_options import store_options
from muniment.kernel.live_status import LiveStatus
from muniment.operations.recovery_summary import Summary
from muniment.operations.restore import lost_under_hold, restore
from muniment.operations.take_over import TakeOver, take_over
from muniment.records.items.item import Item
from muniment.storage.data_folder import Config


def _labels(some: Sequence[Item]) -> list[str]:
    return [item.label for item in some]


def summary_values(summary: Summary) -> dict[str, object]:
    return {
        "lost_from": summary.lost_from and summary.lost_from.isoformat(timespec="seconds"),
        "lost_until": summary.lost_until and summary.lost_until.isoformat(timespec="seconds"),
        "references_given": summary.references_given,
        "lost": summary.lost,
        "reused": summary.reused,
        "doomed": summary.doomed,
        "saved_by_hold": summary.saved,
        "lost_versions": _labels(summary.lost_versions),
        "holds_restored": _labels(summary.held),
        "holds_released": _labels(summary.released),
        "destroyed": _labels(summary.erased),
        "kept": _labels(summary.kept),
    }


def summary_lines(summary: Summary, replayed: Replayed | None = None) -> Iterator[str]:
    """What was lost, and what the backups brought back."""
    replayed = replayed or Replayed()
    if summary.lost_from:
        yield f"All work after the snapshot of {local_time(summary.lost_from)} is lost."
    elif summary.lost_until:
        yield "The backups know of work that is not here: another installation's, or rolled back."
    if summary.lost_until:
        yield f"The last sign of activity in the backups is from {local_time(summary.lost_until)}."
    if summary.references_given:
        yield (
            f"New dossiers and records in that work: at least {summary.references_given}. "
            "Their references are not given out again."
        )
    for text, names in (
        ("Lost here, but still in another snapshot", summary.lost),
        (
            "Records with a newer version in another snapshot",
            _labels(summary.lost_versions),
        ),
        ("Given out twice, so not what has that reference here", summary.reused),
        ("In a destroyed dossier, and destroyed too when destruction is resumed", summary.doomed),
        ("In a destroyed dossier, but kept in their backup while they are held", summary.saved),
        ("Under a hold, but not in this snapshot", replayed.homeless_holds),
        ("Holds brought back from the backups", _labels(summary.held)),
        ("Holds that had been released since", _labels(summary.released)),
        ("Destroyed or anonymised since, and so here too", _labels(summary.erased)),
        ("Of those, under a hold at the time of a snapshot", replayed.once_held),
        ("Destroyed by another installation, but kept here", _labels(summary.kept)),
    ):
        if names:
            yield f"{text}: {some_of(names)}."
    if summary.seen_at:
        yield (
            f"The newest snapshot with lost work is from {local_time(summary.seen_at)}. "
            "`muniment backups snapshots DIR` gives its id."
        )


def _not_connected(target: Target) -> str:
    return (
        f"the backup in {target.path} is not there. It may know of newer holds, destructions, "
        "records and references, so connect it if you can."
    )


@command("restore")
@folder_argument
@click.option("--snapshot", metavar="ID", help="By default the newest of the whole installation.")
@click.option("--master-key", required=True, metavar="FILE", type=click.Path(path_type=Path))
@click.option("--fork", is_flag=True, help="Make an independent installation, for tests.")
@store_options
@vital_option
@only_option
@json_option
def restore_command(
    folder: Path,
    snapshot: str | None,
    master_key: Path,
    fork: bool,
    config: Config,
    vital: bool,
    only: tuple[str, ...],
    as_json: bool,
) -> None:
    """Restore a backup into an empty home, without what has been destroyed since.

    The copy can be read and verified, and leaves the backups alone until `muniment take-over`.
    A fork never touches them, sends nothing, and may destroy at once.
    """
    refuse_as()
    home, clock = chosen_home(), click.get_current_context().obj
    done = restore(
        home, config, folder, master_key, snapshot, Choice(only, vital), fork=fork, clock=clock
    )
    if as_json:
        values = snapshot_values(done.snapshot) | summary_values(done.summary)
        print_json(values | {"destroyed_since": done.replayed.erased})
    else:
        click.echo(
            f"Restored snapshot {done.snapshot.id} into {home.path}. "
            f"Destroyed or anonymised since: {done.replayed.erased}."
        )
    if fork:
        lines = [
            "This is a test installation with a master key of its own. It has no backups, sends "
            "nothing, and can destroy without harm to the original.",
            "It holds real records, and the original's destructions do not reach it. Delete it "
            "when the test is over.",
        ]
    else:
        lines = [
            *summary_lines(done.summary, done.replayed),
            *(f"Warning: {_not_connected(target)}" for target in done.unread),
            "This is a copy. To see what making it live would change: muniment take-over --preview",
        ]
    for line in (*done.notes, *lines):
        note(line)
    if done.faults and not fork:
        note(
            "If another backup has what is missing, connect it and run `muniment fixity --repair`."
        )
    end_with(done.faults, "The restored copy is not whole:")


def _changes(done: TakeOver) -> Iterator[str]:
    for backup, opens in done.backups:
        head, before = backup.keyring.head or Head(), ""
        if head.writer and head.written_at:
            before = (
                f" It was last written by {head.writer.name}, on {local_time(head.written_at)}."
            )
        yield f"{backup.path}: only this installation writes to it from now on.{before}"
        if not opens:
            yield f"{backup.path}: from now on it opens with this home's master key, and no other."
    yield from map(str, done.of_plugins)
    yield (
        "Destruction is paused until a records manager resumes it, on their home page or with "
        "`muniment retention resume`. Only `muniment destroy` and `anonymise` still work."
    )


def _warnings(done: TakeOver) -> Iterator[str]:
    for path in done.still_there:
        yield (
            f"the installation in {path} still exists, and must not be used after a take-over. "
            "If you only want to test, use `muniment restore --fork` instead."
        )
    if done.was is LiveStatus.RESTORED:
        yield (
            "restrictions from after the snapshot must be placed again, and so must changes of "
            "rights, passwords and tokens. Set TLS and the network in muniment.toml again."
        )
        yield "a reference that was given out after the last write to a backup can come again."
    for target in done.absent:
        yield (
            f"{_not_connected(target)} If it is gone for good, run "
            f"`muniment backups forget {format_id(target.id)} --reason TEXT`."
        )
    if done.replayed.lost_under_hold:
        yield str(lost_under_hold(done.replayed))
    if done.is_partial:
        yield "this is only a part of the records. Its backups count as selections."
    if not done.is_scheduled:
        yield "no backup is scheduled. See `muniment backups schedule`."
    yield from map(str, done.problems)


@command("take-over")
@click.option("--preview", is_flag=True, help="Only say what it would do.")
@click.option(
    "--keep-records", is_flag=True, help="Destroy nothing here that a backup says was destroyed."
)
@json_option
def take_over_command(preview: bool, keep_records: bool, as_json: bool) -> None:
    """Make this the live installation. Stop the old one first.

    It is for a restored copy, a home that was moved to another machine or rolled back, and one
    whose backups another installation has taken.
    """
    with recovering() as actor:
        done = take_over(actor, preview=preview, keep_records=keep_records)
    if as_json:
        absent = [str(target.path) for target in done.absent]
        print_json(summary_values(done.summary) | {"live": not preview, "absent": absent})
    else:
        click.echo(
            "This is a preview. After `muniment take-over` it would be like this:"
            if preview
            else f"This is now the {'test' if done.is_fork else 'live'} installation."
        )
        for line in (*summary_lines(done.summary, done.replayed), *_changes(done)):
            click.echo(f"- {line}")
    for warning in _warnings(done):
        note(f"Warning: {warning}")
