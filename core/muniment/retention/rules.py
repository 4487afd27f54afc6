"""Retention lists and their rules, as values."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from muniment.base.ids import NO_ID
from muniment.base.matching import folded
from muniment.base.messages import N_
from muniment.kernel import definitions
from muniment.kernel.definitions import Named
from muniment.kernel.unit_of_work import Work
from muniment.storage.tables.items import Kind

MOST_RULES = 10_000
CODE_LENGTH = 64
_ANALYSES = ("risicoanalyse", "systeemanalyse", "trendanalyse")

RUNS_FOR = {
    Kind.DOSSIER: N_("The dossier as a whole"),
    Kind.VOLUME: N_("Each volume"),
    Kind.RECORD: N_("Each record"),
}


class Decision(StrEnum):
    """What a retention rule decides."""

    DESTROY = "destroy"
    KEEP = "keep"
    REVIEW = "review"

    @property
    def label(self) -> str:
        return {"destroy": N_("Destroy"), "keep": N_("Keep permanently"), "review": N_("Review")}[
            self
        ]


class Trigger(StrEnum):
    """The moment from which a retention period runs."""

    CLOSING = "closing"
    CREATION = "creation"
    FIELD = "field"
    PARENT = "parent"
    EVENT = "event"

    @property
    def label(self) -> str:
        return _TRIGGERS[self]


_TRIGGERS = {
    Trigger.CLOSING: N_("Closing"),
    Trigger.CREATION: N_("Opening or filing"),
    Trigger.FIELD: N_("The date in a field"),
    Trigger.PARENT: N_("The closing of its (main) dossier"),
    Trigger.EVENT: N_("An event that is entered by hand"),
}


@dataclass(frozen=True, kw_only=True)
class Rule:
    """A retention rule: what is done with an item, and how long after what."""

    id: int = NO_ID
    code: str
    title: str = ""
    action: Decision
    period: str = ""
    """An ISO 8601 duration. For what is kept, the time until it is transferred, if it is."""
    trigger: Trigger = Trigger.CLOSING
    field: str = ""
    """The key of the date field, for that trigger."""
    event: str = ""
    """What must happen, for that trigger."""
    process_term: str = ""
    """Runs between the trigger and the period."""
    runs_for: Kind = Kind.DOSSIER
    reason: str = ""
    basis: str = ""
    origin: str = ""
    """Where the list's makers got its term from, such as a risk analysis. It is no legal basis."""

    def __post_init__(self) -> None:
        # Release 0.1.0 stored the municipal list's origin as its basis.
        if self.basis.casefold() in _ANALYSES:
            object.__setattr__(self, "origin", self.basis)
            object.__setattr__(self, "basis", "")

    @property
    def label(self) -> str:
        return f"{self.code} {self.title}".strip()


@dataclass(frozen=True, kw_only=True)
class RetentionList(Named):
    """A list of retention rules."""

    KIND = "retention-list"
    code: str
    rules: tuple[Rule, ...] = ()
    edition: str = ""
    """As declarations cite it, such as a year or the decision that adopted it."""

    def matching(self, words: str) -> tuple[Rule, ...]:
        """Return the rules that have all these words, whatever their case and accents."""
        wanted = folded(words).split()
        found = []
        for rule in self.rules:
            text = folded(f"{rule.label} {rule.reason} {rule.basis} {rule.origin}")
            if all(word in text for word in wanted):
                found.append(rule)
        return tuple(found)

    @property
    def url(self) -> str:
        return f"/retention-lists/{self.id:016x}"


@dataclass(frozen=True)
class ListedRule:
    """A retention rule, with the list that it is in."""

    list: RetentionList
    rule: Rule

    @property
    def id(self) -> int:
        return self.rule.id

    @property
    def path(self) -> str:
        return f"{self.list.code}/{self.rule.code}"

    @property
    def label(self) -> str:
        return f"{self.path} {self.rule.title}".strip()


def all_rules(work: Work) -> Mapping[int, ListedRule]:
    def gather() -> dict[int, ListedRule]:
        lists = definitions.by_name(work, RetentionList)
        return {rule.id: ListedRule(one, rule) for one in lists for rule in one.rules}

    return work.cached(definitions.STAMP, "retention rules", gather)
