"""What people say about the retention of one item: its rules, dates, remark and nomination."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime

import sqlalchemy as sa

from muniment.access.permission_checks import holds, require
from muniment.base.errors import Conflict, Invalid
from muniment.base.text import DESCRIPTION_LENGTH, TITLE_LENGTH, checked_reason, clean_text, within
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import NOMINATED, NOMINATION_WITHDRAWN, RETENTION_SET
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.permissions import EDIT_DETAILS, MANAGE_RETENTION
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.items.item import Item, check_revision, fetch_item, update_item
from muniment.retention.rules import all_rules
from muniment.storage.column_types import among_given, given
from muniment.storage.tables.items import Kind
from muniment.storage.tables.retention import Precedence, appraisals, assignments

DESTROYABLE = (Kind.DOSSIER, Kind.VOLUME, Kind.RECORD)
_LONGEST_BEFORE = 150
"""Years between an event and the opening of its item. More is a slip that would make it due."""
_COLUMNS = ("event_on", "keep_until", "main_id", "vital", "nominated_at", "nominated_by")


@dataclass(frozen=True)
class Appraisal:
    """What people have set about the retention of one item: its rules, dates and nomination."""

    rule_ids: tuple[int, ...] = ()
    precedence: Precedence = Precedence.LONGEST
    event_on: date | None = None
    """The day of the event that a rule waits for."""
    keep_until: date | None = None
    main_id: int | None = None
    """The dossier whose closing starts this dossier's term, where a rule says so."""
    vital: bool = False
    remark: str = field(default="", repr=False)
    nominated_at: datetime | None = None
    nominated_by: int | None = None
    nomination: str = field(default="", repr=False)


_OF_ITEMS = appraisals.select().where(among_given(appraisals.c.item_id))
_RULES_OF_ITEMS = (
    assignments.select().where(among_given(assignments.c.item_id)).order_by(assignments.c.rule_id)
)


def load_appraisals(work: Work, item_ids: Iterable[int]) -> dict[int, Appraisal]:
    """Of those that have one, without their sealed texts."""
    found = {}
    for row in work.db.execute(_OF_ITEMS, given(item_ids)):
        values = {name: getattr(row, name) for name in _COLUMNS}
        found[row.item_id] = Appraisal((), Precedence(row.precedence), **values)
    for item_id, rule_id in work.db.execute(_RULES_OF_ITEMS, given(found)) if found else ():
        found[item_id] = replace(found[item_id], rule_ids=(*found[item_id].rule_ids, rule_id))
    return found


def appraisal_of(actor: Actor, item: Item) -> Appraisal:
    """Return what has been set about an item's retention.

    Does not authorize: pass only what the actor may see.
    """
    with reading(actor) as work:
        found = load_appraisals(work, [item.id]).get(item.id, Appraisal())
        sealed = sa.select(appraisals.c.sealed).where(appraisals.c.item_id == item.id)
        if item.damaged or not (texts := work.db.scalar(sealed)):
            return found
        return replace(found, **work.key(item.key_id).open_values(texts, item.id, "appraisal"))


def _store(work: Work, item: Item, wanted: Appraisal) -> None:
    texts = {"remark": wanted.remark, "nomination": wanted.nomination}
    update_item(work, item, {})  # So that an edit which is based on the old one is refused.
    for table in (assignments, appraisals):
        work.db.execute(table.delete().where(table.c.item_id == item.id))
    if wanted == Appraisal():
        return
    work.db.execute(
        appraisals.insert().values(
            item_id=item.id,
            precedence=wanted.precedence,
            sealed=work.key(item.key_id).seal_values(texts, item.id, "appraisal"),
            **{name: getattr(wanted, name) for name in _COLUMNS},
        )
    )
    for rule_id in wanted.rule_ids:
        work.db.execute(assignments.insert().values(item_id=item.id, rule_id=rule_id))


def appraisable_item(actor: Actor, item_id: int) -> Item:
    with reading(actor) as work:
        item = fetch_item(work, item_id, Right.MANAGE)
        require(work, MANAGE_RETENTION)
        return item


