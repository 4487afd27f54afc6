"""What each column of a spreadsheet means. A mapping can be saved under a name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from muniment.sdk import N_, Invalid, Message
from muniment.sdk.access import Actor, require_permission
from muniment.sdk.records import ItemType, Kind, list_types
from muniment.sdk.spreadsheets import Column, fold, read_table
from muniment.sdk.storage import Named, by_name, changing, free_name, reading, store_definition
from muniment_intake.declarations import IMPORT, MAPPING_SAVED

FILE, FOLDER, FIELD = "file", "folder", "field."
MEANINGS = {
    FILE: N_("File"),
    FOLDER: N_("Folder that becomes a dossier"),
    "title": N_("Title"),
    "description": N_("Description"),
    "keywords": N_("Keywords"),
    "date": N_("Document date"),
    "sender": N_("Sender"),
    "recipients": N_("Recipients"),
    "direction": N_("Direction"),
    "type": N_("Type"),
    "reference": N_("Reference"),
    "dossier": N_("Reference of its dossier"),
    "class": N_("Class for a new dossier"),
    "dossier_title": N_("Title for a new dossier"),
    "opened_on": N_("Opening date of a new dossier"),
    "closed_on": N_("Closing date of a new dossier"),
    "rule": N_("Retention rule of a new dossier"),
}
FACTS = ("date", "sender", "recipients", "direction")
OF_DOSSIERS = ("opened_on", "closed_on", "rule")
WITH_FOLDERS = (FOLDER, "title", "description", "reference", "class", "dossier_title", *OF_DOSSIERS)
"""With a row for each folder, every column is about the dossier."""
_USUAL = {
    FILE: (
        *("file name", "path", "document", "bestand", "bestandsnaam", "pad"),
        *("plik", "nazwa pliku", "ścieżka"),
    ),
    "title": ("titel", "onderwerp", "tytuł"),
    "description": ("omschrijving", "beschrijving", "opis"),
    "keywords": ("tags", "trefwoorden", "słowa kluczowe"),
    "date": (
        *("document date", "dated", "datum", "documentdatum", "datum document", "briefdatum"),
        *("datum brief", "dagtekening", "data", "data dokumentu", "data pisma"),
    ),
    "sender": ("from", "afzender", "van", "nadawca", "od"),
    "recipients": (
        *("recipient", "to", "addressee", "ontvanger", "ontvangers", "geadresseerde", "aan"),
        *("geadresseerden", "odbiorca", "odbiorcy", "adresat", "adresaci", "do"),
    ),
    "direction": ("richting", "in/uit", "in/out", "kierunek"),
    "type": ("record type", "soort", "documenttype", "typ", "rodzaj"),
    "reference": ("kenmerk", "sygnatura"),
    "dossier": ("dossier reference", "dossiernummer", "teczka"),
    "class": ("rubriek", "klasa"),
    "dossier_title": ("dossiertitel", "tytuł teczki"),
    "opened_on": (
        *("opened", "opening date", "date opened", "geopend", "geopend op", "openingsdatum"),
        *("datum opening", "datum geopend", "otwarto", "data otwarcia", "data założenia"),
    ),
    "closed_on": (
        *("closed", "closing date", "date closed", "gesloten", "gesloten op", "sluitingsdatum"),
        *("sluitdatum", "datum sluiting", "datum gesloten", "afgesloten", "afgesloten op"),
        *("afsluitdatum", "datum afsluiting", "zamknięto", "data zamknięcia"),
    ),
    "rule": ("retention rule", "bewaarregel", "reguła", "reguła przechowywania"),
}
_USUAL_WITH_FOLDERS = {
    FOLDER: (
        *("folder name", "directory", "map", "mapnaam", "naam map", "dossiermap"),
        *("katalog", "nazwa folderu", "nazwa katalogu"),
    ),
    "title": ("name", "naam", "nazwa"),
    "reference": ("dossier reference", "dossiernummer", "zaaknummer", "znak sprawy"),
    "class": (
        *("class code", "classification", "klasse", "rubriekcode", "classificatie"),
        *("classificatiecode", "symbol", "symbol klasyfikacyjny", "jrwa"),
    ),
    "opened_on": (
        *("start", "start date", "from", "begin", "begindatum", "startdatum", "beginjaar", "van"),
        *("od", "data od", "data rozpoczęcia", "data wszczęcia"),
    ),
    "closed_on": (
        *("end", "end date", "to", "until", "eind", "einde", "einddatum", "eindjaar", "tot"),
        *("do", "data do", "data zakończenia"),
    ),
    "rule": ("rule code", "result", "regel", "resultaat", "wynik"),
}
"""Further headings, which beside a column of files could as well be about a record."""
_DOSSIER = ("dossier", "zaak", "teczka")


@dataclass(frozen=True, kw_only=True)
class ColumnMapping(Named):
    KIND = "intake.mapping"

    name: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)
    """By meaning, the heading. A field's meaning is `field.<key>`."""
    type_id: int | None = None
    """For rows that name none."""
    file_dates: bool = False
    """A record that gets no date otherwise has that of its file's last change."""

    @property
    def key(self) -> str:
        """The meaning of the column that says what a row is about."""
        return FOLDER if FOLDER in self.columns else FILE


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


