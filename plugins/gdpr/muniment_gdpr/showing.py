"""What the plugin's pages share."""

from muniment.sdk import Message, parse_id
from muniment.sdk.records import Kind, get_item
from muniment.sdk.web import Picker, Reply, Visit, item_picker
from muniment_gdpr import declarations

REQUEST_PATH = "/gdpr/requests/{request_id}"
SAVED = Message("Your changes have been saved.")


def render(visit: Visit, name: str, /, **values: object) -> Reply:
    clock = visit.actor.installation.clock
    return visit.render(
        f"gdpr/{name}.html", can=declarations, today=clock.today(), now=clock.now(), **values
    )


def typed(visit: Visit) -> dict[str, str]:
    return {name: visit.form[name] for name in visit.form.values}


def ids_in(visit: Visit, name: str) -> list[int]:
    return list(map(parse_id, visit.form.all(name)))


def linkable_items(visit: Visit) -> Picker:
    return item_picker(visit, [Kind.DOSSIER, Kind.RECORD])


def chosen_reference(visit: Visit) -> str:
    """Of what was chosen among `linkable_items`. A program may also post the reference itself."""
    if "reference.text" not in visit.form:
        return visit.form["reference"]
    return get_item(visit.actor, linkable_items(visit).read("reference", required=True) or 0).label
