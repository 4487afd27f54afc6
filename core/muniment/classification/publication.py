"""Keeping one scheme for several installations: publish it as a file, and apply that elsewhere."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import msgspec
import sqlalchemy as sa

from muniment.access.class_tree import class_tree
from muniment.access.permission_checks import require
from muniment.base.errors import Conflict, Invalid
from muniment.base.ids import format_id, parse_id
from muniment.base.text import checked_description, checked_title
from muniment.classification.change_steps import Outcome, SchemeChange
from muniment.classification.reorganisation import checked_code
from muniment.classification.schemes import insert_scheme, list_classes
from muniment.formats.spreadsheets import MAX_FILE_BYTES
from muniment.formats.text_encodings import decode_text
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import SCHEME_PUBLISHED, SCHEME_UPDATED
from muniment.kernel.permissions import MANAGE_SCHEMES
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing
from muniment.records.items.item import Item, SchemeRules, fetch_item, items_where, update_item
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, LinkKind, State, items, links


@dataclass(frozen=True)
class PublishedClass:
    id: str
    parent: str | None
    code: str
    title: str
    description: str = ""
    retired: bool = False
    successors: tuple[str, ...] = ()
    retention: str = ""
    """Its rules, as in the column of a sheet."""


@dataclass(frozen=True)
class Publication:
    """The file, as JSON. Parents come before their children."""

    format: Literal["muniment-scheme-1"]
    scheme: str
    edition: int
    code: str
    title: str
    classes: tuple[PublishedClass, ...]


@dataclass(frozen=True)
class Choice:
    """An open dossier whose class was split at the source, and the classes that it can go on in."""

    dossier: Item
    options: tuple[PublishedClass, ...]


@dataclass(frozen=True)
class Update:
    scheme: Item
    outcome: Outcome
    choices: tuple[Choice, ...]


def publish_scheme(
    actor: Actor, scheme_id: int, retention: Mapping[int, str] | None = None
) -> tuple[Item, bytes]:
    """The next edition: classes, and the `retention` of each. No dossiers, rights or keywords."""
    with changing(actor) as work:
        scheme = fetch_item(work, scheme_id, Right.MANAGE, Kind.SCHEME)
        require(work, MANAGE_SCHEMES)
        if scheme.origin_id:
            raise Conflict("This scheme is maintained at another installation. Change it there.")
        included: dict[int | None, Item] = {scheme.id: scheme}
        for item in list_classes(actor, scheme.id, retired=True):
            if item.parent_id in included:
                included[item.id] = item
        del included[scheme.id]
        heirs: dict[int, list[str]] = {}
        succession = (links.c.kind == LinkKind.CONTINUES_AS) & among(
            links.c.source_id, filter(None, included)
        )
        for source_id, target_id, _ in work.db.execute(sa.select(links).where(succession)):
            if target_id in included:
                heirs.setdefault(source_id, []).append(format_id(target_id))
        rules = scheme.rules or SchemeRules()
        edition = rules.edition + 1
        scheme = update_item(work, scheme, {"rules": replace(rules, edition=edition)})
        work.audit(SCHEME_PUBLISHED, scheme, new={"edition": edition})
    order = {format_id(item.id): position for position, item in enumerate(included.values())}
    classes = tuple(
        PublishedClass(
            format_id(item.id),
            format_id(item.parent_id) if item.parent_id in included and item.parent_id else None,
            item.label,
            item.title,
            item.description,
            item.state is State.CLOSED,
            tuple(sorted(heirs.get(item.id, ()), key=order.__getitem__)),
            (retention or {}).get(item.id, ""),
        )
        for item in included.values()
    )
    file = Publication(
        "muniment-scheme-1", format_id(scheme.id), edition, scheme.label, scheme.title, classes
    )
    return scheme, msgspec.json.format(msgspec.json.encode(file))


def read_publication(data: bytes) -> Publication:
    try:
        if len(data) > MAX_FILE_BYTES:
            raise ValueError("too large")
        file = msgspec.json.decode(decode_text(data), type=Publication)
        _check_consistent(file)
    except (ValueError, RecursionError, msgspec.MsgspecError) as error:
        raise Invalid(
            "This is not a published scheme, or it is damaged (%(cause)s). Publish it again.",
            field="file",
            cause=str(error)[:200],
        ) from None
    return file


def _check_consistent(file: Publication) -> None:
    if not parse_id(file.scheme) or not 0 < file.edition < 2**31:
        raise ValueError("scheme")
    retired: dict[str | None, bool] = {None: False}
    for one in file.classes:
        placed = one.parent in retired and (one.retired or not retired[one.parent])
        named = one.title.strip() and one.code.strip() and checked_code(one.code)
        if not (parse_id(one.id) and placed and named) or one.id in retired:
            raise ValueError(f"class {one.code[:40]}")
        retired[one.id] = one.retired
    if any(heir not in retired for one in file.classes for heir in one.successors):
        raise ValueError("successors")


def apply_publication(
    actor: Actor, file: Publication, *, code: str = "", assignments: Mapping[int, str] | None = None
) -> Update:
    """Create the scheme, under `code` or its own, or bring it up to this edition.

    Open dossiers of a class that was retired continue under its successor. Of several, that is the
    one whose published id `assignments` gives for the dossier, or else the first.
    """
    with changing(actor) as work:
        require(work, MANAGE_SCHEMES)
        scheme = _local_scheme(work, file, code)
        change = SchemeChange(work, f"{file.code}, {file.edition}")
        local = {format_id(item.origin_id or 0): item for item in change.subtree(scheme)}
        known = set(local)
        if missing := known - {one.id for one in file.classes}:
            # It moved to another scheme at the source, or its publisher could not see it.
            file = _with_leavers(file, local, missing)
        ending = _place_classes(change, scheme, file, local)
        choices = _end_classes(change, file, local, ending, known, assignments or {})
        rules = replace(scheme.rules or SchemeRules(), edition=file.edition)
        scheme = update_item(work, scheme, {"title": checked_title(file.title), "rules": rules})
        work.audit(SCHEME_UPDATED, scheme, new={"edition": file.edition})
        return Update(scheme, change.finish(), tuple(choices))


def _local_scheme(work: Work, file: Publication, code: str) -> Item:
    origin_id = parse_id(file.scheme)
    if origin_id in class_tree(work).parents:
        raise Conflict("This scheme is maintained here. Apply the file at another installation.")
    found = items_where(work, items.c.kind == Kind.SCHEME, items.c.origin_id == origin_id)
    if not found:
        return insert_scheme(work, code or file.code, file.title, origin_id=origin_id)
    scheme = fetch_item(work, found[0].id, Right.MANAGE)
    if (have := (scheme.rules or SchemeRules()).edition) >= file.edition:
        raise Conflict(
            "This is edition %(edition)s, and edition %(have)s has been applied already.",
            edition=file.edition,
            have=have,
        )
    return scheme


def _with_leavers(file: Publication, local: Mapping[str, Item], missing: set[str]) -> Publication:
    published = {item.id: origin for origin, item in local.items()}
    leavers = (
        PublishedClass(
            origin,
            published.get(item.parent_id or 0),
            item.label,
            item.title,
            item.description,
            True,
        )
        for origin, item in local.items()
        if origin in missing
    )
    return replace(file, classes=(*file.classes, *leavers))


def _place_classes(
    change: SchemeChange, scheme: Item, file: Publication, local: dict[str, Item]
) -> list[PublishedClass]:
    """Create, rename and move. Returns the classes that are current here but retired there."""
    ending = []
    for one in file.classes:
        parent = local[one.parent] if one.parent else scheme
        values = {
            "code": checked_code(one.code),
            "title": checked_title(one.title),
            "description": checked_description(one.description),
        }
        if one.id not in local:
            state = State.CLOSED if one.retired else State.OPEN
            local[one.id] = change.create(
                parent, {"origin_id": parse_id(one.id), "state": state, **values}
            )
            continue
        if local[one.id].state is State.CLOSED and not one.retired:
            local[one.id] = change.alter(local[one.id], state=State.OPEN)
        local[one.id] = change.alter(local[one.id], parent, **values)
        if one.retired and local[one.id].state is State.OPEN:
            ending.append(one)
    return ending


def _current_heirs(
    start: PublishedClass, by_id: Mapping[str, PublishedClass]
) -> list[PublishedClass]:
    """Editions may have been skipped, so a successor can have successors."""
    heirs, seen, pending = [], {start.id}, list(reversed(start.successors))
    while pending:
        if (current := by_id[pending.pop()]).id not in seen:
            seen.add(current.id)
            if current.retired:
                pending.extend(reversed(current.successors))
            else:
                heirs.append(current)
    return heirs


def _end_classes(
    change: SchemeChange,
    file: Publication,
    local: Mapping[str, Item],
    ending: list[PublishedClass],
    known: set[str],
    assignments: Mapping[int, str],
) -> list[Choice]:
    by_id = {one.id: one for one in file.classes}
    choices: list[Choice] = []
    for one in ending:
        heirs, old = _current_heirs(one, by_id), local[one.id]
        for heir in heirs:
            # Rights are local. A class that is new here starts with those of its first predecessor.
            change.succeed(old, local[heir.id], with_rules=heir.id not in known)
            known.add(heir.id)
        options = {heir.id: local[heir.id] for heir in heirs}
        default, before = next(iter(options.values()), None), len(change.outcome.continued)

        def heir_of(
            dossier: Item, options: dict[str, Item] = options, default: Item | None = default
        ) -> Item | None:
            return options.get(assignments.get(dossier.id, ""), default)

        change.hand_over(old, heir_of, whole=False)
        if len(heirs) > 1:
            choices.extend(
                Choice(dossier, tuple(heirs)) for dossier, _ in change.outcome.continued[before:]
            )
        change.retire(old)
    return choices
