"""`muniment keys`."""

import click

from muniment.audit.actions import MASTER_KEY_REPLACED
from muniment.audit.work import changing
from muniment.cli.console import acting, group, note, refuse_as
from muniment.storage.backup.clearing import finish_rotation
from muniment.storage.backup.standing import require_live
from muniment.storage.rotation import earlier_master_keys, replace_master_key


@group("keys")
def keys_command() -> None:
    """Manage the master key."""


@keys_command.command()
def rotate() -> None:
    """Replace the master key. If it is cut off, nothing is lost: run it again."""
    refuse_as()
    with acting(plugins=False) as actor:
        installation = actor.installation
        with installation.database.lock("master-key", wait=True):
            with changing(actor) as work:  # First, so that no key is ever replaced unlogged.
                require_live(work)
                work.audit(MASTER_KEY_REPLACED)
            replace_master_key(installation.vault, installation.home.master_key)
        left = finish_rotation(actor)
    click.echo(f"Replaced {installation.home.master_key}.")
    for problem in left:
        note(f"Warning: {problem}")
    for old in earlier_master_keys(installation.home.master_key):
        note(f"Until the background work has updated it, that backup opens with {old}.")
    note("Your safe copy of the old key no longer works. Copy the new one now, to other nodes too.")
