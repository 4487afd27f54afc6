"""Capturing from mailboxes: all that comes in, or what a person picks."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from muniment.sdk import Conflict, Invalid, Message, Outdated
from muniment.sdk.access import CAPTURE_RECORDS, Actor, parties_of, require_permission
from muniment.sdk.jobs import Job
from muniment.sdk.records import (
    Item,
    Listing,
    Staging,
    Window,
    check_capture,
    items_from,
    not_found,
    note_origin,
    visible_ids,
)
from muniment.sdk.storage import by_name, changing, is_live, reading, rehearsing, require_live
from muniment.sdk.text import read_headers
from muniment_intake.arriving import receive, source_actor
from muniment_intake.mail.imap import OpenMailbox, Unreachable, connected
from muniment_intake.mail.messages import arrival_of, file_message, mail_type, named
from muniment_intake.models import left_behind
from muniment_intake.sources import Mailbox, last_look, note_look, save_mailbox

_LONGEST_HEADERS = 20_000


@dataclass(frozen=True)
class Envelope:
    key: str
    """Its UID, with the UIDVALIDITY under which that counts."""
    sender: str = field(repr=False)
    subject: str = field(repr=False)
    sent: datetime | None
    record: Item | None


def add_mailbox(actor: Actor, wanted: Mailbox, language: str) -> Mailbox:
    """Add or change one, if it answers. The first gives the type of messages its language."""
    with rehearsing(actor):
        checked = save_mailbox(actor, wanted)
    with connected(checked):
        mail_type(actor, language)
    return save_mailbox(actor, wanted)


def _capture(actor: Actor, mailbox: Mailbox, opened: OpenMailbox, uid: int) -> None:
    problem = None
    try:
        if (data := opened.message(uid)) is not None:
            with Staging(actor) as staging:
                arrival = arrival_of(actor, staging, "", data)
                receive(actor, mailbox, replace(arrival, origin=f"{arrival.origin} {mailbox.id}"))
    except (Invalid, Conflict) as error:
        # It outlives the message, so it does without the file's name, which holds the subject.
        problem = Message(error.message.text, **error.message.values | {"name": "…"}).stored()
    with changing(actor) as work:
        work.db.execute(left_behind.delete().filter_by(source_id=mailbox.id, uid=uid))
        if problem:
            work.db.execute(
                left_behind.insert().values(source_id=mailbox.id, uid=uid, problem=problem)
            )


def fetch(system: Actor, mailbox: Mailbox, *, retry: bool = False) -> Message | None:
    """Capture what is new, and say what went wrong. A message is known again by its content."""
    actor = source_actor(system, mailbox)
    with reading(system) as work:
        require_live(work)
        last = last_look(work, mailbox)
    try:
        with connected(mailbox) as opened:
            if opened.validity != last.validity:
                last = replace(last, last_uid=0, left=())
                with changing(actor) as work:
                    work.db.execute(left_behind.delete().filter_by(source_id=mailbox.id))
                    note_look(actor, mailbox, validity=opened.validity, last_uid=0)
            for uid, _ in last.left if retry else ():
                _capture(actor, mailbox, opened, uid)
            for uid in () if mailbox.picker_id else opened.uids(last.last_uid):
                _capture(actor, mailbox, opened, uid)
                note_look(actor, mailbox, last_uid=uid)
    except Unreachable as error:
        note_look(actor, mailbox, error.message)
        return error.message
    note_look(actor, mailbox)
    return None


def _fetch_all(system: Actor, ids: Sequence[int]) -> None:
    with reading(system) as work:
        mailboxes = by_name(work, Mailbox) if is_live(work) else []
    for mailbox in (one for one in mailboxes if one.id in ids or not (ids or one.picker_id)):
        fetch(system, mailbox, retry=bool(ids))


FETCH = Job("intake.fetch", _fetch_all, every=timedelta(minutes=1), lane="mail", polls=True)


def own_mailboxes(actor: Actor) -> list[Mailbox]:
    with reading(actor) as work:
        found = [one for one in by_name(work, Mailbox) if one.picker_id]
        return [one for one in found if one.picker_id in parties_of(work, actor.id)]


def own_mailbox(actor: Actor, mailbox_id: int) -> Mailbox:
    require_permission(actor, CAPTURE_RECORDS)
    for mailbox in (one for one in own_mailboxes(actor) if one.id == mailbox_id):
        return mailbox
    raise not_found()


def _origin(mailbox: Mailbox, key: str) -> str:
    return f"picked {mailbox.id} {key}"


def envelopes(actor: Actor, mailbox: Mailbox, window: Window) -> Listing[Envelope]:
    """Newest first."""
    with connected(mailbox) as opened:
        uids = opened.uids()[::-1]
        headers = opened.headers(uids[window.offset : window.offset + window.size])
    keys = {uid: f"{opened.validity}-{uid}" for uid in sorted(headers, reverse=True)}
    with reading(actor) as work:
        filed = items_from(work, [_origin(mailbox, key) for key in keys.values()])
        seen = visible_ids(actor, [one.id for one in filed.values()])
    rows = []
    for uid, key in keys.items():
        mail = read_headers(headers[uid][:_LONGEST_HEADERS])
        record = filed.get(_origin(mailbox, key))
        record = record if record and record.id in seen else None
        rows.append(Envelope(key, named(mail.senders, "; "), mail.subject, mail.local_time, record))
    return Listing(rows, len(uids), window)


def pick(actor: Actor, mailbox: Mailbox, keys: Sequence[str], holder_id: int, language: str) -> int:
    """One that is in this dossier already is passed over. Returns how many were filed."""
    holder, count = check_capture(actor, holder_id), 0
    if not keys:
        raise Invalid("Choose at least one.", field="message")
    with connected(mailbox) as opened:
        uids = {f"{opened.validity}-{uid}": uid for uid in opened.uids()}
        for key in keys:
            with reading(actor) as work:
                if items_from(work, [here := f"{_origin(mailbox, key)} {holder.id}"]):
                    continue
            if key not in uids or (data := opened.message(uids[key])) is None:
                raise Outdated("The mailbox has changed. Choose the messages again.")
            record = file_message(actor, holder.id, "", data, language)
            with changing(actor) as work:
                note_origin(work, record, here)
                note_origin(work, record, _origin(mailbox, key))
            count += 1
    return count
