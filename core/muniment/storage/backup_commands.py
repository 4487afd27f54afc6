"""`muniment backup`, `backups`, `restore`, `take-over` and `fixity`."""

from pathlib import Path

import click

from muniment.access.actor import Actor
from muniment.cli.console import (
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
from muniment.cli.stores import store_options
from muniment.ids import format_id
from muniment.retention.completion import complete_destructions
from muniment.storage.backup import targets
from muniment.storage.backup.clearing import finish_rotation
from muniment.storage.backup.contents import Choice
from muniment.storage.backup.fixity import Fault, check_fixity
from muniment.storage.backup.folder import Scope, Snapshot
from muniment.storage.backup.making import back_up
from muniment.storage.backup.repairing import check_target, repair
from muniment.storage.backup.restoring import open_backup, restore, take_over
from muniment.storage.backup.targets import MOST_DAYS, MOST_HOURS
from muniment.storage.home import Config
from muniment.storage.master_key import read_master_key

_folder = click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
_vital = click.option("--vital", is_flag=True, help="Only what is marked as vital.")
_only = click.option(
    "--only", multiple=True, metavar="REF", help="Only this record, dossier or SCHEME/CODE."
)


def _snapshot_values(snapshot: Snapshot) -> dict[str, object]:
    return {
        "snapshot": snapshot.id,
        "made": snapshot.made_at.isoformat(timespec="seconds"),
        "scope": snapshot.scope,
        "items": snapshot.items,
        "files": snapshot.files,
        "bytes": snapshot.size,
    }


def _end(faults: list[str], heading: str) -> None:
    if faults:
        raise click.ClickException("\n".join([heading, *faults]))


@command("backup")
@_folder
@_vital
@_only
@json_option
def backup_command(folder: Path, vital: bool, only: tuple[str, ...], as_json: bool) -> None:
    """Add a snapshot to the backup in DIR, which from then on every destruction must reach.

    The server can keep running. The backup holds no master key, and is of no use without it.
    """
    with acting(plugins=False) as actor:
        target = targets.add_target(actor, folder.absolute())
        made = back_up(actor, target.id, Choice(only, vital))
    snapshot = made.snapshot
    if as_json:
        print_json(_snapshot_values(snapshot) | {"copied": made.copied})
    else:
        click.echo(
            f"Snapshot {snapshot.id}: {snapshot.files} files, of which {made.copied} are new."
        )
    for warning in made.warnings:
        note(f"Warning: {warning}")
    _end(list(map(str, made.faults)), "The snapshot was made, but is not whole:")


@group("backups")
def backups_command() -> None:
    """List, schedule, check and forget backup targets."""


@backups_command.command("list")
@json_option
def list_(as_json: bool) -> None:
    """List the known targets."""
    with acting(plugins=False) as actor:
        known = targets.list_targets(actor)
    rows = [
        {
            "id": format_id(one.id),
            "folder": str(one.path),
            "last": one.made_at and one.made_at.isoformat(timespec="seconds"),
            "every_hours": one.every_hours,
            "keep_days": one.keep_days,
            "scope": one.scope,
            "problems": " ".join(map(str, one.problems)),
        }
        for one in known
    ]
    if as_json:
        print_json(rows)
    elif rows:
        print_table(
            [[name.upper() for name in rows[0]], *([v or "-" for v in r.values()] for r in rows)]
        )


@backups_command.command()
@_folder
@click.option("--master-key", type=click.Path(path_type=Path), help="By default the home's own.")
@json_option
def snapshots(folder: Path, master_key: Path | None, as_json: bool) -> None:
    """List the snapshots in DIR, oldest first. This needs no installation."""
    refuse_as()
    _, backup = open_backup(folder, read_master_key(master_key or chosen_home().master_key))
    whole, damaged = backup.snapshots()
    if as_json:
        print_json(list(map(_snapshot_values, whole)))
    else:
        print_table(
            (one.id, one.scope, f"{one.items} items", f"{one.files} files") for one in whole
        )
    _end(damaged, "These snapshots are damaged:")


@backups_command.command()
@_folder
@click.option("--every-hours", type=click.IntRange(0, MOST_HOURS), help="0 for no schedule.")
@click.option("--keep-days", type=click.IntRange(0, MOST_DAYS), help="0 keeps every snapshot.")
@click.option("--vital/--whole", default=None, help="What the scheduled backups hold.")
def schedule(
    folder: Path, every_hours: int | None, keep_days: int | None, vital: bool | None
) -> None:
    """Say how often `serve` or `work` backs up to DIR, and how long snapshots are kept."""
    with acting(plugins=False) as actor:
        target = targets.add_target(actor, folder.absolute())
        hours = target.every_hours if every_hours is None else every_hours
        days = target.keep_days if keep_days is None else keep_days
        scope = target.scope if vital is None else Scope.VITAL if vital else Scope.WHOLE
        targets.set_schedule(actor, target.id, scope, hours, days)
    often = f"a backup every {hours} hours" if hours else "no schedule"
    click.echo(f"{target.path}: {often}; snapshots stay {f'{days} days' if days else 'for ever'}.")


@backups_command.command()
@_folder
def check(folder: Path) -> None:
    """Read all of the backup in DIR, and copy its damaged files again."""
    with acting(plugins=False) as actor:
        mended, faults = check_target(actor, targets.target_at(actor, folder).id)
    click.echo(f"Read the whole backup. Files copied again: {mended}.")
    _end(faults, "The backup is not whole:")


@backups_command.command()
@_folder
@click.option("--reason", required=True, help="What became of it; for the audit log.")
def forget(folder: Path, reason: str) -> None:
    """Stop waiting for a target that is lost or wiped. DIR may be its id.

    If it still exists somewhere, what is destroyed from now on stays readable in it.
    """
    with acting() as actor:
        target = targets.target_at(actor, folder)
        targets.forget_target(actor, target.id, reason)
        _catch_up(actor)
    click.echo(f"Forgot {target.path}.")


def _catch_up(actor: Actor) -> None:
    complete_destructions(actor.installation)
    finish_rotation(actor)


@command("restore")
@_folder
@click.option("--snapshot", metavar="ID", help="By default the newest of the whole installation.")
@click.option("--master-key", required=True, metavar="FILE", type=click.Path(path_type=Path))
@store_options
@_vital
@_only
@json_option
def restore_command(
    folder: Path,
    snapshot: str | None,
    master_key: Path,
    config: Config,
    vital: bool,
    only: tuple[str, ...],
    as_json: bool,
) -> None:
    """Restore a backup into an empty home, without what has been destroyed since.

    The copy can be read and verified, and leaves the backup alone until `muniment take-over`.
    """
    refuse_as()
    home = chosen_home()
    done = restore(home, config, folder, master_key, snapshot, Choice(only, vital))
    if as_json:
        print_json(_snapshot_values(done.snapshot) | {"destroyed_since": done.erased})
    else:
        click.echo(
            f"Restored snapshot {done.snapshot.id} into {home.path}. "
            f"Destroyed or anonymised since: {done.erased}."
        )
    for line in (
        *done.notes,
        "Holds and restrictions placed since the snapshot are not in it, nor are the restrictions "
        "of what a later erasure had to keep.",
        "This is a copy. To make it the live installation: muniment take-over",
    ):
        note(line)
    _end(done.faults, "The restored copy is not whole:")


@command("take-over")
def take_over_command() -> None:
    """Make a restored copy the live installation. Stop the old one first."""
    with acting() as actor:
        origin, unread = take_over(actor)
        scheduled = any(target.every_hours for target in targets.list_targets(actor))
        _catch_up(actor)
    click.echo("This is now the live installation.")
    note(
        f"Warning: what happened after snapshot {origin.snapshot} is lost, except destructions. "
        "Holds and restrictions placed since then must be placed again, before anything is "
        "destroyed; the same goes for changes of rights, passwords, tokens and schedules. "
        "Set TLS and the network in muniment.toml again."
    )
    if not scheduled:
        note("Warning: no backup is scheduled. See `muniment backups schedule`.")
    if origin.partial:
        note("Warning: this is only a part of the records. Its backups count as selections.")
    for problem in unread:
        note(f"Warning: {problem} If it was moved or is lost, run `muniment backups forget`.")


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
