"""What the plugin's pages share."""

from muniment.sdk import Message, parse_id
from muniment.sdk.web import Reply, Visit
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
