"""Opening, closing and reopening dossiers and volumes, and where their paper is."""

from datetime import date
from typing import Any

import sqlalchemy as sa

from muniment.access.permission_checks import lacking, require
from muniment.access.security_labels import Demands, Protection, demands_of, guard_for, labels_of
from muniment.access.security_policy import security_policy
from muniment.base.errors import Conflict, Invalid, Problem, gathering, raise_any
from muniment.base.ids import format_id
from muniment.base.messages import N_
from muniment.base.text import TITLE_LENGTH, checked_reason, clean_line, clean_text, within
from muniment.kernel import audit_actions
from muniment.kernel.actor import Actor
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.permissions import (
    CLOSE_DOSSIERS,
    CREATE_DOSSIERS,
    EDIT_DETAILS,
    REOPEN_DOSSIERS,
    SET_DATES,
)
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.access.grants import copy_rules
from muniment.records.access.inherited_protection import add_demands, all_demands, keep_guarded
from muniment.records.filing import placement
from muniment.records.filing.dossier_dates import (
    check_dates,
    check_within_dossier,
    fit_volumes,
    stated_day,
    store_dates,
)
from muniment.records.filing.placement import hand_on_retention
from muniment.records.filing.plugin_guards import ask_guards
from muniment.records.filing.volumes import insert_volume, next_end
from muniment.records.items.hold_scope import holds_over, keep_held
from muniment.records.items.item import (
    Item,
    check_revision,
    fetch_item,
    insert_items,
    new_item,
    stored_item,
    update_item,
)
from muniment.records.items.links import insert_link
from muniment.records.items.reference_numbers import next_references, references_for
from muniment.records.metadata.details import (
    Details,
    audit_values,
    checked_details,
    consulted,
    note_fields,
    personal_demands,
)
from muniment.storage.tables.items import Kind, LinkKind, Medium, Ordering, State, files, items

HOLDERS = (Kind.DOSSIER, Kind.VOLUME)
MEDIA = {Medium.DIGITAL: N_("Digital"), Medium.PAPER: N_("Paper"), Medium.HYBRID: N_("Hybrid")}


def receiving_class(work: Work, class_id: int) -> Item:
    found = fetch_item(work, class_id, Right.WRITE, Kind.CLASS)
    if found.state is State.CLOSED:
        raise Conflict("The class %(item)s is retired, and takes no dossiers.", item=found.label)
    return found


def checked_location(medium: Medium, location: str) -> str:
    location = within(clean_line(location), TITLE_LENGTH, "location")
    if medium is not Medium.DIGITAL and not location:
        raise Invalid("Say where the paper is kept.", field="location")
    if medium is Medium.DIGITAL and location:
        raise Invalid("Only paper has a location. Choose paper or hybrid.", field="medium")
    return location


def create_dossier(
    actor: Actor,
    class_id: int,
    details: Details,
    *,
    reference: str = "",
    medium: Medium = Medium.DIGITAL,
    location: str = "",
    opened_on: date | None = None,
) -> Item:
    """Open a dossier in a class, today or on an earlier day.

    Authorizes: "Open new dossiers", the right to write in the class, and `SET_DATES` for another
    day than today.
    """
    with reading(actor) as work:
        receiving_class(work, class_id)
        require(work, CREATE_DOSSIERS)
    details = consulted(actor, details)
    with changing(actor) as work:
        parent = receiving_class(work, class_id)
        problems: list[Problem] = []
        with gathering(problems):
            details = checked_details(work, details, Kind.DOSSIER, parent)
        with gathering(problems):
            (reference,) = references_for(work, Kind.DOSSIER, [reference])
        with gathering(problems):
            location = checked_location(medium, location)
        with gathering(problems):
            if opened_on := stated_day(work, opened_on):
                check_dates(work, opened_on, None)
        raise_any(problems)
        given: dict[str, Any] = {
            "medium": medium,
            "location": location,
            "stated_opening": opened_on,
        }
        guard_id = guard_for(work, personal_demands(work, details) | _default_level(work, parent))
        return _insert(
            work, parent, reference=reference, guard_id=guard_id, **given, **details.as_values()
        )


