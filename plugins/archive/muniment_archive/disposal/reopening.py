"""After a recovery no earlier approval counts: it may have been cancelled in the lost time."""

from muniment.sdk import Message
from muniment.sdk.access import Actor
from muniment.sdk.storage import changing, last_take_over, reading
from muniment_archive.disposal.store import find_lists, restage, settle, take_step
from muniment_archive.disposal.values import RUNNABLE, DisposalList, Move, Outcome, Stage
from muniment_archive.models import lists


def _outdated(system: Actor) -> list[DisposalList]:
    """The lists that would go on by themselves, by an order from before the last take-over."""
    with reading(system) as work:
        if (taken_over_at := last_take_over(work)) is None:
            return []
        return [
            found
            for found in find_lists(system, lists.c.stage.in_([Stage.WAITING, Stage.RUNNING]))
            if found.having(*RUNNABLE) and found.steps[-1].at <= taken_over_at
        ]


def reopen_approvals(system: Actor) -> list[Message]:
    if not _outdated(system):
        return []
    told = []
    with changing(system) as work:
        for found in _outdated(system):
            removing = [row.item_id for row in found.having(Outcome.REMOVING)]
            settle(work, found, removing, Outcome.ACCEPTED)
            if found.having(Outcome.PENDING):
                values = {"stage": Stage.APPROVAL, "runs_at": None, "approver_id": None}
                take_step(work, found, Move.REOPENED, **values)
            else:
                take_step(work, found, Move.REOPENED)
                restage(work, found.id)
            told.append(Message("%(name)s must be approved again.", name=found.name))
    return told
