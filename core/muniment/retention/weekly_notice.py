"""A weekly message to those who may destroy, for as long as something of theirs is due."""

from collections.abc import Sequence
from datetime import timedelta

from muniment.access.account_store import AccountKind, select_accounts
from muniment.access.permission_checks import has_permission
from muniment.accounts.account_status import obstacle
from muniment.accounts.actors import actor_for
from muniment.base.messages import Message
from muniment.kernel.actor import Actor
from muniment.kernel.jobs import Job
from muniment.kernel.permissions import DESTROY, OVERSEE_FILING
from muniment.kernel.unit_of_work import changing, reading
from muniment.mail.notices import send_notice
from muniment.retention.overview import Selection, View, count_due
from muniment.storage.counters import read_counter, set_counter
from muniment.storage.tables.accounts import accounts

DAYS_BETWEEN = 7


def _send_notices(system: Actor, ids: Sequence[int]) -> None:
    today = system.installation.clock.today().toordinal()
    with reading(system) as work:
        waiting = [
            (user, actor_for(work, user, ""))
            for user in select_accounts(work, accounts.c.kind == AccountKind.USER)
            if user.preferences.email
            and not obstacle(work, user)
            and read_counter(work.db, f"notice.{user.id}") + DAYS_BETWEEN <= today
        ]
    for user, actor in waiting:
        if not (has_permission(actor, DESTROY) and has_permission(actor, OVERSEE_FILING)):
            continue
        due, nominated = (count_due(actor, Selection(view)) for view in (View.DUE, View.NOMINATED))
        if not (due or nominated):
            continue
        text = Message(
            "Due for destruction, review or transfer: %(due)s. Nominated for destruction: "
            "%(nominated)s. Sign in to Muniment and choose “Retention”.",
            due=due,
            nominated=nominated,
        )
        if send_notice(actor, Message("Records are due"), text):
            with changing(system) as work:
                set_counter(work.db, f"notice.{user.id}", today)


SEND_NOTICES = Job("retention.notices", _send_notices, every=timedelta(hours=6), lane="slow")
