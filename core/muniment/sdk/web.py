"""Pages, panels and menu entries."""

from muniment.plugins.settings_form import save_settings_form, settings_form
from muniment.records.details_form import details_form
from muniment.records.frame import render_item
from muniment.records.picker import choose
from muniment.web.replies import Reply
from muniment.web.routing import (
    FORM,
    Entrance,
    ItemOffer,
    MenuEntry,
    MenuGroup,
    Page,
    Panel,
    Slot,
    page,
)
from muniment.web.uploads import Upload
from muniment.web.visit import Fields, Visit

__all__ = [
    "FORM",
    "Entrance",
    "Fields",
    "ItemOffer",
    "MenuEntry",
    "MenuGroup",
    "Page",
    "Panel",
    "Reply",
    "Slot",
    "Upload",
    "Visit",
    "choose",
    "details_form",
    "page",
    "render_item",
    "save_settings_form",
    "settings_form",
]
