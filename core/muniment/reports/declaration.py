"""The declaration of destruction: a signed PDF, made anew from the stubs each time it is asked for.

So it names a title only for as long as a stub keeps that.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from muniment.access.visibility import visibility_of
from muniment.accounts.actors import acting_for
from muniment.audit.history import names_of
from muniment.base.errors import Conflict
from muniment.base.ids import format_id
from muniment.base.messages import N_, Message
from muniment.base.text import some_of
from muniment.formats.pdf import make_pdf
from muniment.formats.pdf_document import (
    Block,
    Document,
    Facts,
    Heading,
    Note,
    Paragraph,
    Signatures,
    Table,
)
from muniment.formats.signed_pdf import sign_pdf
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.audit_actions import DECLARATION_MADE
from muniment.kernel.audit_checkpoint import public_key, signing_key
from muniment.kernel.live_status import is_live, live_status_of
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.items.item import Item, items_where, visible_items
from muniment.records.items.lookup import visibility
from muniment.reports.report import Wording, shown
from muniment.retention.destruction.declared_facts import (
    ORDERED,
    DeclaredFacts,
    chain_link_of,
    facts_of,
)
from muniment.retention.destruction.grounds import Decided
from muniment.retention.destruction.receipts import Receipt, get_receipt, relatives_left
from muniment.retention.destruction.safeguards import get_safeguards
from muniment.retention.due_date_wording import rule_words
from muniment.storage.tables.items import KINDS, Kind, items
from muniment.storage.tombstones import Owner, tombstones


@dataclass(frozen=True)
class _Destruction:
    receipt: Receipt
    facts: DeclaredFacts
    taken: Sequence[Item]


def declaration_pdf(
    actor: Actor,
    receipt_ids: Collection[int],
    language: str,
    *,
    title: str = "",
    organisation: str = "",
    time_stamp: bool = True,
) -> bytes:
    """Return the signed declaration of one destruction, or of several that belong together.

    `organisation` counts where none is set for declarations. It asks the time stamp service, if
    there is one, so call it outside `changing`. Authorizes as `get_receipt` does, and the actor
    must see all that was destroyed.
    """
    say = Wording(actor, language)
    with reading(actor) as work:
        found = sorted(
            (_load(work, one) for one in receipt_ids), key=lambda one: one.receipt.number
        )
        numbers = ", ".join(str(one.receipt.number) for one in found)
        title = title or say(Message("Declaration of destruction %(number)s", number=numbers))
        blocks = _Writer(work, say, found).blocks(title, organisation)
        work.audit(DECLARATION_MADE, new={"number": numbers})
    document = Document(title, language, blocks, title, landscape=True)
    return signed_pdf(actor, document, time_stamp=time_stamp)


def signed_pdf(actor: Actor, document: Document, *, time_stamp: bool = True) -> bytes:
    """Typeset a document, and sign it so that `muniment retention declaration check` accepts it.

    Raises `Conflict` if the time stamp service fails. Does not authorize: the installation vouches
    for whatever you pass.
    """
    # Late, or every command that imports the SDK would load the X.509 and HTTP code.
    from muniment.formats.time_stamps import request_time_stamp

    with reading(actor) as work:
        url = get_safeguards(actor).time_stamp_url if time_stamp and is_live(work) else ""
    content = make_pdf(actor.installation.workers, document)
    stamp = request_time_stamp(url, content) if url else None
    return sign_pdf(content, signing_key(actor.installation), stamp)


def _load(work: Work, receipt_id: int) -> _Destruction:
    receipt = get_receipt(work.actor, receipt_id)
    took = sa.select(tombstones.c.owner_id).where(
        tombstones.c.destruction == receipt.number, tombstones.c.owner == Owner.ITEM
    )
    taken = items_where(work, items.c.id.in_(took))
    if not all(map(visibility_of(work).allows, taken)):
        raise Conflict(
            "You may not see all that this destroyed, so you cannot get its declaration."
        )
    by_receipt = DeclaredFacts(decided=(Decided(ORDERED, receipt.started_by, receipt.started_at),))
    return _Destruction(receipt, facts_of(work, receipt_id) or by_receipt, taken)


class _Writer:
    def __init__(self, work: Work, say: Wording, found: Sequence[_Destruction]) -> None:
        self._work, self._say, self._found = work, say, found
        self._rules = {cited.path: cited for one in found for cited in one.facts.rules}

    def blocks(self, title: str, organisation: str) -> list[Block]:
        say = self._say
        blocks: list[Block] = [Heading(title)]
        if notice := live_status_of(self._work).notice:
            blocks.append(Note(say.term(notice)))
        blocks += [
            Paragraph(say(Message("What is listed here has been destroyed, on the ground named."))),
            self._pairs([*self._grounds(organisation), *self._people(), *self._outcome()]),
            self._table(),
            self._pairs(self._totals()),
            *self._exceptions(),
        ]
        if legend := self._legend():
            blocks += [Heading(say.term(N_("Rules")), 2), Facts(legend)]
        signers = [say.term(N_("For the organisation")), say.term(N_("The archivist"))]
        lines = [say.term(line) for line in (N_("Name"), N_("Place and date"), N_("Signature"))]
        method = Message(
            "This file is signed by the installation. Ask the organisation for its public key, and "
            "check the file with `muniment retention declaration check`. A print cannot be checked."
        )
        return [
            *blocks,
            Signatures(signers, lines),
            Heading(say.term(N_("Checking this declaration")), 2),
            Paragraph(say(method)),
            self._pairs(self._evidence()),
        ]

    def _pairs(self, pairs: Sequence[tuple[str, str]]) -> Facts:
        return Facts(
            [(self._say.term(label), text) for label, text in dict.fromkeys(pairs) if text]
        )

    def _grounds(self, organisation: str) -> list[tuple[str, str]]:
        say, first = self._say, self._found[0].facts
        blank = "…" * 24  # To fill in by hand.
        pairs = [
            (
                N_("Organisation"),
                first.organisation or organisation or blank,
            )
        ]
        pairs.append((N_("Legal basis"), first.legal_basis or blank))
        for one in self._found:
            ground = one.receipt.ground
            pairs.append((N_("Ground"), say.term(ground.label)))
            pairs.append(
                (N_("Authority") if ground.is_early else N_("Decision"), one.facts.authority)
            )
            reasons = {
                item.remains.reason
                for item in one.taken
                if item.remains and item.remains.ground == ground
            }
            pairs += [(N_("Reason"), reason) for reason in sorted(reasons)]
        for cited in self._rules.values():
            edition = Message(
                "%(name)s, edition %(edition)s",
                name=cited.list_name,
                edition=cited.edition or blank,
            )
            pairs.append((N_("Retention list"), say(edition)))
        return pairs

    def _people(self) -> list[tuple[str, str]]:
        decided = [decided for one in self._found for decided in one.facts.decided]
        names = names_of(self._work.actor, {one.account_id for one in decided})
        pairs = []
        for one in decided:
            when = f", {shown(one.at, self._say.language)}" if one.at else ""
            pairs.append((one.label, self._say(names[one.account_id]) + when))
        return pairs

    def _outcome(self) -> list[tuple[str, str]]:
        say, pairs = self._say, []
        for receipt in (one.receipt for one in self._found):
            started = shown(receipt.started_at, say.language)
            if receipt.completed_at:
                text = Message(
                    "%(moment)s. Verified as gone from the files, the index and every known backup "
                    "on %(verified)s (receipt %(number)s).",
                    moment=started,
                    verified=shown(receipt.completed_at, say.language),
                    number=receipt.number,
                )
            else:
                text = Message(
                    "%(moment)s. It is out of reach, but not yet verified as gone from: %(steps)s "
                    "(receipt %(number)s).",
                    moment=started,
                    steps=", ".join(say.term(step.label) for step in receipt.steps if step.pending),
                    number=receipt.number,
                )
            pairs.append((N_("Destroyed"), " ".join(map(say, (text, *receipt.unverified)))))
        return pairs

    def _table(self) -> Table:
        """A row for each dossier, and for each part that went without its dossier."""
        say = self._say
        taken = {item.id: item for one in self._found for item in one.taken}
        paper = {item_id for one in self._found for item_id in one.facts.paper_ids}
        records, on_paper, rules = Counter[int](), set(), dict[int, set[str]]()
        for item in taken.values():
            holders = (item.dossier_id, item.parent_id, item.id)
            top = next(holder for holder in holders if holder in taken) or item.id
            records[top] += _kind(item) is Kind.RECORD
            rules.setdefault(top, set()).add(item.remains.rule if item.remains else "")
            if item.id in paper:
                on_paper.add(top)
        rows = sorted((taken[item_id] for item_id in rules), key=lambda item: item.label)
        classes = visible_items(self._work, {item.class_id or 0 for item in rows})
        columns = {
            N_("Reference"): [self._name(item) for item in rows],
            N_("Title"): [item.title if item.remains else "" for item in rows],
            N_("Class"): [say.name(classes.get(item.class_id or 0)) for item in rows],
            N_("Period"): [self._period(item) for item in rows],
            N_("Rule"): [", ".join(sorted(filter(None, rules[item.id]))) for item in rows],
            N_("Records"): [shown(records[item.id], say.language) for item in rows],
            N_("Paper destroyed"): [say.yes_no(item.id in on_paper) for item in rows],
        }
        filled = {heading: cells for heading, cells in columns.items() if any(cells)}
        return Table(
            [say.term(heading) for heading in filled],
            [list(row) for row in zip(*filled.values(), strict=True)],
            [heading == "Records" for heading in filled],
        )

    def _totals(self) -> list[tuple[str, str]]:
        taken = {item.id: item for one in self._found for item in one.taken}
        counts = Counter(_kind(item) for item in taken.values())
        total = Message(
            "Dossiers: %(dossiers)s. Records: %(records)s.",
            dossiers=shown(counts[Kind.DOSSIER], self._say.language),
            records=shown(counts[Kind.RECORD], self._say.language),
        )
        return [(N_("Total"), self._say(total))]

    def _exceptions(self) -> list[Block]:
        """What an archivist would not expect: what was permanent, and what stays."""
        work = self._work
        permanent = visible_items(work, (i for one in self._found for i in one.facts.permanent_ids))
        staying = [item for one in self._found for item in relatives_left(work.actor, one.receipt)]
        # It is passed on, so it names only what each of those who decided may see as well.
        for account_id in {one.account_id for found in self._found for one in found.facts.decided}:
            if staying and (person := acting_for(system_actor(work.installation), account_id)):
                staying = list(filter(visibility(person).allows, staying))
        moved_ids = {item_id for one in self._found for item_id in one.facts.moved_ids}
        notes = {
            N_("This was to be kept permanently:"): permanent.values(),
            N_("These were not destroyed, because another dossier needs them:"): [
                item for item in staying if item.id in moved_ids
            ],
            N_("These say the same, or part of it, and are not destroyed:"): [
                item for item in staying if item.id not in moved_ids
            ],
        }
        return [
            Note(f"{self._say.term(text)} {some_of({item.label for item in listed}, 500)}")
            for text, listed in notes.items()
            if listed
        ]

    def _name(self, item: Item) -> str:
        name = f"{self._say.term(KINDS[_kind(item)])} {item.label}"
        return name if item.remains else f"{name} ({self._say.term(N_('Anonymised'))})"

    def _period(self, item: Item) -> str:
        days = dict.fromkeys(filter(None, (item.opened_on, item.closed_on)))
        return " – ".join(shown(day, self._say.language) for day in days)

    def _legend(self) -> list[tuple[str, str]]:
        legend = []
        for path, cited in self._rules.items():
            term = self._say(rule_words(cited.rule, self._say.language))
            legend.append(
                (path, "; ".join(filter(None, (cited.rule.title, term, cited.rule.basis))))
            )
        return legend

    def _evidence(self) -> list[tuple[str, str]]:
        pairs = [(N_("Public key"), public_key(self._work.installation))]
        for one in self._found:
            # Its number can come up again after a recovery; this cannot.
            pairs.append((N_("Receipt"), f"{one.receipt.number} ({format_id(one.receipt.id)})"))
            if link := chain_link_of(self._work, one.receipt.id):
                text = Message(
                    "Event %(number)s, with the hash %(hash)s",
                    number=link.number,
                    hash=link.hash.hex(),
                )
                pairs.append((N_("Audit log"), self._say(text)))
        return pairs


def _kind(item: Item) -> Kind:
    return item.remains.was if item.remains else item.kind
