"""What the pages of every item share: its breadcrumbs, header, tabs and menu."""

from dataclasses import dataclass

from muniment.access import permissions
from muniment.access.permissions import Permission
from muniment.access.rights import Right
from muniment.records import service
from muniment.records.items import Item
from muniment.records.models import Kind, State
from muniment.web.replies import Reply
from muniment.web.visit import Visit


@dataclass(frozen=True)
class Offers:
    """What the visitor could do with the item."""

    edit: bool
    manage_access: bool
    add_dossier: bool
    capture: bool
    close: bool


def offers_for(visit: Visit, item: Item) -> Offers:
    def may(permission: Permission, right: Right) -> bool:
        return service.may(visit.actor, permission, item, right)

    is_open_dossier = item.kind is Kind.DOSSIER and item.state is State.OPEN
    return Offers(
        edit=item.state is not State.CLOSED and may(*service.edit_needs(item)),
        manage_access=may(permissions.MANAGE_ACCESS, Right.MANAGE),
        add_dossier=item.kind is Kind.CLASS and may(permissions.CREATE_DOSSIERS, Right.WRITE),
        capture=is_open_dossier and may(permissions.CAPTURE_RECORDS, Right.WRITE),
        close=is_open_dossier and may(permissions.CLOSE_DOSSIERS, Right.WRITE),
    )


def render_item(visit: Visit, template: str, item: Item, /, **values: object) -> Reply:
    trail = service.trail(visit.actor, item)
    return visit.render(template, item=item, trail=trail, offers=offers_for(visit, item), **values)
