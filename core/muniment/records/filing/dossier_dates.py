"""The days on which a dossier was really opened and closed, apart from their registration."""

from datetime import date

from muniment.access.permission_checks import require
from muniment.base.errors import Conflict, Invalid, Problem, gathering, raise_any
from muniment.base.text import checked_reason
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import DATES_SET
from muniment.kernel.permissions import SET_DATES
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing
from muniment.records.filing.placement import volumes_of
from muniment.records.items.item import Item, check_revision, fetch_item, stored_item, update_item
from muniment.storage.tables.items import Kind

_EARLIEST = date(1500, 1, 1)
"""Anything before this is taken for a slip in the year."""


def check_dates(work: Work, opened_on: date, closed_on: date | None) -> None:
    """Raise `Invalid`, with the field and the date, for what cannot have happened."""
    problems: list[Problem] = []
    today = work.installation.clock.today()
    for field, day in (("opened_on", opened_on), ("closed_on", closed_on)):
        with gathering(problems):
            if day and day > today:
                raise Invalid("The date %(date)s is in the future.", field=field, date=day)
            if day and day < _EARLIEST:
                raise Invalid(
                    "The date %(date)s is too long ago. Check the year.", field=field, date=day
                )
    raise_any(problems)
    if closed_on and closed_on < opened_on:
        raise Invalid(
            "The closing date %(closed)s is before the opening date %(opened)s. "
            "Correct one of them.",
            field="closed_on",
            closed=closed_on,
            opened=opened_on,
        )


def stated_day(work: Work, day: date | None) -> date | None:
    """None for today, which needs no stating. Any other day needs the permission."""
    if day is None or day == work.installation.clock.today():
        return None
    require(work, SET_DATES)
    return day


def set_dossier_dates(
    actor: Actor,
    holder_id: int,
    reason: str,
    *,
    opened_on: date | None = None,
    closed_on: date | None = None,
    revision: int | None = None,
) -> Item:
    """Correct the opening date, the closing date or both of a dossier or volume.

    Due dates follow; the moments of registration stay. Authorizes: `SET_DATES`, and the right to
    manage it.
    """
    with changing(actor) as work:
        before = fetch_item(work, holder_id, Right.MANAGE, Kind.DOSSIER, Kind.VOLUME)
        require(work, SET_DATES)
        check_revision(before, revision)
        if closed_on and before.closed_on is None:
            raise Conflict(
                "%(item)s is open, so it has no closing date. Close it on that date.",
                item=before.label,
            )
        opened_on, closed_on = opened_on or before.opened_on, closed_on or before.closed_on
        problems: list[Problem] = []
        with gathering(problems):
            check_dates(work, opened_on, closed_on)
            check_within_dossier(work, before, closed_on)
        with gathering(problems):
            reason = checked_reason(reason)
        raise_any(problems)
        after = store_dates(work, before, opened_on, closed_on, reason)
        fit_volumes(work, after, before.closed_on, reason)
        return after


def check_within_dossier(work: Work, holder: Item, closed_on: date | None) -> None:
    if holder.kind is not Kind.VOLUME or closed_on is None:
        return
    dossier = stored_item(work, holder.dossier_id)
    if not dossier.opened_on <= closed_on <= (dossier.closed_on or date.max):
        raise Invalid(
            "The dossier %(item)s was not open on %(date)s.",
            field="closed_on",
            item=dossier.label,
            date=closed_on,
        )


def store_dates(
    work: Work, before: Item, opened_on: date, closed_on: date | None, reason: str
) -> Item:
    """Without authorizing or checking."""
    old = {"opened_on": before.opened_on, "closed_on": before.closed_on}
    new = {"opened_on": opened_on, "closed_on": closed_on}
    changed = [name for name in new if new[name] != old[name]]
    if not changed:
        return before
    after = update_item(work, before, {"stated_opening": opened_on, "stated_closing": closed_on})
    work.audit(
        DATES_SET,
        after,
        old={name: old[name] for name in changed},
        new={name: new[name] for name in changed},
        reason=reason,
        other_id=after.dossier_id,
    )
    return after


def fit_volumes(work: Work, dossier: Item, was_closed_on: date | None, reason: str) -> None:
    """No volume outlasts its dossier, and one that closed together with it goes on doing so."""
    if dossier.closed_on is None:
        return
    for volume in volumes_of(work, dossier):
        closed_on = volume.closed_on
        if closed_on is None or closed_on == was_closed_on or closed_on > dossier.closed_on:
            closed_on = dossier.closed_on
        # One that was registered after all had ended has no known start but the dossier's.
        opened_on = volume.opened_on if volume.opened_on <= closed_on else dossier.opened_on
        store_dates(work, volume, opened_on, closed_on, reason)
