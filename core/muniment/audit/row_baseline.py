"""Recording the watched rows as they are, so that `verify` holds them against that from now on."""

import sqlalchemy as sa

from muniment.access.permission_checks import require_permission
from muniment.audit.row_verification import annexes, row_faults
from muniment.audit.verification import log_faults
from muniment.base.errors import SetupError
from muniment.base.text import checked_reason
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import BASELINE_RECORDED, EDITS_ACCEPTED, Action
from muniment.kernel.audit_annex import Annex, RowChange
from muniment.kernel.permissions import OPERATE
from muniment.kernel.unit_of_work import Values, Work, changing, write_annexed
from muniment.kernel.watched_rows import AREAS, digests
from muniment.storage.tables.access import ACCESS_STAMP
from muniment.storage.tables.audit import events, shown

_ROWS_AN_EVENT = 5_000
_MOST_FAULTS_LOGGED = 200


def ensure_baseline(work: Work) -> None:
    """For a log that release 0.1.0 began, which knows nothing of these rows. Others have one."""
    starts = events.c.action.in_([BASELINE_RECORDED.name, EDITS_ACCEPTED.name])
    query = sa.exists().where(starts | (events.c.number == 1), events.c.annex.is_not(None))
    if not work.db.scalar(sa.select(query)):
        _record(work, BASELINE_RECORDED, {}, "")


def accept_edits(actor: Actor, reason: str) -> list[str]:
    """Take the watched rows as they are now, after direct edits. Returns what was wrong.

    The log says for good what was accepted, by whom and why.
    """
    require_permission(actor, OPERATE)
    reason = checked_reason(reason)
    if fault := next(log_faults(actor.installation), None):
        raise SetupError("The log itself is not whole: %(fault)s.", fault=fault)
    with changing(actor) as work:
        # A name in this event would stay after its account was erased.
        faults = row_faults(actor, name_accounts=False)
        if not faults:
            raise SetupError("Nothing was edited in the database; there is nothing to accept.")
        _rebuild_shown(work)
        work.renew(ACCESS_STAMP)
        values = {"faults": len(faults), "cause": "\n".join(faults[:_MOST_FAULTS_LOGGED])}
        _record(work, EDITS_ACCEPTED, values, reason)
    return faults


def _rebuild_shown(work: Work) -> None:
    """This table is only an index of the annexes, so it is put right rather than accepted."""
    work.db.execute(shown.delete())
    for number, annex in annexes(work):
        if annex and annex.shown:
            rows = [{"item_id": item_id, "number": number} for item_id in annex.shown]
            work.db.execute(shown.insert(), rows)


def _record(work: Work, action: Action, values: Values, reason: str) -> None:
    rows = [
        RowChange(area, owner, b"", digest)
        for area in AREAS
        for owner, digest in digests(work.db, area, None).items()
    ]
    first = Annex(rows=rows[:_ROWS_AN_EVENT], is_baseline=True)
    write_annexed(work, action, first, values, reason)
    for start in range(_ROWS_AN_EVENT, len(rows), _ROWS_AN_EVENT):
        more = Annex(rows=rows[start : start + _ROWS_AN_EVENT])
        write_annexed(work, BASELINE_RECORDED, more, {}, "")
