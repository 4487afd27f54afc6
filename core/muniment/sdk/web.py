"""Pages, panels and menu entries."""

from muniment.kernel.permissions import Entrance
from muniment.web.framework.declarations import (
    FORM,
    ItemOffer,
    ItemPanel,
    ItemSlot,
    ItemTab,
    MenuEntry,
    MenuGroup,
    OfferGroup,
    Page,
    Panel,
    Slot,
    page,
)
from muniment.web.framework.replies import Reply
from muniment.web.framework.uploads import Upload
from muniment.web.framework.visit import Fields, Visit
from muniment.web.pages.item_parts.details_form import DetailsForm, Input, details_form
from muniment.web.pages.item_parts.item_layout import render_item
from muniment.web.pages.item_parts.picker import choose
from muniment.web.pages.plugins.settings_form import save_settings_form, settings_form

__all__ = [
    "FORM",
    "DetailsForm",
    "Entrance",
    "Fields",
    "Input",
    "ItemOffer",
    "ItemPanel",
    "ItemSlot",
    "ItemTab",
    "MenuEntry",
    "MenuGroup",
    "OfferGroup",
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
