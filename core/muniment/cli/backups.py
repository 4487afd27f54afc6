"""`muniment backup`, `backups` and `fixity`."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import click

from muniment.backup import targets
from muniment.backup.add_target import add_target
from muniment.backup.fixity import Fault, check_fixity
from muniment.backup.format.folder import Scope, Snapshot
from muniment.backup.format.open_target import open_with_master_key
from muniment.backup.format.snapshot_outline import Choice
from muniment.backup.key_rotation import finish_rotation
from muniment.backup.make_snapshot import back_up
from muniment.backup.prune_snapshots import discard_snapshot
from muniment.backup.repair import check_target, repair
from muniment.backup.sync_targets import sync_targets
from muniment.backup.targets import MOST_DAYS, MOST_HOURS, Target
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
    recovering,
    refuse_as,
)
from muniment.kernel.actor import Actor
from muniment.operations.complete_destructions import complete_destructions
from muniment.operations.restore_drill import drill
from muniment.storage.master_key import read_master_key

folder_argument = click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
vital_option = click.option("--vital", is_flag=True, help="Only what is marked as vital.")
only_option = click.option(
    "--only", multiple=True, metavar="REF", help="Only this record, dossier or SCHEME/CODE."
)
_new_option = click.option(
    "--new", is_flag=True, help="Start another backup in an empty folder where a known one was."
)


def local_time(moment: datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M:%S %Z}"


def snapshot_values(snapshot: Snapshot) -> dict[str, object]:
    return {
        "snapshot": snapshot.id,
        "made": snapshot.made_at.isoformat(timespec="seconds"),
        "scope": snapshot.scope,
        "items": snapshot.items,
        "files": snapshot.files,
        "bytes": snapshot.size,
        "writer": snapshot.writer,
    }


def end_with(faults: Sequence[object], heading: str) -> None:
    if faults:
        raise click.ClickException("\n".join([heading, *map(str, faults)]))


def _note_absent_twins(actor: Actor, target: Target) -> None:
    for other in targets.list_targets(actor):
        if other.path == target.path and other.id != target.id:
            note(
                f"Another disk, or a copy of this one, has been at {other.path} too. Destructions "
                "wait for it. If it is gone, run "
                f"`muniment backups forget {format_id(other.id)} --reason TEXT`."
            )


@command("backup")
@folder_argument
@vital_option
@only_option
@_new_option
@json_option
def backup_command(
    folder: Path, vital: bool, only: tuple[str, ...], new: bool, as_json: bool
) -> None:
    """Add a snapshot to the backup in DIR, which from then on every destruction must reach.

    The server can keep running. The backup holds no master key, and is of no use without it.
    """
    with acting(plugins=False) as actor:
        target = add_target(actor, folder.absolute(), new=new)
        made = back_up(actor, target.id, Choice(only, vital))
        _note_absent_twins(actor, target)
    snapshot = made.snapshot
    if as_json:
        print_json(snapshot_values(snapshot) | {"copied": made.copied})
    else:
        click.echo(
            f"Snapshot {snapshot.id}: {snapshot.files} files, of which {made.copied} are new."
        )
    if snapshot.sequence == 1:
        note(f"This is a new backup in {target.path}. Every destruction must reach it from now on.")
    for warning in made.warnings:
        note(f"Warning: {warning}")
    end_with(made.faults, "The snapshot was made, but is not whole:")


@group("backups")
def backups_command() -> None:
    """List, schedule, check, try out and forget backup targets."""


@backups_command.command("list")
@json_option
def list_(as_json: bool) -> None:
    """List the known targets."""
    with acting(plugins=False) as actor:
        rows = [
            {
                "id": format_id(target.id),
                "folder": str(target.path),
                "last": target.made_at and target.made_at.isoformat(timespec="seconds"),
                "every_hours": target.every_hours,
                "keep_days": target.keep_days,
                "scope": target.scope,
                "connected": targets.is_connected(actor.installation, target),
                "writes": target.generation,
                "problems": " ".join(map(str, target.problems)),
            }
            for target in targets.list_targets(actor)
        ]
    if as_json:
        print_json(rows)
    elif rows:
        shown = (row | {"connected": "yes" if row["connected"] else "no"} for row in rows)
        cells = ([value or "-" for value in row.values()] for row in shown)
        print_table([[name.upper() for name in rows[0]], *cells])


@backups_command.command()
@folder_argument
@click.option("--master-key", type=click.Path(path_type=Path), help="By default the home's own.")
@json_option
def snapshots(folder: Path, master_key: Path | None, as_json: bool) -> None:
    """List the snapshots in DIR, oldest first. This needs no installation."""
    refuse_as()
    _, backup = open_with_master_key(
        folder, read_master_key(master_key or chosen_home().master_key)
    )
    whole, damaged = backup.folder.snapshots()
    if as_json:
        print_json(list(map(snapshot_values, whole)))
    else:
        print_table(
            (
                one.id,
                local_time(one.made_at),
                one.scope,
                f"{one.items} items",
                f"{one.files} files",
                one.writer,
            )
            for one in whole
        )
        head = backup.keyring.head
        if head and head.writer and head.written_at:
            note(
                f"Last written on {local_time(head.written_at)} by {head.writer.name}. "
                f"Writes in all: {backup.keyring.generation}."
            )
            for path in sorted({one.path for one in head.targets} - {str(backup.path)}):
                note(f"That installation also backs up to {path}.")
    end_with(damaged, "These snapshots are damaged:")


@backups_command.command()
@folder_argument
@click.option("--every-hours", type=click.IntRange(0, MOST_HOURS), help="0 for no schedule.")
@click.option("--keep-days", type=click.IntRange(0, MOST_DAYS), help="0 keeps every snapshot.")
@click.option("--vital/--whole", default=None, help="What the scheduled backups hold.")
@_new_option
def schedule(
    folder: Path, every_hours: int | None, keep_days: int | None, vital: bool | None, new: bool
) -> None:
    """Say how often `serve` or `work` backs up to DIR, and how long snapshots are kept."""
    with acting(plugins=False) as actor:
        target = add_target(actor, folder.absolute(), new=new)
        hours = target.every_hours if every_hours is None else every_hours
        days = target.keep_days if keep_days is None else keep_days
        scope = target.scope if vital is None else Scope.VITAL if vital else Scope.WHOLE
        targets.set_schedule(actor, target.id, scope, hours, days)
        sync_targets(actor)
    often = f"a backup every {hours} hours" if hours else "no schedule"
    click.echo(f"{target.path}: {often}; snapshots stay {f'{days} days' if days else 'for ever'}.")


@backups_command.command()
@folder_argument
def check(folder: Path) -> None:
    """Read all of the backup in DIR as a restore would, and copy its damaged files again."""
    with acting(plugins=False) as actor:
        checked = check_target(actor, targets.path_of(actor, folder))
    click.echo(f"Read the whole backup. Files copied again: {checked.mended}.")
    for line in checked.notes:
        note(str(line))
    end_with(checked.faults, "The backup is not whole:")


@backups_command.command("drill")
@folder_argument
def drill_(folder: Path) -> None:
    """Restore a sample of the backup in DIR, read it, and throw it away."""
    with acting(plugins=False) as actor:
        outcome = drill(actor, targets.path_of(actor, folder))
    end_with(outcome.problems, "The trial restore failed:")
    click.echo(f"The trial restore worked. Files restored and read: {outcome.files}.")


@backups_command.command()
@folder_argument
@click.option("--snapshot", required=True, metavar="ID")
@click.option("--reason", required=True, help="For the audit log.")
@click.option("--release-holds", is_flag=True, help="End the holds on what only this snapshot has.")
@click.option("--yes", is_flag=True, help="Do it. It cannot be undone.")
def discard(folder: Path, snapshot: str, reason: str, release_holds: bool, yes: bool) -> None:
    """Remove a snapshot that is damaged, or that is kept for what was lost in a recovery."""
    with acting(plugins=False) as actor:
        path = targets.path_of(actor, folder)
        discard_snapshot(actor, path, snapshot, reason, yes=yes, release_holds=release_holds)
    click.echo(f"Removed the snapshot {snapshot}.")


@backups_command.command()
@folder_argument
@click.option("--reason", required=True, help="What became of it; for the audit log.")
def forget(folder: Path, reason: str) -> None:
    """Stop waiting for a target that is lost or wiped. DIR may be its id.

    If it still exists somewhere, what is destroyed from now on stays readable in it.
    """
    with recovering() as actor:
        target = targets.target_at(actor, folder)
        targets.forget_target(actor, target.id, reason)
        complete_destructions(actor.installation)
        finish_rotation(actor)
    click.echo(f"Forgot {target.path}.")


@command("fixity")
@click.option("--repair", "repairing", is_flag=True, help="Put back what a known backup has whole.")
@json_option
def fixity_command(repairing: bool, as_json: bool) -> None:
    """Check every stored file against its hash, and name missing and stray ones."""
    with acting(plugins=False) as actor:
        mended, found = 0, check_fixity(actor)
        if repairing:
            mended, found = repair(actor)
    if as_json:
        rows = [{"fault": one.fault, "name": one.name, "text": str(one)} for one in found]
        print_json({"repaired": mended, "findings": rows})
    else:
        lines = [*map(str, found), *([f"Repaired: {mended}."] if repairing else [])]
        click.echo("\n".join(lines) or "Every stored file is whole.")
    if any(one.fault is not Fault.STRAY for one in found):
        advice = "No known backup has them." if repairing else "Try --repair."
        raise click.ClickException(f"Some stored files are missing or damaged. {advice}")
    if found:
        raise click.ClickException("The store holds stray files. They were left where they are.")
