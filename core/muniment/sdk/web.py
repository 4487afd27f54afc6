"""Pages, panels and menu entries."""

from muniment.kernel.permissions import Entrance
from muniment.web.framework.declarations import (
    FORM,
    FilePanel,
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
from muniment.web.framework.picker import (
    Candidate,
    Matches,
    Picker,
    PickerState,
    redirect_with_choices,
)
from muniment.web.framework.picker_sources import (
    item_picker,
    list_picker,
    party_picker,
    rule_picker,
)
from muniment.web.framework.replies import Reply
from muniment.web.framework.uploads import Upload
from muniment.web.framework.visit import Fields, Visit
from muniment.web.pages.item_parts.details_form import (
    DetailsForm,
    Input,
    details_form,
    with_posted_facts,
)
from muniment.web.pages.item_parts.item_layout import render_item
from muniment.web.pages.item_parts.picker import choose
from muniment.web.pages.plugins.settings_form import save_settings_form, settings_form

__all__ = [
    "FORM",
    "Candidate",
    "DetailsForm",
    "Entrance",
    "Fields",
    "FilePanel",
    "Input",
    "ItemOffer",
    "ItemPanel",
    "ItemSlot",
    "ItemTab",
    "Matches",
    "MenuEntry",
    "MenuGroup",
    "OfferGroup",
    "Page",
    "Panel",
    "Picker",
    "PickerState",
    "Reply",
    "Slot",
    "Upload",
    "Visit",
    "choose",
    "details_form",
    "item_picker",
    "list_picker",
    "page",
    "party_picker",
    "redirect_with_choices",
    "render_item",
    "rule_picker",
    "save_settings_form",
    "settings_form",
    "with_posted_facts",
]
