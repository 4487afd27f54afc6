"""Reading a file, making its extract, and filing that as a record of its own."""

from collections.abc import Callable
from typing import Any, TypeVar

from muniment.sdk import Conflict, Invalid, Message
from muniment.sdk.access import (
    Actor,
    Right,
    has_permission,
    require_permission,
    require_proof,
    visibility,
)
from muniment.sdk.audit import Mention
from muniment.sdk.jobs import WorkerFailed
from muniment.sdk.ocr import installed_languages
from muniment.sdk.records import (
    PAGED_TYPES,
    PDF,
    Details,
    Family,
    Item,
    Kind,
    LinkKind,
    NewRecord,
    Staging,
    StoredFile,
    capture_derived,
    content_of,
    family_of,
    files_of,
    get_item,
    related_to,
)
from muniment.sdk.reports import Wording, safe_name
from muniment.sdk.storage import Work, reading
from muniment.sdk.text import DESCRIPTION_LENGTH, clean_line
from muniment_redaction.declarations import MADE, REDACT
from muniment_redaction.engine import building, pages, recordings
from muniment_redaction.engine.values import Page, Plan, Reading, Result
from muniment_redaction.plans import grounds_of, harmless

T = TypeVar("T")
MOST_PAGES, MEGABYTES = 500, 256
_SECONDS_A_PAGE, _SECONDS = 60, 1800


def is_recording(file: StoredFile) -> bool:
    return family_of(file.media_type) in (Family.AUDIO, Family.VIDEO)


def usable_files(actor: Actor, record: Item) -> list[StoredFile]:
    found = files_of(actor, [record.id])[record.id]
    return [one for one in found if one.media_type in PAGED_TYPES or is_recording(one)]


def may_redact(actor: Actor, record: Item) -> bool:
    manages = has_permission(actor, REDACT) and visibility(actor, Right.MANAGE).allows(record)
    return manages and bool(usable_files(actor, record))


def original(actor: Actor, record_id: int) -> Item:
    """An extract does not take on its protection, so making one takes the right to manage it."""
    record = get_item(actor, record_id, Kind.RECORD, right=Right.MANAGE)
    require_permission(actor, REDACT)
    return record


def extracts_of(actor: Actor, record: Item) -> list[Item]:
    links = (
        one for one in related_to(actor, record) if one.kind is LinkKind.EXTRACT and one.outgoing
    )
    return [one.item for one in links if one.item.kind is Kind.RECORD]


def check_usable(file: StoredFile) -> None:
    if file.trouble:
        raise Conflict("%(name)s: %(cause)s", name=file.name, cause=Message(file.trouble))
    if file.pages > MOST_PAGES or file.size > MEGABYTES * 1024**2:
        raise Conflict(
            "An extract can be made of at most %(pages)s pages and %(size)s MB.",
            pages=MOST_PAGES,
            size=MEGABYTES,
        )
    if is_recording(file) and not recordings.is_available():
        raise Conflict(
            "Audio and video need FFmpeg on the server. An administrator can install it."
        )


def _in_worker(
    actor: Actor, file: StoredFile, function: Callable[..., T], *more: Any, returns: type[T]
) -> T:
    with reading(actor) as work:
        chunks = content_of(work, file)
    seconds = _SECONDS + _SECONDS_A_PAGE * file.pages
    try:
        return actor.installation.workers.run(
            function, b"".join(chunks), *more, returns=returns, seconds=seconds
        )
    except WorkerFailed as failure:
        raise Conflict("The file cannot be processed (%(cause)s).", cause=failure.cause) from None


def read_file(actor: Actor, file: StoredFile) -> Reading:
    if is_recording(file):
        return Reading(seconds=_in_worker(actor, file, recordings.length_of, returns=float))
    languages = "+".join(installed_languages())
    found = _in_worker(
        actor, file, pages.read_pages, file.media_type == PDF, languages, returns=list[Page]
    )
    return Reading(found, bool(languages))


def make(actor: Actor, file: StoredFile, read: Reading, plan: Plan) -> Result:
    """It is refused if the check of the result finds anything that was marked."""
    if not plan.grounds:
        raise Conflict("Mark something first.")
    if is_recording(file):
        result = _in_worker(actor, file, recordings.build, plan, returns=Result)
    else:
        options = (file.media_type == PDF, read.pages, plan, "+".join(installed_languages()))
        result = _in_worker(actor, file, building.build, *options, returns=Result)
    if not (places := ", ".join(map(str, result.left_on))):
        return result
    if is_recording(file):
        raise Conflict(
            "The check still found something in range %(places)s, so nothing was saved.",
            places=places,
        )
    raise Conflict(
        "The check could still read something that is marked on page %(places)s, so nothing was "
        "saved. Draw a box over it.",
        places=places,
    )


def file_extract(
    actor: Actor,
    record: Item,
    read: Reading,
    plan: Plan,
    result: Result,
    holder_id: int,
    title: str,
    language: str,
) -> Item:
    """Its description gives the grounds. Nothing else of the original's details comes along."""
    record, title = original(actor, record.id), clean_line(title)
    description = "\n".join(grounds_of(plan, read, Wording(actor, language)))
    if not title:
        raise Invalid("This must be filled in.", field="title")
    if harmless(title, plan, read) != " ".join(title.split()):
        raise Invalid("The title holds a word that the extract hides.", field="title")
    require_proof(actor)

    def audit(work: Work, extract: Item) -> None:
        work.audit(
            MADE,
            record,
            new={"item": Mention.of_item(extract.id)},
            reason=description,
            other_id=extract.id,
        )

    with Staging(actor) as staging:
        file = staging.add(safe_name(title[:100], result.suffix), [result.content])
        new = NewRecord([file], Details(title, description[:DESCRIPTION_LENGTH]))
        return capture_derived(actor, record.id, LinkKind.EXTRACT, holder_id, new, audit)
