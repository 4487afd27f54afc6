"""Types: the fields that a dossier or record can have, and what such a record must meet."""

import re
import unicodedata
from dataclasses import dataclass, replace
from itertools import count

import sqlalchemy as sa

from muniment.access.account_store import load_accounts
from muniment.access.permission_checks import holds, require
from muniment.base.errors import Conflict, Invalid, not_found
from muniment.base.text import TITLE_LENGTH, checked_description, clean_line, within
from muniment.formats.file_types import Family
from muniment.kernel import definitions
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import TYPE_CHANGED, TYPE_CREATED, TYPE_SEARCH_CHANGED
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.permissions import MANAGE_TYPES, PERSONAL_DATA, READ_RECORDS
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.access.inherited_protection import add_demands
from muniment.records.items.item import items_where, visible_items
from muniment.records.metadata.external_checkers import Checker
from muniment.records.metadata.fields import TODAY, Field, FieldKind, stored_value
from muniment.records.metadata.vocabularies import Vocabulary
from muniment.storage.tables.items import Kind, fields_in_use, items

MOST_DECIMALS = 12
_MASKED = (FieldKind.TEXT, FieldKind.LETTERS, FieldKind.ALPHANUMERIC)


@dataclass(frozen=True, kw_only=True)
class ItemType(definitions.Named):
    """The fields that a dossier or record can have. A plugin's own names it as `plugin`."""

    KIND = "type"

    applies_to: Kind = Kind.RECORD
    fields: tuple[Field, ...] = ()
    retired: bool = False
    indexed: bool = True
    """If not, no word of its items goes into a search index."""
    formats: tuple[Family, ...] = ()
    """If there are any, a record of this type has only files of these."""
    senders: tuple[int, ...] = ()
    """If there are any, only these users may capture one."""
    needs_checksum: bool = False
    """Its sender must state each file's SHA-256."""
    checker_id: int | None = None
    """Another application that must approve the fields."""
    plugin: str = ""
    """The plugin that owns it. Then nobody else can change it."""

    @property
    def owner(self) -> str:
        return self.plugin

    @property
    def asked_fields(self) -> tuple[Field, ...]:
        return tuple(field for field in self.fields if not field.retired)


def type_of(work: Work, type_id: int | None) -> ItemType | None:
    """Return the type with this id, or None. Does not authorize."""
    return definitions.load_all(work, ItemType).get(type_id) if type_id else None


def list_types(actor: Actor) -> list[ItemType]:
    """Return all types, in order of name. Authorizes: `READ_RECORDS`, or managing types."""
    with reading(actor) as work:
        if not holds(work, MANAGE_TYPES):
            require(work, READ_RECORDS)
        return definitions.by_name(work, ItemType)


def unindexed_types(actor: Actor) -> set[int]:
    """Return the ids of the types whose words must not be indexed. Does not authorize."""
    with reading(actor) as work:
        return {one.id for one in definitions.load_all(work, ItemType).values() if not one.indexed}


def get_type(actor: Actor, type_id: int) -> ItemType:
    with reading(actor):
        if found := next((one for one in list_types(actor) if one.id == type_id), None):
            return found
        raise not_found()


def type_named(actor: Actor, name: str) -> ItemType:
    """Return the type with this name, or raise `Invalid`. Authorizes as `list_types` does."""
    known = {
        one.name.casefold(): one for one in sorted(list_types(actor), key=lambda t: not t.plugin)
    }
    if found := known.get(clean_line(name).casefold()):
        return found
    names = ", ".join(one.name for one in known.values()) or "-"
    raise Invalid(
        "There is no type %(name)s. Choose from: %(names)s.", field="type", name=name, names=names
    )


def used_fields(actor: Actor, type_id: int) -> frozenset[str]:
    """The keys of the fields in which a value has ever been recorded."""
    query = sa.select(fields_in_use.c.field).where(fields_in_use.c.type_id == type_id)
    with reading(actor) as work:
        return frozenset(work.db.scalars(query))


def note_use(work: Work, type_id: int, keys: set[str]) -> None:
    if new := keys - used_fields(work.actor, type_id):
        work.db.execute(fields_in_use.insert(), [{"type_id": type_id, "field": key} for key in new])


def save_type(actor: Actor, wanted: ItemType) -> ItemType:
    """Create a type, or with an id and a revision, replace it. A field without a key is a new one.

    Authorizes: "Manage types and vocabularies". For a plugin's own type, use `own_type`.
    """
    with changing(actor) as work:
        require(work, MANAGE_TYPES)
        before = get_type(actor, wanted.id) if wanted.id else ItemType(name="")
        if (before.plugin or wanted.plugin) and actor.id != work.installation.id:
            raise Conflict("This type belongs to the plugin %(name)s.", name=before.plugin)
        _check_criteria(work, before, wanted)
        checked = replace(
            wanted,
            name=definitions.free_name(work, wanted),
            description=checked_description(wanted.description),
            fields=_checked_fields(work, before, wanted.fields),
        )
        saved = definitions.store(work, checked)
        _audit(work, before, saved)
        _guard_newly_personal(work, before, saved)
    return saved


