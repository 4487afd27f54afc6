"""An erasure: the officer decides, a second person approves, and the core carries it out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from muniment.sdk import (
    N_,
    Conflict,
    Invalid,
    Message,
    Outdated,
    Problem,
    format_id,
    gathering,
    parse_id,
    raise_any,
)
from muniment.sdk.access import Actor, effective_protection, require_permission, require_proof
from muniment.sdk.audit import Mention
from muniment.sdk.privacy import forget_account
from muniment.sdk.records import KINDS, Details, Item, Medium, check_revision, get_item, type_of
from muniment.sdk.reports import Wording
from muniment.sdk.retention import Decided, Ground, Order, anonymise, destroy
from muniment.sdk.storage import Work, changing, rehearsing
from muniment.sdk.text import TITLE_LENGTH, clean_line, within
from muniment_gdpr.declarations import APPROVE, PLAN_MOVED
from muniment_gdpr.models import kept
from muniment_gdpr.people.naming import refuse_naming
from muniment_gdpr.requests.decisions import Act, Decision, Duty, store_decisions
from muniment_gdpr.requests.finding import Survey, survey_of
from muniment_gdpr.requests.remembering import keep_findable, remember
from muniment_gdpr.requests.service import open_request, progress, required_text
from muniment_gdpr.requests.values import Request, RequestKind, Step
from muniment_gdpr.rights.parts import FACT, FIELD, recipient_key
from muniment_gdpr.rights.planning import Line, is_dossier, plan_of
from muniment_gdpr.rights.recipients import recipients_of, store_recipient
from muniment_gdpr.rights.status import note_status, processing_of, set_restricted


def order_for(request: Request, *, paper_destroyed: bool = False) -> Order:
    return Order(Ground.LEGAL, "GDPR art. 17", request.record.label, paper_destroyed)


def planned(actor: Actor, request_id: int, language: str) -> tuple[Request, Survey, list[Line]]:
    request = open_request(actor, request_id, RequestKind.ERASURE)
    if request.is_erased:
        raise Conflict("This has been done already.")
    found = survey_of(actor, request)
    return request, found, plan_of(actor, found, Wording(actor, language))


def _kind_name(work: Work, item: Item) -> str:
    kind = type_of(work, item.type_id)
    return kind.name if kind else KINDS[item.kind]


def _checked(work: Work, line: Line, wanted: Decision, found: Survey) -> Decision:
    item, name = line.finding.item, f"ground-{format_id(line.finding.id)}"
    label = item.label if item else Message("User account")
    if wanted.act not in line.possible:
        raise Invalid("%(item)s must be kept.", field=name, item=label)
    ground, is_kept = within(clean_line(wanted.ground), TITLE_LENGTH, name), wanted.act is Act.KEEP
    if not ground and is_kept and not line.duty:
        raise Invalid("Name the legal ground on which %(item)s is kept.", field=name, item=label)
    if not ground and not is_kept and line.duty:
        raise Invalid(
            "Say why the retention term of %(item)s is set aside.", field=name, item=label
        )
    refuse_naming(ground, found.subject, name)
    until = (line.until if line.duty else wanted.until) if is_kept else None
    if is_kept and not line.duty and not (until and until > work.installation.clock.today()):
        raise Invalid("Enter the day until which %(item)s is kept.", field=name, item=label)
    return replace(
        line.finding.decision,
        act=wanted.act,
        what=_kind_name(work, item) if item else "",
        remaining=tuple(one.key for one in line.may_remain if one.key in wanted.remaining),
        duty=(line.duty or Duty.OTHER) if is_kept else None,
        until=until,
        ground=ground or (line.basis if is_kept else ""),
    )


def _check_dossiers(found: Survey, decided: Mapping[int, Decision]) -> None:
    """Erasing a dossier takes all in it, and one that holds the person is not anonymous."""
    for one in found.findings:
        holder = decided.get((one.item and one.item.dossier_id) or 0)
        act = decided[one.id].act if one.confirmed else None
        if one.item and holder and (holder.act, act) in _CONFLICTS:
            raise Invalid("%(item)s stays, so its dossier must be kept too.", item=one.item.label)


_CONFLICTS = {
    (Act.ERASE, None),
    (Act.ERASE, Act.KEEP),
    (Act.ERASE, Act.ANONYMISE),
    (Act.ANONYMISE, Act.KEEP),
}


def submit(
    actor: Actor, request_id: int, wanted: Mapping[int, Decision], fingerprint: str = ""
) -> None:
    """A finding that is not named gets what is proposed. The plan is tried out, and taken back."""
    with changing(actor) as work:
        request, found, lines = planned(actor, request_id, "en")
        found.require_decided()
        if request.step is Step.SUBMITTED:
            raise Conflict("This has been done already.")
        if fingerprint not in ("", found.fingerprint):
            raise Outdated("Something changed since the preview. Look at it again.")
        decided, problems = dict[int, Decision](), list[Problem]()
        for line in lines:
            with gathering(problems):
                decided[line.finding.id] = _checked(
                    work, line, wanted.get(line.finding.id, line.proposed), found
                )
        raise_any(problems)
        _check_dossiers(found, decided)
        with rehearsing(actor):
            trial = replace(order_for(request, paper_destroyed=True), incidental=True)
            _carry_out(work, request, lines, decided, trial)
        by = {"step_by": format_id(actor.id), "fingerprint": found.fingerprint, "sent_back": ""}
        store_decisions(work, progress(work, request, step=Step.SUBMITTED.value, **by), decided)
        _audit(work, request, N_("Submitted"))


def _audit(work: Work, request: Request, what: str, reason: str = "") -> None:
    work.audit(PLAN_MOVED, request.record, new={"action": Mention.of_term(what)}, reason=reason)


def _submitted(actor: Actor, request_id: int) -> Request:
    request = open_request(actor, request_id, RequestKind.ERASURE)
    if request.step is not Step.SUBMITTED:
        raise Conflict("No plan is waiting for approval.")
    return request


def send_back(actor: Actor, request_id: int, reason: str) -> None:
    """Its author can also take it back."""
    with changing(actor) as work:
        request, reason = _submitted(actor, request_id), required_text(reason, "reason")
        refuse_naming(reason, survey_of(actor, request).subject, "reason")
        _audit(work, progress(work, request, step="", sent_back=reason), N_("Sent back"), reason)


def has_paper(lines: Sequence[Line]) -> bool:
    erased = (one.finding.item for one in lines if one.proposed.act is Act.ERASE)
    return any(item.medium is not Medium.DIGITAL for item in erased if item)


def approve(
    actor: Actor, request_id: int, *, paper_destroyed: bool = False, revision: int | None = None
) -> None:
    """All of it happens now, with the approver's own rights, or none of it does."""
    with changing(actor) as work:
        check_revision(_submitted(actor, request_id).record, revision)
        require_permission(actor, APPROVE)
        request, found, lines = planned(actor, request_id, "en")
        if request["step_by"] == format_id(actor.id):
            raise Conflict("Someone else must approve your plan.")
        decided = {line.finding.id: line.finding.decision for line in lines}
        if (
            found.undecided
            or request["fingerprint"] != found.fingerprint
            or any(line.finding.decision.act not in line.possible for line in lines)
            or any(line.duty and not (line.proposed.duty or line.proposed.ground) for line in lines)
        ):
            raise Conflict(
                "The data has changed since this plan, or you may not see all of it. Send it back."
            )
        require_proof(actor)
        say = Wording(actor, request["language"])
        for digest, recipient in recipients_of(work, found.items, found.subject, say).items():
            store_recipient(work, request, digest, recipient)
        people = (
            Decided(N_("Submitted"), parse_id(request["step_by"])),
            Decided(N_("Approved"), actor.id, work.now),
        )
        order = replace(order_for(request, paper_destroyed=paper_destroyed), decided=people)
        _carry_out(work, request, lines, decided, order)
        staying = [one for one in found.items if decided[one.id].act is Act.KEEP]
        keep_findable(work, staying, found.subject)
        if request.requester:
            remember(work, request.requester, found.subject)
        request = progress(
            work, request, step=Step.DONE.value, incomplete="yes" * found.is_incomplete
        )
        _audit(work, request, N_("Approved"))


