"""What the pages of every item share: breadcrumbs, header, tabs, panels and the More menu.

The core's features and the plugins fill these through hooks; see each feature's `hooks.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from markupsafe import Markup, escape

from muniment.audit.history import names_of
from muniment.kernel.unit_of_work import reading
from muniment.records.files.stored_files import StoredFile
from muniment.records.items import lookup
from muniment.records.items.item import Item
from muniment.records.items.links import related_to
from muniment.records.items.plugin_facts import plugin_facts
from muniment.records.metadata.field_values import field_values
from muniment.records.metadata.types import type_of
from muniment.storage.tables.items import Kind
from muniment.web.framework.declarations import ItemLink, OfferGroup
from muniment.web.framework.replies import Reply
from muniment.web.framework.shell import ask_plugin, render_panel
from muniment.web.framework.visit import Visit

L = TypeVar("L", bound=ItemLink)


@dataclass(frozen=True)
class Anchor:
    label: str
    url: str


class Offers:
    """What the visitor could open or do from this item. The services check again."""

    def __init__(self, visit: Visit, item: Item) -> None:
        self._visit, self._item = visit, item
        self.tabs = [self._anchor(tab) for tab in self._offered(visit.shell.item_tabs)]
        actions = self._offered(visit.shell.item_offers)
        self.primary: Anchor | None = None
        # A record's main button is always Download.
        primaries = [
            action for action in actions if action.primary and item.kind is not Kind.RECORD
        ]
        if primaries:
            self.primary = self._anchor(primaries[0])
            actions.remove(primaries[0])
        groups = (
            [self._anchor(action) for action in actions if action.group is group]
            for group in OfferGroup
        )
        self.menu = [group for group in groups if group]

    def panels(self, slot: str) -> list[Markup]:
        visit, item = self._visit, self._item
        return [
            render_panel(visit, plugin, partial(panel.render, visit, item))
            for plugin, panel in visit.shell.item_panels
            if panel.slot == slot and item.kind in panel.kinds and visit.may(panel.needs)
        ]

    def _anchor(self, link: ItemLink) -> Anchor:
        return Anchor(link.label, link.address(self._item))

    def _offered(self, declared: Sequence[tuple[str | None, L]]) -> list[L]:
        offered = [link for plugin, link in declared if self._is_offered(plugin, link)]
        return sorted(offered, key=lambda link: link.position)

    def _is_offered(self, plugin: str | None, link: ItemLink) -> bool:
        visit, item = self._visit, self._item
        if item.kind not in link.kinds or not visit.may(link.page.needs):
            return False
        if not lookup.visibility(visit.actor, link.right).allows(item):
            return False
        if link.applies is None:
            return True
        return bool(ask_plugin(visit, plugin, "condition", partial(link.applies, visit, item)))


def render_item(visit: Visit, template: str, item: Item, /, **values: object) -> Reply:
    """Answer with a page that has the item's breadcrumbs, header, tabs and menu.

    The template extends `records/item.html`, and gets `item`. Does not authorize: get the item with
    `view_item` or `get_item`.
    """
    with reading(visit.actor):
        trail, offers = lookup.trail(visit.actor, item), Offers(visit, item)
        return visit.render(template, item=item, trail=trail, offers=offers, **values)


def file_panel(visit: Visit, file: StoredFile) -> Markup | None:
    """The file as the first plugin that can shows it."""
    for plugin, panel in visit.shell.file_panels:
        if shown := ask_plugin(visit, plugin, "file panel", partial(panel.render, visit, file)):
            return escape(shown)
    return None


def facts_of(visit: Visit, item: Item) -> dict[str, object]:
    """What `records/facts.html` shows."""
    with reading(visit.actor) as work:
        return {
            "item_type": type_of(work, item.type_id),
            "values": field_values(visit.actor, [item], visit.language)[item.id],
            "unit": lookup.get_items(visit.actor, [item.unit_id]).get(item.unit_id)
            if item.unit_id
            else None,
            "related": related_to(visit.actor, item),
            "creator": names_of(visit.actor, [item.created_by])[item.created_by],
            "facts": plugin_facts(visit.actor, item),
        }
