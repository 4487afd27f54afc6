"""Choosing an item on a page of its own: with the picker, or by walking the tree."""

from collections.abc import Sequence

from muniment.base.errors import Invalid
from muniment.base.messages import Message
from muniment.classification.schemes import list_schemes, visible_children
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import reading
from muniment.records.items import listing, lookup
from muniment.records.items.item import Item, visible_items
from muniment.records.items.listing import Listing
from muniment.records.items.reference_numbers import id_of_reference
from muniment.storage.tables.items import Kind, State
from muniment.web.framework.picker_sources import item_picker
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit

_CLASSES_AT_ONCE = 200


def choose(
    visit: Visit, heading: Message, kinds: Sequence[Kind], right: Right, start_id: int | None = None
) -> Item | Reply:
    """Let the visitor pick an item.

    Return it once they have, and until then the picker, to answer with. Authorizes: the picker
    offers only items with `right`, and the result is one that they may see.
    """
    if target_id := visit.query.id("target"):
        return lookup.get_item(visit.actor, target_id, *kinds)
    rule = lookup.visibility(visit.actor, right)

    def choosable(item: Item) -> bool:
        retired = item.kind is Kind.CLASS and item.state is State.CLOSED
        return item.kind in kinds and not retired and rule.allows(item)

    with reading(visit.actor) as work, visit.attempt():
        if visit.query["reference"].strip():
            found = visible_items(work, [id_of_reference(work, visit.query["reference"])])
            if not (wanted := next(filter(choosable, found.values()), None)):
                raise Invalid("Nothing with that reference can be chosen here.", field="reference")
            return Reply.redirect(visit.link(reference=None, target=wanted.url.rpartition("/")[2]))
    if start_id is None and len(schemes := list_schemes(visit.actor)) == 1:
        start_id = schemes[0].id
    here_id = visit.query.id("in") if "in" in visit.query else start_id
    here = lookup.get_items(visit.actor, [here_id or 0]).get(here_id or 0)
    deep = not {Kind.SCHEME, Kind.CLASS}.issuperset(kinds)
    branches, parts, leaves = _contents(visit, here, kinds, deep=deep)
    return visit.render(
        "records/picker.html",
        heading=heading,
        here=here,
        path=lookup.trail(visit.actor, here) if here else [],
        branches=branches,
        parts=parts,
        leaves=leaves,
        choosable=choosable,
        picker=item_picker(visit, kinds, right),
        back=visit.link(reference=None, target=None),
    )


def _contents(
    visit: Visit, here: Item | None, kinds: Sequence[Kind], *, deep: bool
) -> tuple[Sequence[Item], int, Listing[Item] | None]:
    actor, window = visit.actor, visit.window()
    if here is None:
        return list_schemes(actor), 1, listing.shared_directly(actor, window)
    if here.kind in (Kind.DOSSIER, Kind.VOLUME):
        volumes = listing.list_volumes(actor, here)
        records = listing.list_contents(actor, here, Kind.RECORD, window)
        return volumes, 1, records if Kind.RECORD in kinds else None
    with reading(actor) as work:
        children = visible_children(work, here.id, retired=deep)
        start = (max(1, visit.query.number("part", 1)) - 1) * _CLASSES_AT_ONCE
        found = visible_items(work, ids := children[start : start + _CLASSES_AT_ONCE])
    dossiers = listing.list_contents(actor, here, Kind.DOSSIER, window) if deep else None
    return [found[one] for one in ids], -(-len(children) // _CLASSES_AT_ONCE), dossiers
