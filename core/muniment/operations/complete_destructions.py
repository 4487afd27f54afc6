"""Joins the steps of a destruction to the one that reaches the backups, and makes a job of it."""

from datetime import timedelta

from muniment.backup.sync_targets import clear_targets
from muniment.kernel.installation import Installation
from muniment.kernel.jobs import Job
from muniment.retention.destruction.delete_keys_and_copies import COMPLETION_JOB, run_pending_steps


def complete_destructions(installation: Installation) -> None:
    """Take every unfinished destruction as far as it will go. Its receipt says what is left.

    The background work does this by itself. Call it outside a transaction. Does not authorize.
    """
    run_pending_steps(installation, clear_backups=clear_targets)


COMPLETE_DESTRUCTIONS = Job(
    COMPLETION_JOB,
    lambda actor, ids: complete_destructions(actor.installation),
    every=timedelta(minutes=1),
    lane="destruction",
    polls=True,
)
