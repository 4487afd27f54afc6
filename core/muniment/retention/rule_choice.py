"""A class can offer several rules, such as one for each result of a case. Closing chooses one."""

from dataclasses import dataclass, replace
from datetime import date

from muniment.access.permission_checks import require
from muniment.base.errors import Invalid
from muniment.kernel.actor import Actor
from muniment.kernel.permissions import CLOSE_DOSSIERS, MANAGE_RETENTION
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import changing, reading
from muniment.records.filing.dossiers import HOLDERS, close_dossier
from muniment.records.items.item import Item, check_revision, fetch_item, stored_item
from muniment.retention.appraisal import Appraisal, appraisal_of, store_appraisal
from muniment.retention.due_dates import DueDateCalculator, Term
from muniment.retention.rules import ListedRule, all_rules
from muniment.storage.tables.items import Kind, State
from muniment.storage.tables.retention import Precedence


@dataclass(frozen=True)
class ClosingOption:
    """What closing a dossier would lead to. Its rule is None where nothing is to choose."""

    rule: ListedRule | None
    term: Term
    chosen: bool = False


def offered_rules(actor: Actor, item: Item) -> list[ListedRule]:
    """Return the rules from which a dossier, or any dossier of a class, gets one when it closes.

    It is empty where there is no choice. Does not authorize: pass only what the actor may see.
    """
    if item.dossier_id:
        return []
    with reading(actor) as work:
        if item.kind is Kind.DOSSIER:
            own = appraisal_of(actor, item)
            if own.rule_ids and own.precedence is not Precedence.LONGEST:
                return []  # A records manager has set the class's rules aside.
            item = stored_item(work, item.class_id)
        reaching = DueDateCalculator(work, [item]).rules(item)
        offered = {one.rule.id for one in reaching if one.offered}
        return [rule for rule_id, rule in all_rules(work).items() if rule_id in offered]


def is_unchosen(actor: Actor, dossier: Item) -> bool:
    with reading(actor) as work:
        return DueDateCalculator(work, [dossier]).is_unchosen(dossier)


def _with_choice(own: Appraisal, offered: list[ListedRule], rule_id: int) -> Appraisal:
    others = set(own.rule_ids) - {rule.id for rule in offered}
    return replace(own, rule_ids=(*others, rule_id))


def choose_rule(actor: Actor, dossier_id: int, rule_id: int) -> None:
    """Give a dossier one of its `offered_rules`. Until then the longest of them counts.

    Authorizes: "Close dossiers" and the right to write; once it is closed, `MANAGE_RETENTION` and
    the right to manage it too.
    """
    with changing(actor) as work:
        dossier = fetch_item(work, dossier_id, Right.WRITE, *HOLDERS)
        require(work, CLOSE_DOSSIERS)
        if dossier.state is State.CLOSED:
            fetch_item(work, dossier_id, Right.MANAGE)
            require(work, MANAGE_RETENTION)
        offered = offered_rules(actor, dossier)
        if not offered:
            raise Invalid("%(item)s has no rules to choose from.", field="rule", item=dossier.label)
        if rule_id not in {rule.id for rule in offered}:
            raise Invalid(
                "Choose one of the rules that its class offers: %(rules)s.",
                field="rule",
                rules=", ".join(rule.path for rule in offered),
            )
        wanted = _with_choice(appraisal_of(actor, dossier), offered, rule_id)
        store_appraisal(work, dossier, wanted, "")


def close_with_rule(
    actor: Actor,
    holder_id: int,
    rule_id: int | None,
    note: str = "",
    revision: int | None = None,
    *,
    on: date | None = None,
    opened_on: date | None = None,
) -> Item:
    """Choose its rule, if one is given, and close it: both or neither."""
    with changing(actor) as work:
        check_revision(fetch_item(work, holder_id, Right.WRITE, *HOLDERS), revision)
        if rule_id:
            choose_rule(actor, holder_id, rule_id)
        return close_dossier(actor, holder_id, note, on=on, opened_on=opened_on)


def closing_options(
    actor: Actor, holder: Item, on: date | None = None, opened_on: date | None = None
) -> list[ClosingOption]:
    """One for each rule that is offered, or else one for the rules that it has."""
    with reading(actor) as work:
        closed = replace(
            holder,
            state=State.CLOSED,
            closed_at=holder.closed_at or work.now,
            stated_closing=on or holder.stated_closing,
            stated_opening=opened_on or holder.stated_opening,
        )
        own, offered = appraisal_of(actor, holder), offered_rules(actor, holder)
        if not offered:
            return [ClosingOption(None, DueDateCalculator(work, [closed]).term(closed))]
        options = []
        for rule in offered:
            supposed = {holder.id: _with_choice(own, offered, rule.id)}
            term = DueDateCalculator(work, [closed], supposed).term(closed)
            options.append(ClosingOption(rule, term, rule.id in own.rule_ids))
        return options
