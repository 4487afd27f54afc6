"""The lines of an import's report."""

from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum

from muniment.sdk import N_, Message
from muniment.sdk.records import Item
from muniment.sdk.retention import Term


class Outcome(StrEnum):
    CAPTURED = "captured"
    READY = "ready"
    PRESENT = "present"
    FAILED = "failed"
    UNLISTED = "unlisted"

    @property
    def label(self) -> str:
        return {
            "captured": N_("Captured"),
            "ready": N_("Can be captured"),
            "present": N_("Captured before"),
            "failed": N_("Failed"),
            "unlisted": N_("Not in the spreadsheet"),
        }[self]


@dataclass(frozen=True, repr=False)
class DossierFacts:
    """What a dossier has, or will have. One that failed has only a title."""

    title: str
    class_name: str = ""
    opened_on: date | None = None
    closed_on: date | None = None
    rule: str = ""
    term: Term | None = None
    is_due: bool = False
    lacks_choice: bool = False


@dataclass(frozen=True)
class Line:
    """About a record, or with `dossier` about a dossier."""

    row: int | None
    file: str = field(repr=False)
    outcome: Outcome
    item: Item | None = None
    problem: Message | None = None
    dossier: DossierFacts | None = None
