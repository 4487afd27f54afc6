"""Volumes: the parts of a dossier, and the yearly closing of one and opening of the next."""

import calendar
import re
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import count

import sqlalchemy as sa

from muniment.access.permission_checks import require
from muniment.base.errors import Conflict, Invalid
from muniment.base.messages import N_
from muniment.base.text import checked_title
from muniment.kernel import audit_actions
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.jobs import Job
from muniment.kernel.permissions import CLOSE_DOSSIERS
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.access.grants import copy_rules
from muniment.records.access.inherited_protection import all_demands, keep_guarded
from muniment.records.filing import placement
from muniment.records.items.closed_state import check_open
from muniment.records.items.item import (
    Item,
    check_revision,
    fetch_item,
    insert_items,
    new_item,
    stored_item,
    update_item,
)
from muniment.records.items.listing import inside, volume_number
from muniment.records.items.reference_numbers import taken_references
from muniment.storage.tables.items import Kind, Ordering, State, items

ORDERINGS = {
    Ordering.CHRONOLOGICAL: N_("Chronological"),
    Ordering.NUMERIC: N_("Numeric"),
    Ordering.ALPHABETICAL: N_("Alphabetical"),
}


def next_end(closing_day: str, today: date) -> date | None:
    """The first such day from today on. 29 February is the 28th in a year without one."""
    if not closing_day:
        return None
    month, day = map(int, closing_day.split("-"))
    days = (
        date(year, month, min(day, calendar.monthrange(year, month)[1]))
        for year in count(today.year)
    )
    return next(one for one in days if one >= today)


def _checked_day(text: str, ordering: Ordering) -> str:
    if text and ordering is Ordering.ALPHABETICAL:
        raise Invalid("Alphabetical volumes have no yearly closing date.", field="closing_day")
    if re.fullmatch(r"(1[3-9]|[23][0-9])-[0-9]{2}", text):
        raise Invalid("Write the month first, as in 12-31.", field="closing_day")
    match = re.fullmatch(r"(0[1-9]|1[0-2])-([0-3][0-9])", text)
    if text and not (match and 1 <= int(match[2]) <= calendar.monthrange(2000, int(match[1]))[1]):
        raise Invalid("Choose a day and a month that go together.", field="closing_day")
    return text


def _dossier_to_divide(work: Work, dossier_id: int) -> Item:
    dossier = fetch_item(work, dossier_id, Right.WRITE, Kind.DOSSIER)
    require(work, CLOSE_DOSSIERS)
    check_open(work, dossier, None)
    return dossier


def arrange_volumes(
    actor: Actor,
    dossier_id: int,
    revision: int | None,
    ordering: Ordering,
    closing_day: str = "",
    first_title: str = "",
) -> Item:
    """Say how the volumes follow each other, and on which day (MM-DD) one ends each year.

    A dossier without volumes gets its first, which takes the records that are there.
    """
    with changing(actor) as work:
        before = _dossier_to_divide(work, dossier_id)
        check_revision(before, revision)
        closing_day = _checked_day(closing_day, ordering)
        earlier = placement.volumes_of(work, before)[:-1]
        if ordering is not Ordering.ALPHABETICAL and any(
            one.state is State.OPEN for one in earlier
        ):
            raise Conflict(
                "In this order only the last volume can be open. Close the others first."
            )
        ends = next_end(closing_day, work.installation.clock.today())
        wanted = {"ordering": ordering, "closing_day": closing_day, "volume_ends_on": ends}
        dossier = update_item(work, before, wanted)
        old = _arrangement(before) if before.ordering else None
        work.audit(audit_actions.DOSSIER_ARRANGED, dossier, old=old, new=_arrangement(dossier))
        if not before.ordering:
            first = insert_volume(work, dossier, first_title)
            work.db.execute(
                items.update().where(inside(dossier, Kind.RECORD)).values(parent_id=first.id)
            )
            work.audit(audit_actions.DOSSIER_DIVIDED, dossier)
    return dossier


def _arrangement(dossier: Item) -> dict[str, object]:
    ordering = ORDERINGS[dossier.ordering or Ordering.NUMERIC]
    return {"ordering": Mention.of_term(ordering), "closing_day": dossier.closing_day}


