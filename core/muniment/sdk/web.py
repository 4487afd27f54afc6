"""Pages, panels and menu entries."""

from muniment.web.replies import Reply
from muniment.web.routing import FORM, Entrance, MenuEntry, MenuGroup, Page, Panel, Slot, page
from muniment.web.visit import Fields, Visit

__all__ = [
    "FORM",
    "Entrance",
    "Fields",
    "MenuEntry",
    "MenuGroup",
    "Page",
    "Panel",
    "Reply",
    "Slot",
    "Visit",
    "page",
]
