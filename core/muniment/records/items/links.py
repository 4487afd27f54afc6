"""Links between items: cross-references, a record in several dossiers, continuations and copies."""

from dataclasses import dataclass

import sqlalchemy as sa

from muniment.access.permission_checks import require
from muniment.base.errors import Conflict, Invalid, not_found
from muniment.base.messages import N_
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import ADDED_TO_CLOSED, LINK_ADDED, LINK_REMOVED, Action
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.permissions import CAPTURE_RECORDS, EDIT_DETAILS
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.items.closed_state import check_open
from muniment.records.items.hold_scope import holds_over, keep_held
from muniment.records.items.item import Item, fetch_item, visible_items
from muniment.storage.tables.items import Kind, LinkKind, links

LINKABLE = (Kind.DOSSIER, Kind.VOLUME, Kind.RECORD)
_LABELS = {
    LinkKind.REFERS_TO: (N_("See also"), N_("See also")),
    LinkKind.ALSO_IN: (N_("Also in"), N_("Also holds")),
    LinkKind.CONTINUES_AS: (N_("Continues as"), N_("Continues")),
    LinkKind.COPIED_TO: (N_("Copied to"), N_("Copied from")),
    LinkKind.EXTRACT: (N_("Extract"), N_("Extract of")),
    LinkKind.RENDITION: (N_("Readable copy"), N_("Readable copy of")),
}


@dataclass(frozen=True)
class Related:
    """A link between an item and another, from `related_to`."""

    kind: LinkKind
    outgoing: bool
    """True if the item that was asked about is the link's source."""
    item: Item

    @property
    def label(self) -> str:
        return _LABELS[self.kind][not self.outgoing]

    @property
    def removable(self) -> bool:
        """Continuations and copies are history."""
        return self.kind in (LinkKind.REFERS_TO, LinkKind.ALSO_IN)


def _between(kind: LinkKind, source_id: int, target_id: int) -> sa.ColumnElement[bool]:
    ends = (links.c.source_id == source_id) & (links.c.target_id == target_id)
    if kind is LinkKind.REFERS_TO:
        ends |= (links.c.source_id == target_id) & (links.c.target_id == source_id)
    return ends & (links.c.kind == kind)


def _audit(work: Work, action: Action, kind: LinkKind, source: Item, target: Item) -> None:
    values = {"link": Mention.of_term(_LABELS[kind][0]), "item": Mention.of_item(target.id)}
    work.audit(action, source, new=values, other_id=target.id)


def has_link(work: Work, kind: LinkKind, source: Item, target: Item) -> bool:
    return bool(work.db.scalar(sa.select(sa.exists().where(_between(kind, source.id, target.id)))))


def insert_link(work: Work, kind: LinkKind, source: Item, target: Item) -> None:
    """Without authorizing."""
    if has_link(work, kind, source, target):
        raise Conflict("These two are linked already.")
    work.db.execute(links.insert().values(source_id=source.id, target_id=target.id, kind=kind))
    _audit(work, LINK_ADDED, kind, source, target)


def drop_guest_link(work: Work, record: Item, dossier: Item) -> None:
    """For a record whose home this dossier becomes."""
    if work.db.execute(
        links.delete().where(_between(LinkKind.ALSO_IN, record.id, dossier.id))
    ).rowcount:
        _audit(work, LINK_REMOVED, LinkKind.ALSO_IN, record, dossier)


def cross_refer(actor: Actor, item_id: int, other_id: int) -> None:
    """Link two items as "see also". It shows on both, to those who may see both.

    Authorizes: "Change details", the right to write on the first, and to read the other.
    """
    with changing(actor) as work:
        item = fetch_item(work, item_id, Right.WRITE, *LINKABLE)
        require(work, EDIT_DETAILS)
        other = fetch_item(work, other_id, Right.READ, *LINKABLE)
        if other.id == item.id:
            raise Invalid("Choose something other than the item itself.", field="target")
        insert_link(work, LinkKind.REFERS_TO, item, other)


def place_also_in(actor: Actor, record_id: int, dossier_id: int, reason: str = "") -> None:
    """Show a record in a second dossier too. Who may see it still follows from its home.

    Authorizes: `CAPTURE_RECORDS`, the right to read the record, and to write in the dossier.
    """
    with changing(actor) as work:
        record = fetch_item(work, record_id, Right.READ, Kind.RECORD)
        dossier = fetch_item(work, dossier_id, Right.WRITE, Kind.DOSSIER)
        require(work, CAPTURE_RECORDS)
        if record.dossier_id == dossier.id:
            raise Invalid("It is there already. Choose another place.", field="target")
        reason = check_open(work, dossier, reason)
        insert_link(work, LinkKind.ALSO_IN, record, dossier)
        if reason:
            work.audit(ADDED_TO_CLOSED, record, reason=reason, other_id=dossier.id)


def remove_link(actor: Actor, kind: LinkKind, item_id: int, other_id: int) -> None:
    """Remove a cross-reference, or the record `item_id` from the dossier that it is also in.

    Authorizes: "Change details", and the right to write on the item, or else in that dossier.
    """
    with changing(actor) as work:
        item, other = fetch_item(work, item_id), fetch_item(work, other_id)
        require(work, EDIT_DETAILS)
        if kind is LinkKind.ALSO_IN:
            check_open(work, fetch_item(work, other_id, Right.WRITE), None)
        elif kind is LinkKind.REFERS_TO:
            fetch_item(work, item_id, Right.WRITE)
        else:
            raise Conflict("This link is part of the history, and cannot be removed.")
        held = holds_over(work, item)
        if not work.db.execute(links.delete().where(_between(kind, item.id, other.id))).rowcount:
            raise not_found()
        keep_held(work, item, held)
        _audit(work, LINK_REMOVED, kind, item, other)


_RELATED = sa.select(links).where(
    (links.c.source_id == sa.bindparam("id"))
    | ((links.c.target_id == sa.bindparam("id")) & (links.c.kind != LinkKind.ALSO_IN))
)


def related_to(actor: Actor, item: Item) -> list[Related]:
    """Return an item's links. The records that are also in a dossier come from `list_guests`.

    Authorizes: it leaves out what the actor may not see.
    """
    with reading(actor) as work:
        rows = work.db.execute(_RELATED, {"id": item.id})
        ends = [
            (LinkKind(kind), source == item.id, target if source == item.id else source)
            for source, target, kind in rows
        ]
        found = visible_items(work, (other for _, _, other in ends)) if ends else {}
    related = [
        Related(kind, outgoing, found[other]) for kind, outgoing, other in ends if other in found
    ]
    return sorted(related, key=lambda one: (one.label, one.item.label))
