"""An item's term in a few words, for a header, a list or a command."""

from muniment.base.localization import local_date
from muniment.base.messages import Message
from muniment.kernel.actor import Actor
from muniment.kernel.unit_of_work import reading
from muniment.records.items.item import Item
from muniment.retention.class_rules import ClassRules
from muniment.retention.due_dates import DueDateCalculator, Outlook, Term
from muniment.retention.overview import Standing, standing_of
from muniment.retention.periods import period_words
from muniment.retention.rule_choice import is_unchosen
from muniment.retention.rules import Decision, Rule, Trigger


def term_words(term: Term, language: str | None) -> Message:
    """Without a language, dates are in ISO form."""
    if term.outlook is Outlook.UNKNOWN:
        return Message("Due date not yet known")
    if (day := term.due_on or term.transfer_on) is None:
        return Message(term.outlook.label)
    date = local_date(day, language) if language else day.isoformat()
    if term.outlook is Outlook.DESTROY:
        return Message("Destroy from %(date)s", date=date)
    if term.outlook is Outlook.REVIEW:
        return Message("Review from %(date)s", date=date)
    return Message("Keep permanently; transfer from %(date)s", date=date)


def rule_words(rule: Rule, language: str) -> Message:
    if rule.action is Decision.KEEP or not rule.period:
        return Message(rule.action.label)
    period = period_words(rule.period, language)
    if rule.action is Decision.REVIEW:
        term = Message("Review after %(period)s", period=period)
    else:
        term = Message("Destroy after %(period)s", period=period)
    if rule.process_term:
        term = Message(
            "%(term)s + %(period)s", term=term, period=period_words(rule.process_term, language)
        )
    if rule.trigger is Trigger.CLOSING:
        return term
    start = {
        Trigger.CREATION: Message("from its opening"),
        Trigger.FIELD: Message("from a date in a field"),
        Trigger.PARENT: Message("from the closing of its main dossier"),
        Trigger.EVENT: Message("from an event"),
    }
    return Message("%(term)s, %(start)s", term=term, start=start[rule.trigger])


def rules_words(found: ClassRules, language: str) -> Message:
    """The term of a class, for a tree or a report."""
    if not found.rules:
        return Message("No retention rule")
    words = {str(said): said for said in (rule_words(one.rule, language) for one in found.rules)}
    first, *others = words.values()
    for other in others:
        if found.offered:
            first = Message("%(one)s, or: %(other)s", one=first, other=other)
        else:
            first = Message("%(one)s, and: %(other)s", one=first, other=other)
    return first


def closing_words(actor: Actor, closed: Item, language: str | None) -> Message:
    """What will become of a dossier or volume that has just been closed."""
    term = standing_of(actor, closed).term
    if term.outlook is Outlook.NO_RULE:
        return Message(
            "%(item)s has been closed. It has no retention rule, so it will never fall due.",
            item=closed.label,
        )
    if is_unchosen(actor, closed):
        return Message(
            "%(item)s has been closed. Its class offers several rules; until one is chosen the "
            "longest counts. %(term)s.",
            item=closed.label,
            term=term_words(term, language),
        )
    return Message(
        "%(item)s has been closed. %(term)s.", item=closed.label, term=term_words(term, language)
    )


def unused_event_warning(actor: Actor, item: Item) -> Message | None:
    """For an event date that was entered where no rule waits for one."""
    with reading(actor) as work:
        rules = DueDateCalculator(work, [item]).rules(item)
    if any(reaching.rule.trigger is Trigger.EVENT for reaching in rules):
        return None
    return Message(
        "No rule of %(item)s starts at an event, so this date changes nothing. If the dossier was "
        "closed on that day, correct its closing date.",
        item=item.label,
    )


def standing_values(standing: Standing) -> dict[str, object]:
    """For JSON."""
    return {
        "outlook": standing.term.outlook,
        "due_on": standing.term.due_on,
        "transfer_on": standing.term.transfer_on,
        "rule": standing.rule and standing.rule.path,
        "held": standing.held,
        "vital": standing.vital,
    }
