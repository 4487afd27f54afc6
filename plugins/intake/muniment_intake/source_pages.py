"""The administrator's pages: mailboxes and watched folders."""

from dataclasses import replace

from muniment.sdk import N_, Message
from muniment.sdk.access import all_parties
from muniment.sdk.jobs import enqueue
from muniment.sdk.records import not_found
from muniment.sdk.storage import changing, reading
from muniment.sdk.web import FORM, MenuEntry, MenuGroup, Reply, Visit, page, party_picker
from muniment_intake import sources
from muniment_intake.declarations import MANAGE_SOURCES
from muniment_intake.mail.fetching import FETCH, add_mailbox
from muniment_intake.scans.watching import count_set_aside
from muniment_intake.sources import Folder, Mailbox

_LIST = "/intake/sources"


@page(_LIST, MANAGE_SOURCES, FORM)
def source_list(visit: Visit) -> Reply:
    actor = visit.actor
    if visit.posted and "remove" in visit.form:
        sources.remove_source(actor, visit.form.id("remove") or 0)
        return visit.redirect(_LIST, Message("Your changes have been saved."))
    if visit.posted:
        with changing(actor) as work:
            enqueue(work, FETCH, [sources.get_source(actor, visit.form.id("fetch") or 0).id])
        return visit.redirect(_LIST, Message("It is being fetched. Look again in a moment."))
    with reading(actor) as work:
        found = sources.all_sources(work)
        return visit.render(
            "intake/sources.html",
            folders=[(one, count_set_aside(one)) for one in found if isinstance(one, Folder)],
            mailboxes=[one for one in found if isinstance(one, Mailbox)],
            looks={one.id: sources.last_look(work, one) for one in found},
            parties=all_parties(work),
        )


def _edit(visit: Visit, mailbox: Mailbox) -> Reply:
    form = visit.form
    with reading(visit.actor) as work:
        parties = party_picker(visit, all_parties(work).values())
    if visit.posted:
        with visit.attempt():
            wanted = replace(
                mailbox,
                revision=form.number("revision"),
                name=form["name"],
                host=form["host"],
                port=form.number("port"),
                starttls="starttls" in form,
                certificate=form["certificate"],
                username=form["username"],
                password=form["password"],
                folder=form["folder"],
                picker_id=parties.read("picker"),
            )
            add_mailbox(visit.actor, wanted, visit.language)
            return visit.redirect(_LIST, Message("The mailbox answers, and has been saved."))
    return visit.render(
        "intake/mailbox.html", mailbox=replace(mailbox, password=""), parties=parties
    )


@page(f"{_LIST}/new", MANAGE_SOURCES, FORM)
def new_mailbox(visit: Visit) -> Reply:
    return _edit(visit, Mailbox(name=""))


@page(f"{_LIST}/{{source_id}}", MANAGE_SOURCES, FORM)
def one_mailbox(visit: Visit, source_id: int) -> Reply:
    if not isinstance(source := sources.get_source(visit.actor, source_id), Mailbox):
        raise not_found()
    return _edit(visit, source)


PAGES = [source_list, new_mailbox, one_mailbox]
MENU_ENTRY = MenuEntry(
    N_("Scanners and mailboxes"), source_list, "printer", MenuGroup.ADMINISTRATION, 45
)
