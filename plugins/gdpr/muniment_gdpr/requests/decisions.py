"""What the officer has decided about each item or account, within one request."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum

import msgspec

from muniment.sdk import N_
from muniment.sdk.storage import Work, among
from muniment_gdpr.models import decisions
from muniment_gdpr.requests.values import Request

_SEALED = "gdpr.decision"


class Act(StrEnum):
    ERASE = "erase"
    ANONYMISE = "anonymise"
    KEEP = "keep"
    RESTRICT = "restrict"
    CORRECT = "correct"
    STATE = "state"

    @property
    def label(self) -> str:
        return {
            "erase": N_("Erase"),
            "anonymise": N_("Anonymise"),
            "keep": N_("Keep, restricted"),
            "restrict": N_("Restrict"),
            "correct": N_("Correct"),
            "state": N_("Attach a statement"),
        }[self]

    @property
    def done(self) -> str:
        return {
            "erase": N_("Erased"),
            "anonymise": N_("Anonymised"),
            "keep": N_("Kept"),
            "restrict": N_("Restricted"),
            "correct": N_("Corrected"),
            "state": N_("Statement attached"),
        }[self]


class Duty(StrEnum):
    """Why something is kept."""

    HOLD = "hold"
    PERMANENT = "permanent"
    TERM = "term"
    IN_USE = "in-use"
    OTHER = "other"

    @property
    def label(self) -> str:
        return {
            "hold": N_("It is under a hold"),
            "permanent": N_("The law on archives keeps it permanently"),
            "term": N_("A legal retention term has not ended"),
            "in-use": N_("It is still in use"),
            "other": N_("An exception of art. 17(3) applies"),
        }[self]


@dataclass(frozen=True)
class Decision:
    confirmed: bool | None = None
    """Whether it is about the person. None leaves that to how it was found."""
    by_hand: bool = False
    withheld: tuple[str, ...] = ()
    """The keys of the parts that are not handed over."""
    extracts: tuple[int, ...] = ()
    """The extracts of it that are handed over."""
    act: Act | None = None
    what: str = ""
    """The name of its type, which a letter still needs after it has been erased."""
    remaining: tuple[str, ...] = ()
    """The keys of the parts that anonymising leaves."""
    duty: Duty | None = None
    until: date | None = None
    ground: str = field(default="", repr=False)
    """The law that keeps it, or why a term is set aside."""


def load_decisions(work: Work, request: Request) -> dict[int, Decision]:
    key = work.key(request.record.key_id)
    rows = work.db.execute(decisions.select().where(decisions.c.request_id == request.id))
    return {
        row.about_id: msgspec.json.decode(
            key.open(row.sealed, row.about_id, _SEALED), type=Decision
        )
        for row in rows
    }


def store_decisions(work: Work, request: Request, new: Mapping[int, Decision]) -> None:
    key, own = work.key(request.record.key_id), decisions.c.request_id == request.id
    work.db.execute(decisions.delete().where(own, among(decisions.c.about_id, new)))
    for about_id, one in new.items():
        sealed = key.seal(msgspec.json.encode(one), about_id, _SEALED)
        row = {"request_id": request.id, "about_id": about_id, "sealed": sealed}
        work.db.execute(decisions.insert().values(row))
