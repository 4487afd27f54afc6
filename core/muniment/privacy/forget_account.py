"""Taking the name off an account for good. Its events stay in the chain, under its id."""

from muniment.access.account_store import Account, AccountKind, load_accounts
from muniment.access.permission_checks import require, require_proof
from muniment.accounts.former_accounts import nameless_successor, replace_accounts
from muniment.base.errors import Conflict, not_found
from muniment.base.messages import Message
from muniment.kernel.actor import Actor
from muniment.kernel.live_status import require_may_destroy
from muniment.kernel.permissions import ERASE
from muniment.kernel.unit_of_work import Work, changing
from muniment.retention.destruction.delete_keys_and_copies import queue_completion
from muniment.retention.destruction.grounds import Ground
from muniment.retention.destruction.row_erasure import begin_destruction


def still_in_use(work: Work, user: Account) -> Message | None:
    ended = user.ends_on and user.ends_on < work.installation.clock.today()
    if user.disabled or ended:
        return None
    return Message("The account is in use. An administrator can disable it.")


def forget_account(actor: Actor, account_id: int) -> int:
    """Take the name off a former user or guest for good, and return the id of the receipt.

    Authorizes: `ERASE`, and a recent proof of identity.
    """
    with changing(actor) as work:
        require(work, ERASE)
        require_may_destroy(work)
        old = load_accounts(work, [account_id]).get(account_id)
        if old is None or old.kind not in (AccountKind.USER, AccountKind.GUEST):
            raise not_found()
        if old.kind is AccountKind.USER and (why := still_in_use(work, old)):
            raise Conflict(why.text)
        require_proof(actor)
        buried = nameless_successor(work, old.id, old.kind, old.key_id)
        replace_accounts(work, {old.key_id: buried})
        destruction_id = begin_destruction(work, Ground.LEGAL, [buried])
        queue_completion(work, destruction_id)
        return destruction_id