def insert_volume(work: Work, dossier: Item, title: str = "") -> Item:
    """Without authorizing. Without a title, it is named after its year or its number."""
    last = max(map(volume_number, placement.volumes_of(work, dossier)), default=0)
    number = next(
        n for n in count(last + 1) if not taken_references(work, [f"{dossier.label}/{n}"])
    )
    if not title.strip() and dossier.ordering is not Ordering.ALPHABETICAL:
        title = str(number) if dossier.ordering is Ordering.NUMERIC else _period(work, dossier)
        if any(volume.title == title for volume in placement.volumes_of(work, dossier)):
            title = f"{title} ({number})"
    volume = new_item(
        work,
        Kind.VOLUME,
        dossier,
        reference=f"{dossier.label}/{number}",
        title=checked_title(title),
        medium=dossier.medium,
    )
    insert_items(work, [volume])
    work.audit(
        audit_actions.VOLUME_OPENED, volume, new={"title": volume.title}, other_id=dossier.id
    )
    return volume


def _period(work: Work, dossier: Item) -> str:
    if (ends := dossier.volume_ends_on) is None:
        return work.installation.clock.today().isoformat()
    return str(ends.year) if dossier.closing_day == "12-31" else f"{ends.year - 1}–{ends.year}"


def add_volume(actor: Actor, dossier_id: int, title: str = "") -> Item:
    """Unless the order is alphabetical, the open volume closes and hands its drafts on."""
    with changing(actor) as work:
        dossier = _dossier_to_divide(work, dossier_id)
        if not dossier.ordering:
            raise Conflict("%(item)s has no volumes yet. Divide it first.", item=dossier.label)
        return _follow_on(work, dossier, title)


def _follow_on(work: Work, dossier: Item, title: str = "") -> Item:
    earlier = placement.volumes_of(work, dossier)
    volume = insert_volume(work, dossier, title)
    if dossier.ordering is not Ordering.ALPHABETICAL:
        for old in (one for one in earlier if one.state is State.OPEN):
            # A grant on last year's volume is for that year; a denial must not lapse by itself.
            copy_rules(work, old, volume, denials_only=True)
            volume = keep_guarded(work, volume, all_demands(work, old))
            for draft in placement.drafts_in(work, old):
                placement.relocate(work, draft, volume, "")
            placement.close(work, old)
    return volume


def roll_over_if_due(work: Work, dossier: Item) -> Item:
    """Capture calls this too, so that nothing lands in last year's volume before the job runs."""
    today = work.installation.clock.today()
    if not dossier.volume_ends_on or dossier.volume_ends_on >= today:
        return dossier
    with changing(system_actor(work.installation)) as system:
        dossier = update_item(
            system, dossier, {"volume_ends_on": next_end(dossier.closing_day, today)}
        )
        _follow_on(system, dossier)
    return dossier


def _roll_over(actor: Actor, ids: Sequence[int]) -> None:
    ended = items.c.volume_ends_on < actor.installation.clock.today()
    with reading(actor) as work:
        due = work.db.scalars(sa.select(items.c.id).where(ended)).all()
    for dossier_id in due:
        with changing(actor) as work:
            if not (dossier := stored_item(work, dossier_id)).damaged:
                roll_over_if_due(work, dossier)


ROLL_OVER = Job("volumes.roll_over", _roll_over, every=timedelta(minutes=15))


def receiving_part(work: Work, holder: Item, reason: str) -> tuple[Item, str]:
    """Where a record that is filed in this dossier or volume goes, and `check_open`'s answer.

    The actor must be allowed to write in `holder`.
    """
    if holder.ordering:
        everything = placement.volumes_of(work, holder)
        candidates = [one for one in everything if one.state is State.OPEN] or everything[-1:]
        if len(candidates) > 1:
            raise Invalid(
                "%(item)s has several open volumes. Choose one.", field="volume", item=holder.label
            )
        check_open(work, holder, reason)
        holder = fetch_item(work, candidates[0].id, Right.WRITE)
    return holder, check_open(work, holder, reason)


def with_current_volume(work: Work, holder: Item) -> Item:
    """`holder` as it is after any rolling over that is due. Only inside a change."""
    dossier = holder if holder.kind is Kind.DOSSIER else stored_item(work, holder.dossier_id)
    return holder if roll_over_if_due(work, dossier) is dossier else stored_item(work, holder.id)
