"""The declarations of destruction and of transfer, filed as permanent records.

The core writes that of a destruction. That of a transfer cites references, classes, rules and
dates: never a title, a field or a reason.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import partial

from muniment.sdk import N_, Conflict, Message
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
    shown,
    signed_pdf,
)
from muniment.sdk.retention import (
    Decided,
    Ground,
    complete_destructions,
    declaration_pdf,
    get_letterhead,
    keep_permanently,
    list_rules,
    period_words,
)
from muniment.sdk.storage import Work, changing
from muniment_archive.disposal.appointing import executor_of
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


def deciders(found: DisposalList, ground: Ground) -> tuple[Decided, ...]:
    moves = [Move.SUBMITTED, Move.REVIEWED, Move.APPROVED]
    moves += [Move.ANSWERED, Move.REMOVED] if ground is Ground.TRANSFER else [Move.PAPER_GONE]
    steps = filter(None, map(found.last, moves))
    return tuple(Decided(step.move.label, step.account_id, step.at) for step in steps)


def _signed(
    system: Actor, say: Wording, found: DisposalList, rows: Sequence[Row], answer: Step | None
) -> tuple[str, bytes]:
    """Its title and its PDF."""
    if answer:
        document = _of_transfer(system, say, found, rows, answer)
        title, make = document.title, partial(signed_pdf, system, document)
    else:
        complete_destructions(system.installation)  # So that it can say "verified".
        title = say(Message("Declaration of destruction, list %(number)s", number=found.number))
        make = partial(
            declaration_pdf,
            system,
            {row.receipt_id for row in rows if row.receipt_id},
            say.language,
            title=title,
            organisation=get_settings(system).organisation_name,
        )
    try:
        return title, make()
    except Conflict:  # A time stamp service that is down must not hold the declaration up.
        return title, make(time_stamp=False)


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
        title, content = _signed(system, say, found, rows, answer)
        with Staging(system) as staging:
            file = staging.add(f"{title}.pdf", [content])
            new = Newcomer(Kind.RECORD, Details(title), versions=[PastVersion([file])])
            with keeping(system, [file]), changing(system) as work:
                dossier_id = _dossier(work, say, get_list(system, list_id))
                record = adopt(system, dossier_id, new, say(found.name))[new]
                update_rows(work, found.id, (row.item_id for row in rows), declaration_id=record.id)


def _dossier(work: Work, say: Wording, found: DisposalList) -> int:
    """Its executor manages it; the others who had a hand in it and see all of it may read."""
    system = work.actor
    if found.dossier_id and not get_items(system, [found.dossier_id])[found.dossier_id].remains:
        return found.dossier_id
    holder = system_class(system, "archive", say.term(N_("Declarations")))
    new = Newcomer(Kind.DOSSIER, Details(say(found.name)))
    dossier = adopt(system, holder.id, new)[new]
    keep_permanently(system, dossier.id)
    ids = {row.item_id for row in found.rows}
    approver = acting_for(system, found.approver_id or 0)
    executor = approver and executor_of(approver, found)
    manager_id = executor.id if executor else None
    for account_id in found.by(*Move):
        person = acting_for(system, account_id)
        if person and not person.unrestricted and visible_ids(person, ids) == ids:
            right = Right.MANAGE if account_id == manager_id else Right.READ
            grant(system, dossier.id, account_id, right)
    update_list(work, found.id, dossier_id=dossier.id)
    return dossier.id


def _of_transfer(
    system: Actor, say: Wording, found: DisposalList, rows: Sequence[Row], answer: Step
) -> Document:
    def signed(step: Step) -> tuple[str, str]:
        name = say(names_of(system, [step.account_id])[step.account_id])
        return say.term(step.move.label), f"{name}, {shown(step.at, say.language)}"

    moves = (Move.SUBMITTED, Move.REVIEWED, Move.APPROVED)
    taken = [*map(found.last, moves), answer]
    facts = [
        (
            say.term(N_("Organisation")),
            get_settings(system).organisation_name or get_letterhead(system).organisation_name,
        ),
        (say.term(N_("Disposal list")), str(found.number)),
        *(signed(step) for step in taken if step),
        (say.term(N_("Records")), shown(sum(row.records for row in rows), say.language)),
    ]
    title = Message("Declaration of transfer, list %(number)s", number=found.number)
    text = Message("The receiver has confirmed that it accepted what is listed here.")
    packages = dict.fromkeys(row.package or "" for row in rows)
    facts += [
        (say.term(N_("Receiver")), answer.remark),
        (say.term(N_("Package")), ", ".join(packages)),
    ]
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
    def year(day: date | None) -> str:
        return str(day.year) if day else ""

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
            "–".join(dict.fromkeys(filter(None, map(year, (item.opened_on, item.closed_on))))),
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