def _guard_newly_personal(work: Work, before: ItemType, saved: ItemType) -> None:
    old, new = ({field.key for field in one.fields if field.personal} for one in (before, saved))
    if keys := (new - old) & used_fields(work.actor, saved.id):
        for item in items_where(work, items.c.type_id == saved.id):
            if keys & item.fields.keys():
                add_demands(work, item, frozenset([PERSONAL_DATA.name]))


def _check_criteria(work: Work, before: ItemType, wanted: ItemType) -> None:
    if wanted.applies_to not in (Kind.DOSSIER, Kind.RECORD):
        raise Invalid("A type is for dossiers or for records.", field="applies_to")
    if before.id and wanted.applies_to is not before.applies_to:
        raise Conflict("What a type is for cannot be changed. Make a new type.")
    if load_accounts(work, wanted.senders).keys() != set(wanted.senders):
        raise Invalid("Choose a user or a group.", field="senders")
    if wanted.checker_id and wanted.checker_id not in definitions.load_all(work, Checker):
        raise Invalid("Choose one from the list.", field="checker")


def _checked_fields(work: Work, before: ItemType, wanted: tuple[Field, ...]) -> tuple[Field, ...]:
    known = {field.key: field for field in before.fields}
    checked: dict[str, Field] = {}
    labels = set()
    for field in wanted:
        if field != known.get(field.key):
            field = checked_field(work, field, known.get(field.key))
        if field.key not in known or field.key in checked:
            field = replace(field, key=_new_key(field.key or field.label, {*known, *checked}))
        if not field.retired:
            if field.label.casefold() in labels:
                raise Invalid(
                    "The name %(name)s is taken. Choose another.", field="label", name=field.label
                )
            labels.add(field.label.casefold())
        checked[field.key] = field
    for key in used_fields(work.actor, before.id):
        old, new = known[key], checked.get(key)
        if new is None or new.meaning != old.meaning or (old.personal and not new.personal):
            raise Conflict(
                "The field “%(label)s” is in use, so its meaning cannot change. "
                "Retire it and add a new one.",
                label=old.label,
            )
    return tuple(checked.values())


def checked_field(work: Work, field: Field, before: Field | None) -> Field:
    if not (label := within(clean_line(field.label), definitions.NAME_LENGTH, "label")):
        raise Invalid("Enter a name.", field="label")
    if not 0 <= field.decimals <= MOST_DECIMALS:
        raise Invalid(
            "Enter a whole number from 0 to %(most)s.", field="decimals", most=MOST_DECIMALS
        )
    has_source = field.kind in (FieldKind.VOCABULARY, FieldKind.CLASS)
    if has_source and not (
        before and (before.kind, before.source_id) == (field.kind, field.source_id)
    ):
        _check_source(work, field)
    field = replace(
        field,
        label=label,
        hint=within(clean_line(field.hint), TITLE_LENGTH, "hint"),
        mask=within(clean_line(field.mask), 100, "mask") if field.kind in _MASKED else "",
        decimals=field.decimals if field.kind is FieldKind.NUMBER else 0,
        source_id=field.source_id if has_source else None,
    )
    if field.is_date and clean_line(field.default).casefold() in (TODAY, "vandaag", "dzisiaj"):
        return replace(field, default=TODAY)
    try:
        return replace(field, default=stored_value(work, field, field.default))
    except Invalid as error:
        raise Invalid.of([replace(error.problems[0], field="default")]) from None


def _check_source(work: Work, field: Field) -> None:
    source_id = field.source_id or 0
    if field.kind is FieldKind.VOCABULARY:
        if source_id not in definitions.load_all(work, Vocabulary):
            raise Invalid("Choose the vocabulary that the values come from.", field="vocabulary")
    elif [item.kind for item in visible_items(work, [source_id]).values()] != [Kind.SCHEME]:
        raise Invalid("Choose the scheme that the values come from.", field="scheme")


def _new_key(label: str, taken: set[str]) -> str:
    letters = unicodedata.normalize("NFKD", label.casefold().replace("ł", "l")).encode(
        "ascii", "ignore"
    )
    base = "_".join(re.findall(r"[a-z0-9]+", letters.decode()))[:40] or "field"
    return next(key for n in count(1) if (key := base if n == 1 else f"{base}_{n}") not in taken)


def _audit(work: Work, before: ItemType, saved: ItemType) -> None:
    old, new = definitions.differences(before, saved, "fields", "senders")
    if before.senders != saved.senders:
        for values, version in ((old, before), (new, saved)):
            values["senders"] = [Mention.of_account(sender) for sender in version.senders]
    if not before.id:
        work.audit(TYPE_CREATED, saved, new=new)
    elif new:
        work.audit(TYPE_CHANGED, saved, old=old, new=new)
    earlier, later = ({field.key: field for field in one.fields} for one in (before, saved))
    for key in earlier | later:
        if key not in later:
            work.audit(TYPE_CHANGED, saved, new={"removed": earlier[key].label})
        elif earlier.get(key) != later[key]:
            old, new = definitions.differences(
                earlier.get(key) or Field(label=""), later[key], "key"
            )
            values = {"field": later[key].label, **new}
            work.audit(TYPE_CHANGED, saved, old=old if key in earlier else None, new=values)
    if before.indexed != saved.indexed or any(
        field.searchable != later[key].searchable for key, field in earlier.items() if key in later
    ):
        work.audit(TYPE_SEARCH_CHANGED, saved)
