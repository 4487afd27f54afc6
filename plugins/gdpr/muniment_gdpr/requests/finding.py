"""All that is held about one person, worked out anew each time that it is asked."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

from muniment.sdk import N_, Conflict, Invalid, Message, NotFound
from muniment.sdk.access import Actor, has_permission, system_actor
from muniment.sdk.privacy import (
    Answers,
    Gap,
    Holding,
    Identifier,
    IdentifierKind,
    Subject,
    ask_everywhere,
    identifiers_of,
    look_up,
)
from muniment.sdk.records import (
    Item,
    Kind,
    get_items,
    ids_within,
    is_own,
    item_by_reference,
    list_own,
)
from muniment.sdk.storage import Work, changing, reading
from muniment_gdpr.declarations import HANDLE, INCOMPLETE_TOLD, JUDGED, LOOKED_UP
from muniment_gdpr.people.cards import CARD, linked_ids, subject_of
from muniment_gdpr.people.naming import names_them
from muniment_gdpr.requests.decisions import Decision, load_decisions, store_decisions
from muniment_gdpr.requests.remembering import kept_for
from muniment_gdpr.requests.service import open_request, progress
from muniment_gdpr.requests.values import FREE_TEXTS, REQUESTER, Request, Step

MOST = 1500
_HIDDEN = Gap(Message("There is more, which you may not see. Someone with wider rights can."))


class Way(StrEnum):
    """How something was found."""

    IDENTIFIER = "identifier"
    LINK = "link"
    ADDED = "added"
    CONTENTS = "contents"
    KEPT = "kept"
    OTHERS = "others"
    ACCOUNT = "account"
    SHARED = "shared"
    FORMERLY = "formerly"
    MENTION = "mention"

    @property
    def label(self) -> str:
        return {
            "identifier": N_("It holds their identifier"),
            "link": N_("It is linked to their card"),
            "added": N_("It was added by hand"),
            "contents": N_("It is in their dossier"),
            "kept": N_("An earlier erasure had to keep it"),
            "others": N_("It is in their dossier, but holds someone else's identifier"),
            "account": N_("It is their account"),
            "shared": N_("It has their e-mail address or phone number, which others may share"),
            "formerly": N_("Its history may hold their identifier"),
            "mention": N_("Its text may be about them"),
        }[self]

    @property
    def is_sure(self) -> bool:
        return self not in (Way.SHARED, Way.OTHERS, Way.FORMERLY, Way.MENTION)


@dataclass(frozen=True)
class Finding:
    about: Item | Holding
    way: Way
    decision: Decision

    @property
    def id(self) -> int:
        return self.about.id

    @property
    def item(self) -> Item | None:
        return self.about if isinstance(self.about, Item) else None

    @property
    def confirmed(self) -> bool | None:
        """None while somebody has yet to say."""
        said = self.decision.confirmed
        return (self.way.is_sure or None) if said is None else said


@dataclass(frozen=True)
class Survey:
    subject: Subject
    findings: Sequence[Finding]
    gaps: Sequence[Gap]

    @property
    def confirmed(self) -> list[Finding]:
        return [one for one in self.findings if one.confirmed]

    @property
    def items(self) -> list[Item]:
        return [one.item for one in self.confirmed if one.item]

    @property
    def undecided(self) -> list[Finding]:
        return [one for one in self.findings if one.confirmed is None]

    @property
    def is_incomplete(self) -> bool:
        return any(not gap.minor for gap in self.gaps)

    @property
    def fingerprint(self) -> str:
        """It changes when something is added, taken away or edited."""
        seen = sorted((one.id, one.item.revision if one.item else 0) for one in self.confirmed)
        return hashlib.sha256(repr(seen).encode()).hexdigest()[:32]

    def require_decided(self) -> None:
        if self.undecided:
            raise Conflict("First say of each candidate whether it is about this person.")


@dataclass
class _Search:
    work: Work
    said: Mapping[int, Decision]
    left_out: int | None
    """The dossier of the request itself."""
    found: dict[int, Finding] = field(default_factory=dict)
    hidden: bool = False

    def add(self, about: Item | Holding, way: Way) -> None:
        if isinstance(about, Item) and (
            about.kind not in (Kind.DOSSIER, Kind.RECORD)
            or (about.dossier_id or about.id) == self.left_out
        ):
            return
        if about.id not in self.found or (way.is_sure and not self.found[about.id].way.is_sure):
            self.found[about.id] = Finding(about, way, self.said.get(about.id, Decision()))

    def add_ids(self, ids: Sequence[int], way: Way) -> None:
        for item in self._seen(ids):
            self.add(item, way)

    def _seen(self, ids: Sequence[int]) -> list[Item]:
        seen = get_items(self.work.actor, ids)
        unseen = get_items(system_actor(self.work.installation), set(ids) - seen.keys())
        self.hidden |= any(one.kind in (Kind.DOSSIER, Kind.RECORD) for one in unseen.values())
        return sorted(seen.values(), key=lambda one: one.label)

    def by_identifier(self, subject: Subject) -> None:
        matches = look_up(self.work.actor, subject.identifiers)
        self.hidden |= matches.hidden
        for item, held in matches.holding.items():
            self.add(item, Way.IDENTIFIER if self._is_theirs(subject, item, held) else Way.SHARED)
        for item in matches.formerly:
            self.add(item, Way.FORMERLY)
        for identifier, ids in kept_for(self.work, subject):
            self.add_ids(ids, Way.KEPT if identifier.kind.is_unique else Way.SHARED)

    def by_dossier(self, subject: Subject, dossier: Item) -> None:
        def way(item: Item) -> Way:
            unique = [one for _, one in identifiers_of(self.work, item) if one.kind.is_unique]
            return Way.OTHERS if unique and not any(map(subject.has, unique)) else Way.CONTENTS

        for item in self._seen(ids_within(system_actor(self.work.installation), dossier.id)):
            self.add(item, way(item))

    def by_request(self, subject: Subject, requester: Item) -> None:
        """An earlier request and its letter outlive their requester, and may name them."""
        beside = self._seen(ids_within(self.work.actor, requester.dossier_id or 0))
        texts = [text for one in beside if one != requester for text in one.fields.items()]
        if any(names_them(text, subject) for key, text in texts if key in FREE_TEXTS):
            for item in beside:
                self.add(item, Way.CONTENTS)

    def by_name(self, subject: Subject) -> None:
        """No token finds a user name, and no index has the name of an earlier requester."""
        actor, names = self.work.actor, {name.casefold() for name in subject.names}
        has_user = any(one.kind is IdentifierKind.USER for one in subject.identifiers)
        cards = list_own(actor, CARD) if has_user else []
        for record in (*cards, *list_own(actor, REQUESTER)):
            if subject.has(Identifier(IdentifierKind.USER, record.fields.get("user", ""))):
                self.add(record, Way.IDENTIFIER)
            elif record.fields.get("name", "").casefold() in names:
                self.add(record, Way.MENTION)

    def _is_theirs(self, subject: Subject, item: Item, held: Sequence[Identifier]) -> bool:
        """A partner's card or form can have the same phone number, and their own BSN."""
        if unique := [one for one in held if one.kind.is_unique]:
            return any(map(subject.has, unique))
        return not any(is_own(self.work, item, kind) for kind in (CARD, REQUESTER))

    def confirmed(self) -> list[Item]:
        return [one.item for one in self.found.values() if one.item and one.confirmed]


