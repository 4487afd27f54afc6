"""Taking more time, writing the answer, and closing the request once its letter has been sent."""

from dataclasses import replace

from muniment.sdk import Conflict, Invalid, Outdated
from muniment.sdk.access import Actor, system_actor
from muniment.sdk.records import (
    Details,
    Kind,
    Newcomer,
    PastVersion,
    Staging,
    adopt,
    close_dossier,
    get_item,
    keeping,
    own_type,
    steward,
)
from muniment.sdk.retention import Appraisal, Precedence, appraise, destroy, unblock_destruction
from muniment.sdk.storage import Work, changing
from muniment.sdk.text import DESCRIPTION_LENGTH, clean_text, within
from muniment_gdpr import filing
from muniment_gdpr.declarations import NAME
from muniment_gdpr.people.naming import refuse_naming
from muniment_gdpr.requests.finding import survey_of
from muniment_gdpr.requests.letters import Letter, letter_of
from muniment_gdpr.requests.remembering import remembered
from muniment_gdpr.requests.service import open_request, required_text, update
from muniment_gdpr.requests.values import LETTER, Request, RequestKind, Stage, Step
from muniment_gdpr.rights.erasure import order_for
from muniment_gdpr.rights.recipients import to_tell
from muniment_gdpr.settings import retention_rule


def _check_unnamed(work: Work, request: Request, text: str, field: str) -> None:
    if request.kind is RequestKind.ERASURE and request.requester:
        refuse_naming(text, remembered(work, request.requester), field)
        refuse_naming(text, survey_of(work.actor, request).subject, field)


def extend(actor: Actor, request_id: int, reason: str) -> Request:
    """To three months from receipt. The person must be told why within the first."""
    with changing(actor) as work:
        request = open_request(actor, request_id, identified=False)
        if request["extension"]:
            raise Conflict("This has been done already.")
        if work.installation.clock.today() > request.due_working_day:
            raise Conflict("The first month has passed, so it can no longer be extended.")
        _check_unnamed(work, request, reason, "reason")
        request = update(work, request, extension=required_text(reason, "reason"))
        filing.set_deadline(work, request.record, request.due)
        return request


def _check_done(actor: Actor, request: Request) -> bool:
    """Returns whether the answer is incomplete."""
    if any(not one.told_on for one in to_tell(actor, request).values()):
        raise Conflict("First tell each recipient, or say why that cannot be done.")
    if request.is_erased:
        return request["incomplete"] == "yes"
    (found := survey_of(actor, request)).require_decided()
    is_stale = request.kind.hands_over and request["fingerprint"] != found.fingerprint
    if found.confirmed and (request.step is not Step.DONE or is_stale):
        raise Conflict("The request has not been carried out yet. Do that, or refuse it.")
    return found.is_incomplete or (request.kind.hands_over and request["incomplete"] == "yes")


def write_answer(
    actor: Actor, request_id: int, remark: str, *, refuse: bool, accept_gaps: bool = False
) -> Request:
    """It can be written again until the request is closed."""
    with changing(actor) as work:
        request = open_request(actor, request_id, identified=not refuse)
        remark = within(clean_text(remark), DESCRIPTION_LENGTH, "remark")
        if refuse:
            if request.step is Step.DONE:
                raise Conflict("It has been carried out, so it cannot be refused.")
            remark = required_text(remark, "remark")
            return update(
                work, request, outcome=Stage.REFUSED.value, remark=remark, incomplete="", step=""
            )
        _check_unnamed(work, request, remark, "remark")
        if (incomplete := _check_done(actor, request)) and not accept_gaps:
            raise Invalid(
                "The answer is incomplete. Mend that, or confirm that you know.", field="gaps"
            )
        return update(
            work,
            request,
            outcome=Stage.ANSWERED.value,
            remark=remark,
            incomplete="yes" * incomplete,
        )


def _check_still_true(actor: Actor, request: Request) -> None:
    answered = request.is_open and request["outcome"] == Stage.ANSWERED
    if answered and _check_done(actor, request) and not request["incomplete"]:
        raise Conflict("The answer is incomplete. Mend that, or confirm that you know.")


def letter_to_send(actor: Actor, request: Request, which: Letter) -> tuple[str, bytes]:
    if which is Letter.ANSWER:
        _check_still_true(actor, request)
    return letter_of(actor, request, which)


def close(actor: Actor, request_id: int) -> None:
    """The letter is filed without its addressee. After an erasure, who asked for it goes too."""
    request = open_request(actor, request_id, identified=False)
    if not request["outcome"]:
        raise Conflict("Write the answer first.")
    name, content = letter_of(actor, request, Letter.ANSWER, addressed=False)
    with Staging(actor) as staging:
        file = staging.add(name, [content])
        with keeping(actor, [file]), changing(actor) as work:
            if open_request(actor, request_id, identified=False) != request:
                raise Outdated("Something changed since the preview. Look at it again.")
            _check_still_true(actor, request)
            details = Details(LETTER.name, type_id=own_type(work, LETTER).id)
            letter = Newcomer(Kind.RECORD, details, versions=[PastVersion([file])])
            adopt(steward(actor), request.record.parent_id or 0, letter)
            _end(work, update(work, request, stage=request["outcome"]))


def _end(work: Work, request: Request) -> None:
    actor = steward(work.actor)
    dossier = get_item(actor, request.record.dossier_id or 0)
    filing.set_deadline(work, request.record, None)
    unblock_destruction(work, NAME, dossier)
    if (
        request.kind is RequestKind.ERASURE
        and request.stage is Stage.ANSWERED
        and request.requester
    ):
        destroy(actor, [request.requester.id], replace(order_for(request), incidental=True))
    close_dossier(actor, dossier.id)
    rule_id = retention_rule(system_actor(work.installation))
    appraise(actor, dossier.id, None, Appraisal((rule_id,), Precedence.BINDING))
