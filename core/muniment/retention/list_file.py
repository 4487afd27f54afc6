"""A retention list read from a CSV file or a workbook. What is unclear is left for review."""

import re
from dataclasses import dataclass, replace

from muniment.base.errors import Invalid
from muniment.base.messages import Message
from muniment.base.text import DESCRIPTION_LENGTH, TITLE_LENGTH
from muniment.formats.spreadsheets import Column, Problems, Row, read_table
from muniment.formats.spreadsheets.cells import excerpt
from muniment.formats.spreadsheets.columns import fold
from muniment.retention.periods import is_plain, parse_period
from muniment.retention.rules import CODE_LENGTH, MOST_RULES, Decision, Rule, Trigger


def _column(name: str, aliases: str, *, required: bool = False) -> Column:
    return Column(name, tuple(aliases.split(", ")), required=required)


_COLUMNS = (
    _column("code", "nr, nummer, number, kod, symbol, numer, id", required=True),
    _column("action", "decision, waardering, besluit, actie, decyzja, akcja, działanie"),
    _column(
        "period", "term, retention period, retention, bewaartermijn, termijn, periode, okres,"
        " okres przechowywania",
    ),
    _column("title", "name, titel, naam, tytuł, nazwa, resultaat"),
    _column("description", "omschrijving, beschrijving, opis"),
    _column("process", "procestypenaam, procestype, proces"),
    _column(
        "years", "period in years, term in years, retention period years, bewaartermijn in jaren,"
        " bewaartermijn jaren, termijn in jaren, termijn jaren, period years, term years, jaren,"
        " okres lata, okres w latach, lata",
    ),
    _column(
        "trigger", "trigger event, starts at, start, startmoment, aanvang, ingang, brondatum,"
        " początek",
    ),
    _column("process term", "procestermijn, okres sprawy"),
    _column("field", "veld, pole"),
    _column("reason", "reden, toelichting, toelichting/voorbeelden, notes, uzasadnienie, powód"),
    _column("basis", "legal basis, grondslag, wettelijke grondslag, podstawa prawna"),
    _column("origin", "herkomst, pochodzenie"),
)  # fmt: skip
_DECISIONS = {
    fold(word): decision
    for decision, words in {
        Decision.DESTROY: "destroy, delete, vernietigen, te vernietigen, v, zniszczyć, zniszcz,"
        " zniszczenie, brakowanie",
        Decision.KEEP: "keep, keep permanently, permanent, bewaren, te bewaren, blijvend bewaren,"
        " permanent bewaren, blijvend, zachować, zachowaj, przechowywać wieczyście, wieczyście",
        Decision.REVIEW: "review, beoordelen, herbeoordelen, ocena, oceń, ekspertyza",
    }.items()
    for word in words.split(", ")
}
_TRIGGERS = {
    fold(word): trigger
    for trigger, words in {
        Trigger.CLOSING: ", closing, closure, afsluiting, afgehandeld, zamknięcie",
        Trigger.CREATION: "creation, opening, creatie, aanmaak, utworzenie",
        Trigger.FIELD: "field, date field, veld, eigenschap, pole",
        Trigger.PARENT: "parent, hoofdzaak, hoofddossier, sprawa główna",
        Trigger.EVENT: "event, gebeurtenis, zdarzenie",
    }.items()
    for word in words.split(", ")
}
# The Dutch municipal list names these process terms. None is a length of time: each ends on a day
# that someone has to enter.
_ENDS_BY_EVENT = ("procesobject", "samengevoegdmetdebewaartermijn")
# Only this kind of origin in that list is a legal basis. The others are kinds of analysis.
_LAW = re.compile(r"wet- en regelgeving\W*(.+)", re.IGNORECASE)


@dataclass(frozen=True)
class ListFile:
    rules: tuple[Rule, ...]
    warnings: tuple[Message, ...]


class _Unclear(Exception):
    def __init__(self, text: str) -> None:
        self.text = text


