"""Taking the name off an account for good. Its events stay in the chain, under its id."""

from muniment.access.actor import Actor
from muniment.access.authority import require, require_proof
from muniment.access.permissions import ERASE
from muniment.accounts.directory import Account, AccountKind, load_accounts
from muniment.accounts.former import nameless_successor, replace_accounts
from muniment.audit.work import Work, changing
from muniment.errors import Conflict
from muniment.messages import Message
from muniment.records.items import not_found
from muniment.retention.completion import COMPLETE_DESTRUCTIONS
from muniment.retention.erasing import begin_destruction
from muniment.retention.grounds import Ground
from muniment.services.jobs import enqueue
from muniment.storage.backup.standing import require_may_destroy


def still_in_use(work: Work, user: Account) -> Message | None:
    ended = user.ends_on and user.ends_on < work.installation.clock.today()
    if user.disabled or ended:
        return None
    return Message("The account is in use. An administrator can disable it.")


def forget_account(actor: Actor, account_id: int) -> int:
    """A former user, or a guest whom its plugin has let go. Returns the id of the receipt."""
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
        enqueue(work, COMPLETE_DESTRUCTIONS, [destruction_id])
        return destruction_id
