"""Taking in dossiers and records that have a past elsewhere: their dates, states and versions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime

from muniment.access.permission_checks import lacking, require
from muniment.access.security_labels import Protection, guard_for
from muniment.base.errors import Forbidden, Invalid
from muniment.base.text import TITLE_LENGTH, checked_description, checked_title, clean_line, within
from muniment.kernel import audit_actions
from muniment.kernel.actor import Actor
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.permissions import ADOPT_RECORDS
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing
from muniment.records.access.inherited_protection import all_demands
from muniment.records.files.staging import StagedFile
from muniment.records.files.versions import NewVersion, insert_versions
from muniment.records.filing.authenticity import check_authentic
from muniment.records.filing.dossiers import receiving_class
from muniment.records.filing.placement import volumes_of
from muniment.records.filing.plugin_guards import ask_guards
from muniment.records.filing.volumes import receiving_part
from muniment.records.items.closed_state import check_open
from muniment.records.items.item import Item, fetch_item, insert_items, new_item, stored_item
from muniment.records.items.links import LINKABLE, has_link, insert_link
from muniment.records.items.listing import volume_number
from muniment.records.items.reference_numbers import kept_reference, next_references
from muniment.records.metadata.details import (
    Details,
    audit_values,
    checked_facts,
    note_fields,
    personal_demands,
)
from muniment.records.metadata.fields import stored_value
from muniment.records.metadata.types import type_of
from muniment.storage.tables.items import Kind, LinkKind, Medium, Ordering, State

_CREATED = {
    Kind.DOSSIER: audit_actions.DOSSIER_CREATED,
    Kind.VOLUME: audit_actions.VOLUME_OPENED,
    Kind.RECORD: audit_actions.RECORD_CAPTURED,
}


@dataclass(frozen=True)
class PastVersion:
    """A version of a `Newcomer`."""

    files: Sequence[StagedFile] = ()
    """One that an earlier version has too is stored once."""
    final: bool = True
    created_at: datetime | None = None
    note: str = field(default="", repr=False)


@dataclass(frozen=True, eq=False)
class Newcomer:
    """A dossier, volume or record with a past elsewhere, for `adopt`."""

    kind: Kind
    details: Details
    created_at: datetime | None = None
    closed_at: datetime | None = None
    medium: Medium = Medium.DIGITAL
    location: str = field(default="", repr=False)
    ordering: Ordering | None = None
    protection: Protection = field(default_factory=Protection)
    reference: str = ""
    """Without one it gets the next."""
    versions: Sequence[PastVersion] = ()
    """Oldest first."""
    contents: Sequence["Newcomer"] = ()
    """A dossier holds volumes or records, not both."""
    opened_on: date | None = None
    closed_on: date | None = None
    """These two are for a dossier or volume whose real days are not those of its registration."""


def adopt(actor: Actor, parent_id: int, new: Newcomer, reason: str = "") -> dict[Newcomer, Item]:
    """Import a dossier into a class, or a volume or record into a dossier, with its own dates.

    Call it inside `keeping`. What was recorded elsewhere is taken as it is: name lists, keyword
    lists and required fields are not asked. `reason` is for adding to what is closed. Authorizes:
    `ADOPT_RECORDS`, and the right to write there.
    """
    with changing(actor) as work:
        require(work, ADOPT_RECORDS)
        if new.kind is Kind.DOSSIER:
            return dict(_insert(work, receiving_class(work, parent_id), new))
        parent = fetch_item(work, parent_id, Right.WRITE, Kind.DOSSIER, Kind.VOLUME)
        if new.kind is Kind.RECORD:
            parent, reason = receiving_part(work, parent, reason)
        else:
            reason = check_open(work, parent, reason)
        made = dict(_insert(work, parent, new))
        if reason:
            work.audit(audit_actions.ADDED_TO_CLOSED, made[new], reason=reason, other_id=parent.id)
        return made


def _insert(work: Work, parent: Item, new: Newcomer) -> Iterator[tuple[Newcomer, Item]]:
    fits = {Kind.CLASS: Kind.DOSSIER}.get(parent.kind, Kind.RECORD)
    if new.kind is not (Kind.VOLUME if parent.ordering else fits):
        raise Invalid("%(item)s cannot hold this kind of item.", item=parent.label)
    details = _checked(work, new)
    demands = (new.protection.demands | personal_demands(work, details)) - all_demands(work, parent)
    if lacking(work, demands):
        raise Forbidden("You can set only what you are cleared for yourself.")
    divided = any(part.kind is Kind.VOLUME for part in new.contents)
    item = new_item(
        work,
        new.kind,
        parent,
        reference=_reference(work, parent, new),
        medium=new.medium,
        location=within(clean_line(new.location), TITLE_LENGTH, "location"),
        ordering=(new.ordering or Ordering.NUMERIC) if divided else None,
        guard_id=guard_for(work, demands),
        **details.as_values(),
    )
    item = replace(item, created_at=min(new.created_at or work.now, work.now))
    item = _with_state(work, item, parent, new)
    if new.kind is Kind.RECORD:
        files = list({file.blob.id: file for past in new.versions for file in past.files}.values())
        dossier = stored_item(work, item.dossier_id)
        ask_guards(work, "before_capture", dossier=dossier, record=item, files=files, version=1)
    insert_items(work, [item])
    note_fields(work, [item])
    values = audit_values(work, item) | {"parent": Mention.of_item(parent.id)}
    dates = {"since": item.opened_on, "until": item.closed_on}
    values |= {name: day for name, day in dates.items() if day}
    work.audit(_CREATED[new.kind], item, new=values, other_id=parent.id)
    if new.kind is Kind.RECORD:
        _insert_versions(work, item, new.versions or [PastVersion()])
    yield new, item
    for part in new.contents:
        yield from _insert(work, item, part)


def _with_state(work: Work, item: Item, parent: Item, new: Newcomer) -> Item:
    if new.kind is Kind.RECORD:
        draft = new.versions and not new.versions[-1].final and parent.state is State.OPEN
        return replace(item, state=State.DRAFT if draft else State.FINAL)
    today = work.installation.clock.today()
    item = replace(item, stated_opening=new.opened_on and min(new.opened_on, today))
    if closed_at := new.closed_at or parent.closed_at:
        closed_on = new.closed_on if new.closed_at else parent.stated_closing
        return replace(
            item,
            state=State.CLOSED,
            closed_at=min(closed_at, work.now),
            stated_closing=closed_on and min(closed_on, today),
        )
    return item


def _reference(work: Work, parent: Item, new: Newcomer) -> str:
    if new.kind is Kind.VOLUME:
        last = max(map(volume_number, volumes_of(work, parent)), default=0)
        return kept_reference(work, f"{parent.label}/{last + 1}")
    if new.reference:
        return kept_reference(work, new.reference)
    return next_references(work, new.kind, 1)[0]


def _checked(work: Work, new: Newcomer) -> Details:
    given, kind = new.details, type_of(work, new.details.type_id)
    known = {one.key: one for one in kind.fields} if kind and kind.applies_to is new.kind else {}
    if given.fields.keys() - known.keys() or (kind and kind.applies_to is not new.kind):
        raise Invalid("Choose a type before you fill in fields.", field="type")
    values = {key: stored_value(work, known[key], text) for key, text in given.fields.items()}
    keywords = (within(clean_line(word), TITLE_LENGTH, "keywords") for word in given.keywords)
    return Details(
        checked_title(given.title),
        checked_description(given.description),
        kind.id if kind else None,
        {key: value for key, value in values.items() if value},
        tuple(dict.fromkeys(filter(None, keywords))),
        **checked_facts(given, new.kind),
    )


def _insert_versions(work: Work, record: Item, past: Sequence[PastVersion]) -> None:
    stored, new_versions = set[int](), []
    for number, version in enumerate(past, 1):
        added = [file for file in version.files if file.blob.id not in stored]
        check_authentic(work, record.type_id, added)
        kept = [file.blob.id for file in version.files if file.blob.id in stored]
        stored.update(file.blob.id for file in added)
        final = record.state is State.FINAL if number == len(past) else version.final
        new_versions.append(
            NewVersion(
                replace(record, state=State.FINAL if final else State.DRAFT),
                number,
                added,
                kept,
                within(clean_line(version.note), TITLE_LENGTH, "note"),
                min(version.created_at or record.created_at, work.now),
            )
        )
    insert_versions(work, new_versions)


def adopt_link(actor: Actor, kind: LinkKind, source_id: int, target_id: int) -> None:
    """Import a link. Nothing happens if it is there already, or makes no sense between these two.

    Authorizes: `ADOPT_RECORDS`, and the right to write on both.
    """
    with changing(actor) as work:
        require(work, ADOPT_RECORDS)
        source = fetch_item(work, source_id, Right.WRITE, *LINKABLE)
        target = fetch_item(work, target_id, Right.WRITE, *LINKABLE)
        if kind is LinkKind.ALSO_IN:
            target = stored_item(work, target.dossier_id or target.id)
            if source.kind is not Kind.RECORD or source.dossier_id == target.id:
                return
        if kind is LinkKind.RENDITION:  # It would let one record's destruction take another.
            kind = LinkKind.COPIED_TO
        if source.id != target.id and not has_link(work, kind, source, target):
            insert_link(work, kind, source, target)