def read_list_file(data: bytes, *, encoding: str | None = None) -> ListFile:
    table = read_table(data, _COLUMNS, encoding=encoding, header_optional=True)
    if table.has_header and "action" not in table.found:
        raise Invalid("The file has no column “action”, which says destroy, keep or review.")
    if not 0 < len(table.rows) <= MOST_RULES:
        raise Invalid("A retention list has from 1 to %(limit)s rules.", limit=MOST_RULES)
    problems, rules, warnings = Problems(), dict[str, tuple[int, Rule]](), list[Message]()
    for row in table.rows:
        if not (rule := problems.attempt(_rule, row, warnings)):
            continue
        first, _ = rules.setdefault(rule.code.casefold(), (row.row_number, rule))
        if first != row.row_number:
            cause = Message("Row %(row)s has this code too. Give each its own.", row=first)
            problems.add(row.invalid("code", cause))
    problems.check()
    if table.other_headings:
        names = ", ".join(map(excerpt, table.other_headings[:20]))
        warnings.append(Message("These columns were not read: %(names)s.", names=names))
    return ListFile(tuple(rule for _, rule in rules.values()), (*table.warnings, *warnings))


def _rule(row: Row, warnings: list[Message]) -> Rule:
    row.text("code", limit=CODE_LENGTH)
    code = row.code("code")
    names = (row.text(name, limit=TITLE_LENGTH) for name in ("process", "title", "description"))
    reason = row.paragraphs("reason", limit=DESCRIPTION_LENGTH)
    origin = row.text("origin", limit=TITLE_LENGTH)
    law = _LAW.fullmatch(origin)
    unjudged = Rule(
        code=code,
        title=": ".join(dict.fromkeys(filter(None, names)))[:TITLE_LENGTH],
        action=Decision.REVIEW,
        reason=reason,
        basis=row.text("basis", limit=TITLE_LENGTH) or (law[1] if law else ""),
        origin=origin,
    )
    try:
        return _understood(row, unjudged)
    except _Unclear as unclear:
        where = {"row": row.row_number, "code": code}
        warnings.append(
            Message(
                "Row %(row)s, rule %(code)s: “%(value)s” is not understood, so it is set to "
                "review.",
                value=excerpt(unclear.text),
                **where,
            )
            if unclear.text
            else Message(
                "Row %(row)s, rule %(code)s: the decision or the term is missing, so it is set to "
                "review.",
                **where,
            )
        )
    # The reviewer needs the words that could not be followed.
    columns = ("action", "period", "years", "trigger", "field", "process term")
    said = filter(None, map(row.text, columns))
    reason = "\n".join(filter(None, (" · ".join(said), reason)))[:DESCRIPTION_LENGTH]
    return replace(unjudged, reason=reason)


def _understood(row: Row, rule: Rule) -> Rule:
    for said in map(row.text, ("action", "trigger")):
        if not is_plain(said):
            raise _Unclear(said)
    if (action := _DECISIONS.get(fold(row.text("action")))) is None:
        raise _Unclear(row.text("action"))
    if (trigger := _TRIGGERS.get(fold(row.text("trigger")))) is None:
        raise _Unclear(row.text("trigger"))
    if (trigger is Trigger.FIELD) != (row.text("field") not in ("", "-")):
        raise _Unclear(f"{row.text('trigger')}: {row.text('field') or '?'}".lstrip(": "))
    text, years = row.text("period"), row.text("years")
    years = years if not years or parse_period(years) else f"{years} years"
    if text and years and parse_period(text) != parse_period(years):
        raise _Unclear(f"{text}; {years}")
    text = text or years
    if text == "-" or (action is Decision.KEEP and _DECISIONS.get(fold(text)) is action):
        text = ""
    period = parse_period(text)
    if period is None and (text or action is Decision.DESTROY):
        raise _Unclear(text)
    process, event = row.text("process term", limit=TITLE_LENGTH), ""
    if any(words in fold(process) for words in _ENDS_BY_EVENT):
        trigger, event = Trigger.EVENT, process
    elif not (is_plain(process) and fold(process) in ("", "nihil")) and not parse_period(process):
        raise _Unclear(process)
    process_term = parse_period(process)
    return replace(
        rule,
        action=action,
        period=period.iso if period else "",
        trigger=trigger,
        field=row.text("field", limit=TITLE_LENGTH) if trigger is Trigger.FIELD else "",
        event=event,
        process_term=process_term.iso if process_term and any(process_term) else "",
    )
