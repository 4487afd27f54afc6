"""Capturing records into a dossier or a volume."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date

from msgspec import UNSET, UnsetType

from muniment.access.permission_checks import require
from muniment.access.security_labels import guard_for
from muniment.base.errors import Conflict, Forbidden, Invalid
from muniment.formats.file_names import title_of_file
from muniment.kernel import audit_actions
from muniment.kernel.actor import Actor
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.permissions import CAPTURE_RECORDS
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing, reading, rehearsing
from muniment.records.files.staging import StagedFile, Staging, keeping
from muniment.records.files.versions import NewVersion, insert_versions
from muniment.records.filing.authenticity import check_authentic
from muniment.records.filing.dossiers import HOLDERS, checked_location, whereabouts
from muniment.records.filing.duplicates import refused_duplicates
from muniment.records.filing.idempotency import IdempotencyKey
from muniment.records.filing.mail_files import MAIL_TYPES, open_mail
from muniment.records.filing.plugin_guards import ask_guards
from muniment.records.filing.volumes import receiving_part, with_current_volume
from muniment.records.items.filing_policy import Duplicates, get_policy
from muniment.records.items.item import Item, fetch_item, insert_items, new_item, stored_item
from muniment.records.items.origins import items_from, note_origin
from muniment.records.items.reference_numbers import references_for
from muniment.records.metadata.details import (
    Details,
    audit_values,
    checked_details,
    consulted,
    note_fields,
    personal_demands,
)
from muniment.storage.tables.items import Kind, Medium, State

_REFUSALS = (Invalid, Conflict, Forbidden)


@dataclass(frozen=True)
class NewRecord:
    """A record for `capture`.

    Without a title, its first file's name gives one. Without files, it describes paper.
    An EML or MSG file brings its subject, date, sender and recipients where `details` has none,
    and its attachments as further files.
    """

    files: Sequence[StagedFile] = ()
    details: Details = field(default_factory=Details)
    reference: str = ""
    draft: bool = False
    location: str = field(default="", repr=False)
    """Where its paper is, if it has any that is not simply with its dossier's."""
    origin: str = field(default="", repr=False)
    """Where it came from. `items_from` finds it by this, and a second from there is refused."""
    file_date: date | UnsetType | None = field(default=UNSET, repr=False)
    """The day of its file's last change. It is the record's date if nothing else gives one."""


def capture_target(actor: Actor, holder_id: int) -> Item:
    """The dossier or volume, if the actor may capture in it while it is open."""
    with reading(actor) as work:
        holder = fetch_item(work, holder_id, Right.WRITE, *HOLDERS)
        require(work, CAPTURE_RECORDS)
        return holder


def check_capture(actor: Actor, holder_id: int, reason: str = "") -> Item:
    """Raise what `capture` would about the place, before any file is received, and return the
    place.

    Authorizes as `capture` does.
    """
    with reading(actor) as work:
        holder = capture_target(actor, holder_id)
        if not (holder.volume_ends_on and holder.volume_ends_on < work.installation.clock.today()):
            receiving_part(work, holder, reason)
        return holder


def capture(
    actor: Actor,
    holder_id: int,
    new_records: Sequence[NewRecord],
    *,
    reason: str = "",
    idempotency_key: str = "",
    plugin_types: bool = False,
) -> list[Item]:
    """Store new records in a dossier or volume, all or none. They are on disk when it returns.

    `reason` is for adding to what is closed. With the `idempotency_key` of an earlier call by this
    actor, nothing is stored and that call's records are returned. Only with `plugin_types` can
    a record have a type that a plugin owns, since people must not be able to forge one.
    """
    if not new_records:
        return []
    repeat_guard = (
        _idempotency_key(actor, idempotency_key, holder_id, new_records)
        if idempotency_key
        else None
    )
    with reading(actor) as work:
        capture_target(actor, holder_id)
        if repeat_guard and (earlier := repeat_guard.earlier_answer(work)):
            return earlier

    def rehearse(some: Sequence[NewRecord]) -> None:
        with rehearsing(actor), changing(actor) as work:
            _file(work, holder_id, some, reason, plugin_types)

    try:
        with (
            _completed(actor, new_records, rehearse) as new_records,
            keeping(actor, [file for new in new_records for file in new.files]),
            changing(actor) as work,
        ):
            if repeat_guard and (earlier := repeat_guard.earlier_answer(work)):
                raise _Repeated(earlier)
            records = _file(work, holder_id, new_records, reason, plugin_types)
            if repeat_guard:
                repeat_guard.store(work, records)
    except _Repeated as repeated:
        return repeated.records
    return records


@contextmanager
def _completed(
    actor: Actor, new_records: Sequence[NewRecord], rehearse: Callable[[Sequence[NewRecord]], None]
) -> Iterator[list[NewRecord]]:
    """With their titles, and with what their mail files bring."""
    if not any(file.media_type in MAIL_TYPES for new in new_records for file in new.files):
        yield [_consulted(actor, new) for new in new_records]
        return
    refuses_twins = get_policy(actor).duplicates is Duplicates.REFUSE
    in_batch = {file.blob.sha256 for new in new_records for file in new.files}
    with Staging(actor) as staging:
        completed = []
        for new in new_records:
            details, attachments = open_mail(actor.installation, staging, new.files, new.details)
            if refuses_twins:
                attachments = [file for file in attachments if file.blob.sha256 not in in_batch]
            new = _consulted(actor, replace(new, details=details))
            completed.append(new := _with_accepted(new, attachments, rehearse))
            in_batch.update(file.blob.sha256 for file in new.files)
        yield completed


