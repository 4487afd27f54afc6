"""The access report: the data, and all that art. 15(1) and (2) list."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from muniment.sdk import N_, Message
from muniment.sdk.privacy import Holding
from muniment.sdk.records import KINDS, Item, get_items, is_own, type_of
from muniment.sdk.reports import Block, Document, Facts, Heading, Paragraph, Table, Wording, shown
from muniment.sdk.retention import Outlook, period_words, standing_of
from muniment.sdk.storage import Work
from muniment_gdpr.people.cards import CARD
from muniment_gdpr.registers.activities import BASES, TEXTS, Activity
from muniment_gdpr.requests.decisions import Duty
from muniment_gdpr.requests.finding import Finding, Survey
from muniment_gdpr.requests.letters import closing_words, letterhead, nothing_found
from muniment_gdpr.requests.values import REQUESTER, Request
from muniment_gdpr.rights.parts import Part
from muniment_gdpr.rights.recipients import recipients_of
from muniment_gdpr.rights.status import SOURCES, activities_of, processing_of


@dataclass(frozen=True, repr=False)
class Entry:
    """A finding, as far as it is handed over."""

    finding: Finding
    parts: Sequence[Part]
    paths: Mapping[str, str]
    """Where each file is in the ZIP, by the key of its part."""

    def name(self, say: Wording) -> str:
        about = self.finding.about
        return say(about.title) if isinstance(about, Holding) else about.label


def _kept_until(work: Work, item: Item, say: Wording) -> str:
    standing = standing_of(work.actor, item)
    if is_own(work, item, REQUESTER) and standing.held:
        return say.term(Duty.IN_USE.label)
    term, rule = standing.term, standing.rule.rule if standing.rule else None
    if term.due_on:
        words = say(Message("Until %(date)s", date=shown(term.due_on, say.language)))
    elif rule and term.outlook is Outlook.UNKNOWN:
        words = f"{say(period_words(rule.period, say.language))}: {say.term(rule.trigger.label)}"
    else:
        words = say.term(term.outlook.label)
    held = say(Message("It is under a hold")) if standing.held else ""
    return "; ".join(filter(None, (words, rule.basis if rule else "", held)))


def _purpose_of(work: Work, item: Item, say: Wording) -> str:
    """For what belongs to no processing activity."""
    if is_own(work, item, REQUESTER):
        return say(Message("Answering your request"))
    if is_own(work, item, CARD):
        return say(Message("Keeping your details together"))
    place = get_items(work.actor, [item.class_id or 0]).get(item.class_id or 0)
    return place.title if place else ""


def _about(work: Work, item: Item, say: Wording) -> list[tuple[str, str]]:
    kind, processing = type_of(work, item.type_id), processing_of(work.actor, item)
    purposes = ", ".join(one.name for one in activities_of(work, item))
    pairs = [
        (
            N_("Kind"),
            ", ".join(
                filter(None, (say.term(KINDS[item.kind]), say.term(kind.name) if kind else ""))
            ),
        ),
        (N_("Date"), shown(item.opened_on, say.language)),
        (N_("Purpose"), purposes or _purpose_of(work, item, say)),
        (N_("Source"), say.term(SOURCES[processing.source]) if processing.source else ""),
        (N_("Kept"), _kept_until(work, item, say)),
        (N_("Status"), say.term(processing.status.label)),
    ]
    return [(say.term(label), value) for label, value in pairs if value]


def _activities(activities: Sequence[Activity], say: Wording) -> Iterator[Block]:
    yield Heading(say(Message("Why and how it is processed")), 2)
    for one in activities:
        texts = [(label, getattr(one, key)) for key, label in TEXTS.items() if key != "security"]
        pairs = [(N_("Legal basis"), say.term(BASES[one.basis])), *texts]
        yield Heading(one.name, 3)
        yield Facts([(say.term(label), text) for label, text in pairs if text])
    yield Paragraph(say(Message("Each item names its purpose, its kind and how long it is kept.")))
    if not any(one.transfers for one in activities):
        yield Paragraph(
            say(Message("Our register lists no transfer of this data outside the EEA."))
        )
    if not any(one.automated for one in activities):
        yield Paragraph(
            say(Message("Our register lists no automated decision based on this data."))
        )
    if not any(one.source for one in activities):
        yield Paragraph(say(Message("Where an item names no source, we have recorded none.")))


def _recipients(work: Work, found: Survey, items: Sequence[Item], say: Wording) -> Iterator[Block]:
    """Users are not named: that concerns them."""
    yield Heading(say(Message("Recipients")), 2)
    rows = [
        [
            one.address or say(Message("A member of our staff")),
            shown(given.on, say.language),
            given.how,
            given.reference,
        ]
        for one in recipients_of(work, items, found.subject, say).values()
        for given in one.handings
    ]
    headings = [say.term(one) for one in (N_("Recipient"), N_("Date"), N_("How"), N_("Reference"))]
    none = Paragraph(say(Message("Our log shows no export, mail or delivery of this data.")))
    yield Table(headings, rows, [False] * len(headings)) if rows else none


def access_report(
    work: Work, request: Request, found: Survey, entries: Sequence[Entry], say: Wording
) -> Document:
    title = say(Message("The personal data that we hold about you"))
    items = [one.finding.item for one in entries if one.finding.item]
    notes = [
        Message("We process personal data about you. It follows here.")
        if found.confirmed
        else nothing_found(incomplete=found.is_incomplete)
    ]
    if any(one.decision.withheld for one in found.confirmed):
        notes.append(Message("Parts are left out, since they concern other people (art. 15(4))."))
    if found.is_incomplete:
        notes.append(Message("This answer is incomplete: we could not search everywhere."))
    if any(gap.minor for gap in found.gaps):
        notes.append(
            Message(
                "A search of documents has limits: it can miss a locked file or a misspelt name."
            )
        )
    blocks = [*letterhead(work.actor, request, say, title), *(Paragraph(say(one)) for one in notes)]
    for entry in entries:
        item = entry.finding.item
        pairs = [(part.label, entry.paths.get(part.key, part.shown)) for part in entry.parts]
        blocks += [
            Heading(entry.name(say), 2),
            Facts([*pairs, *(_about(work, item, say) if item else ())]),
        ]
    activities = dict.fromkeys(one for item in items for one in activities_of(work, item))
    if entries:
        blocks += [*_activities(list(activities), say), *_recipients(work, found, items, say)]
    rights = Message(
        "You can ask us to correct or erase your data, or to restrict its processing, and you can "
        "object to that processing."
    )
    blocks += [
        Heading(say(Message("Your rights")), 2),
        Paragraph(say(rights)),
        *closing_words(work.actor, say),
    ]
    return Document(title, say.language, blocks, request.record.label)
