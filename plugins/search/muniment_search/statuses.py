"""How the text of each file fared, in words."""

from functools import reduce

import sqlalchemy as sa

from muniment.sdk import N_, Message
from muniment.sdk.access import Actor
from muniment.sdk.ocr import PACKAGES
from muniment.sdk.records import Fact, Item, Kind, files_of, unindexed_types
from muniment.sdk.storage import among_given, given, reading
from muniment.sdk.text import MESSAGE_TYPES
from muniment_search.extraction.outcome import READ_WHOLE, Outcome, Piece, Status, Unread
from muniment_search.models import texts
from muniment_search.recognition import Tesseract
from muniment_search.texts import format_of, stored_notes

_STATUS = sa.case(
    (texts.c.pictures == 0, texts.c.status),
    (texts.c.sealed.is_(None), Status.WAITING_FOR_OCR.value),
    else_=Status.PART_WAITING.value,
)
_OF_FILES = sa.select(texts.c.file_id, _STATUS).where(among_given(texts.c.file_id))
_WORDING = {
    None: N_("Waiting to be indexed"),
    Status.INDEXED: N_("Searchable"),
    Status.WAITING_FOR_OCR: N_("Waiting for OCR"),
    Status.PART_WAITING: N_("Searchable, but for pictures that wait for OCR"),
    Status.SHORTENED: N_("Very long; only the first part is searchable"),
    Status.PART_FAILED: N_("Searchable, but not in full"),
    Status.NO_TEXT: N_("No text found; searchable by its details"),
    Status.UNSUPPORTED: N_("This format is not read; searchable by its details"),
    Status.PASSWORD: N_("Needs a password; searchable by its details"),
    Status.ENCRYPTED: N_("Encrypted; searchable by its subject, its addresses and its details"),
    Status.TOO_LARGE: N_("Could not be read whole: it is too large, or unpacks to too much"),
    Status.TOO_DEEP: N_("Could not be read whole: files are packed too deeply in it"),
    Status.TIMED_OUT: N_("Could not be read whole: it took too long"),
    Status.FAILED: N_("Could not be read: it is damaged, or not what it seems"),
}
_CAUSES = {
    Status.UNSUPPORTED: N_("this format is not read"),
    Status.PASSWORD: N_("needs a password"),
    Status.ENCRYPTED: N_("encrypted"),
    Status.SHORTENED: N_("past the limit for one file"),
    Status.TOO_LARGE: N_("too large"),
    Status.TOO_DEEP: N_("packed too deeply"),
    Status.TIMED_OUT: N_("took too long"),
    Status.FAILED: N_("damaged"),
}


def status_words(actor: Actor, status: Status | None) -> Message:
    if status is Status.WAITING_FOR_OCR and not actor.installation.shared(Tesseract).languages():
        return Message(
            "Waiting for OCR. An administrator must install: %(packages)s", packages=PACKAGES
        )
    return Message(_WORDING[status])


def _part_words(unread: Unread) -> Message:
    (name, page), cause = unread.piece, Message(_CAUSES[unread.cause])
    piece: Message | str = name or Message("a part of this file")
    if page and name:
        piece = Message("%(name)s, page %(page)s", name=name, page=page)
    elif page:
        piece = Message("page %(page)s", page=page)
    return Message("%(piece)s (%(cause)s)", piece=piece, cause=cause)


def _file_words(actor: Actor, status: Status | None, notes: Outcome | None) -> Message:
    """The status, and the parts that were not read."""
    words = status_words(actor, status)
    if not (notes and notes.unread):
        return words
    is_said = list(notes.unread) == [Unread(Piece(""), notes.status)]
    if is_said and status is notes.status:
        return words
    parts = [_part_words(unread) for unread in notes.unread]
    if notes.unnamed:
        parts.append(Message("and %(count)s more", count=notes.unnamed))
    listed = reduce(
        lambda first, then: Message("%(first)s; %(then)s", first=first, then=then), parts
    )
    return Message("%(status)s. Not read: %(parts)s", status=words, parts=listed)


def text_facts(actor: Actor, item: Item) -> list[Fact]:
    if item.kind is not Kind.RECORD:
        return []
    if item.type_id and item.type_id in unindexed_types(actor):
        return [Fact(Message("Text"), Message("Kept out of the index by its type"))]
    with reading(actor) as work:
        files = files_of(actor, [item.id])[item.id]
        rows = work.db.execute(_OF_FILES, given(file.id for file in files))
        statuses = {file_id: Status(status) for file_id, status in rows}
    troubled = [file for file in files if statuses.get(file.id, Status.INDEXED) not in READ_WHOLE]
    notes = stored_notes(actor, troubled) if troubled else {}
    # A message's status covers its attachments, and so the whole record.
    main = files[:1] if len(files) == 1 or (files and files[0].media_type in MESSAGE_TYPES) else []
    return [
        Fact(
            Message("Text") if file in main else Message("Text of %(name)s", name=file.name),
            _file_words(
                actor,
                statuses.get(file.id)
                if format_of(actor.installation, file)
                else Status.UNSUPPORTED,
                notes.get(file.id),
            ),
        )
        for file in files
    ]


def count_statuses(actor: Actor) -> dict[Status, int]:
    """Over all files, visible or not. The caller authorizes."""
    with reading(actor) as work:
        each = sa.select(_STATUS.label("status")).subquery()
        rows = work.db.execute(sa.select(each.c.status, sa.func.count()).group_by(each.c.status))
        counts = {Status(status): count for status, count in rows}
    return {status: counts[status] for status in Status if status in counts}
