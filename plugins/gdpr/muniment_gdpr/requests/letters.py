"""The letters of a request, in the language of whoever made it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

from muniment.sdk import N_, Conflict, Message
from muniment.sdk.access import Actor
from muniment.sdk.records import Item, get_items, not_found
from muniment.sdk.reports import (
    Block,
    Document,
    Facts,
    Heading,
    Paragraph,
    Table,
    Wording,
    make_pdf,
    safe_name,
    shown,
)
from muniment.sdk.storage import reading
from muniment_gdpr.declarations import LETTER_MADE
from muniment_gdpr.requests.decisions import Act, Decision, load_decisions
from muniment_gdpr.requests.service import get_request
from muniment_gdpr.requests.values import Request, RequestKind, Stage, Step
from muniment_gdpr.rights.recipients import to_tell
from muniment_gdpr.settings import get_settings


class Letter(StrEnum):
    RECEIPT = "receipt"
    EXTENSION = "extension"
    ANSWER = "answer"


_DONE = {
    RequestKind.ACCESS: N_("A report of your data is enclosed, with copies of the documents."),
    RequestKind.PORTABILITY: N_("Your data is enclosed as JSON and CSV, with the files."),
    RequestKind.RECTIFICATION: N_("We have rectified your data as listed here."),
    RequestKind.RESTRICTION: N_(
        "What is listed here is now only stored. We will tell you before we lift that restriction."
    ),
    RequestKind.OBJECTION: N_(
        "We have stopped processing what is listed here. It is now only stored."
    ),
    RequestKind.ERASURE: N_("We have erased your data as listed here."),
}


@dataclass(frozen=True)
class Outcome:
    item: Item | None
    """None for an account, or for what the actor may not see."""
    decision: Decision


def outcomes_of(actor: Actor, request: Request) -> list[Outcome]:
    """What has been done, without a word of what it was done to."""
    if request.step is not Step.DONE:
        return []
    with reading(actor) as work:
        done = {
            one: decided for one, decided in load_decisions(work, request).items() if decided.act
        }
        items = get_items(actor, done)
    found = (Outcome(items.get(one), decided) for one, decided in done.items())
    return sorted(found, key=lambda one: one.item.label if one.item else "")


def letterhead(
    actor: Actor, request: Request, say: Wording, title: str, *, addressed: bool = True
) -> list[Block]:
    person = request.requester.fields if request.requester and addressed else {}
    pairs = [
        (N_("From"), get_settings(actor).controller),
        (
            N_("Addressee"),
            "\n".join(
                filter(None, (person.get("name"), person.get("address") or person.get("email")))
            ),
        ),
        (N_("Date"), shown(actor.installation.clock.today(), say.language)),
        (N_("Reference"), request.record.label),
        (N_("Request"), f"{say.term(request.kind.label)}, {shown(request.received, say.language)}"),
    ]
    return [Heading(title), Facts([(say.term(label), text) for label, text in pairs if text])]


def closing_words(actor: Actor, say: Wording) -> Iterator[Block]:
    settings = get_settings(actor)
    text = Message(
        "If you disagree, you can complain to the supervisory authority (%(name)s), "
        "and you can go to court.",
        name=settings.authority,
    )
    yield Paragraph(say(text))
    if settings.officer:
        yield Facts([(say(Message("Data protection officer")), settings.officer)])


def nothing_found(*, incomplete: bool) -> Message:
    if incomplete:
        return Message("Where we could search, we have found no personal data about you.")
    return Message("We have found no personal data about you.")


def _what_was_done(request: Request, outcomes: Sequence[Outcome]) -> Iterator[str]:
    if {one.decision.act for one in outcomes} == {Act.KEEP}:
        yield N_("We cannot erase your data yet, for the reasons listed here.")
    else:
        yield _DONE[request.kind]
    acts = {one.decision.act for one in outcomes if one.item}
    if Act.STATE in acts:
        yield N_("A final record cannot be changed, so it gets your statement.")
    if Act.KEEP in acts:
        yield N_(
            "What we must keep is now only stored, and we look at it again when that duty ends."
        )


def _answer(actor: Actor, request: Request, say: Wording) -> Iterator[Block]:
    outcomes = outcomes_of(actor, request)
    if request["outcome"] == Stage.REFUSED:
        yield Paragraph(say(Message("We do not act on your request, on these grounds:")))
    elif request.step is Step.DONE and (request.kind.hands_over or outcomes):
        yield Paragraph(" ".join(map(say.term, _what_was_done(request, outcomes))))
    elif not request["remark"] or request.is_erased:
        yield Paragraph(say(nothing_found(incomplete=request["incomplete"] == "yes")))
    if request["remark"]:
        yield Paragraph(request["remark"])
    if rows := [_row(one, say) for one in outcomes]:
        headings = (N_("Reference"), N_("Outcome"), N_("Reason"), N_("Until"))
        yield Table(list(map(say.term, headings)), rows, [False] * len(headings))
    if request["incomplete"] == "yes":
        yield Paragraph(say(Message("This answer is incomplete: we could not search everywhere.")))
    if told := [
        one.address
        for one in to_tell(actor, request).values()
        if one.told_on and one.address and not one.excuse
    ]:
        yield Paragraph(
            say(Message("We have told these recipients: %(names)s.", names=", ".join(told)))
        )


def _row(outcome: Outcome, say: Wording) -> list[str]:
    decision, name = (
        outcome.decision,
        outcome.item.label if outcome.item else say(Message("User account")),
    )
    reason = (
        "; ".join(filter(None, (say.term(decision.duty.label), decision.ground)))
        if decision.duty
        else ""
    )
    return [
        f"{name} ({say.term(decision.what)})" if decision.what else name,
        say.term((decision.act or Act.KEEP).done),
        reason,
        shown(decision.until, say.language),
    ]


def letter_of(
    actor: Actor, request: Request, which: Letter, *, addressed: bool = True
) -> tuple[str, bytes]:
    """Its file name and its PDF."""
    say = Wording(actor, request["language"])
    due = shown(request.due, say.language)
    if which is Letter.RECEIPT:
        title = say(Message("We have received your request"))
        body: list[Block] = [Paragraph(say(Message("We will answer by %(date)s.", date=due)))]
        if request.stage is Stage.RECEIVED:
            body.append(Paragraph(say(Message("We may first ask you to show who you are."))))
    elif which is Letter.EXTENSION and request["extension"]:
        title = say(Message("Your request takes longer"))
        text = Message("We need more time, and will answer by %(date)s. This is why:", date=due)
        body = [Paragraph(say(text)), Paragraph(request["extension"])]
    elif which is Letter.ANSWER and request["outcome"]:
        title, body = say(Message("Our answer to your request")), list(_answer(actor, request, say))
    else:
        raise Conflict("This letter cannot be made yet.")
    blocks = [
        *letterhead(actor, request, say, title, addressed=addressed),
        *body,
        *closing_words(actor, say),
    ]
    return _typeset(actor, request, Document(title, say.language, blocks))


def _typeset(actor: Actor, request: Request, document: Document) -> tuple[str, bytes]:
    with reading(actor) as work:
        work.audit(LETTER_MADE, request.record, new={"title": document.title})
    name = safe_name(f"{request.record.label} {document.title}", ".pdf")
    return name, make_pdf(actor.installation.workers, document)


def recipient_letter(actor: Actor, request_id: int, digest: str) -> tuple[str, bytes]:
    request = get_request(actor, request_id)
    if (recipient := to_tell(actor, request).get(digest)) is None:
        raise not_found()
    say = Wording(actor, request["language"])
    title = say(Message("Notice under art. 19 GDPR"))
    text = Message(
        "You have had the data listed here from us. At the request of the person concerned "
        "it has been rectified, erased or restricted. Please do the same with your copy."
    )
    person = request.requester.fields if request.requester else {}
    naming = [person[key] for key in ("name", "bsn", "pesel", "email") if key in person]
    pairs = [
        (say(Message("Addressee")), recipient.name(actor, say)),
        (say(Message("Person")), ", ".join(naming[:2]) or "-"),
    ]
    done = {one.item.label: _row(one, say)[1] for one in outcomes_of(actor, request) if one.item}
    rows = [
        [shown(one.on, say.language), one.how, one.reference, done.get(one.reference, "")]
        for one in recipient.handings
    ]
    headings = [say.term(one) for one in (N_("Date"), N_("How"), N_("Reference"), N_("Outcome"))]
    blocks = [
        *letterhead(actor, request, say, title, addressed=False),
        Facts(pairs),
        Paragraph(say(text)),
    ]
    return _typeset(
        actor, request, Document(title, say.language, [*blocks, Table(headings, rows, [False] * 4)])
    )