def _with_accepted(
    new: NewRecord,
    attachments: Sequence[StagedFile],
    rehearse: Callable[[Sequence[NewRecord]], None],
) -> NewRecord:
    """An attachment that a type, a policy or a plugin refuses is left out. The message has it."""
    if not attachments:
        return new
    with suppress(*_REFUSALS):
        rehearse([whole := replace(new, files=[*new.files, *attachments])])
        return whole
    for file in attachments:
        with suppress(*_REFUSALS):
            rehearse([larger := replace(new, files=[*new.files, file])])
            new = larger
    return new


def _consulted(actor: Actor, new: NewRecord) -> NewRecord:
    return replace(new, details=consulted(actor, _titled(new)))


def rehearse_capture(
    actor: Actor, holder_id: int, new_records: Sequence[NewRecord], *, plugin_types: bool = False
) -> None:
    """Raise what `capture` would, and store nothing."""
    capture_target(actor, holder_id)
    new_records = [_consulted(actor, new) for new in new_records]
    with rehearsing(actor), changing(actor) as work:
        _file(work, holder_id, new_records, "", plugin_types)


def _file(
    work: Work, holder_id: int, new_records: Sequence[NewRecord], reason: str, plugin_types: bool
) -> list[Item]:
    holder = with_current_volume(work, capture_target(work.actor, holder_id))
    groups = [new.files for new in new_records]
    for error in refused_duplicates(work.actor, holder, groups).values():
        raise error
    return insert_records(
        work, *receiving_part(work, holder, reason), new_records, plugin_types=plugin_types
    )


class _Repeated(Exception):
    """The same request overtook this one. Raised so that this one's blobs are taken back."""

    def __init__(self, records: list[Item]) -> None:
        self.records = records


def _idempotency_key(
    actor: Actor, key: str, holder_id: int, new_records: Sequence[NewRecord]
) -> IdempotencyKey:
    described = [
        (replace(new, files=()), [(file.name, file.blob.sha256) for file in new.files])
        for new in new_records
    ]
    return IdempotencyKey.of(actor, key, (holder_id, described))


def _titled(new: NewRecord) -> Details:
    if new.details.title.strip() or not new.files:
        return new.details
    name = new.files[0].name
    return replace(new.details, title=title_of_file(name))


def _medium_of(new: NewRecord, dossier: Item) -> Medium:
    if new.files:
        return Medium.HYBRID if new.location.strip() else Medium.DIGITAL
    on_paper = new.location.strip() or dossier.medium is not Medium.DIGITAL
    if not (on_paper or new.details.type_id):
        raise Invalid("Choose a file, or say where the paper is kept.", field="files")
    return Medium.PAPER if on_paper else Medium.DIGITAL


def insert_records(
    work: Work,
    parent: Item,
    into_closed: str,
    new_records: Sequence[NewRecord],
    *,
    plugin_types: bool = False,
) -> list[Item]:
    """Check and store them, with their blobs kept already. `receiving_part` gives the place."""
    dossier = stored_item(work, parent.dossier_id) if parent.dossier_id else parent
    if dossier.medium is Medium.PAPER and any(new.files for new in new_records):
        raise Conflict(
            "%(item)s is a paper dossier. Make it hybrid to add files.", item=dossier.label
        )
    if into_closed and any(new.draft for new in new_records):
        raise Invalid("What is closed takes no drafts. File it as final.", field="state")
    if (origins := [new.origin for new in new_records if new.origin]) and items_from(work, origins):
        raise Conflict("This has been captured already.")
    references = references_for(work, Kind.RECORD, [new.reference for new in new_records])
    records = []
    for new, reference in zip(new_records, references, strict=True):
        details = checked_details(work, new.details, Kind.RECORD, parent, plugin_types=plugin_types)
        if new.file_date and not details.date:
            details = replace(details, date=new.file_date)
        check_authentic(work, details.type_id, new.files)
        medium = _medium_of(new, dossier)
        records.append(
            new_item(
                work,
                Kind.RECORD,
                parent,
                reference=reference,
                state=State.DRAFT if new.draft else State.FINAL,
                medium=medium,
                guard_id=guard_for(work, personal_demands(work, details)),
                location=checked_location(medium, new.location) if new.location.strip() else "",
                **details.as_values(),
            )
        )
    pairs = list(zip(records, new_records, strict=True))
    for record, new in pairs:
        ask_guards(
            work, "before_capture", dossier=dossier, record=record, files=new.files, version=1
        )
    insert_items(work, records)
    note_fields(work, records)
    insert_versions(work, [NewVersion(record, 1, new.files) for record, new in pairs])
    for record, new in pairs:
        values = {"dossier": Mention.of_item(parent.id), "file": [file.name for file in new.files]}
        new_values = audit_values(work, record) | {name: one for name, one in values.items() if one}
        work.audit(audit_actions.RECORD_CAPTURED, record, new=new_values, other_id=parent.id)
        if new.origin:
            note_origin(work, record, new.origin)
        if record.location:
            work.audit(audit_actions.LOCATION_CHANGED, record, new=whereabouts(record))
        if into_closed:
            work.audit(
                audit_actions.ADDED_TO_CLOSED, record, reason=into_closed, other_id=parent.id
            )
    return records
