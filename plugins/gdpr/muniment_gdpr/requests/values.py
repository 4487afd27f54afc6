"""A request, as two records in a dossier of its own: the request, and who made it.

They are apart so that an erasure can take the second and leave the first.
"""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from muniment.sdk import N_, format_id
from muniment.sdk.records import Field, FieldKind, Item, ItemType
from muniment_gdpr.declarations import NAME
from muniment_gdpr.filing import IDENTIFIERS, personal
from muniment_gdpr.requests.deadline import months_after, working_day


class RequestKind(StrEnum):
    ACCESS = "access"
    PORTABILITY = "portability"
    RECTIFICATION = "rectification"
    RESTRICTION = "restriction"
    OBJECTION = "objection"
    ERASURE = "erasure"

    @property
    def label(self) -> str:
        return {
            "access": N_("Access to data (art. 15)"),
            "portability": N_("Portability (art. 20)"),
            "rectification": N_("Rectification (art. 16)"),
            "restriction": N_("Restriction (art. 18)"),
            "objection": N_("Objection (art. 21)"),
            "erasure": N_("Erasure (art. 17)"),
        }[self]

    @property
    def hands_over(self) -> bool:
        """The others change the data, which its recipients must be told."""
        return self in (RequestKind.ACCESS, RequestKind.PORTABILITY)


class Stage(StrEnum):
    RECEIVED = "received"
    IDENTIFIED = "identity-checked"
    IN_PROGRESS = "in-progress"
    ANSWERED = "answered"
    REFUSED = "refused"

    @property
    def label(self) -> str:
        return {
            "received": N_("Received"),
            "identity-checked": N_("Identity checked"),
            "in-progress": N_("In progress"),
            "answered": N_("Answered"),
            "refused": N_("Refused"),
        }[self]


class Step(StrEnum):
    """How far the work for its right has come."""

    NONE = ""
    REVIEWED = "reviewed"
    SUBMITTED = "submitted"
    DONE = "done"


REQUEST = ItemType(
    name=N_("Privacy request"),
    plugin=NAME,
    indexed=False,
    fields=(
        Field(key="kind", label=N_("Kind")),
        Field(key="received", label=N_("Received"), kind=FieldKind.DATE),
        Field(key="language", label=N_("Language")),
        Field(key="stage", label=N_("State")),
        Field(key="extension", label=N_("Why it takes longer"), kind=FieldKind.LONG_TEXT),
        Field(key="step", label=N_("Step")),
        Field(key="step_by", label=N_("By")),
        Field(key="fingerprint", label=N_("Fingerprint of what was seen")),
        Field(key="sent_back", label=N_("Why it was sent back"), kind=FieldKind.LONG_TEXT),
        Field(key="incomplete", label=N_("Incomplete"), kind=FieldKind.YES_NO),
        Field(key="outcome", label=N_("Outcome")),
        Field(key="remark", label=N_("Explanation"), kind=FieldKind.LONG_TEXT),
    ),
)
FREE_TEXTS = ("extension", "sent_back", "remark")
REQUESTER = ItemType(
    name=N_("Requester"),
    plugin=NAME,
    indexed=False,
    fields=(
        personal("name", N_("Name"), hint=N_("Documents are searched for it.")),
        *IDENTIFIERS,
        personal("address", N_("Postal address"), FieldKind.LONG_TEXT),
        personal("asked", N_("What they ask"), FieldKind.LONG_TEXT),
        personal("identity", N_("How their identity was checked")),
    ),
)
LETTER = ItemType(name=N_("Answer to a privacy request"), plugin=NAME, indexed=False)


@dataclass(frozen=True)
class Request:
    record: Item
    requester: Item | None
    letter: Item | None
    country: str

    def __getitem__(self, key: str) -> str:
        return self.record.fields.get(key, "")

    @property
    def id(self) -> int:
        return self.record.id

    @property
    def url(self) -> str:
        return f"/gdpr/requests/{format_id(self.id)}"

    @property
    def kind(self) -> RequestKind:
        return RequestKind(self["kind"])

    @property
    def stage(self) -> Stage:
        return Stage(self["stage"])

    @property
    def step(self) -> Step:
        return Step(self["step"])

    @property
    def is_open(self) -> bool:
        return self.stage not in (Stage.ANSWERED, Stage.REFUSED)

    @property
    def is_erased(self) -> bool:
        return self.kind is RequestKind.ERASURE and self.step is Step.DONE

    @property
    def name(self) -> str:
        return self.requester.fields.get("name", "") if self.requester else ""

    @property
    def received(self) -> date:
        return date.fromisoformat(self["received"])

    @property
    def due(self) -> date:
        return months_after(self.received, 3 if self["extension"] else 1)

    @property
    def due_working_day(self) -> date:
        return working_day(self.due, self.country)