def _default_level(work: Work, parent: Item) -> Demands:
    """Never above the actor's own clearance, or they could not fill the dossier that they open."""
    wanted, levels = (
        security_policy(work).default_level,
        [one for one in labels_of(work) if one.rank],
    )
    if not (wanted and levels) or Protection.of(work, all_demands(work, parent)).level:
        return frozenset()
    top = next((one.rank for one in levels if format_id(one.id) == wanted), levels[-1].rank)
    possible = [frozenset([one.permission]) for one in levels if one.rank <= top]
    return next(
        (demands for demands in reversed(possible) if not lacking(work, demands)), frozenset()
    )


def _insert(work: Work, parent: Item, reason: str = "", **values: object) -> Item:
    dossier = new_item(work, Kind.DOSSIER, parent, **values)
    insert_items(work, [dossier])
    note_fields(work, [dossier])
    new = audit_values(work, dossier) | {"class": Mention.of_item(parent.id)}
    if dossier.stated_opening:
        new["opened_on"] = dossier.stated_opening
    work.audit(audit_actions.DOSSIER_CREATED, dossier, new=new, reason=reason, other_id=parent.id)
    if dossier.location:
        work.audit(audit_actions.LOCATION_CHANGED, dossier, new=whereabouts(dossier))
    return dossier


def continue_dossier(work: Work, old: Item, parent: Item, reason: str) -> Item:
    """Close a dossier where it stands and open its successor in another class, without authorizing.

    The successor gets its details, rules and arrangement, and the drafts that were in progress.
    """
    kept = ("unit_id", "medium", "location", "ordering", "closing_day", "volume_ends_on")
    values = Details.of(old).as_values() | {name: getattr(old, name) for name in kept}
    new = _insert(
        work, parent, reason, reference=next_references(work, Kind.DOSSIER, 1)[0], **values
    )
    copy_rules(work, old, new)
    hand_on_retention(work, old, new)
    keep_held(work, new, holds_over(work, old))
    new = keep_guarded(
        work, add_demands(work, new, demands_of(work, old.guard_id)), all_demands(work, old)
    )
    parts = [(old, new)]
    if old.ordering:
        volumes = placement.volumes_of(work, old)
        going_on = [one for one in volumes if one.state is State.OPEN] or volumes[-1:]
        by_name = old.ordering is Ordering.ALPHABETICAL
        parts = [(one, insert_volume(work, new, one.title if by_name else "")) for one in going_on]
    for source, successor in parts:
        if source is not old:
            copy_rules(work, source, successor)
            successor = keep_guarded(work, successor, all_demands(work, source))
        for draft in placement.drafts_in(work, source):
            placement.relocate(work, draft, successor, reason)
    placement.close(work, old, reason)
    insert_link(work, LinkKind.CONTINUES_AS, old, new)
    return new


def close_dossier(
    actor: Actor,
    holder_id: int,
    note: str = "",
    revision: int | None = None,
    *,
    on: date | None = None,
    opened_on: date | None = None,
) -> Item:
    """Close a volume, or a dossier with its volumes. The drafts in it become final.

    It closes today, or `on` an earlier day; `opened_on` corrects its opening date as well.
    Authorizes: "Close dossiers", the right to write, and `SET_DATES` for those two.
    """
    with changing(actor) as work:
        holder = fetch_item(work, holder_id, Right.WRITE, *HOLDERS)
        require(work, CLOSE_DOSSIERS)
        check_revision(holder, revision)
        if holder.state is not State.OPEN:
            raise Conflict("%(item)s is closed already.", item=holder.label)
        note = within(clean_text(note), TITLE_LENGTH, "reason")
        on, opened_on = stated_day(work, on), opened_on or holder.opened_on
        if on or opened_on != holder.opened_on:
            require(work, SET_DATES)
            check_dates(work, opened_on, on or work.installation.clock.today())
            check_within_dossier(work, holder, on)
            holder = store_dates(work, holder, opened_on, None, note)
        for closing in (holder, *placement.volumes_of(work, holder)):
            if closing.state is State.OPEN:
                ask_guards(work, "before_close", item=closing)
        closed = placement.close(work, holder, note, on)
        if on:
            fit_volumes(work, closed, None, note)
        return closed


