"""What each column of a spreadsheet means. A mapping can be saved under a name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from muniment.sdk import N_, Invalid, Message
from muniment.sdk.access import Actor, require_permission
from muniment.sdk.records import ItemType, Kind, list_types
from muniment.sdk.spreadsheets import Column, fold, read_table
from muniment.sdk.storage import Named, by_name, changing, free_name, reading, store_definition
from muniment_intake.declarations import IMPORT, MAPPING_SAVED

FILE, FIELD = "file", "field."
MEANINGS = {
    FILE: N_("File"),
    "title": N_("Title"),
    "description": N_("Description"),
    "keywords": N_("Keywords"),
    "type": N_("Type"),
    "reference": N_("Reference"),
    "dossier": N_("Reference of its dossier"),
    "class": N_("Class for a new dossier"),
    "dossier_title": N_("Title for a new dossier"),
}
_USUAL = {
    FILE: (
        *("file name", "path", "document", "bestand", "bestandsnaam", "pad"),
        *("plik", "nazwa pliku", "ścieżka"),
    ),
    "title": ("titel", "onderwerp", "tytuł"),
    "description": ("omschrijving", "beschrijving", "opis"),
    "keywords": ("tags", "trefwoorden", "słowa kluczowe"),
    "type": ("record type", "soort", "documenttype", "typ", "rodzaj"),
    "reference": ("kenmerk", "sygnatura"),
    "dossier": ("dossier reference", "dossiernummer", "teczka"),
    "class": ("rubriek", "klasa"),
    "dossier_title": ("dossiertitel", "tytuł teczki"),
}


@dataclass(frozen=True, kw_only=True)
class ColumnMapping(Named):
    KIND = "intake.mapping"

    name: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)
    """By meaning, the heading. A field's meaning is `field.<key>`."""
    type_id: int | None = None
    """For rows that name none."""


def record_types(actor: Actor) -> list[ItemType]:
    return [one for one in list_types(actor) if one.applies_to is Kind.RECORD and not one.retired]


def meanings(actor: Actor) -> dict[str, Message | str]:
    fields = {
        FIELD + one.key: one.label for kind in record_types(actor) for one in kind.asked_fields
    }
    return {**{key: Message(label) for key, label in MEANINGS.items()}, **fields}


def saved_mappings(actor: Actor) -> list[ColumnMapping]:
    with reading(actor) as work:
        require_permission(actor, IMPORT)
        return by_name(work, ColumnMapping)


def headings_of(sheet: bytes, file_headings: Sequence[str]) -> list[str]:
    """The column of files first. That one tells which row is the header."""
    column = Column(FILE, (*file_headings, *_USUAL[FILE]), required=True)
    if not (table := read_table(sheet, [column])).rows:
        raise Invalid("The spreadsheet has no rows.", field="files")
    return [table.rows[0].heading(FILE), *table.other_headings]


def guessed(actor: Actor, headings: Sequence[str]) -> ColumnMapping:
    """By the usual headings in three languages, and by the keys and labels of fields."""
    known = {fold(name): key for key, names in _USUAL.items() for name in (key, *names)}
    types = record_types(actor)
    for one in (one for kind in types for one in kind.asked_fields):
        for name in (one.key, one.label):
            known.setdefault(fold(name), FIELD + one.key)
    columns = {FILE: headings[0]}
    for heading in headings[1:]:
        columns.setdefault(known.get(fold(heading), ""), heading)
    columns.pop("", None)
    keys = {one.removeprefix(FIELD) for one in columns if one.startswith(FIELD)}
    fitting = [kind.id for kind in types if keys and keys <= {one.key for one in kind.asked_fields}]
    return ColumnMapping(columns=columns, type_id=fitting[0] if len(fitting) == 1 else None)


def check_mapping(actor: Actor, mapping: ColumnMapping) -> None:
    if unknown := mapping.columns.keys() - meanings(actor).keys():
        raise Invalid(
            "A column cannot mean %(name)s. Choose from: %(names)s.",
            name=min(unknown)[:60],
            names=", ".join(meanings(actor)),
        )
    if FILE not in mapping.columns:
        raise Invalid("Say which column names the file.")
    if mapping.type_id not in (None, *(one.id for one in record_types(actor))):
        raise Invalid("Choose one from the list.", field="type")


def save_mapping(actor: Actor, wanted: ColumnMapping, name: str) -> None:
    """In the place of any with that name."""
    with changing(actor) as work:
        check_mapping(actor, wanted)
        same = (
            one for one in saved_mappings(actor) if one.name.casefold() == name.strip().casefold()
        )
        new = replace(
            next(same, ColumnMapping()), name=name, columns=wanted.columns, type_id=wanted.type_id
        )
        saved = store_definition(work, replace(new, name=free_name(work, new)))
        work.audit(MAPPING_SAVED, new={"name": saved.name})
