"""The pages on which each right is carried out."""

from collections import defaultdict
from functools import partial

from muniment.sdk import N_, Message, format_id, parse_id
from muniment.sdk.audit import names_of
from muniment.sdk.records import Kind, get_item, is_own
from muniment.sdk.reports import Wording
from muniment.sdk.storage import reading
from muniment.sdk.web import (
    FORM,
    ItemOffer,
    Reply,
    Visit,
    details_form,
    page,
    render_item,
    with_posted_facts,
)
from muniment_gdpr.declarations import HANDLE
from muniment_gdpr.people.cards import CARD
from muniment_gdpr.registers.activities import all_activities
from muniment_gdpr.requests.decisions import Act, Decision
from muniment_gdpr.requests.finding import survey_of
from muniment_gdpr.requests.service import get_request, open_request
from muniment_gdpr.requests.values import RequestKind, Step
from muniment_gdpr.rights import erasure, handing_over, recipients, rectification, status
from muniment_gdpr.rights.parts import parts_of
from muniment_gdpr.showing import REQUEST_PATH, SAVED, ids_in, render, typed


@page(f"{REQUEST_PATH}/review", HANDLE, FORM)
def review(visit: Visit, request_id: int) -> Reply:
    request, found = handing_over.to_review(visit.actor, request_id)
    if visit.posted:
        with visit.attempt():
            withheld = defaultdict(list)
            for about, _, key in (one.partition(":") for one in visit.form.all("withhold")):
                withheld[parse_id(about)].append(key)
            handing_over.review(
                visit.actor,
                request.id,
                withheld,
                visit.form["fingerprint"] or "-",
                ids_in(visit, "extract"),
            )
            return visit.redirect(request.url, SAVED)
    with reading(visit.actor) as work:
        purposes = {item.id: status.activities_of(work, item) for item in found.items}
    parts = parts_of(visit.actor, found.confirmed, Wording(visit.actor, visit.language))
    return render(
        visit,
        "review",
        request=request,
        found=found,
        parts=parts,
        purposes=purposes,
        extracts={
            one.id: handing_over.extracts_of(visit.actor, one.item) for one in found.confirmed
        },
        redaction={
            one.id: handing_over.redaction_path(visit.actor, one.item) for one in found.confirmed
        },
    )


@page(f"{REQUEST_PATH}/download", HANDLE, FORM)
def download(visit: Visit, request_id: int) -> Reply:
    request = open_request(visit.actor, request_id, RequestKind.ACCESS, RequestKind.PORTABILITY)
    if visit.posted:
        with visit.attempt():
            bundle = handing_over.hand_over(visit.actor, request.id, visit.form["package"])
            return Reply.attachment(bundle.name, bundle.chunks, "application/zip")
    packers = [(one.name, one.label) for one in handing_over.packers(visit.actor).values()]
    return render(visit, "download", request=request, packers=packers)


@page(f"{REQUEST_PATH}/choose", HANDLE, FORM)
def choose(visit: Visit, request_id: int) -> Reply:
    """What to restrict, or to rectify."""
    kinds = (RequestKind.RESTRICTION, RequestKind.OBJECTION, RequestKind.RECTIFICATION)
    request = open_request(visit.actor, request_id, *kinds)
    if visit.posted:
        with visit.attempt():
            status.restrict(visit.actor, request.id, ids_in(visit, "item"))
            return visit.redirect(request.url, SAVED)
    return render(visit, "choose", request=request, found=survey_of(visit.actor, request))


@page(f"{REQUEST_PATH}/rectify/{{item_id}}", HANDLE, FORM)
def rectify(visit: Visit, request_id: int, item_id: int) -> Reply:
    actor, form = visit.actor, visit.form
    request, _, item = rectification.to_rectify(actor, request_id, item_id)
    details = details_form(visit, item.kind, None, item, pickers=True)
    if visit.posted:
        with visit.attempt():
            if "statement" in form:
                rectification.attach_statement(actor, request.id, item.id, form["statement"])
            else:
                details.read_pickers()
                rectification.correct(
                    actor,
                    request.id,
                    item.id,
                    form.number("revision"),
                    typed(visit),
                    partial(with_posted_facts, visit),
                )
            return visit.redirect(f"{request.url}/choose", SAVED)
    with reading(actor) as work:
        return render(
            visit,
            "rectify",
            request=request,
            item=item,
            correctable=rectification.can_be_corrected(work, item),
            card_fields=CARD.fields if is_own(work, item, CARD) else None,
            form=details,
        )


def _wanted(visit: Visit, about_id: int) -> Decision:
    form, own = visit.form, format_id(about_id)
    return Decision(
        act=form.choice(f"act-{own}", Act, Act.KEEP),
        remaining=tuple(form.all(f"remain-{own}")),
        until=form.day(f"until-{own}"),
        ground=form[f"ground-{own}"],
    )


@page(f"{REQUEST_PATH}/plan", HANDLE, FORM)
def plan(visit: Visit, request_id: int) -> Reply:
    actor, form = visit.actor, visit.form
    request, found, lines = erasure.planned(actor, request_id, visit.language)
    if visit.posted:
        with visit.attempt():
            if "approve" in form:
                erasure.approve(
                    actor,
                    request.id,
                    paper_destroyed="paper" in form,
                    revision=form.number("revision"),
                )
                return visit.redirect(request.url, Message("The erasure has been carried out."))
            if "reason" in form:
                erasure.send_back(actor, request.id, form["reason"])
            else:
                wanted = {line.finding.id: _wanted(visit, line.finding.id) for line in lines}
                erasure.submit(actor, request.id, wanted, form["fingerprint"] or "-")
            return visit.redirect(request.url, SAVED)
    name = "approve" if request.step is Step.SUBMITTED else "plan"
    return render(
        visit, name, request=request, found=found, lines=lines, has_paper=erasure.has_paper(lines)
    )


@page(f"{REQUEST_PATH}/recipients", HANDLE, FORM)
def tell(visit: Visit, request_id: int) -> Reply:
    request, form = get_request(visit.actor, request_id), visit.form
    if visit.posted:
        with visit.attempt():
            excuse = form["excuse"] if "untold" in form else None
            recipients.mark_told(visit.actor, request.id, form["told"] or form["untold"], excuse)
            return visit.redirect(visit.path, SAVED)
    found = recipients.to_tell(visit.actor, request)
    names = names_of(
        visit.actor, {i for one in found.values() for i in (one.account_id, one.told_by)}
    )
    return render(visit, "recipients", request=request, recipients=found, names=names)


@page("/gdpr/items/{item_id}/status", HANDLE, FORM)
def item_status(visit: Visit, item_id: int) -> Reply:
    item, form = get_item(visit.actor, item_id, Kind.DOSSIER, Kind.RECORD), visit.form
    if visit.posted:
        with visit.attempt():
            status.set_processing(
                visit.actor,
                item.id,
                form.id("activity"),
                form["source"],
                restricted=form["status"] == status.Status.REJECTED,
                reason=form["reason"],
                told="told" in form,
            )
            return visit.redirect(item.url, SAVED)
    processing = status.processing_of(visit.actor, item)
    with reading(visit.actor) as work:
        return render_item(
            visit,
            "gdpr/status.html",
            item,
            processing=processing,
            statuses=status.Status,
            activities=all_activities(work).values(),
            sources=status.SOURCES,
            names=names_of(
                visit.actor, [one[0] for one in (processing.added, processing.changed) if one]
            ),
        )


PAGES = (review, download, choose, rectify, plan, tell, item_status)
OFFER = ItemOffer(N_("Processing status"), item_status, (Kind.DOSSIER, Kind.RECORD))