def _carry_out(
    work: Work,
    request: Request,
    lines: Sequence[Line],
    decided: Mapping[int, Decision],
    order: Order,
) -> None:
    actor = work.actor
    doomed = []
    for line in sorted(lines, key=lambda one: not is_dossier(one.finding.item)):
        item, decision = line.finding.item, decided[line.finding.id]
        if item and not line.manageable:
            raise Conflict(
                "You lack the right to manage %(item)s. A records manager can grant it.",
                item=item.label,
            )
        if item is None:
            if decision.act is Act.ERASE:
                forget_account(actor, line.finding.id)
        elif decision.act is Act.ERASE:
            doomed.append(item.id)
        elif decision.act is Act.ANONYMISE:
            _anonymise(work, item, decision, order, Wording(actor, request["language"]))
        else:
            if not effective_protection(actor, item := get_item(actor, item.id)).restricted:
                set_restricted(work, item, True, request.record.label)
            work.db.execute(kept.delete().where(kept.c.item_id == item.id))
            work.db.execute(kept.insert().values(item_id=item.id, until=decision.until))
    if doomed:
        destroy(actor, doomed, order)


def _anonymise(work: Work, item: Item, decision: Decision, order: Order, say: Wording) -> None:
    """Its files always go: no check can show that a file does not name someone."""
    stays, kind = decision.remaining, type_of(work, item.type_id)
    remaining = Details(
        item.title if "title" in stays else kind.name if kind else say(Message("Anonymised")),
        item.description if "description" in stays else "",
        fields={key: value for key, value in item.fields.items() if FIELD + key in stays},
        keywords=item.keywords if "keywords" in stays else (),
        date=item.date if f"{FACT}date" in stays else None,
        sender=item.sender if f"{FACT}sender" in stays else "",
        recipients=[name for name in item.recipients if recipient_key(name) in stays],
        direction=item.direction if f"{FACT}direction" in stays else None,
    )
    before = processing_of(work.actor, item)
    anonymise(work.actor, item.id, remaining, order)
    note_status(
        work,
        item.id,
        anonymised=True,
        activity_id=before.activity and before.activity.id,
        source=before.source,
    )