def appraise(
    actor: Actor, item_id: int, revision: int | None, wanted: Appraisal, reason: str = ""
) -> None:
    """Set an item's retention rules, dates and remark. What is closed can be appraised too.

    Authorizes: `MANAGE_RETENTION`, and the right to manage it.
    """
    with changing(actor) as work:
        item = appraisable_item(actor, item_id)
        check_revision(item, revision)
        store_appraisal(work, item, wanted, reason)


def store_appraisal(work: Work, item: Item, wanted: Appraisal, reason: str) -> None:
    """Check, store and log it, without authorizing."""
    before = appraisal_of(work.actor, item)
    wanted = replace(
        wanted,
        rule_ids=tuple(sorted(set(wanted.rule_ids))),
        precedence=wanted.precedence if wanted.rule_ids else Precedence.LONGEST,
        remark=within(clean_text(wanted.remark), DESCRIPTION_LENGTH, "remark"),
        **{name: getattr(before, name) for name in ("nominated_at", "nominated_by", "nomination")},
    )
    _check(work, item, before, wanted)
    old, new = _audit_values(work, before), _audit_values(work, wanted)
    if names := [name for name in new if old[name] != new[name]]:
        _store(work, item, wanted)
        work.audit(
            RETENTION_SET,
            item,
            old={name: old[name] for name in names},
            new={name: new[name] for name in names},
            reason=within(clean_text(reason), TITLE_LENGTH, "reason"),
        )


def _check(work: Work, item: Item, before: Appraisal, wanted: Appraisal) -> None:
    if not all_rules(work).keys() >= set(wanted.rule_ids):
        raise Invalid("Choose one from the list.", field="rule")
    if wanted.precedence is Precedence.CHOICE and not item.code:
        raise Invalid("Only a scheme or a class can offer a choice of rules.", field="precedence")
    if wanted.event_on and item.code:
        raise Invalid("An event is entered on a dossier, volume or record.", field="event_on")
    if wanted.event_on and wanted.event_on.year < item.opened_on.year - _LONGEST_BEFORE:
        raise Invalid("This date is too long ago. Check the year.", field="event_on")
    if wanted.main_id and wanted.main_id != before.main_id:
        main = fetch_item(work, wanted.main_id, Right.READ, Kind.DOSSIER)
        if item.kind is not Kind.DOSSIER or main.id == item.id:
            raise Invalid("Only another dossier can be the main one of a dossier.", field="main")


def _audit_values(work: Work, appraisal: Appraisal) -> dict[str, object]:
    return {
        "rule": [all_rules(work)[rule_id].path for rule_id in appraisal.rule_ids],
        "precedence": Mention.of_term(appraisal.precedence.label),
        "event_on": appraisal.event_on or "",
        "keep_until": appraisal.keep_until or "",
        "main": Mention.of_item(appraisal.main_id) if appraisal.main_id else "",
        "vital": appraisal.vital,
        "remark": appraisal.remark,
    }


def nominatable_item(actor: Actor, item_id: int) -> Item:
    with reading(actor) as work:
        item = fetch_item(work, item_id, Right.WRITE, *DESTROYABLE)
        if not holds(work, MANAGE_RETENTION):
            require(work, EDIT_DETAILS)
        return item


def nominate(actor: Actor, item_id: int, reason: str) -> None:
    """Ask a records manager to destroy an item once there is a ground. This is what "delete" does.

    Authorizes: "Change details", and the right to write.
    """
    with changing(actor) as work:
        item = nominatable_item(actor, item_id)
        if (before := appraisal_of(actor, item)).nominated_at:
            raise Conflict("%(item)s has been nominated already.", item=item.label)
        reason = checked_reason(reason)
        wanted = replace(before, nominated_at=work.now, nominated_by=actor.id, nomination=reason)
        _store(work, item, wanted)
        work.audit(NOMINATED, item, reason=reason)


def withdraw_nomination(actor: Actor, item_id: int) -> None:
    """Take a nomination back. Authorizes as `nominate` does."""
    with changing(actor) as work:
        item = nominatable_item(actor, item_id)
        if (before := appraisal_of(actor, item)).nominated_at:
            _store(work, item, replace(before, nominated_at=None, nominated_by=None, nomination=""))
            work.audit(NOMINATION_WITHDRAWN, item)
