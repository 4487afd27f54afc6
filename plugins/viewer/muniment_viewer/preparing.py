"""Work ahead, after capture, so that a first look at a new record need not wait."""

from collections.abc import Sequence
from contextlib import suppress

from muniment.sdk import Conflict, Unavailable
from muniment.sdk.access import Actor
from muniment.sdk.audit import RECORD_CAPTURED, VERSION_ADDED, Change, EventFollower, newest_event
from muniment.sdk.jobs import Job, enqueue
from muniment.sdk.records import (
    PAGED_TYPES,
    PDF,
    Family,
    copies_have_room,
    family_of,
    files_of,
    inspect_records,
)
from muniment.sdk.storage import Work
from muniment.sdk.text import PACKED_TYPES
from muniment_viewer.files import ShownFile
from muniment_viewer.paging import Pages
from muniment_viewer.renditions import is_convertible, is_office
from muniment_viewer.values import Origin, Size

MOST_EVENTS_BEHIND = 150
"""What was filed longer ago, as in a large import, is drawn when someone looks at it. Drawing it
all would take long, and would push out of the store what people do read."""


def has_thumbnail(media_type: str) -> bool:
    return (
        media_type in PAGED_TYPES or is_office(media_type) or family_of(media_type) is Family.MAIL
    )


def _prepare_file(file: ShownFile) -> None:
    """What cannot be shown says so when someone opens it."""
    with suppress(Conflict, Unavailable):
        pages, media_type = Pages(file), file.stored.media_type
        if media_type == PDF or not pages.has_own_pages:
            media_type = file.outline.media_type
        if not has_thumbnail(media_type):
            return
        if not pages.known_picture(1, Size.THUMBNAIL):
            pages.draw([1], [Size.NORMAL, Size.THUMBNAIL])
        pages.ratios()
        if pages.layout.origin is Origin.OFFICE:
            pages.texts()  # So that a hit of a search can name its page.


def _prepare(actor: Actor, ids: Sequence[int]) -> None:
    event_number, *record_ids = ids
    if newest_event(actor) - event_number > MOST_EVENTS_BEHIND:
        return
    for files in inspect_records(actor, record_ids).values():
        for stored in files:
            has_outline = stored.media_type in (*PACKED_TYPES, "text/html")
            is_wanted = has_outline or has_thumbnail(stored.media_type)
            if is_wanted and not (stored.trouble or is_convertible(stored.media_type)):
                with suppress(Unavailable):
                    _prepare_file(ShownFile.of(actor, stored))


def _convert(actor: Actor, record_ids: Sequence[int]) -> None:
    for files in files_of(actor, record_ids).values():
        for stored in files:
            if is_convertible(stored.media_type):
                with suppress(Unavailable):
                    _prepare_file(ShownFile.of(actor, stored))


def _convert_older(actor: Actor, record_ids: Sequence[int]) -> None:
    if copies_have_room(actor.installation):
        _convert(actor, record_ids)


PREPARE = Job("viewer.prepare", _prepare, lane="viewer")
CONVERT = Job("viewer.convert", _convert, lane="office")
CONVERT_OLDER = Job("viewer.convert_older", _convert_older, lane="office backlog")


def _queue(work: Work, changes: Sequence[Change]) -> None:
    oldest_recent = newest_event(work.actor) - MOST_EVENTS_BEHIND
    numbers = {change.subject_id: change.number for change in changes if change.subject_id}
    recent = [record_id for record_id, number in numbers.items() if number >= oldest_recent]
    if recent:
        enqueue(work, PREPARE, [changes[-1].number, *recent])
    for record_id, files in files_of(work.actor, numbers).items():
        if any(is_office(file.media_type) for file in files):
            enqueue(work, CONVERT if record_id in recent else CONVERT_OLDER, [record_id])


def follower(system: Actor) -> EventFollower:
    return EventFollower("viewer", system, (RECORD_CAPTURED, VERSION_ADDED), _queue)
