"""A mail to a user that points at work, and never says what it is about."""

from muniment.access.actor import Actor
from muniment.accounts.directory import load_accounts
from muniment.audit.work import reading
from muniment.errors import Conflict, Invalid
from muniment.messages import Message
from muniment.reports.report import Wording
from muniment.services.logs import log_warning
from muniment.services.mail import Letter, send, working_settings


def send_notice(user: Actor, subject: Message, text: Message) -> bool:
    """To their own address, in their language. False if there is none, or no mail could be sent."""
    with reading(user) as work:
        preferences = load_accounts(work, [user.id])[user.id].preferences
    try:
        working_settings(user)
    except Conflict:
        return False
    if not preferences.email:
        return False
    say = Wording(user, preferences.language or "en")
    try:
        send(user, Letter([preferences.email], say(subject), say(text)), lambda: None)
    except (Conflict, Invalid) as error:
        log_warning("a notice was not sent", account=user.id, cause=error.message.text)
        return False
    return True
