"""The vaccinator's pages: the form, the check page and the receipt."""

import secrets

from muniment.sdk import format_id
from muniment.sdk.web import Reply
from muniment_vaccination.access.pages import ROOT, Guest, guest_page
from muniment_vaccination.entry import registering
from muniment_vaccination.entry.batches import list_batches
from muniment_vaccination.entry.fields import FIELDS
from muniment_vaccination.settings import get_settings


@guest_page("entry", provider=False)
def entry(guest: Guest) -> Reply:
    visit, caller, form = guest.visit, guest.caller, guest.visit.form
    if visit.posted and "revise" not in form:
        with visit.attempt():
            dose = registering.read_form(caller, {key: form[key] for key in (*FIELDS, "scan")})
            kept = {"batch": format_id(dose.batch.id), "administered_on": dose.day.isoformat()}
            if form["previewed"]:
                receipt = registering.register(caller, dose, form["previewed"])
                guest.remember(kept | {"receipt": receipt})
                return Reply.redirect(f"{ROOT}/receipt")
            # Only what will be stored is posted again.
            again = {key: form[key] for key in dose.values.keys() | {"birth_date", "postcode"}}
            return guest.render(
                "check",
                values=dose.stored(get_settings(caller.actor).coarsen),
                fields=FIELDS,
                again=again | kept,
                warnings=registering.warnings_on(caller, [dose])[0],
                form_id=secrets.token_hex(16),
            )
    return guest.render(
        "entry",
        batches=[one for one in list_batches(caller) if one.in_use],
        kept=guest.notes,
        fields=FIELDS,
        today=visit.actor.installation.clock.today(),
    )


@guest_page("receipt", provider=False)
def receipt(guest: Guest) -> Reply:
    """Of the entry just made, and of no other."""
    visit, number = guest.visit, guest.notes.get("receipt", "")
    if visit.posted:
        with visit.attempt():
            registering.withdraw(guest.caller, number if visit.form["receipt"] == number else "")
            return Reply.redirect(visit.path)
    if (state := registering.state_of(guest.caller, number)) is None:
        return Reply.redirect(f"{ROOT}/entry")
    return guest.render("receipt", number=number, state=state)


@guest_page("entry/guide", provider=False, methods=("GET",))
def guide(guest: Guest) -> Reply:
    return guest.render("vaccinator_guide")


PAGES = (entry, receipt, guide)
