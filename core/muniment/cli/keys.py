"""`muniment keys`."""

from pathlib import Path

import click

from muniment.backup.key_rotation import rotate_master_key
from muniment.base.text import some_of
from muniment.cli.framework.console import acting, chosen_home, group, note, refuse_as
from muniment.operations.rebuild_vault import rebuild_vault


@group("keys")
def keys_command() -> None:
    """Replace the master key, or rebuild a lost vault."""


@keys_command.command()
def rotate() -> None:
    """Replace the master key. If it is cut off, nothing is lost: run it again."""
    refuse_as()
    with acting(plugins=False) as actor:
        rotated = rotate_master_key(actor)
    click.echo(f"Replaced {actor.installation.home.master_key}.")
    note("Copy the new key to your safe place now, and to any other nodes.")
    for target, why in rotated.behind:
        note(f"Warning: the backup in {target.path} opens with an earlier key only. {why}")
    if rotated.nodes:
        note(
            f"The old key stays valid until these nodes have the new one: {some_of(rotated.nodes)}."
        )
    if rotated.behind:
        note(
            "Keep your safe copy of the old key until `muniment doctor` no longer asks for it. "
            f"Until then it is also kept as {', '.join(map(str, rotated.earlier_keys))}."
        )
    elif not rotated.nodes:
        note(
            "Every known backup opens with the new key. A copy that another program made of a "
            "backup or of the home still opens with the old one only: keep it for as long as those."
        )


@keys_command.command()
@click.argument("folder", metavar="[DIR]", required=False, type=click.Path(path_type=Path))
@click.option("--give-up", is_flag=True, help="Do not wait for a backup that is out of reach.")
def rebuild(folder: Path | None, give_up: bool) -> None:
    """Make a lost vault anew from the backups, and keep the database. Stop the server first.

    It reads every known backup within reach, and the one in DIR.
    """
    refuse_as()
    done = rebuild_vault(
        chosen_home(), folder, give_up=give_up, clock=click.get_current_context().obj
    )
    click.echo(f"Keys put back in the vault: {done.keys}.")
    for name in done.unread:
        note(f"Warning: the backup in {name} is not there.")
    fate = "removed" if done.gave_up else "unusable"
    lost = []
    if done.unreadable:
        lost.append(f"Unreadable, wholly or in their newest files: {some_of(done.unreadable)}.")
    if done.accounts:
        lost.append(f"Users and groups that are {fate}: {done.accounts}.")
    if done.settings:
        lost.append(f"Settings, types and lists that are {fate}: {some_of(done.settings)}.")
    if lost and done.unread and not give_up:
        lost.append("Destroy nothing yet. Connect the other backups, and run this again.")
        lost.append("If they are gone for good, add --give-up.")
    elif done.unreadable:
        lost.append("File these again, then destroy the unreadable ones: `muniment destroy`.")
    if lost:
        heading = "What was made after the last backup has lost its key."
        raise click.ClickException("\n".join([heading, *lost]))
