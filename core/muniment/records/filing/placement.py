"""The steps that change where an item stands or whether it is open. None of them authorizes."""

from datetime import date

import sqlalchemy as sa

from muniment.access.visibility import Link
from muniment.kernel import audit_actions
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.unit_of_work import Work
from muniment.records.access.inherited_protection import all_demands, guard_renditions, keep_guarded
from muniment.records.items.hold_scope import holds_over, keep_held
from muniment.records.items.item import Item, items_where, outer_guard_in, update_item
from muniment.records.items.listing import inside, volume_number
from muniment.storage.tables.items import Kind, State, items, versions
from muniment.storage.tables.retention import appraisals, assignments


def relocate(work: Work, item: Item, parent: Item, reason: str) -> Item:
    """Put a dossier, with all that is in it, in a class; or a record in a dossier or volume."""
    links = parent.links_of_children()
    place = {link.value: value for link, value in links.items()}
    before, held = all_demands(work, item), holds_over(work, item)
    moved = update_item(work, item, place | {"outer_guard_id": outer_guard_in(work, parent)})
    if item.kind is Kind.DOSSIER:
        contents = items.update().where(items.c.dossier_id == item.id)
        work.db.execute(contents.values(class_id=links[Link.CLASS]))
    work.audit(
        audit_actions.ITEM_MOVED,
        item,
        old={"parent": Mention.of_item(item.parent_id or 0)},
        new={"parent": Mention.of_item(parent.id)},
        reason=reason,
        other_id=item.parent_id,
    )
    keep_held(work, moved, held)
    guard_renditions(work)
    return keep_guarded(work, moved, before, reason)


def volumes_of(work: Work, dossier: Item) -> list[Item]:
    """In the order in which they were opened."""
    found = items_where(work, inside(dossier, Kind.VOLUME)) if dossier.ordering else []
    return sorted(found, key=volume_number)


def drafts_in(work: Work, holder: Item) -> list[Item]:
    return items_where(work, inside(holder, Kind.RECORD), items.c.state == State.DRAFT)


def make_final(work: Work, record: Item) -> Item:
    own = versions.c.record_id == record.id
    newest = work.db.scalar(sa.select(sa.func.max(versions.c.number)).where(own))
    work.db.execute(versions.update().where(own, versions.c.number == newest).values(final=True))
    work.audit(audit_actions.RECORD_FINALISED, record, new={"version": newest})
    return update_item(work, record, {"state": State.FINAL})


def close(work: Work, holder: Item, reason: str = "", on: date | None = None) -> Item:
    """Close a volume, or a dossier with its volumes. The drafts in it become final."""
    for draft in drafts_in(work, holder):
        make_final(work, draft)
    for volume in volumes_of(work, holder):
        if volume.state is State.OPEN:
            close(work, volume, reason, on)
    action = (
        audit_actions.DOSSIER_CLOSED if holder.kind is Kind.DOSSIER else audit_actions.VOLUME_CLOSED
    )
    stated = {"closed_on": on} if on else None
    work.audit(action, holder, new=stated, reason=reason, other_id=holder.dossier_id)
    changes = {"state": State.CLOSED, "closed_at": work.now, "volume_ends_on": None}
    return update_item(work, holder, changes | {"stated_closing": on})


def hand_on_retention(work: Work, old: Item, new: Item) -> None:
    """A successor gets the rules of what it continues. Of several, it gets the rules of all."""

    def rules_of(item: Item) -> set[int]:
        query = sa.select(assignments.c.rule_id).where(assignments.c.item_id == item.id)
        return set(work.db.scalars(query))

    for rule_id in rules_of(old) - rules_of(new):
        work.db.execute(assignments.insert().values(item_id=new.id, rule_id=rule_id))
    both = appraisals.select().where(appraisals.c.item_id.in_([old.id, new.id]))
    rows = {row.item_id: row._asdict() for row in work.db.execute(both)}
    if rows.keys() == {old.id}:
        own = dict.fromkeys(("sealed", "nominated_at", "nominated_by"))
        work.db.execute(appraisals.insert().values(rows[old.id] | own | {"item_id": new.id}))