def headings_of(sheet: bytes, known: Sequence[Mapping[str, str]]) -> tuple[str, list[str]]:
    """Whether its rows are files or folders, and its headings with that column first.

    That column tells which row is the header. `known` are mappings whose headings count too.
    """
    usual = _USUAL_WITH_FOLDERS
    files, folders = (
        tuple(filter(None, (columns.get(key) for columns in known))) for key in (FILE, FOLDER)
    )
    closing = Column("closed_on", (*_USUAL["closed_on"], *usual["closed_on"]), required=True)
    attempts = [
        [Column(FILE, (*files, *_USUAL[FILE]), required=True)],
        [Column(FOLDER, (*folders, *usual[FOLDER]), required=True)],
        [Column(FOLDER, _DOSSIER, required=True), closing],
    ]
    for columns in attempts:
        try:
            table = read_table(sheet, columns)
        except Invalid as error:
            if error.problems[0].field in [column.name for column in columns]:
                continue
            raise
        if not table.rows:
            raise Invalid("The spreadsheet has no rows.", field="files")
        found = [table.rows[0].heading(column.name) for column in columns]
        return columns[0].name, [*found, *table.other_headings]
    raise Invalid(
        "The spreadsheet needs a column called File, or with a row for each dossier one called "
        "Folder.",
        field="files",
    )


def _by_heading(usual: Mapping[str, Sequence[str]]) -> dict[str, str]:
    return {fold(name): key for key, names in usual.items() for name in (key, *names)}


def guessed(actor: Actor, key: str, headings: Sequence[str]) -> ColumnMapping:
    """By the usual headings in three languages, and by the keys and labels of fields."""
    known, types = _by_heading(_USUAL), record_types(actor)
    if key == FOLDER:
        known |= _by_heading(_USUAL_WITH_FOLDERS)
        known = {name: meaning for name, meaning in known.items() if meaning in WITH_FOLDERS}
    else:
        for one in (one for kind in types for one in kind.asked_fields):
            for name in map(fold, (one.key, one.label)):
                if known.get(name) in (None, *OF_DOSSIERS, *FACTS):
                    known[name] = FIELD + one.key
    columns = {key: headings[0]}
    for heading in headings[1:]:
        without_hint = heading.partition("(")[0]
        columns.setdefault(known.get(fold(heading)) or known.get(fold(without_hint), ""), heading)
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
    if mapping.key not in mapping.columns:
        raise Invalid("Say which column names the file or the folder.")
    for meaning, heading in mapping.columns.items():
        if mapping.key == FOLDER and meaning not in WITH_FOLDERS:
            raise Invalid(
                "A row names a folder, so the column “%(name)s” cannot be about a record. "
                "Leave it unused.",
                name=heading[:100],
            )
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
            next(same, ColumnMapping()),
            name=name,
            columns=wanted.columns,
            type_id=wanted.type_id,
            file_dates=wanted.file_dates,
        )
        saved = store_definition(work, replace(new, name=free_name(work, new)))
        work.audit(MAPPING_SAVED, new={"name": saved.name})
