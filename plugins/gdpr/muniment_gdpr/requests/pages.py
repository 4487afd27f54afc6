"""The dashboard, and a request's own pages."""

import sqlalchemy as sa

from muniment.sdk import N_, Message, parse_id
from muniment.sdk.audit import names_of
from muniment.sdk.records import PDF, view_item, visible_ids
from muniment.sdk.reports import LANGUAGES
from muniment.sdk.retention import receipt_of
from muniment.sdk.storage import reading
from muniment.sdk.web import FORM, MenuEntry, Panel, Reply, Slot, Visit, page
from muniment_gdpr.declarations import HANDLE
from muniment_gdpr.models import deadlines
from muniment_gdpr.people.cards import get_card
from muniment_gdpr.reminders import waiting_for
from muniment_gdpr.requests import closing, finding, letters, service
from muniment_gdpr.requests.values import REQUESTER, RequestKind, Stage
from muniment_gdpr.rights.recipients import to_tell
from muniment_gdpr.rights.returning import take_up
from muniment_gdpr.showing import (
    REQUEST_PATH,
    SAVED,
    chosen_reference,
    ids_in,
    linkable_items,
    render,
    typed,
)

_ASKED = [one for one in REQUESTER.fields if one.key != "identity"]


@page("/gdpr/requests", HANDLE, FORM)
def dashboard(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            return visit.redirect(take_up(visit.actor, ids_in(visit, "item"), visit.language).url)
    waiting = waiting_for(visit.actor)
    shows_all = visit.query["state"] == "all"
    requests = (
        service.list_requests(visit.actor, only_open=False) if shows_all else waiting.requests
    )
    return render(visit, "dashboard", waiting=waiting, requests=requests, window=visit.window())


@page("/gdpr/requests/new", HANDLE, FORM)
def new_request(visit: Visit) -> Reply:
    form, known = visit.form, {}
    if visit.posted:
        with visit.attempt():
            kind = form.choice("kind", RequestKind, RequestKind.ACCESS)
            made = service.receive(
                visit.actor, kind, typed(visit), form.day("received"), form["language"]
            )
            return visit.redirect(made.url)
    if card_id := visit.query.id("person"):
        card = get_card(visit.actor, card_id)
        lines = (("street", "house_number"), ("postcode", "town"), ("country",))
        address = (" ".join(card.fields.get(key, "") for key in line).strip() for line in lines)
        known = {**card.fields, "name": card.title, "address": "\n".join(filter(None, address))}
    return render(
        visit, "new_request", kinds=RequestKind, languages=LANGUAGES, fields=_ASKED, known=known
    )


@page(REQUEST_PATH, HANDLE, FORM)
def overview(visit: Visit, request_id: int) -> Reply:
    actor, request = visit.actor, service.get_request(visit.actor, request_id)
    if visit.posted:
        with visit.attempt():
            if "close" in visit.form:
                closing.close(actor, request.id)
            else:
                service.confirm_identity(actor, request.id, visit.form["identity"])
            return visit.redirect(request.url)
    searches = request.is_open and request.stage is not Stage.RECEIVED and not request.is_erased
    view_item(actor, request.id)
    outcomes = letters.outcomes_of(actor, request)
    receipts = (receipt_of(actor, one.item) for one in outcomes if one.item and request.is_erased)
    return render(
        visit,
        "request",
        request=request,
        fields=REQUESTER.fields,
        found=finding.survey_of(actor, request) if searches else None,
        recipients=to_tell(actor, request),
        outcomes=outcomes,
        receipt=min(filter(None, receipts), key=lambda one: bool(one.completed_at), default=None),
        author=names_of(actor, [by := parse_id(request["step_by"])])[by],
    )


@page(f"{REQUEST_PATH}/person", HANDLE, FORM)
def person(visit: Visit, request_id: int) -> Reply:
    request = service.open_request(visit.actor, request_id, identified=False)
    if visit.posted:
        with visit.attempt():
            service.change_requester(
                visit.actor, request.id, visit.form.number("revision"), typed(visit)
            )
            return visit.redirect(request.url, SAVED)
    return render(visit, "requester", request=request, fields=_ASKED)


@page(f"{REQUEST_PATH}/extend", HANDLE, FORM)
def extend(visit: Visit, request_id: int) -> Reply:
    request = service.open_request(visit.actor, request_id, identified=False)
    if visit.posted:
        with visit.attempt():
            closing.extend(visit.actor, request.id, visit.form["reason"])
            return visit.redirect(
                request.url, Message("Now send the letter that says why it takes longer.")
            )
    return render(visit, "extend", request=request)


@page(f"{REQUEST_PATH}/findings", HANDLE, FORM)
def findings(visit: Visit, request_id: int) -> Reply:
    request, form = service.open_request(visit.actor, request_id), visit.form
    if visit.posted:
        with visit.attempt():
            if "reference" in form:
                finding.add_by_hand(visit.actor, request.id, chosen_reference(visit))
                return visit.redirect(visit.path, SAVED)
            verdicts = {
                one: form["rest"] == "yes" for one in ids_in(visit, "candidate") if form["rest"]
            }
            verdicts |= {
                parse_id(k[3:]): form[k] == "yes" for k in form.values if k.startswith("is-")
            }
            finding.judge(visit.actor, request.id, verdicts)
            return visit.redirect(request.url, SAVED)
    found = finding.survey_of(visit.actor, request)
    return render(visit, "findings", request=request, found=found, linkable=linkable_items(visit))


@page(f"{REQUEST_PATH}/answer", HANDLE, FORM)
def answer(visit: Visit, request_id: int) -> Reply:
    request, form = service.open_request(visit.actor, request_id, identified=False), visit.form
    if visit.posted:
        with visit.attempt():
            refuse = form["outcome"] == Stage.REFUSED
            closing.write_answer(
                visit.actor, request.id, form["remark"], refuse=refuse, accept_gaps="gaps" in form
            )
            return visit.redirect(request.url, SAVED)
    searches = request.stage is not Stage.RECEIVED and not request.is_erased
    found = finding.survey_of(visit.actor, request) if searches else None
    return render(visit, "answer", request=request, found=found)


@page(f"{REQUEST_PATH}/letters/{{which}}", HANDLE)
def letter(visit: Visit, request_id: int, which: str) -> Reply:
    request = service.get_request(visit.actor, request_id)
    if which not in tuple(letters.Letter):
        return Reply.attachment(*letters.recipient_letter(visit.actor, request.id, which), PDF)
    return Reply.attachment(
        *closing.letter_to_send(visit.actor, request, letters.Letter(which)), PDF
    )


def _open_count(visit: Visit) -> int:
    with reading(visit.actor) as work:
        return len(
            visible_ids(visit.actor, work.db.scalars(sa.select(deadlines.c.record_id)).all())
        )


def _waiting(visit: Visit) -> str:
    today = visit.actor.installation.clock.today()
    now = visit.actor.installation.clock.now()
    return visit.fragment(
        "gdpr/waiting.html", waiting=waiting_for(visit.actor), today=today, now=now
    )


PAGES = (dashboard, new_request, overview, person, extend, findings, answer, letter)
MENU_ENTRY = MenuEntry(N_("Privacy"), dashboard, "shield-check", position=70, count=_open_count)
WAITING = Panel(Slot.HOME, HANDLE, _waiting)
