"""Which items go into a package, and how they hang together there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from muniment.sdk.access import Actor
from muniment.sdk.records import (
    Item,
    Kind,
    Window,
    all_within,
    get_items,
    list_classes,
    list_guests,
    places_of,
)
from muniment.sdk.storage import reading

_ALL = Window(size=2**31 - 1, descending=False)


@dataclass(eq=False)
class Node:
    item: Item
    parent: "Node | None" = None
    children: list["Node"] = field(default_factory=list)


def contents_of(actor: Actor, item: Item) -> list[Item]:
    """Itself and all under it that the actor may see."""
    if item.kind not in (Kind.SCHEME, Kind.CLASS):
        return [item, *all_within(actor, item)]
    classes = [item, *list_classes(actor, item.id, retired=True)]
    return [*classes, *(one for holder in classes for one in all_within(actor, holder))]


def select(actor: Actor, named: Sequence[Item]) -> list[Node]:
    """In reading order. A record or volume comes with its dossier, as a cover.

    So does a record that only appears in one of the dossiers, and has its home outside them.
    """
    with reading(actor):
        covers = get_items(
            actor,
            {one for i in named if i.dossier_id for one in (i.dossier_id, i.parent_id) if one},
        )
        whole = {item.id: item for one in named for item in contents_of(actor, one)}
        nodes = {item.id: Node(item) for item in (covers | whole).values()}
        lost = [n.item for n in nodes.values() if n.item.parent_id not in nodes]
        places = places_of(actor, lost)
        for node in nodes.values():
            above = [node.item.parent_id, *(i.id for i in places.get(node.item.id, [])[::-1])]
            node.parent = next((nodes[one] for one in above if one in nodes), None)
        for dossier in (item for item in whole.values() if item.kind is Kind.DOSSIER):
            for guest in list_guests(actor, dossier, _ALL).rows:
                nodes.setdefault(guest.id, Node(guest, nodes[dossier.id]))
    for node in nodes.values():
        if node.parent:
            node.parent.children.append(node)
    return list(_in_order([node for node in nodes.values() if node.parent is None]))


def _in_order(tops: list[Node]) -> Iterator[Node]:
    waiting = tops[::-1]
    while waiting:
        yield (node := waiting.pop())
        if node.item.ordering:
            node.children.sort(key=lambda one: (len(one.item.label), one.item.label))
        waiting.extend(node.children[::-1])