def survey(
    actor: Actor, about: Item, said: Mapping[int, Decision], logged_on: Item | None = None
) -> Survey:
    """`about` is a card, or the requester of the request `logged_on`.

    Only a privacy officer learns of accounts, of mentions, and that something is hidden.
    """
    is_officer = has_permission(actor, HANDLE)

    def ask(subject: Subject) -> Answers:
        return ask_everywhere(actor, subject) if is_officer else Answers((), (), ())

    with reading(actor) as work:
        search = _Search(work, said, logged_on.dossier_id if logged_on else None)
        search.by_identifier(subject := subject_of(work, [about]))
        search.by_name(subject)
        search.add_ids([one for one, given in said.items() if given.by_hand], Way.ADDED)
        search.add(about, Way.IDENTIFIER)
        first = ask(subject)
        search.add_ids(first.lead_ids, Way.MENTION)
        cards = [one for one in search.confirmed() if is_own(work, one, CARD)]
        wider, answers = subject_of(work, [about, *cards]), first
        if wider != subject:
            search.by_identifier(wider)
            search.by_name(wider)
            answers = ask(wider)
            search.add_ids(answers.lead_ids, Way.MENTION)
        search.add_ids(linked_ids(work, cards), Way.LINK)
        for item in search.confirmed():
            if item.kind is Kind.DOSSIER:
                search.by_dossier(wider, item)
            elif is_own(work, item, REQUESTER):
                search.by_request(wider, item)
        for holding in answers.holdings:
            search.add(holding, Way.ACCOUNT)
        findings, gaps = list(search.found.values()), list(answers.gaps)
        work.audit(LOOKED_UP, logged_on or about)
        if search.hidden and is_officer:
            gaps.append(_HIDDEN)
            work.audit(INCOMPLETE_TOLD, logged_on or about)
    if len(findings) > MOST:
        gaps.append(Gap(Message("Only the first %(count)s findings are taken.", count=MOST)))
    return Survey(wider, findings[:MOST], gaps)


def survey_of(actor: Actor, request: Request) -> Survey:
    if request.requester is None:
        raise Conflict("This request no longer says who made it.")
    with reading(actor) as work:
        return survey(actor, request.requester, load_decisions(work, request), request.record)


def _unsettled(actor: Actor, request_id: int) -> Request:
    request = open_request(actor, request_id)
    if request.step is Step.SUBMITTED or request.is_erased:
        raise Conflict("This can no longer be changed.")
    return request


def judge(actor: Actor, request_id: int, verdicts: Mapping[int, bool]) -> None:
    """Say of findings whether they are about the person."""
    with changing(actor) as work:
        request = _unsettled(actor, request_id)
        changed = {
            one.id: replace(one.decision, confirmed=verdicts[one.id])
            for one in survey_of(actor, request).findings
            if verdicts.get(one.id, one.confirmed) != one.confirmed
        }
        store_decisions(work, progress(work, request), changed)
        work.audit(JUDGED, request.record, new={"number": len(changed)})


def named_item(actor: Actor, reference: str) -> Item:
    try:
        return item_by_reference(actor, reference, Kind.DOSSIER, Kind.RECORD)
    except NotFound:
        raise Invalid(
            "You can see no dossier or record with this reference.", field="reference"
        ) from None


def add_by_hand(actor: Actor, request_id: int, reference: str) -> None:
    with changing(actor) as work:
        request = _unsettled(actor, request_id)
        item = named_item(actor, reference)
        store_decisions(work, progress(work, request), {item.id: Decision(True, by_hand=True)})
        work.audit(JUDGED, request.record, new={"number": 1})
