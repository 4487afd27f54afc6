"""The status of an item's processing, with its purpose and source (art. 18 and 21).

REJECTED is the core's restriction, and so holds while this plugin is off.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum

from muniment.sdk import N_, Conflict, Invalid
from muniment.sdk.access import (
    Actor,
    Right,
    effective_protection,
    protect,
    protection_of,
    require_permission,
)
from muniment.sdk.audit import Mention
from muniment.sdk.records import Item, Kind, ancestor_ids, get_item, is_own
from muniment.sdk.storage import Work, changing, reading
from muniment_gdpr.declarations import HANDLE, STATUS_SET
from muniment_gdpr.models import kept, statuses
from muniment_gdpr.people.cards import CARD
from muniment_gdpr.people.consent import history_of, standing
from muniment_gdpr.registers.activities import Activity, all_activities
from muniment_gdpr.requests.decisions import Act, store_decisions
from muniment_gdpr.requests.finding import survey_of
from muniment_gdpr.requests.service import open_request, progress
from muniment_gdpr.requests.values import RequestKind, Step

SOURCES = {
    "email": N_("E-mail"),
    "phone": N_("Phone"),
    "meeting": N_("A meeting"),
    "form": N_("A form or letter"),
    "other": N_("Someone else"),
}


class Status(StrEnum):
    PROCESSED = "PROCESSED"
    REJECTED = "REJECTED"
    ANONYMISED = "ANONYMISED"

    @property
    def label(self) -> str:
        return {
            "PROCESSED": N_("Processed (PROCESSED)"),
            "REJECTED": N_("Restricted: stored only (REJECTED)"),
            "ANONYMISED": N_("Anonymised (ANONYMISED)"),
        }[self]


@dataclass(frozen=True)
class Processing:
    status: Status
    activity: Activity | None = None
    source: str | None = None
    added: tuple[int, datetime] | None = None
    changed: tuple[int, datetime] | None = None


def processing_of(actor: Actor, item: Item) -> Processing:
    with reading(actor) as work:
        row = work.db.execute(statuses.select().where(statuses.c.item_id == item.id)).first()
        status = Status.ANONYMISED if row and row.anonymised else Status.PROCESSED
        if effective_protection(actor, item).restricted:
            status = Status.REJECTED
        if row is None:
            return Processing(status)
        activity = all_activities(work).get(row.activity_id)
    return Processing(
        status, activity, row.source, (row.by, row.at), (row.changed_by, row.changed_at)
    )


def activities_of(work: Work, item: Item) -> list[Activity]:
    """The one that is set on it, those of its classes, and for a card those with consent."""
    consents = standing(history_of(work.actor, item)) if is_own(work, item, CARD) else {}
    agreed = {one.activity_id for one in consents.values() if one.given}
    own, above = processing_of(work.actor, item).activity, set(ancestor_ids(work, item))
    return [
        one
        for one in all_activities(work).values()
        if one == own or one.id in agreed or above & set(one.class_ids)
    ]


def note_status(work: Work, item_id: int, **values: object) -> None:
    now = {"changed_by": work.actor.id, "changed_at": work.now, **values}
    if not work.db.execute(
        statuses.update().where(statuses.c.item_id == item_id).values(now)
    ).rowcount:
        first = {"item_id": item_id, "anonymised": False, "by": work.actor.id, "at": work.now}
        work.db.execute(statuses.insert().values(first | now))


def set_restricted(work: Work, item: Item, restricted: bool, reason: str) -> None:
    own = protection_of(work.actor, item)[0]
    if own.restricted != restricted:
        protect(work.actor, item.id, None, replace(own, restricted=restricted), reason)
        note_status(work, item.id)
    if not restricted:
        work.db.execute(kept.delete().where(kept.c.item_id == item.id))


def set_processing(
    actor: Actor,
    item_id: int,
    activity_id: int | None,
    source: str,
    *,
    restricted: bool,
    reason: str,
    told: bool,
) -> None:
    with changing(actor) as work:
        require_permission(actor, HANDLE)
        item = get_item(actor, item_id, Kind.DOSSIER, Kind.RECORD, right=Right.MANAGE)
        if activity_id and activity_id not in all_activities(work):
            raise Invalid("Choose one from the list.", field="activity")
        if source and source not in SOURCES:
            raise Invalid("Choose one from the list.", field="source")
        before, (own, inherited) = processing_of(actor, item), protection_of(actor, item)
        if inherited.restricted and not restricted:
            raise Conflict("What it stands in is restricted. Lift that first.")
        if own.restricted and not restricted and not told:
            raise Invalid("Tell the person before you lift a restriction.", field="told")
        if restricted != (before.status is Status.REJECTED):
            set_restricted(work, item, restricted, reason)
        activity = all_activities(work).get(activity_id or 0)
        if (activity, source or None) != (before.activity, before.source):
            note_status(work, item.id, activity_id=activity_id, source=source or None)
            told_as = {
                N_("Purpose"): activity.name if activity else "",
                N_("Source"): Mention.of_term(SOURCES[source]) if source else "",
            }
            work.audit(STATUS_SET, item, new=told_as)


def restrict(actor: Actor, request_id: int, item_ids: Collection[int]) -> None:
    """Those of the confirmed items."""
    with changing(actor) as work:
        request = open_request(actor, request_id, RequestKind.RESTRICTION, RequestKind.OBJECTION)
        chosen = [
            one for one in survey_of(actor, request).confirmed if one.item and one.id in item_ids
        ]
        if not chosen:
            raise Invalid("Choose at least one.", field="item")
        for one in chosen:
            set_restricted(work, get_item(actor, one.id), True, request.record.label)
        done = {one.id: replace(one.decision, act=Act.RESTRICT) for one in chosen}
        store_decisions(work, progress(work, request, step=Step.DONE.value), done)
