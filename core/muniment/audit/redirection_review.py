"""The redirected accounts that wait for an auditor, who checks each with its owner."""

from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from muniment.access.account_store import Account, load_accounts
from muniment.access.permission_checks import require, require_proof
from muniment.accounts.redirection_marks import open_marks
from muniment.audit.history import Event, select_events
from muniment.base.errors import Conflict, Outdated, not_found
from muniment.base.ids import format_id
from muniment.base.text import checked_reason
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import (
    OWNER_NOT_TOLD,
    OWNER_TOLD,
    REDIRECTED,
    REDIRECTION_CHECKED,
)
from muniment.kernel.permissions import READ_AUDIT
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.items.listing import Listing, Window
from muniment.storage.column_types import among
from muniment.storage.tables.audit import events

_ALL = Window(size=2**31 - 1)
_TOLD = (REDIRECTED.name, OWNER_TOLD.name, OWNER_NOT_TOLD.name)


@dataclass(frozen=True)
class Redirection:
    account: Account
    events: Sequence[Event]
    """What was done to it since the last check, and whether its owner was told. Newest first."""

    @property
    def url(self) -> str:
        return f"/audit/redirections/{format_id(self.account.id)}"

    @property
    def newest(self) -> Event:
        return next(event for event in self.events if event.action == REDIRECTED.name)


def _waiting(work: Work) -> dict[int, list[int]]:
    """The numbers of each account's unchecked redirections, oldest first."""
    found = {}
    for account_id, starts in open_marks(work).items():
        if numbers := [start.number for start in starts if start.action == REDIRECTED.name]:
            found[account_id] = numbers
    return found


def list_redirections(actor: Actor, window: Window, language: str = "en") -> Listing[Redirection]:
    """Those that nobody has checked, newest first."""
    with reading(actor) as work:
        require(work, READ_AUDIT)
        waiting = _waiting(work)
        ordered = sorted(waiting, key=lambda account_id: -waiting[account_id][-1])
        found = _described(work, waiting, ordered[window.offset :][: window.size], language)
        return Listing(found, len(waiting), window)


def get_redirection(actor: Actor, account_id: int, language: str = "en") -> Redirection:
    with reading(actor) as work:
        require(work, READ_AUDIT)
        waiting = _waiting(work)
        if account_id not in waiting:
            raise not_found()
        return _described(work, waiting, [account_id], language)[0]


def _described(
    work: Work, waiting: dict[int, list[int]], account_ids: Sequence[int], language: str
) -> list[Redirection]:
    if not account_ids:
        return []
    about_them = among(events.c.subject_id, account_ids) & events.c.action.in_(_TOLD)
    told = select_events(work, about_them, _ALL, language).rows
    accounts, found = load_accounts(work, account_ids), []
    for account_id in account_ids:
        first = waiting[account_id][0]
        own = [event for event in told if event.subject_id == account_id and event.number >= first]
        found.append(Redirection(accounts[account_id], own))
    return found


def check_redirection(actor: Actor, account_id: int, seen: int | None, finding: str) -> None:
    """End an account's mark, and that of those marked along with it. Earlier events keep theirs.

    `seen` is the number of the newest redirection that the auditor was shown.
    """
    with changing(actor) as work:
        require(work, READ_AUDIT)
        numbers, marks = _waiting(work).get(account_id), open_marks(work)
        if numbers is None:
            raise not_found()
        did_it = sa.exists().where(among(events.c.number, numbers), events.c.actor_id == actor.id)
        # The console is trusted with everything, and is the way out when no auditor is left.
        if not actor.unrestricted and (actor.id in marks or work.db.scalar(sa.select(did_it))):
            raise Conflict(
                "You redirected this account, or your own was redirected. Ask another auditor."
            )
        if seen not in (None, numbers[-1]):
            raise Outdated("This account was redirected again. Look at it again.")
        finding = checked_reason(finding)
        require_proof(actor)
        along = [one for one, starts in marks.items() if starts[-1].other_id == account_id]
        for account in load_accounts(work, {account_id, *along}).values():
            work.audit(REDIRECTION_CHECKED, account, reason=finding)
