"""The home page."""

from muniment.base.messages import N_
from muniment.kernel.definitions import load_all
from muniment.kernel.permissions import (
    MANAGE_ACCOUNTS,
    MANAGE_SCHEMES,
    READ_AUDIT,
    READ_RECORDS,
    Entrance,
)
from muniment.kernel.unit_of_work import reading
from muniment.records.files.stored_files import files_of
from muniment.records.items.listing import newest
from muniment.records.items.lookup import get_items
from muniment.records.metadata.types import ItemType
from muniment.storage.tables.items import Kind
from muniment.web.framework.declarations import MenuEntry, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit
from muniment.web.pages.home.first_steps import first_steps


@page("/", Entrance.SIGNED_IN)
def home(visit: Visit) -> Reply:
    with reading(visit.actor) as work:
        of_plugins = [one.id for one in load_all(work, ItemType).values() if one.plugin]
    records = newest(visit.actor, Kind.RECORD, 8, of_plugins)
    return visit.render(
        "web/home.html",
        steps=first_steps(visit.actor),
        records=records,
        files=files_of(visit.actor, [record.id for record in records]),
        homes=get_items(visit.actor, [record.dossier_id or 0 for record in records]),
        dossiers=newest(visit.actor, Kind.DOSSIER, 8, of_plugins),
        reads=visit.may(READ_RECORDS),
        manages_schemes=visit.may(MANAGE_SCHEMES),
        audits=visit.may(READ_AUDIT),
        manages_accounts=visit.may(MANAGE_ACCOUNTS),
    )


MENU_ENTRY = MenuEntry(N_("Home"), home, "home", position=10)


PAGES = [home]
