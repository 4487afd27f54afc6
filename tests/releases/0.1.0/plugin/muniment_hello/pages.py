"""The page. It holds no rules: those are in the service."""

from muniment.sdk import N_, Message
from muniment.sdk.web import FORM, MenuEntry, Reply, Visit, page

from muniment_hello import service


@page("/hello", service.USE, FORM)
def notes(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():  # If the service says Invalid, the form comes back with that.
            if note_id := visit.form.id("pin"):
                service.pin(visit.actor, note_id)
            else:
                service.add_note(visit.actor, visit.form["text"])
            return visit.redirect(visit.path, Message("Your changes have been saved."))
    return visit.render("hello/notes.html", notes=service.list_notes(visit.actor))


MENU_ENTRY = MenuEntry(N_("Hello"), notes, "pencil-square")
