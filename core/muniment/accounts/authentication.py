"""Proving who you are, and changing your own password."""

from muniment.access.actor import Actor
from muniment.accounts import passwords
from muniment.accounts.actors import actor_for
from muniment.accounts.directory import Account, AccountKind, find_account, load_accounts
from muniment.accounts.sign_ins import end_all_sign_ins
from muniment.audit.actions import PASSWORD_CHANGED, SIGN_IN_FAILED, SIGNED_IN, SIGNED_OUT
from muniment.audit.work import changing, reading
from muniment.errors import Invalid


def sign_in(visitor: Actor, name: str, password: str) -> Account:
    """The same error, after the same time, for an unknown name and for a wrong password."""
    with reading(visitor) as work:
        account = find_account(work, AccountKind.USER, name)
        hashed = passwords.stored_hash(work, account) if account else None
        actor = actor_for(work, account, visitor.origin) if account else visitor
    if not passwords.matches(password, hashed) or account is None:
        # The typed name is not logged: people type their password there by mistake.
        with reading(visitor) as work:
            work.audit(SIGN_IN_FAILED, account)
        raise Invalid("The user name or the password is wrong.", field="name")
    with reading(actor) as work:
        work.audit(SIGNED_IN, account)
    return account


def resume(visitor: Actor, account_id: int) -> tuple[Account, Actor] | None:
    """The account behind an earlier sign-in, as it is now."""
    with reading(visitor) as work:
        account = load_accounts(work, [account_id]).get(account_id)
        return (account, actor_for(work, account, visitor.origin)) if account else None


def sign_out(actor: Actor) -> None:
    with reading(actor) as work:
        work.audit(SIGNED_OUT, load_accounts(work, [actor.id])[actor.id])


def change_password(actor: Actor, current: str, new: str) -> None:
    """Ends every sign-in of the account."""
    with reading(actor) as work:
        account = load_accounts(work, [actor.id])[actor.id]
        hashed = passwords.stored_hash(work, account)
    if not passwords.matches(current, hashed):
        with reading(actor) as work:
            work.audit(SIGN_IN_FAILED, account)
        raise Invalid("That is not your current password.", field="current")
    if new == current:
        raise Invalid("Choose a password that differs from your current one.", field="password")
    hashed = passwords.hash_password(new)
    with changing(actor) as work:
        passwords.store_hash(work, account, hashed, one_time=False)
        end_all_sign_ins(work, account.id)
        work.audit(PASSWORD_CHANGED, account)
