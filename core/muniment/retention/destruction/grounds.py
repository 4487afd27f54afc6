"""On what ground something is destroyed, and what its stub then keeps."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum

from muniment.access.permission_checks import require, require_proof
from muniment.base.errors import Invalid, Problem, gathering, raise_any
from muniment.base.messages import N_
from muniment.base.text import TITLE_LENGTH, checked_reason, clean_line, clean_text, within
from muniment.kernel.actor import Actor
from muniment.kernel.definitions import Definition, load_settings, store_settings
from muniment.kernel.permissions import (
    DESTROY,
    DESTROY_IN_EMERGENCY,
    ERASE,
    MANAGE_RETENTION,
    Permission,
)
from muniment.kernel.unit_of_work import changing, reading


class Ground(StrEnum):
    """The ground on which something is destroyed. Each needs a permission of its own."""

    TERM = "term"
    """Its rule says destroy, and its term has ended."""
    REVIEW = "review"
    """Its term has ended, and a reviewer has decided. For a plugin that organises that."""
    TRANSFER = "transfer"
    """Another archive has accepted it. For a plugin that confirms that."""
    LEGAL = "legal"
    """A law or a decision requires it before its term ends. Never for what is kept permanently."""
    EMERGENCY = "emergency"
    RESTORE = "restore"
    """It was destroyed after the backup that was restored. Nobody can choose this one."""

    @property
    def label(self) -> str:
        return {
            "term": N_("Its term has ended"),
            "review": N_("Decided after review"),
            "transfer": N_("Transferred to another archive"),
            "legal": N_("Another legal ground"),
            "emergency": N_("Emergency"),
            "restore": N_("Destroyed after the backup was made"),
        }[self]

    @property
    def needs(self) -> Permission:
        return {"legal": ERASE, "emergency": DESTROY_IN_EMERGENCY}.get(self, DESTROY)

    @property
    def is_early(self) -> bool:
        """It waits for no term, names who ordered it, and leaves a bare stub."""
        return self in (Ground.LEGAL, Ground.EMERGENCY)


@dataclass(frozen=True)
class Decided:
    """One person's part in an `Order`, as its declaration names it."""

    label: str
    """Such as `N_("Approved")`."""
    account_id: int
    at: datetime | None = None


@dataclass(frozen=True)
class Order:
    """An order to destroy. Its authority and reason stay, so they must not quote what goes."""

    ground: Ground = Ground.TERM
    authority: str = field(default="", repr=False)
    reason: str = field(default="", repr=False)
    paper_destroyed: bool = False
    decided: tuple[Decided, ...] = ()
    """Who decided on it. Where a second person is needed, someone other than the actor is here."""
    incidental: bool = False
    """It only tidies up after another act, so it has no second person and no declaration."""

    def checked(self) -> "Order":
        problems: list[Problem] = []
        authority, reason = clean_line(self.authority), clean_text(self.reason)
        with gathering(problems):
            if not within(authority, TITLE_LENGTH, "authority") and self.ground.is_early:
                raise Invalid(
                    "Name the authority or the law that requires this.", field="authority"
                )
        with gathering(problems):
            if reason or self.ground.is_early:
                checked_reason(reason)
        raise_any(problems)
        return replace(self, authority=authority, reason=reason)


@dataclass(frozen=True, kw_only=True)
class StubSettings(Definition):
    """What a stub keeps besides its reference, place and dates. A personal field is never kept."""

    KIND = "stub-settings"
    keep_title: bool = False
    keep_fields: tuple[str, ...] = ()


def get_stub_settings(actor: Actor) -> StubSettings:
    """Return what stubs keep, and so whether declarations have titles. Does not authorize."""
    with reading(actor) as work:
        return load_settings(work, StubSettings)


def save_stub_settings(actor: Actor, wanted: StubSettings) -> None:
    with changing(actor) as work:
        require(work, MANAGE_RETENTION)
        require_proof(actor)
        store_settings(work, wanted)
