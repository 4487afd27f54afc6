"""The plugin's pages."""

from datetime import timedelta

from muniment.sdk import N_, Message
from muniment.sdk.access import READ_RECORDS, Right, all_parties
from muniment.sdk.audit import names_of
from muniment.sdk.records import Item, Kind, closed_gates, get_item, not_found
from muniment.sdk.reports import Format
from muniment.sdk.settings import read_settings
from muniment.sdk.storage import reading
from muniment.sdk.web import (
    FORM,
    ItemOffer,
    MenuEntry,
    MenuGroup,
    Panel,
    Picker,
    Reply,
    Slot,
    Visit,
    page,
    party_picker,
    render_item,
)
from muniment_lending import ledger, loans, models, terms
from muniment_lending.declarations import LEND, SEE_FEES, SET_TERMS, Settings

_SAVED = Message("Your changes have been saved.")


def _listed(visit: Visit, found: list[loans.Loan]) -> dict[str, object]:
    names = names_of(visit.actor, {one.borrower_id for one in found}) if found else {}
    return {"loans": found, "names": names, "today": visit.actor.installation.clock.today()}


@page("/lending/loans", LEND)
def loan_list(visit: Visit) -> Reply:
    return visit.render(
        "lending/loans.html", **_listed(visit, loans.find_loans(visit.actor, loans.OUT))
    )


def _borrowers(visit: Visit, dossier: Item) -> Picker:
    able = {user.id for user in loans.possible_borrowers(visit.actor, dossier)}
    with reading(visit.actor) as work:
        return party_picker(visit, (user for user in all_parties(work).values() if user.id in able))


@page("/lending/dossiers/{item_id}", LEND, FORM)
def loan(visit: Visit, item_id: int) -> Reply:
    actor, form = visit.actor, visit.form
    dossier = get_item(actor, item_id, Kind.DOSSIER)
    if visit.posted:
        with visit.attempt():
            if "back" in form:
                loans.take_back(actor, dossier.id)
            elif "borrower" in form:
                borrower_id = _borrowers(visit, dossier).read("borrower", required=True)
                loans.lend(actor, dossier.id, borrower_id or 0, form.day("due_on"), form["note"])
            else:
                loans.extend(actor, dossier.id, form.day("due_on"))
            return visit.redirect(visit.path, _SAVED)
    return render_item(
        visit,
        "lending/loan.html",
        dossier,
        borrowers=_borrowers(visit, dossier),
        usual=timedelta(days=read_settings(actor, Settings).loan_days),
        **_listed(visit, loans.find_loans(actor, models.loans.c.dossier_id == dossier.id)),
    )


@page("/lending/records/{item_id}/terms", SET_TERMS, FORM)
def set_terms(visit: Visit, item_id: int) -> Reply:
    record, form = terms.record_to_set(visit.actor, item_id), visit.form
    if visit.posted:
        with visit.attempt():
            if "remove" in form:
                terms.remove_terms(visit.actor, record.id)
            else:
                terms.set_terms(visit.actor, record.id, form["name"], form["text"], form["fee"])
            return visit.redirect(record.url, _SAVED)
    with reading(visit.actor) as work:
        known = [one.name for one in terms.holders(work).values()]
    currency = read_settings(visit.actor, Settings).currency
    found = terms.terms_of(visit.actor, record)
    return render_item(
        visit, "lending/terms.html", record, terms=found, holders=known, currency=currency
    )


@page("/lending/records/{item_id}/accept", READ_RECORDS, FORM)
def accept(visit: Visit, item_id: int) -> Reply:
    record = get_item(visit.actor, item_id, Kind.RECORD)
    if visit.posted:
        with visit.attempt():
            terms.accept(visit.actor, record.id, visit.form.id("terms"))
            return visit.redirect(record.url)
    if (found := terms.terms_of(visit.actor, record)) is None:
        raise not_found()
    with reading(visit.actor) as work:
        return render_item(
            visit, "lending/accept.html", record, terms=found, shut=record.id in closed_gates(work)
        )


@page("/lending/fees", SEE_FEES)
def fees(visit: Visit) -> Reply:
    query, found = visit.query, []
    with visit.attempt():
        since, until = query.day("since"), query.day("until")
        found = ledger.ledger(visit.actor, query.id("holder"), since, until)
        if query["format"]:
            form, period = (
                query.choice("format", Format, Format.PDF),
                f"{since or '…'} – {until or '…'}",
            )
            made = ledger.statement(visit.actor, found, period, visit.language, form)
            return Reply.attachment(made.name, made.content, made.media_type)
    with reading(visit.actor) as work:
        known = terms.holders(work).values()
    return visit.render("lending/fees.html", fees=found, totals=ledger.totals(found), holders=known)


def _borrowed(visit: Visit) -> str:
    own = loans.find_loans(visit.actor, loans.OUT, models.loans.c.borrower_id == visit.actor.id)
    return visit.fragment("lending/borrowed.html", **_listed(visit, own))


def _overdue(visit: Visit) -> int:
    late = models.loans.c.due_on < visit.actor.installation.clock.today()
    return len(loans.find_loans(visit.actor, loans.OUT, late))


PAGES = [loan_list, loan, set_terms, accept, fees]
MENU_ENTRIES = [
    MenuEntry(
        N_("Loans"), loan_list, "arrow-right-start-on-rectangle", position=60, count=_overdue
    ),
    MenuEntry(N_("Fees"), fees, "banknotes", MenuGroup.OVERSIGHT, 80),
]
OFFERS = [
    ItemOffer(N_("Loans"), loan, (Kind.DOSSIER,)),
    ItemOffer(N_("Rights-holder terms"), set_terms, (Kind.RECORD,), Right.MANAGE),
]
BORROWED = Panel(Slot.HOME, READ_RECORDS, _borrowed)
