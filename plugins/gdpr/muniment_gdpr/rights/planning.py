"""The plan of an erasure (art. 17): for each finding what can be done, and what is proposed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from muniment.sdk import Message
from muniment.sdk.access import Actor, Right, visibility
from muniment.sdk.privacy import Holding, Subject, identifiers_of
from muniment.sdk.records import Item, Kind, Medium, type_of
from muniment.sdk.reports import Wording
from muniment.sdk.retention import Outlook, Standing, holds_reaching, standing_of_each
from muniment.sdk.storage import Work, reading
from muniment_gdpr.people.naming import names_them
from muniment_gdpr.requests.decisions import Act, Decision, Duty
from muniment_gdpr.requests.finding import Finding, Survey
from muniment_gdpr.rights.parts import FACT, FIELD, Part, parts_of


@dataclass(frozen=True)
class Line:
    finding: Finding
    possible: Sequence[Act]
    duty: Duty | None = None
    until: date | None = None
    why: Sequence[Message | str] = ()
    """The holds or the rule, for the officer."""
    basis: str = ""
    may_remain: Sequence[Part] = ()
    """What anonymising can leave: never a file, and nothing that names the person."""
    manageable: bool = True

    @property
    def proposed(self) -> Decision:
        """What was decided, if that is still possible."""
        earlier = self.finding.decision
        if earlier.act in self.possible:
            return earlier
        remaining = tuple(
            one.key for one in self.may_remain if one.key.startswith(FIELD) and not one.personal
        )
        return replace(earlier, act=Act.KEEP if self.duty else Act.ERASE, remaining=remaining)


def _of_holding(finding: Finding, holding: Holding) -> Line:
    if holding.in_use:
        return Line(finding, [Act.KEEP], Duty.IN_USE, why=[holding.in_use])
    return Line(finding, [Act.ERASE, Act.KEEP])


def duty_of(work: Work, standing: Standing) -> Duty | None:
    """A plugin's own term says how long at most, and so keeps nothing."""
    kind, outlook = type_of(work, standing.item.type_id), standing.term.outlook
    if standing.held:
        return Duty.HOLD
    if outlook is Outlook.PERMANENT:
        return Duty.PERMANENT
    is_free = standing.is_due or outlook is Outlook.NO_RULE or (kind and kind.plugin)
    return None if is_free else Duty.TERM


def _of_item(
    work: Work, finding: Finding, standing: Standing, parts: Sequence[Part], subject: Subject
) -> Line:
    item, duty, kind = standing.item, duty_of(work, standing), type_of(work, standing.item.type_id)
    why: list[Message | str] = [
        one.reason for one in holds_reaching(work.actor, item) if one.reason
    ]
    rule = standing.rule if duty and not (kind and kind.plugin) else None
    why += [rule.label] if rule else []
    possible = [Act.ERASE, Act.ANONYMISE, Act.KEEP]
    if item.medium is not Medium.DIGITAL or (kind and kind.plugin):
        possible.remove(Act.ANONYMISE)
    identifying = {FIELD + key for key, _ in identifiers_of(work, item)}
    may_remain = [
        part
        for part in parts
        if part.key.startswith((FIELD, FACT, "title", "description", "keywords"))
        and part.key not in identifying
        and not names_them(part.shown, subject)
    ]
    return Line(
        finding,
        [Act.KEEP] if duty in (Duty.HOLD, Duty.PERMANENT) else possible,
        duty,
        standing.term.due_on if rule and not standing.is_due else None,
        why,
        rule.rule.basis if rule else "",
        may_remain,
        visibility(work.actor, Right.MANAGE).allows(item),
    )


def _with_contents(line: Line, lines: Sequence[Line]) -> Line:
    """A dossier stays for as long as a record in it must."""
    inside = (
        one for one in lines if one.finding.item and one.finding.item.dossier_id == line.finding.id
    )
    for one in (one for one in inside if one.duty and Act.ERASE in line.possible):
        if not line.duty or Act.ERASE not in one.possible:
            possible = line.possible if Act.ERASE in one.possible else [Act.KEEP]
            line = replace(
                line,
                possible=possible,
                duty=one.duty,
                until=one.until,
                why=one.why,
                basis=one.basis,
            )
    return line


def plan_of(actor: Actor, found: Survey, say: Wording) -> list[Line]:
    with reading(actor) as work:
        standings = {one.item.id: one for one in standing_of_each(work, found.items)}
        parts = parts_of(actor, found.confirmed, say)
        lines = [
            _of_holding(one, one.about)
            if isinstance(one.about, Holding)
            else _of_item(work, one, standings[one.id], parts[one.id], found.subject)
            for one in found.confirmed
        ]
    return [
        _with_contents(line, lines) if is_dossier(line.finding.item) else line for line in lines
    ]


def is_dossier(item: Item | None) -> bool:
    return item is not None and item.kind is Kind.DOSSIER
