"""An item or an account, cut into the parts that can each be withheld or taken away."""

from collections.abc import Sequence
from dataclasses import dataclass
from zlib import crc32

from muniment.sdk import Message, format_id
from muniment.sdk.access import Actor
from muniment.sdk.privacy import Holding
from muniment.sdk.records import (
    DIRECTIONS,
    FieldValue,
    Item,
    StoredFile,
    field_values,
    files_of,
    is_own,
    type_of,
)
from muniment.sdk.reports import Wording, shown
from muniment.sdk.storage import Work, reading
from muniment_gdpr.people.cards import CARD
from muniment_gdpr.people.consent import history_of
from muniment_gdpr.registers.activities import all_activities
from muniment_gdpr.requests.finding import Finding
from muniment_gdpr.rights.rectification import statements_on

WHOLE = "all"
FIELD = "field."
FACT = "document."


@dataclass(frozen=True, repr=False)
class Part:
    key: str
    label: str
    shown: str
    stored: str = ""
    """For a program to read, where that differs."""
    personal: bool = False
    file: StoredFile | None = None


def parts_of(actor: Actor, findings: Sequence[Finding], say: Wording) -> dict[int, list[Part]]:
    items = [one.item for one in findings if one.item]
    with reading(actor) as work:
        values = field_values(actor, items, say.language)
        files = files_of(actor, (item.id for item in items))
        return {
            one.id: _of_holding(one.about, say)
            if isinstance(one.about, Holding)
            else _of_item(work, one.about, values[one.id], files[one.id], say)
            for one in findings
        }


def _of_holding(holding: Holding, say: Wording) -> list[Part]:
    """A part's key follows its text, so that a new fact is never taken for one that was seen."""
    pairs = dict.fromkeys(
        (say(label), say(value), f"{label}:{value}") for label, value in holding.facts
    )
    return [Part(f"fact.{crc32(both.encode()):08x}", label, value) for label, value, both in pairs]


def _facts_of(item: Item, say: Wording) -> list[Part]:
    """Each recipient is a part, so that the others can be withheld from one of them."""
    direction = say.term(DIRECTIONS[item.direction]) if item.direction else ""
    day = shown(item.date, say.language) if item.date else ""
    return [
        Part(f"{FACT}date", say(Message("Document date")), day, str(item.date or "")),
        Part(f"{FACT}sender", say(Message("Sender")), item.sender),
        *(Part(recipient_key(name), say(Message("Recipient")), name) for name in item.recipients),
        Part(f"{FACT}direction", say(Message("Direction")), direction, item.direction or ""),
    ]


def recipient_key(name: str) -> str:
    return f"{FACT}recipient.{crc32(name.encode()):08x}"


def _of_item(
    work: Work, item: Item, values: Sequence[FieldValue], files: Sequence[StoredFile], say: Wording
) -> list[Part]:
    kind = type_of(work, item.type_id)
    term = say.term if kind and kind.plugin else str
    title = term(item.title) if kind and item.title == kind.name else item.title
    parts = [
        Part("title", say(Message("Title")), title),
        Part("description", say(Message("Description")), item.description),
        Part("keywords", say(Message("Keywords")), ", ".join(item.keywords)),
        *_facts_of(item, say),
        *(
            Part(
                FIELD + one.field.key,
                term(one.field.label),
                say(one.shown),
                one.stored,
                one.field.personal,
            )
            for one in values
        ),
        *(
            Part(f"statement.{place}", say(Message("Statement")), text)
            for place, (_, text) in enumerate(statements_on(work.actor, item))
        ),
        *(
            Part(f"file.{format_id(one.id)}", say(Message("File")), one.name, file=one)
            for one in files
        ),
    ]
    for place, one in enumerate(history_of(work.actor, item) if is_own(work, item, CARD) else ()):
        purpose, channel = all_activities(work)[one.activity_id].name, say.term(one.channel.label)
        text = f"{purpose}, {channel}: {say(one.word)}, {shown(one.on, say.language)}. {one.proof}"
        parts.append(Part(f"consent.{place}", say(Message("Consent")), text.strip()))
    return [part for part in parts if part.shown]
