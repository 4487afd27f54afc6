"""A user's own choice of language, theme, page size and columns."""

from dataclasses import replace

from muniment.access.account_store import Preferences, load_accounts, update_account
from muniment.base.errors import Invalid
from muniment.base.text import clean_line
from muniment.base.translations import LANGUAGES
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import PREFERENCES_CHANGED
from muniment.kernel.unit_of_work import changing
from muniment.mail.settings import checked_address

THEMES = ("light", "dark")
PAGE_SIZES = (10, 25, 50, 100, 200)


def save_preferences(actor: Actor, wanted: Preferences) -> None:
    for name, known in (("language", LANGUAGES), ("theme", THEMES), ("page_size", PAGE_SIZES)):
        if (value := getattr(wanted, name)) and value not in known:
            raise Invalid("Choose one from the list.", field=name)
    if email := clean_line(wanted.email):
        email = checked_address(email, "email")
    wanted = replace(wanted, email=email)
    with changing(actor) as work:
        account = load_accounts(work, [actor.id])[actor.id]
        if account.preferences != wanted:
            update_account(work, replace(account, preferences=wanted))
            work.audit(PREFERENCES_CHANGED, account)
