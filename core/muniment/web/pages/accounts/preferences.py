"""The page of personal settings."""

from muniment.access.account_store import Preferences
from muniment.accounts.preferences import PAGE_SIZES, save_preferences
from muniment.base.messages import Message
from muniment.base.translations import LANGUAGES, preferred_language
from muniment.kernel.permissions import READ_RECORDS, Entrance
from muniment.records.items.listing import PAGE_SIZE
from muniment.records.metadata.types import list_types
from muniment.web.framework.declarations import FORM, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit
from muniment.web.pages.item_parts.list_columns import (
    possible_columns,
    shown_columns,
    stored_choice,
)


@page("/account/settings", Entrance.SIGNED_IN, FORM)
def settings(visit: Visit) -> Reply:
    form = visit.form
    types = list_types(visit.actor) if visit.may(READ_RECORDS) else []
    # A plugin's retired type is one that only its own pages fill and list.
    columns = possible_columns([one for one in types if not (one.plugin and one.retired)])
    if visit.posted:
        with visit.attempt():
            chosen = stored_choice([one.key for one in columns if one.key in form.all("columns")])
            wanted = Preferences(
                form["language"], form["theme"], form.number("page_size"), chosen, form["email"]
            )
            save_preferences(visit.actor, wanted)
            # The notice is read on the next page, so in the language that was just chosen.
            visit.language = wanted.language or preferred_language(
                visit.headers.get("accept-language", "")
            )
            return visit.redirect(visit.path, Message("Your changes have been saved."))
    own = visit.preferences
    return visit.render(
        "accounts/settings.html",
        languages=LANGUAGES,
        sizes=PAGE_SIZES,
        size=own.page_size or PAGE_SIZE,
        columns=columns,
        shown=shown_columns(own.columns),
    )


PAGES = [settings]
