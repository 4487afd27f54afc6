"""Storing what a folder or a mailbox delivers: where a barcode or a rule says, or in the inbox."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from muniment.sdk import N_, Conflict, Invalid, Message, NotFound
from muniment.sdk.access import Actor, effective_protection, on_behalf_of
from muniment.sdk.records import (
    Details,
    Item,
    Kind,
    NewRecord,
    StagedFile,
    State,
    ancestor_ids,
    capture,
    create_dossier,
    get_item,
    item_by_reference,
    items_from,
    note_origin,
    rehearse_capture,
    type_of,
)
from muniment.sdk.storage import Work, changing, reading, rehearsing
from muniment.sdk.text import DESCRIPTION_LENGTH, TITLE_LENGTH, title_of_file
from muniment_intake.declarations import ARRIVED
from muniment_intake.inbox import is_ordinary, note_remark, open_inbox
from muniment_intake.rules import Goal, Rule, filled, in_order
from muniment_intake.sources import Source

_REFERENCE = re.compile(r"[^\W_][\w./-]*\d[^\W_]*")
_COUNTER = re.compile(r"-[0-9]{1,4}$")
_MOST_TRIED = 20


@dataclass(frozen=True, repr=False)
class Arrival:
    origin: str
    files: Sequence[StagedFile]
    details: Details = field(default_factory=Details)
    words: Mapping[str, str] = field(default_factory=dict)
    """What rules can ask about and fill in, besides the file's name."""
    barcode: str = ""
    """The reference on the sheet that lay before it."""
    trouble: Message | None = None
    """Why a person must look at it, whatever the rules say."""


def source_actor(system: Actor, source: Source) -> Actor:
    return on_behalf_of(system, source.guest_id)


def _named_dossier(actor: Actor, reference: str) -> Item | None:
    """An open one, in which nothing forbids further processing."""
    with reading(actor) as work, suppress(NotFound):
        found = item_by_reference(actor, reference, Kind.DOSSIER, Kind.VOLUME)
        restricted = effective_protection(actor, found).restricted
        if found.state is State.OPEN and is_ordinary(work, found) and not restricted:
            return found
    return None


def references_in(*texts: str) -> Iterator[str]:
    """`D-2026-000001`, also in `scan_D-2026-000001_2.pdf` and `D-2026-000001-003.pdf`."""
    for text in texts:
        for form in (text, text.replace("_", " ")):
            for found in _REFERENCE.findall(form)[:_MOST_TRIED]:
                yield from (found, _COUNTER.sub("", found))


def _holder_for(work: Work, rule: Rule, words: Mapping[str, str]) -> Item | None:
    if rule.goal is not Goal.NAMED:
        return get_item(work.actor, rule.place_id)
    references = dict.fromkeys(references_in(words.get("subject", ""), words["name"]))
    named = filter(None, (_named_dossier(work.actor, one) for one in references))
    found = {one.label: one for one in named if rule.place_id in ancestor_ids(work, one)}
    if len(found) > 1:
        raise Invalid("It names several dossiers: %(names)s.", names=", ".join(found))
    return next(iter(found.values()), None)


def _as_ruled(work: Work, new: NewRecord, rule: Rule, words: Mapping[str, str]) -> NewRecord:
    """A type of the rule's own takes over the fields that it has under the same key.

    The others go into the description, unless they are personal.
    """
    details, own = new.details, type_of(work, new.details.type_id)
    kind = type_of(work, rule.type_id or details.type_id)
    keys = {one.key for one in kind.asked_fields} if kind else set()
    given = {**details.fields, **{key: filled(text, words) for key, text in rule.fields.items()}}
    left = (one for one in (own.fields if own else ()) if one.key not in keys and not one.personal)
    lines = (f"{one.label}: {details.fields[one.key]}" for one in left if one.key in details.fields)
    details = Details(
        filled(rule.title, words)[:TITLE_LENGTH] or details.title,
        "\n".join(lines)[:DESCRIPTION_LENGTH],
        type_id=kind.id if kind else None,
        fields={key: value for key, value in given.items() if key in keys and value},
    )
    return replace(new, details=details, draft=rule.draft)


def _choose(
    work: Work, source: Source, arrival: Arrival, words: Mapping[str, str]
) -> tuple[Item | None, Rule | None]:
    rules = [one for one in in_order(work) if one.fits(source.id, words)]
    if arrival.barcode:
        if (named := _named_dossier(work.actor, arrival.barcode)) is None:
            raise Invalid(
                "Its sheet names %(name)s, which is no open dossier.", name=arrival.barcode
            )
        inside = {named.id, *ancestor_ids(work, named)}
        return named, next((one for one in rules if one.place_id in inside), None)
    for rule in rules:
        if holder := _holder_for(work, rule, words):
            return holder, rule
    return None, None


def _new_dossier(actor: Actor, parent: Item, new: NewRecord, name: str) -> Item:
    """One that a run made before it was cut off is used again."""
    origin, details = f"dossier for {new.origin}", Details(new.details.title or name)
    with changing(actor) as work:
        if earlier := items_from(work, [origin]).get(origin):
            return earlier
        with rehearsing(actor):
            rehearse_capture(
                actor, create_dossier(actor, parent.id, details).id, [new], plugin_types=False
            )
        note_origin(work, dossier := create_dossier(actor, parent.id, details), origin)
        return dossier


def _placed(
    actor: Actor, source: Source, arrival: Arrival, new: NewRecord
) -> tuple[Item, NewRecord, Rule | None] | None:
    """Tried out first, since a capture that fails takes its files with it."""
    name, today = arrival.files[0].name, str(actor.installation.clock.today())
    words = {"file": name, "name": title_of_file(name), "date": today, **arrival.words}
    with reading(actor) as work:
        holder, rule = _choose(work, source, arrival, words)
        new = _as_ruled(work, new, rule, words) if rule else new
    if holder is None:
        return None
    try:
        if holder.kind is Kind.CLASS:
            holder = _new_dossier(actor, holder, new, words["name"])
        rehearse_capture(actor, holder.id, [new], plugin_types=False)
    except (Invalid, Conflict) as error:
        if rule is None:
            raise
        raise Invalid("%(cause)s (rule “%(name)s”)", cause=error.message, name=rule.name) from error
    return holder, new, rule


def receive(actor: Actor, source: Source, arrival: Arrival) -> Item:
    """Durable when it returns, and safe to repeat. `Invalid` if not even the inbox takes it."""
    with reading(actor) as work:
        if earlier := items_from(work, [arrival.origin]).get(arrival.origin):
            return earlier
    new = NewRecord(arrival.files, arrival.details, origin=arrival.origin)
    remark, placed = arrival.trouble, None
    try:
        placed = None if remark else _placed(actor, source, arrival, new)
    except (Invalid, Conflict, NotFound) as error:
        remark = Message("It could not be placed: %(cause)s", cause=error.message)
    holder, new, rule = placed or (open_inbox(actor), _fit_for_inbox(actor, new), None)
    (record,) = capture(actor, holder.id, [new], plugin_types=False)
    with changing(actor) as work:
        told = {N_("Source"): source.name, N_("Rule"): rule and rule.name}
        work.audit(ARRIVED, record, new={name: one for name, one in told.items() if one})
        if remark:
            note_remark(work, record, remark)
    return record


def _fit_for_inbox(actor: Actor, new: NewRecord) -> NewRecord:
    """Without its fields, if the type has been changed so that they no longer do."""
    try:
        rehearse_capture(actor, open_inbox(actor).id, [new], plugin_types=False)
    except Invalid:
        return replace(new, details=Details(new.details.title))
    return new
