"""The declarations of destruction and of transfer, filed as permanent records.

They cite references, classes, rules and dates: never a title, a field or a reason.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from muniment.sdk import N_, Message
from muniment.sdk.access import Actor, Right, acting_for, grant
from muniment.sdk.audit import names_of
from muniment.sdk.records import (
    KINDS,
    Details,
    Item,
    Kind,
    Newcomer,
    PastVersion,
    Staging,
    adopt,
    get_items,
    keeping,
    system_class,
    visible_ids,
)
from muniment.sdk.reports import (
    Block,
    Document,
    Facts,
    Heading,
    Note,
    Table,
    Wording,
    make_pdf,
    shown,
)
from muniment.sdk.retention import get_receipt, keep_permanently, list_rules, period_words
from muniment.sdk.storage import Work, changing
from muniment_archive.disposal.store import get_list, update_list, update_rows
from muniment_archive.disposal.values import DisposalList, Move, Outcome, Row, Step
from muniment_archive.settings import get_settings

_TRANSFERRED = (Outcome.ACCEPTED, Outcome.REMOVING, Outcome.REMOVED)
_HEADINGS = (
    N_("Reference"),
    N_("Class"),
    N_("Rule"),
    N_("Period"),
    N_("Records"),
    N_("Paper"),
    N_("Date"),
)


def declare(system: Actor, list_id: int) -> None:
    """One for all that was destroyed since the last, and one for each answer of a receiver."""
    found = get_list(system, list_id)
    answers = {step.at: step for step in found.steps if step.move is Move.ANSWERED}
    groups: dict[Step | None, list[Row]] = defaultdict(list)
    for row in found.having(Outcome.DESTROYED, *_TRANSFERRED):
        if not row.declaration_id:
            answer = (
                None
                if row.outcome is Outcome.DESTROYED
                else answers[row.settled_at or found.created_at]
            )
            groups[answer].append(row)
    say = Wording(system, found.language)
    for answer, rows in groups.items():
        document = _document(system, say, found, rows, answer)
        content = make_pdf(system.installation.workers, document)
        with Staging(system) as staging:
            file = staging.add(f"{document.title}.pdf", [content])
            new = Newcomer(Kind.RECORD, Details(document.title), versions=[PastVersion([file])])
            with keeping(system, [file]), changing(system) as work:
                dossier_id = _dossier(work, say, get_list(system, list_id))
                record = adopt(system, dossier_id, new, say(found.name))[new]
                update_rows(work, found.id, (row.item_id for row in rows), declaration_id=record.id)


def _dossier(work: Work, say: Wording, found: DisposalList) -> int:
    """The approver manages it; the others who had a hand in the list and see all of it may read."""
    system = work.actor
    if found.dossier_id and not get_items(system, [found.dossier_id])[found.dossier_id].remains:
        return found.dossier_id
    holder = system_class(system, "archive", say.term(N_("Declarations")))
    new = Newcomer(Kind.DOSSIER, Details(say(found.name)))
    dossier = adopt(system, holder.id, new)[new]
    keep_permanently(system, dossier.id)
    ids = {row.item_id for row in found.rows}
    for account_id in found.by(*Move):
        person = acting_for(system, account_id)
        if person and not person.unrestricted and visible_ids(person, ids) == ids:
            right = Right.MANAGE if account_id == found.approver_id else Right.READ
            grant(system, dossier.id, account_id, right)
    update_list(work, found.id, dossier_id=dossier.id)
    return dossier.id


def _document(
    system: Actor, say: Wording, found: DisposalList, rows: Sequence[Row], answer: Step | None
) -> Document:
    def signed(step: Step) -> tuple[str, str]:
        name = say(names_of(system, [step.account_id])[step.account_id])
        return say.term(step.move.label), f"{name}, {shown(step.at, say.language)}"

    moves = (Move.SUBMITTED, Move.REVIEWED, Move.APPROVED)
    taken = [*map(found.last, moves), answer or found.last(Move.PAPER_GONE)]
    facts = [
        (say.term(N_("Organisation")), get_settings(system).organisation_name),
        (say.term(N_("Disposal list")), str(found.number)),
        *(signed(step) for step in taken if step),
        (say.term(N_("Records")), shown(sum(row.records for row in rows), say.language)),
    ]
    if answer:
        title = Message("Declaration of transfer, list %(number)s", number=found.number)
        text = Message("The receiver has confirmed that it accepted what is listed here.")
        packages = dict.fromkeys(row.package or "" for row in rows)
        facts += [
            (say.term(N_("Receiver")), answer.remark),
            (say.term(N_("Package")), ", ".join(packages)),
        ]
    else:
        title = Message("Declaration of destruction, list %(number)s", number=found.number)
        text = Message(
            "What is listed here was destroyed after review and approval, under the rules named. "
            "The receipts show when its keys and copies were verified gone, in backups too."
        )
        receipts = sorted(
            {get_receipt(system, one).number for one in {r.receipt_id for r in rows} if one}
        )
        facts.append((say.term(N_("Receipts")), ", ".join(map(str, receipts))))
    table, rules = _table(system, say, rows)
    blocks: list[Block] = [
        Heading(say(title)),
        Note(say(text)),
        Facts([pair for pair in facts if pair[1]]),
        table,
    ]
    legend: list[Block] = [Heading(say.term(N_("Rules")), 2), Facts(rules)] if rules else []
    return Document(say(title), say.language, [*blocks, *legend], say(title), landscape=True)


def _table(system: Actor, say: Wording, rows: Sequence[Row]) -> tuple[Table, list[tuple[str, str]]]:
    def year(moment: datetime | None) -> str:
        return str(moment.astimezone().year) if moment else ""

    def kind(item: Item) -> str:
        return say.term(KINDS[item.remains.was if item.remains else item.kind])

    items = get_items(system, (row.item_id for row in rows))
    classes = get_items(system, (item.class_id or 0 for item in items.values()))
    rules = {one.id: one for one in list_rules(system) if one.id in {row.rule_id for row in rows}}
    cells = [
        [
            f"{kind(item := items[row.item_id])} {item.label}",
            say.name(classes.get(item.class_id or 0)),
            rules[row.rule_id].path if row.rule_id in rules else "",
            "–".join(dict.fromkeys(filter(None, map(year, (item.created_at, item.closed_at))))),
            shown(row.records, say.language),
            say.yes_no(row.paper_gone),
            shown(row.settled_at and row.settled_at.astimezone().date(), say.language),
        ]
        for row in rows
    ]
    legend = [
        (
            one.path,
            "; ".join(
                filter(
                    None,
                    (
                        one.rule.title,
                        say(period_words(one.rule.period, say.language)),
                        one.rule.basis,
                    ),
                )
            )
            or "-",
        )
        for one in rules.values()
    ]
    headings = [say.term(heading) for heading in _HEADINGS]
    return Table(headings, cells, [heading == "Records" for heading in _HEADINGS]), legend