def reopen_dossier(actor: Actor, holder_id: int, reason: str, revision: int | None = None) -> Item:
    """Reopen a volume, or a dossier with its last volume.

    Authorizes: "Reopen dossiers", and the right to manage it.
    """
    with changing(actor) as work:
        holder = fetch_item(work, holder_id, Right.MANAGE, *HOLDERS)
        require(work, REOPEN_DOSSIERS)
        check_revision(holder, revision)
        if holder.state is State.OPEN:
            raise Conflict("%(item)s is open already.", item=holder.label)
        parent = stored_item(work, holder.parent_id)
        if holder.kind is Kind.DOSSIER and parent.state is State.CLOSED:
            raise Conflict("Its class is retired. Move the dossier to a current class first.")
        if parent.state is State.CLOSED:
            raise Conflict("Its dossier is closed. Reopen that first.")
        in_sequence = holder.kind is Kind.VOLUME and parent.ordering is not Ordering.ALPHABETICAL
        if in_sequence and placement.volumes_of(work, parent)[-1].id != holder.id:
            raise Conflict("In this order only the last volume can be open.")
        reason = checked_reason(reason)
        for volume in placement.volumes_of(work, holder)[-1:]:
            _reopen(work, volume, reason)
        return _reopen(work, holder, reason)


def _reopen(work: Work, holder: Item, reason: str) -> Item:
    action = (
        audit_actions.DOSSIER_REOPENED
        if holder.kind is Kind.DOSSIER
        else audit_actions.VOLUME_REOPENED
    )
    work.audit(action, holder, reason=reason, other_id=holder.dossier_id)
    ends = next_end(holder.closing_day, work.installation.clock.today())
    not_closed = {"state": State.OPEN, "closed_at": None, "stated_closing": None}
    return update_item(work, holder, not_closed | {"volume_ends_on": ends})


def whereabouts(item: Item) -> dict[str, object]:
    return {"medium": Mention.of_term(MEDIA[item.medium]), "location": item.location}


def set_location(
    actor: Actor, item_id: int, revision: int | None, medium: Medium, location: str, note: str = ""
) -> Item:
    """Say whether a dossier, volume or record has paper, and where. Closed ones move too.

    Authorizes: "Change details", and the right to write.
    """
    with changing(actor) as work:
        before = fetch_item(work, item_id, Right.WRITE, *HOLDERS, Kind.RECORD)
        require(work, EDIT_DETAILS)
        check_revision(before, revision)
        wanted = {"medium": medium, "location": checked_location(medium, location)}
        if (medium, wanted["location"]) == (before.medium, before.location):
            return before
        if medium is not before.medium:
            _check_medium(work, before, medium)
        item = update_item(work, before, wanted)
        reason = within(clean_text(note), TITLE_LENGTH, "reason")
        old, new = whereabouts(before), whereabouts(item)
        work.audit(audit_actions.LOCATION_CHANGED, item, old=old, new=new, reason=reason)
    return item


def _check_medium(work: Work, item: Item, medium: Medium) -> None:
    """Paper cannot hold files, and a record without files cannot be anything but paper."""
    within_it = sa.or_(*(items.c[link] == item.id for link in ("id", "parent_id", "dossier_id")))
    has_files = work.db.scalar(
        sa.select(sa.exists().where(within_it, files.c.record_id == items.c.id))
    )
    if medium is Medium.PAPER and has_files:
        raise Conflict("%(item)s holds files. Choose hybrid.", item=item.label, field="medium")
    if medium is not Medium.PAPER and item.kind is Kind.RECORD and not has_files:
        raise Conflict("%(item)s has no files. Add them first.", item=item.label, field="medium")
