"""`muniment checkpoint`: signing the log anew after its checkpoint was lost."""

from muniment.access.permission_checks import require_permission
from muniment.base.errors import SetupError
from muniment.base.text import checked_reason
from muniment.kernel import audit_chain
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import CHECKPOINT_RENEWED
from muniment.kernel.audit_checkpoint import LogAltered, advance_checkpoint, write_checkpoint
from muniment.kernel.permissions import OPERATE
from muniment.kernel.unit_of_work import changing
from muniment.storage.disk import file_lock


def renew_checkpoint(actor: Actor, reason: str) -> str:
    """Sign the log as it is, when its checkpoint is lost or no longer fits. Returns what was wrong.

    The log says for good that this was done, by whom and why.
    """
    require_permission(actor, OPERATE)
    installation = actor.installation
    try:
        advance_checkpoint(installation)
    except LogAltered as error:
        fault = str(error)
    else:
        raise SetupError("The checkpoint is in order; there is nothing to renew.")
    with file_lock(installation.home.locks / "checkpoint"):
        with changing(actor) as work:
            work.audit(CHECKPOINT_RENEWED, new={"faults": fault}, reason=checked_reason(reason))
        with installation.database.read() as db:
            write_checkpoint(installation, audit_chain.read_head(db))
    return fault
