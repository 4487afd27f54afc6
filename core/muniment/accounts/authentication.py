"""Proving who you are, and changing your own password. Every proof goes through `_prove`."""

from dataclasses import replace

from muniment.access.account_store import (
    Account,
    AccountKind,
    find_account,
    load_accounts,
    set_columns,
)
from muniment.access.security_policy import security_policy
from muniment.accounts import passwords, sign_in_throttle
from muniment.accounts.account_status import obstacle
from muniment.accounts.actors import actor_for
from muniment.accounts.credentials import credentials_of
from muniment.accounts.external_users import OutsideUser, ask_sources, take_in
from muniment.accounts.second_factor import use_code
from muniment.accounts.sessions import end_all_sessions
from muniment.base.errors import Conflict, Invalid
from muniment.base.messages import N_, Message
from muniment.kernel import audit_actions
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import Action
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.unit_of_work import Work, changing, reading


def _prove(
    visitor: Actor,
    account: Account | None,
    password: str | None,
    code: str | None,
    success: Action,
    name: str = "",
) -> Account | None:
    """Check the factors that are given, and count a failure. None if one is wrong.

    `name` is what was typed on the sign-in page. It is empty for a further proof by `account`.
    """
    with reading(visitor) as work:
        sign_in_throttle.check_address(work)
        hashed = passwords.stored_hash(work, account) if account else None
    # Hashing and asking a directory are slow, so they happen outside any transaction. An unknown
    # name is hashed too, so that the time taken does not show which names exist.
    password_fits = password is None or passwords.matches(password, hashed)

    if password and (account is None or account.source):
        user = ask_sources(visitor, name or (account.name if account else ""), password)
        if user is not None:
            taken = take_in(visitor, user)
            if isinstance(taken, str):  # The reason why this user cannot have an account here.
                with changing(visitor) as work:
                    _fail(work, account, taken)
                return None
            # Whoever signs in is whom the source names. A further proof must be of one's own.
            if name:
                account = taken
            password_fits = account is not None and account.id == taken.id

    # Judged in a change, and so one at a time: guesses sent at once get no more answers.
    with changing(visitor) as work:
        sign_in_throttle.check_address(work)
        if account is None:
            _fail(work, None, N_("Unknown user"))
            return None
        # Read anew, since it may have been locked or given another password meanwhile.
        account = load_accounts(work, [account.id])[account.id]
        if obstacle(work, account):
            _fail(work, account, N_("The account cannot be used"))
            return None
        if not password_fits or passwords.stored_hash(work, account) != hashed:
            _count_wrong_try(work, account, N_("Wrong password"))
            return None
        if code is not None and account.has_second_factor and not use_code(work, account, code):
            _count_wrong_try(work, account, N_("Wrong code"))
            return None
        _accept(
            work, account, success, is_complete=code is not None or not account.has_second_factor
        )
    return account


def _accept(work: Work, account: Account, success: Action, *, is_complete: bool) -> None:
    # The count starts again only when nothing is left to prove, so that someone who has the
    # password still gets no more tries at the code.
    if is_complete:
        set_columns(work, account, wrong_tries=0, locked_at=None)
    with changing(actor_for(work, account, work.actor.origin)) as theirs:
        theirs.audit(success if is_complete else audit_actions.PASSWORD_ACCEPTED, account)


def _fail(work: Work, account: Account | None, cause: str) -> None:
    # The typed name is not logged: people type their password there by mistake.
    sign_in_throttle.note_failure(work)
    work.audit(audit_actions.SIGN_IN_FAILED, account, new={"cause": Mention.of_term(cause)})


def _count_wrong_try(work: Work, account: Account, cause: str) -> None:
    _fail(work, account, cause)
    # If it has a lock here, that has run out, and the count starts again.
    tries = 1 if account.locked_at else account.wrong_tries + 1
    locks = tries >= security_policy(work).wrong_tries
    set_columns(work, account, wrong_tries=tries, locked_at=work.now if locks else None)
    if locks:
        end_all_sessions(work, account.id)
        work.audit(audit_actions.ACCOUNT_LOCKED, account)


def sign_in(visitor: Actor, name: str, password: str) -> Account:
    """If the account has a second factor, `finish_sign_in` must follow.

    An unknown name, a wrong password and a locked account get one answer, after the same work.
    """
    with reading(visitor) as work:
        account = find_account(work, AccountKind.USER, name)
    if proved := _prove(visitor, account, password, None, audit_actions.SIGNED_IN, name):
        return proved
    raise Invalid("The user name or the password is wrong, or the account is locked.", field="name")


def sign_in_outside(visitor: Actor, user: OutsideUser) -> Account:
    """For someone whom a plugin has recognised by its own means."""
    if isinstance(account := take_in(visitor, user), str):
        with changing(visitor) as work:
            _fail(work, None, account)
        raise Conflict(
            "You cannot sign in here. Tell the administrator: %(why)s.", why=Message(account)
        )
    if not _prove(visitor, account, None, None, audit_actions.SIGNED_IN):
        raise Conflict(
            "You cannot sign in here. Tell the administrator: %(why)s.",
            why=Message("The account cannot be used"),
        )
    return account


def _account(actor: Actor, account_id: int) -> Account:
    with reading(actor) as work:
        return load_accounts(work, [account_id])[account_id]


def finish_sign_in(visitor: Actor, account_id: int, code: str) -> None:
    if not _prove(visitor, _account(visitor, account_id), None, code, audit_actions.SIGNED_IN):
        raise Invalid("The code is wrong or has been used, or the account is locked.", field="code")


def confirm_identity(actor: Actor, password: str, code: str) -> Actor:
    """The same actor, fit for what `require_proof` guards."""
    if not _prove(
        actor, _account(actor, actor.id), password, code, audit_actions.IDENTITY_CONFIRMED
    ):
        raise Invalid(
            "That is not right. After a few wrong tries your account locks.", field="proof_password"
        )
    return replace(actor, proved=True)


def resume(visitor: Actor, account_id: int) -> tuple[Account, Actor] | None:
    """The account behind an earlier sign-in, if it can still be used."""
    with reading(visitor) as work:
        account = load_accounts(work, [account_id]).get(account_id)
        if account is None or obstacle(work, account):
            return None
        return account, replace(
            actor_for(work, account, visitor.origin), may_administer=visitor.may_administer
        )


def sign_out(actor: Actor) -> None:
    with reading(actor) as work:
        work.audit(audit_actions.SIGNED_OUT, _account(actor, actor.id))


def change_password(actor: Actor, current: str, new: str) -> None:
    """Ends every sign-in of the account."""
    if (account := _account(actor, actor.id)).source:
        raise Conflict("This account's password is kept elsewhere, and cannot be changed here.")
    if not _prove(actor, account, current, None, audit_actions.IDENTITY_CONFIRMED):
        raise Invalid("That is not your current password.", field="current")
    with reading(actor) as work:
        policy, earlier = security_policy(work), credentials_of(work, account).hashes
    passwords.check_strength(new, policy, (account.name, account.full_name))
    if any(passwords.matches(new, hashed) for hashed in earlier[: policy.password_history + 1]):
        raise Invalid("Choose a password that you have not used here lately.", field="password")
    hashed = passwords.hash_password(new)
    with changing(actor) as work:
        passwords.store_hash(work, account, hashed, one_time=False)
        end_all_sessions(work, account.id)
        work.audit(audit_actions.PASSWORD_CHANGED, account)
