"""Adding, renaming, moving, splitting, merging and retiring classes.

By default these are reorganisations: the old class is retired and keeps its closed dossiers, and
open dossiers close and continue under its successor. A `correction` says that the old state was a
mistake: the class itself changes, and all its dossiers go along as they are.

Run one inside `rehearsing` for a preview.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count

from muniment.access.class_tree import class_tree
from muniment.base.errors import Invalid
from muniment.base.text import checked_description, checked_reason, checked_title, clean_line
from muniment.classification.change_steps import Outcome, SchemeChange, current_codes
from muniment.classification.scheme_file import CODE_BYTES
from muniment.kernel.actor import Actor
from muniment.kernel.unit_of_work import Work, changing
from muniment.records.access.grants import access_change
from muniment.records.filing.editing import changeable_class
from muniment.records.items.item import Item, items_where, stored_item
from muniment.records.metadata.controlled_names import check_name, checked_keywords
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, State, items

MOST_PARTS = 50
_PARENTS = (Kind.SCHEME, Kind.CLASS)


@dataclass(frozen=True)
class Name:
    """The code and title of a class.

    Without a code it gets the next number; without a title, its code.
    """

    code: str = ""
    title: str = ""


def checked_code(code: str) -> str:
    code = clean_line(code).rstrip(". ")
    if len(code.encode()) > CODE_BYTES:
        raise Invalid("Choose a shorter code.", field="code")
    return code


def _named(work: Work, parent: Item, name: Name, old: Item | None = None) -> dict[str, str]:
    code, title = checked_code(name.code), clean_line(name.title)
    if not (code or title):
        raise Invalid("Enter a code, a title or both.", field="title")
    if not code:
        code = _next_code(work, parent)
    title = checked_title(title or code)
    if old is None or title != old.title:
        check_name(work, parent, Kind.CLASS, title)
    return {"code": code, "title": title}


def _next_code(work: Work, parent: Item) -> str:
    taken = {code.casefold() for code in current_codes(work, parent.scheme_id or parent.id)}
    prefix = f"{parent.code}." if parent.kind is Kind.CLASS else ""
    if len(prefix.encode()) > 200:  # Deep down, a number of its own keeps the code short.
        prefix = ""
    return next(code for n in count(1) if (code := f"{prefix}{n}").casefold() not in taken)


def add_class(
    actor: Actor,
    parent_id: int,
    name: Name,
    *,
    description: str = "",
    keywords: Sequence[str] = (),
    reason: str = "",
) -> Item:
    """Add a class to a scheme or under another class.

    Authorizes: "Manage schemes", and the right to manage the parent.
    """
    with changing(actor) as work:
        parent = changeable_class(actor, parent_id, *_PARENTS)
        change = SchemeChange(work, reason.strip() and checked_reason(reason))
        described = {
            "description": checked_description(description),
            "keywords": checked_keywords(work, keywords, ()),
        }
        made = change.create(parent, _named(work, parent, name) | described)
        change.finish()
    return made


def _recoded(code: str | None, old: Item, new: Item) -> str:
    """A code that began with the old ancestor's begins with the new one's."""
    code = code or ""
    prefixed = re.match(rf"{re.escape(old.code or '')}(?=\W)", code)
    return checked_code(f"{new.code}{code[prefixed.end() :]}") if prefixed else code


def _carry(
    change: SchemeChange, old: Item, parent: Item, name: Mapping[str, str], *, correction: bool
) -> Item:
    """Give a class and those under it another place or name. Returns what stands there now."""
    below = change.subtree(old)
    if correction:
        now = {old.id: change.alter(old, parent, **name)}
        for item in below:
            code = _recoded(item.code, old, now[old.id]) if item.state is State.OPEN else item.code
            now[item.id] = change.alter(item, now[item.parent_id or 0], code=code)
        return now[old.id]
    heirs: dict[int | None, Item] = {old.parent_id: parent}
    for item in (one for one in (old, *below) if one.state is State.OPEN):
        own = (
            name
            if item is old
            else {"code": _recoded(item.code, old, heirs[old.id]), "title": item.title}
        )
        heir = heirs[item.id] = change.create(heirs[item.parent_id], own, like=item)
        change.succeed(item, heir, with_rules=True)
        change.hand_over(item, lambda dossier: heirs[dossier.class_id], whole=False)
        change.retire(item)
    return heirs[old.id]


def rename_class(
    actor: Actor, class_id: int, name: Name, reason: str, *, correction: bool = False
) -> Outcome:
    """What `name` leaves empty stays as it is."""
    with changing(actor) as work:
        old = changeable_class(actor, class_id)
        parent = stored_item(work, old.parent_id)
        wanted = Name(name.code.strip() or old.label, name.title.strip() or old.title)
        if (new := _named(work, parent, wanted, old)) == {"code": old.code, "title": old.title}:
            raise Invalid("Enter another code or title.", field="title")
        change = SchemeChange(work, checked_reason(reason))
        _carry(change, old, parent, new, correction=correction)
        return change.finish()


def _check_outside(work: Work, old: Item, target: Item) -> None:
    if old.id in class_tree(work).path(target.id):
        raise Invalid("Choose a class outside %(item)s.", field="target", item=old.label)


def move_class(
    actor: Actor,
    class_id: int,
    parent_id: int,
    reason: str,
    *,
    code: str = "",
    correction: bool = False,
) -> Outcome:
    """Under a class, or to the top of any scheme. Without a `code` it keeps its own."""
    with changing(actor) as work:
        old, parent = (
            changeable_class(actor, class_id),
            changeable_class(actor, parent_id, *_PARENTS),
        )
        _check_outside(work, old, parent)
        if parent.id == old.parent_id:
            raise Invalid("It is there already. Choose another place.", field="target")
        change = SchemeChange(work, checked_reason(reason))
        change.outcome.access = access_change(work, stored_item(work, old.parent_id), parent)
        name = {"code": checked_code(code) or old.label, "title": old.title}
        _carry(change, old, parent, name, correction=correction)
        return change.finish()


def _deal_subclasses(
    change: SchemeChange, old: Item, heirs: Mapping[int, Item], default: Item, *, correction: bool
) -> None:
    children = [
        one for one in change.subtree(old) if one.parent_id == old.id and one.state is State.OPEN
    ]
    for child in children:
        heir = heirs.get(child.id, default)
        code = _recoded(child.code, old, heir)
        if code != child.code and code.casefold() in map(
            str.casefold, current_codes(change.work, heir.scheme_id)
        ):
            code = _next_code(change.work, heir)
        _carry(change, child, heir, {"code": code, "title": child.title}, correction=correction)


def merge_class(
    actor: Actor, class_id: int, into_id: int, reason: str, *, correction: bool = False
) -> Outcome:
    """The class is retired, and its dossiers and subclasses go on in the other."""
    with changing(actor) as work:
        old, heir = changeable_class(actor, class_id), changeable_class(actor, into_id)
        _check_outside(work, old, heir)
        change = SchemeChange(work, checked_reason(reason))
        change.outcome.access = access_change(work, old, heir)
        change.succeed(old, heir, with_rules=False)
        change.hand_over(old, lambda _: heir, whole=correction)
        _deal_subclasses(change, old, {}, heir, correction=correction)
        change.retire(old)
        return change.finish()


def split_class(
    actor: Actor,
    class_id: int,
    parts: Sequence[Name],
    assignments: Mapping[int, int],
    reason: str,
    *,
    beneath: bool = False,
    correction: bool = False,
) -> Outcome:
    """New classes take the place of this one or, `beneath` it, become its subclasses.

    `assignments` gives a dossier's or subclass's part, counted from 0; the rest go to the first.
    """
    with changing(actor) as work:
        old = changeable_class(actor, class_id)
        fewest = 1 if beneath else 2
        if not fewest <= len(parts) <= MOST_PARTS:
            raise Invalid(
                "Name from %(fewest)s to %(most)s new classes.",
                field="parts",
                fewest=fewest,
                most=MOST_PARTS,
            )
        if not all(0 <= part < len(parts) for part in assignments.values()):
            raise Invalid("Something is assigned to a new class that has no name.", field="parts")
        inside = items_where(work, among(items.c.id, assignments), items.c.parent_id == old.id)
        if len(inside) < len(assignments):
            raise Invalid("Something is assigned that is not in this class.", field="parts")
        change = SchemeChange(work, checked_reason(reason))
        parent = old if beneath else stored_item(work, old.parent_id)
        made = [change.create(parent, _named(work, parent, part)) for part in parts]
        heirs = {item_id: made[part] for item_id, part in assignments.items()}
        change.hand_over(old, lambda dossier: heirs.get(dossier.id, made[0]), whole=correction)
        if not beneath:
            for heir in made:
                change.succeed(old, heir, with_rules=True)
            _deal_subclasses(change, old, heirs, made[0], correction=correction)
            change.retire(old)
        return change.finish()


def retire_class(actor: Actor, class_id: int, reason: str) -> Outcome:
    """End a class and those under it without a successor. Their dossiers stay as they are."""
    with changing(actor) as work:
        old = changeable_class(actor, class_id)
        change = SchemeChange(work, checked_reason(reason))
        for item in (old, *change.subtree(old)):
            if item.state is State.OPEN:
                change.hand_over(item, lambda _: None, whole=False)
                change.retire(item)
        return change.finish()
