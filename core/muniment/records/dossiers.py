"""Opening and closing dossiers."""

from muniment.access.actor import Actor
from muniment.access.authority import require
from muniment.access.permissions import CLOSE_DOSSIERS, CREATE_DOSSIERS
from muniment.access.rights import Right
from muniment.audit.actions import DOSSIER_CLOSED, DOSSIER_CREATED
from muniment.audit.values import Mention
from muniment.audit.work import changing
from muniment.errors import Conflict
from muniment.records.items import Item, fetch_item, insert_items, new_item, update_item
from muniment.records.models import Kind, State
from muniment.records.references import take_references
from muniment.text import checked_description, checked_title


def create_dossier(actor: Actor, class_id: int, title: str, description: str = "") -> Item:
    with changing(actor) as work:
        parent = fetch_item(work, class_id, Right.WRITE, Kind.CLASS)
        require(work, CREATE_DOSSIERS)
        dossier = new_item(
            work,
            Kind.DOSSIER,
            parent,
            title=checked_title(title),
            description=checked_description(description),
            reference=take_references(work, Kind.DOSSIER, 1)[0],
        )
        insert_items(work, [dossier])
        values = {"title": dossier.title, "class": Mention.of_item(parent.id)}
        work.audit(DOSSIER_CREATED, dossier, new=values)
    return dossier


def close_dossier(actor: Actor, dossier_id: int) -> Item:
    with changing(actor) as work:
        dossier = fetch_item(work, dossier_id, Right.WRITE, Kind.DOSSIER)
        require(work, CLOSE_DOSSIERS)
        if dossier.state is not State.OPEN:
            raise Conflict("%(item)s is closed already.", item=dossier.label)
        closed = update_item(work, dossier, {"state": State.CLOSED, "closed_at": work.now})
        work.audit(DOSSIER_CLOSED, dossier)
    return closed
