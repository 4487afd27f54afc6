"""An item's term in a few words, for a header, a list or a command."""

from muniment.base.localization import local_date
from muniment.base.messages import Message
from muniment.retention.due_dates import Outlook, Term
from muniment.retention.overview import Standing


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
