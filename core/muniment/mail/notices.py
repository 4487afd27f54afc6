"""A mail to a user that points at work, and never says what it is about."""

from muniment.access.account_store import load_accounts
from muniment.base.errors import Conflict, Invalid
from muniment.base.messages import Message
from muniment.base.operator_log import log_warning
from muniment.kernel.actor import Actor
from muniment.kernel.translator import Translator
from muniment.kernel.unit_of_work import reading
from muniment.mail.sending import Letter, send, working_settings


def send_notice(user: Actor, subject: Message, text: Message, path: str = "") -> bool:
    """Mail a user that there is work for them, in their language. Say nothing of what it is about.

    With the `path` of a page it ends in a link, if the settings have this site's address. It
    returns False if they have no address, or no mail could be sent. Call it outside `changing`.
    Does not authorize.
    """
    with reading(user) as work:
        preferences = load_accounts(work, [user.id])[user.id].preferences
    try:
        site = working_settings(user).site
    except Conflict:
        return False
    if not preferences.email:
        return False
    say = Translator(user, preferences.language or "en")
    body = f"{say(text)}\n\n{site}{path}" if site and path else say(text)
    try:
        send(user, Letter([preferences.email], say(subject), body), lambda: None)
    except (Conflict, Invalid) as error:
        log_warning("a notice was not sent", account=user.id, cause=error.message.text)
        return False
    return True
