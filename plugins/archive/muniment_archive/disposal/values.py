"""A disposal list and its rows, as values."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from enum import StrEnum

from muniment.sdk import N_, Message, format_id


class Stage(StrEnum):
    DRAFT = "draft"
    REVIEW = "review"
    APPROVAL = "approval"
    WAITING = "waiting"
    RUNNING = "running"
    FOLLOW_UP = "follow-up"
    DONE = "done"
    DISCARDED = "discarded"

    @property
    def label(self) -> str:
        return {
            "draft": N_("Draft"),
            "review": N_("In review"),
            "approval": N_("Waiting for approval"),
            "waiting": N_("In its waiting period"),
            "running": N_("Being carried out"),
            "follow-up": N_("Needs attention"),
            "done": N_("Carried out"),
            "discarded": N_("Discarded"),
        }[self]


class Move(StrEnum):
    CREATED = "created"
    CHANGED = "changed"
    SUBMITTED = "submitted"
    WITHDRAWN = "withdrawn"
    REVIEWED = "reviewed"
    REJECTED = "rejected"
    APPROVED = "approved"
    CANCELLED = "cancelled"
    DISCARDED = "discarded"
    RETRIED = "retried"
    PAPER_GONE = "paper-gone"
    ANSWERED = "answered"
    REMOVED = "removed"
    REOPENED = "reopened"
    NAMED = "named"
    TAKEN_OFF = "taken-off"

    @property
    def label(self) -> str:
        return {
            "created": N_("Drawn up"),
            "changed": N_("Contents changed"),
            "submitted": N_("Sent for review"),
            "withdrawn": N_("Taken back"),
            "reviewed": N_("Reviewed"),
            "rejected": N_("Rejected"),
            "approved": N_("Approved"),
            "cancelled": N_("Cancelled in the waiting period"),
            "discarded": N_("Discarded"),
            "retried": N_("Tried again"),
            "paper-gone": N_("Destruction of paper confirmed"),
            "answered": N_("Answer of the receiver recorded"),
            "removed": N_("Removal after transfer ordered"),
            "reopened": N_("Approval withdrawn after a recovery"),
            "named": N_("Named"),
            "taken-off": N_("Taken off by the reviewer"),
        }[self]


class Verdict(StrEnum):
    DESTROY = "destroy"
    TRANSFER = "transfer"
    EXTEND = "extend"

    @property
    def label(self) -> str:
        labels = {
            "destroy": N_("Destroy"),
            "transfer": N_("Transfer"),
            "extend": N_("Change the term"),
        }
        return labels[self]


class Outcome(StrEnum):
    PENDING = "pending"
    PAPER = "paper"
    FAILED = "failed"
    READY = "ready"
    PACKAGED = "packaged"
    ACCEPTED = "accepted"
    REMOVING = "removing"
    REMOVED = "removed"
    DESTROYED = "destroyed"
    EXTENDED = "extended"
    SPARED = "spared"

    @property
    def label(self) -> str:
        return {
            "pending": N_("Not yet carried out"),
            "paper": N_("Waiting for its paper to be destroyed"),
            "failed": N_("Failed"),
            "ready": N_("Ready for a package"),
            "packaged": N_("Waiting for the receiver"),
            "accepted": N_("Accepted by the receiver"),
            "removing": N_("Being removed"),
            "removed": N_("Transferred and removed"),
            "destroyed": N_("Destroyed"),
            "extended": N_("Term changed"),
            "spared": N_("Spared"),
        }[self]


RUNNABLE = (Outcome.PENDING, Outcome.REMOVING)
UNSETTLED = (*RUNNABLE, Outcome.PAPER, Outcome.FAILED, Outcome.READY, Outcome.PACKAGED)
"""An item with one of these can be on no other list."""


@dataclass(frozen=True)
class Step:
    move: Move
    account_id: int
    at: datetime
    remark: str = field(repr=False)


@dataclass(frozen=True)
class Row:
    item_id: int
    position: int
    verdict: Verdict | None
    keep_until: date | None
    new_rule_id: int | None
    fingerprint: str | None
    outcome: Outcome
    problem: Message | None
    paper_gone: bool
    rule_id: int | None
    records: int
    settled_at: datetime | None
    receipt_id: int | None
    package: str | None
    declaration_id: int | None


@dataclass(frozen=True)
class DisposalList:
    id: int
    number: int
    stage: Stage
    revision: int
    created_at: datetime
    reviewer_id: int | None
    approver_id: int | None
    """Who was appointed, if anyone; after its approval, who approved it."""
    runs_at: datetime | None
    language: str
    dossier_id: int | None
    steps: Sequence[Step]
    rows: Sequence[Row]
    """Only those whose item the actor may see."""

    @property
    def url(self) -> str:
        return f"/archive/lists/{format_id(self.id)}"

    @property
    def title(self) -> str:
        """The name that its author gave it, if any."""
        step = self.last(Move.NAMED)
        return step.remark if step else ""

    @property
    def name(self) -> Message:
        if self.title:
            return Message(
                "%(title)s (disposal list %(number)s)", title=self.title, number=self.number
            )
        return Message("Disposal list %(number)s", number=self.number)

    @property
    def authors(self) -> set[int]:
        return self.by(Move.CREATED, Move.CHANGED, Move.SUBMITTED)

    def by(self, *moves: Move) -> set[int]:
        return {step.account_id for step in self.steps if step.move in moves}

    def last(self, move: Move) -> Step | None:
        return next((step for step in reversed(self.steps) if step.move is move), None)

    def having(self, *outcomes: Outcome) -> list[Row]:
        return [row for row in self.rows if row.outcome in outcomes]
