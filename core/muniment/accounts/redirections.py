"""Redirecting an account: a change by someone else that could let another person use it.

An administrator must be able to do that, so it is made visible instead. The old address is told,
the auditors are told, and all that the account does is marked in the log until one has checked.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta

import msgspec

from muniment.access.account_store import Account, load_accounts
from muniment.accounts.actors import users_with
from muniment.accounts.redirection_marks import open_marks
from muniment.base.errors import Conflict, Invalid, NotLive
from muniment.base.ids import new_id
from muniment.base.messages import N_, Message
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import MARKED_ALONG, OWNER_NOT_TOLD, OWNER_TOLD, REDIRECTED
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.jobs import Job, enqueue
from muniment.kernel.permissions import READ_AUDIT
from muniment.kernel.translator import Translator
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.mail.sending import Letter, send, working_settings
from muniment.storage.tables.accounts import pending_notices

_PURPOSE = "notice"
_TRIED_FOR = timedelta(days=3)


@dataclass(frozen=True)
class _Notice:
    address: str = field(repr=False)
    language: str
    change: str = ""
    """What was done to the recipient's own account. Empty in a notice to an auditor."""


def note_redirection(
    work: Work,
    account_id: int,
    change: str,
    *,
    address: str | None = None,
    language: str = "",
    along: Iterable[int] = (),
) -> None:
    """Log that the actor changed how someone else's account is reached or entered.

    `change` says what, as a text marked with `N_`. It is mailed to `address`, which is the one from
    before the change, and by default the user's own. The auditors are told, and what the account
    and those `along` with it do next is marked in the log. For the actor's own account it does
    nothing. Does not authorize.
    """
    if account_id == work.actor.id:
        return
    account = load_accounts(work, [account_id])[account_id]
    work.audit(REDIRECTED, account, new={"change": Mention.of_term(change)})
    _mark_along(work, account_id, along)
    if address is None:
        address = account.preferences.email
    if address:
        _queue(work, account, _Notice(address, language or account.preferences.language, change))
    else:
        _log_not_told(work, account, N_("It has no e-mail address"))
    enqueue(work, TELL_AUDITORS, [account_id, work.actor.id])


def pass_on_mark(work: Work, account_id: int) -> None:
    """If the actor's account is marked as redirected, mark this one too.

    Call it when they let another account in, or theirs could shed its mark. Does not authorize.
    """
    for start in open_marks(work).get(work.actor.id, [])[-1:]:
        _mark_along(work, start.other_id or work.actor.id, [account_id])


def _mark_along(work: Work, redirected_id: int, account_ids: Iterable[int]) -> None:
    for account in load_accounts(work, account_ids).values():
        values = {"account": Mention.of_account(redirected_id)}
        work.audit(MARKED_ALONG, account, new=values, other_id=redirected_id)


def _log_not_told(work: Work, account: Account, cause: str) -> None:
    work.audit(OWNER_NOT_TOLD, account, new={"cause": Mention.of_term(cause)})


def _queue(work: Work, account: Account, notice: _Notice) -> None:
    """The address is fixed now, so that whoever took the account cannot divert the mail."""
    notice_id = new_id()
    sealed = work.key(account.key_id).seal(msgspec.json.encode(notice), notice_id, _PURPOSE)
    row = {"id": notice_id, "account_id": account.id, "created_at": work.now, "sealed": sealed}
    work.db.execute(pending_notices.insert().values(row))
    enqueue(work, SEND_NOTICE, [notice_id])


def _tell_auditors(system: Actor, involved_ids: Sequence[int]) -> None:
    auditor_ids = {auditor.id for auditor in users_with(system, READ_AUDIT)} - set(involved_ids)
    with changing(system) as work:
        for auditor in load_accounts(work, auditor_ids).values():
            if address := auditor.preferences.email:
                _queue(work, auditor, _Notice(address, auditor.preferences.language))


def _letter(system: Actor, account: Account, notice: _Notice, site: str) -> Letter:
    say = Translator(system, notice.language or "en")
    if notice.change:
        subject = say(Message("An administrator changed your account"))
        text = Message(
            "An administrator changed the account %(name)s in Muniment: %(change)s. If you did not "
            "ask for this, someone else may be using it. Then tell the organisation's auditor or "
            "privacy officer at once.",
            name=account.name,
            change=Message(notice.change),
        )
        return Letter([notice.address], subject, say(text))
    text = Message(
        "An administrator redirected an account. Sign in to Muniment, and check with its owner."
    )
    link = f"\n\n{site}/audit/redirections" if site else ""
    return Letter([notice.address], say(Message("An account was redirected")), say(text) + link)


def _deliver(system: Actor, account: Account, notice: _Notice, *, is_last_try: bool) -> str | None:
    """Returns why it will never be sent. Raises if a later try may succeed."""
    try:
        site = working_settings(system).site
    except NotLive:
        raise
    except Conflict:
        return N_("No mail server is set up")
    try:
        send(system, _letter(system, account, notice, site), lambda: None)
    except Invalid:
        return N_("The mail settings do not allow its address")
    except Conflict:
        if not is_last_try:
            raise
        return N_("The mail server did not take it")
    return None


def _send_notice(system: Actor, ids: Sequence[int]) -> None:
    this = pending_notices.c.id == ids[0]
    with reading(system) as work:
        row = work.db.execute(pending_notices.select().where(this)).first()
        if row is None:
            return
        account = load_accounts(work, [row.account_id])[row.account_id]
        opened = work.key(account.key_id).open(row.sealed, row.id, _PURPOSE)
    notice = msgspec.json.decode(opened, type=_Notice)
    cause = _deliver(system, account, notice, is_last_try=row.created_at + _TRIED_FOR <= work.now)
    with changing(system) as work:
        # It is gone if the account was erased meanwhile, and its key with it.
        is_present = work.db.execute(pending_notices.delete().where(this)).rowcount
        if is_present and notice.change and cause:
            _log_not_told(work, account, cause)
        elif is_present and notice.change:
            work.audit(OWNER_TOLD, account, new={"address": notice.address})


SEND_NOTICE = Job("accounts.send_notice", _send_notice, lane="notices")
TELL_AUDITORS = Job("accounts.tell_auditors", _tell_auditors, lane="notices")
