"""The paper fallback: a template to fill in, and reading it through the rules of the form."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from muniment.sdk import Invalid, Message
from muniment.sdk.access import Actor
from muniment.sdk.spreadsheets import Column, Row, read_table, write_form
from muniment_vaccination.access.holders import Caller, checked_agb
from muniment_vaccination.entry.batches import Batch, list_batches
from muniment_vaccination.entry.fields import FIELDS, Values
from muniment_vaccination.entry.filing import State
from muniment_vaccination.entry.registering import Dose, here_already, register_all, warnings_on
from muniment_vaccination.entry.rules import batch_number, partial_date, read_person, tidy
from muniment_vaccination.vaccines import get_vaccines

MOST_ROWS = 20_000
_REQUIRED = ("consent", "birth_date", "postcode", "administered_on", "vaccine", "batch")
_COLUMNS = [
    Column(
        part.heading,
        (key, part.label, *filter(None, part.aliases.split(", "))),
        required=key in _REQUIRED,
    )
    for key, part in FIELDS.items()
]
_CONSENT = {"ja": True, "yes": True, "tak": True, "nee": False, "no": False, "nie": False}
_SKIPPED = {
    State.VALID: Message("This is here already."),
    State.WITHDRAWN: Message("This was withdrawn. To register it after all, use the entry form."),
}


@dataclass(frozen=True)
class Remark:
    row: int
    column: str
    message: Message


@dataclass
class Sheet:
    rows: dict[int, Values] = field(default_factory=dict, repr=False)
    """Those without an error, by their number in the sheet."""
    batches: dict[int, Batch] = field(default_factory=dict)
    errors: list[Remark] = field(default_factory=list)
    warnings: Sequence[Message] = ()
    doubts: list[Remark] = field(default_factory=list)
    """The warnings on rows that are new."""
    skipped: list[Remark] = field(default_factory=list)
    """The rows that are here already."""

    def dose(self, row: int) -> Dose:
        return Dose(self.rows[row], self.batches[row])


def template(caller: Caller) -> bytes:
    in_use = [one for one in list_batches(caller) if one.in_use]
    choices = {
        "consent": ["ja", "nee"],
        "vaccine": sorted({one.vaccine for one in in_use}),
        "batch": [one.number for one in in_use],
    }
    header = [FIELDS[key].heading for key in ("consent", *FIELDS)[:-1] if key != "agb"]
    return write_form(
        header, {FIELDS[k].heading: v for k, v in choices.items()}, title="Vaccinaties"
    )


def _cell(row: Row, key: str) -> str:
    column = FIELDS[key].heading
    if key in ("bsn", "care_number", "batch", "agb"):
        return row.code(column, digits=8 if key == "agb" else 0)
    text = tidy(row.text(column))
    if key == "administered_on" or (key == "birth_date" and partial_date(text) is None):
        return text if text.isdigit() else str(row.date(column))
    return text


class _Reader:
    def __init__(self, actor: Actor, caller: Caller | None) -> None:
        self._today: date = actor.installation.clock.today()
        self._vaccines, self._agb = get_vaccines(actor), caller.provider.card.agb if caller else ""
        self._batches = list_batches(caller) if caller else None
        self._named: dict[tuple[str, ...], int] = {}
        self.sheet = Sheet()

    def read(self, row: Row) -> None:
        wrong: dict[str, Message] = {}
        typed = {"consent": self._typed(row, "consent", wrong)}
        consent = _CONSENT.get(typed["consent"].casefold())
        if consent is None:
            wrong["consent"] = Message("Write ja or nee.")
        for key, part in FIELDS.items():
            if key != "consent" and (consent or not part.identifies):
                typed[key] = self._typed(row, key, wrong)
        values, problems = read_person(typed, bool(consent), self._today)
        for problem in problems:
            wrong.setdefault(problem.field or "", problem.message)
        for key, read in (
            ("vaccine", self._vaccine),
            ("batch", batch_number),
            ("agb", self._own_agb),
        ):
            try:
                values[key] = read(typed[key])
            except Invalid as error:
                wrong.setdefault(key, error.message)
        if self._batches is not None and not wrong.keys() & {"vaccine", "batch"}:
            self._match_batch(row, values, wrong)
        if consent and not wrong:
            for key in values.keys() & {"bsn", "care_number"}:
                same = (key, values[key], values["vaccine"], values["administered_on"])
                if (first := self._named.setdefault(same, row.row_number)) != row.row_number:
                    wrong["bsn"] = Message("Row %(row)s has this vaccination too.", row=first)
        self.sheet.errors += [
            Remark(row.row_number, row.heading(part.heading), wrong[key])
            for key, part in FIELDS.items()
            if key in wrong
        ]
        if not wrong:
            self.sheet.rows[row.row_number] = {key: value for key, value in values.items() if value}

    def _typed(self, row: Row, key: str, wrong: dict[str, Message]) -> str:
        try:
            return tidy(_cell(row, key))
        except Invalid as error:
            cause = error.message.values["cause"]
            wrong[key] = cause if isinstance(cause, Message) else error.message
            return ""

    def _vaccine(self, text: str) -> str:
        if (found := self._vaccines.find(text)) is None:
            raise Invalid("This vaccine is not on the list.")
        return found.name

    def _own_agb(self, text: str) -> str:
        code = checked_agb(text) if text else self._agb
        if self._agb not in ("", code):
            raise Invalid("This is not your AGB code.")
        return code

    def _match_batch(self, row: Row, values: Values, wrong: dict[str, Message]) -> None:
        """A spreadsheet may have dropped the zeros in front of a number."""
        own = [one for one in self._batches or () if one.vaccine == values["vaccine"]]
        found = [one for one in own if one.number == values["batch"]] or [
            one for one in own if one.number.isdigit() and one.number.lstrip("0") == values["batch"]
        ]
        if len(found) == 1:
            self.sheet.batches[row.row_number], values["batch"] = found[0], found[0].number
        else:
            wrong["batch"] = Message(
                "This batch of this vaccine is not on your list. Add it there first."
            )


def _compare(caller: Caller, sheet: Sheet) -> None:
    """With what the provider has stored."""
    states = here_already(caller, list(map(sheet.dose, sheet.rows)))
    known = dict(zip(sheet.rows, states, strict=True))
    sheet.skipped = [Remark(row, "", _SKIPPED[state]) for row, state in known.items() if state]
    new = [row for row, state in known.items() if state is None]
    for row, warnings in zip(new, warnings_on(caller, list(map(sheet.dose, new))), strict=True):
        sheet.doubts += [Remark(row, "", warning) for warning in warnings]


def read_sheet(
    actor: Actor, data: bytes, caller: Caller | None = None, encoding: str | None = None
) -> Sheet:
    """Batches and the AGB code are held against a provider's only if there is a caller."""
    table, reader = read_table(data, _COLUMNS, encoding=encoding), _Reader(actor, caller)
    if not table.rows:
        raise Invalid("The sheet has headings, and nothing under them.", field="file")
    if len(table.rows) > MOST_ROWS:
        raise Invalid("A sheet has at most %(limit)s registrations.", field="file", limit=MOST_ROWS)
    for row in table.rows:
        reader.read(row)
    unread = Message(
        "These columns were not read: %(names)s.", names=", ".join(table.other_headings)[:300]
    )
    reader.sheet.warnings = [*table.warnings, *([unread] if table.other_headings else [])]
    if caller:
        _compare(caller, reader.sheet)
    return reader.sheet


def upload(caller: Caller, data: bytes, *, accept: bool) -> tuple[Sheet, dict[int, str] | None]:
    """The new receipts by row; or None if an error or an unaccepted doubt stopped it."""
    caller.require_provider()
    if (sheet := read_sheet(caller.actor, data, caller)).errors or (sheet.doubts and not accept):
        return sheet, None
    receipts = register_all(caller, list(map(sheet.dose, sheet.rows)))
    return sheet, {row: one for row, one in zip(sheet.rows, receipts, strict=True) if one}
