"""Finding or making the types, vocabularies, levels and markings that a package's items need."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import msgspec

from muniment.sdk import Forbidden, Invalid, NotFound
from muniment.sdk.access import Actor, Label, Protection, list_labels, save_label
from muniment.sdk.packages import Entry, FieldForm, Secrecy, TypeForm
from muniment.sdk.records import (
    Field,
    FieldKind,
    ItemType,
    Kind,
    State,
    Vocabulary,
    item_by_code,
    list_types,
    list_vocabularies,
    save_type,
    save_vocabulary,
)
from muniment_archive.intake.shaping import Part


def types_for(actor: Actor, parts: Sequence[Part]) -> dict[str, int]:
    """The type of each entry that has one, by its id."""
    users: dict[tuple[bytes, Kind], list[Entry]] = defaultdict(list)
    for part in parts:
        if part.entry.type and part.kind in (Kind.DOSSIER, Kind.RECORD):
            users[msgspec.json.encode(part.entry.type), part.kind].append(part.entry)
    found: dict[str, int] = {}
    for (form, kind), entries in users.items():
        made = _type(actor, msgspec.json.decode(form, type=TypeForm), kind, entries)
        found |= {entry.id: made.id for entry in entries}
    return found


def _type(actor: Actor, form: TypeForm, kind: Kind, entries: Sequence[Entry]) -> ItemType:
    """One of that name is used only if its fields mean the same; else it gets a number."""
    fields = [
        _field(actor, one, {entry.fields[one.key] for entry in entries if one.key in entry.fields})
        for one in form.fields
    ]
    known = {one.name.casefold(): one for one in list_types(actor)}
    for name in (form.name if n == 1 else f"{form.name[:190]} ({n})" for n in count(1)):
        if (same := known.get(name.casefold())) is None:
            break
        theirs = {one.key: one for one in same.fields}
        if (same.applies_to, same.indexed) == (kind, form.indexed) and all(
            one.key in theirs
            and theirs[one.key].meaning == one.meaning
            and theirs[one.key].personal >= one.personal
            for one in fields
        ):
            return same
    wanted = ItemType(name=name, description=form.description, applies_to=kind)
    return save_type(actor, replace(wanted, fields=tuple(fields), indexed=form.indexed))


def _field(actor: Actor, form: FieldForm, values: set[str]) -> Field:
    """A class that is not here stays readable as text."""
    given = msgspec.structs.asdict(form)
    source, kind = given.pop("source"), given.pop("kind")
    field = Field(kind=FieldKind(kind) if kind in list(FieldKind) else FieldKind.TEXT, **given)
    if field.kind is FieldKind.VOCABULARY:
        return replace(field, source_id=_vocabulary(actor, source or form.label, values).id)
    if field.kind is FieldKind.CLASS:
        try:
            if all(item_by_code(actor, one, Kind.CLASS).state is State.OPEN for one in values):
                return replace(field, source_id=item_by_code(actor, source, Kind.SCHEME).id)
        except NotFound:
            pass
        return replace(field, kind=FieldKind.TEXT)
    return field


def _vocabulary(actor: Actor, name: str, values: set[str]) -> Vocabulary:
    known = {one.name.casefold(): one for one in list_vocabularies(actor)}
    found = known.get(name.casefold(), Vocabulary(name=name))
    new = sorted(value for value in values if not found.find(value))
    if new or not found.id:
        return save_vocabulary(actor, replace(found, terms=(*found.terms, *new)))
    return found


class Protections:
    """Levels and markings go by name. A level that is new here comes above all others."""

    def __init__(self, actor: Actor, wanted: Sequence[Secrecy]) -> None:
        self._actor = actor
        self._labels = {label.name.casefold(): label for label in list_labels(actor)}
        for _, name in sorted({(one.rank, one.level) for one in wanted if one.level}):
            self._ensure(name, level=True)
        for name in sorted({name for one in wanted for name in one.markings}):
            self._ensure(name, level=False)

    def _ensure(self, name: str, *, level: bool) -> None:
        if name.casefold() in self._labels:
            return
        top = next((one.id for one in list_labels(self._actor)[-1:] if one.rank), None)
        try:
            made = save_label(self._actor, name, level=level, above=top if level else None)
        except Forbidden:
            raise Invalid(
                "The package uses the level or marking “%(name)s”. Ask an administrator to add it "
                "and to clear you for it.",
                name=name[:200],
            ) from None
        self._labels[name.casefold()] = made

    def of(self, secrecy: Secrecy) -> Protection:
        def label(name: str) -> Label:
            return self._labels[name.casefold()]

        level = label(secrecy.level) if secrecy.level else None
        markings = tuple(map(label, secrecy.markings))
        return Protection(level, markings, secrecy.personal, secrecy.restricted)
