"""In the demo, a list waits for the manager's review."""

from collections.abc import Mapping

from muniment.sdk.access import Actor
from muniment.sdk.retention import Letterhead, save_letterhead
from muniment.sdk.settings import change_settings
from muniment_archive.disposal.drafting import candidates, create_list
from muniment_archive.disposal.reviewing import submit
from muniment_archive.settings import Settings


def add_disposal(users: Mapping[str, Actor]) -> None:
    name = "Gemeente Veldermeer (verzonnen)"
    change_settings(users["sysadmin"], Settings, {"organisation_name": name, "waiting_days": 0})
    letterhead = Letterhead(organisation_name=name, legal_basis="Verzonnen archiefverordening")
    save_letterhead(users["sysadmin"], letterhead)
    author = users["archivist"]
    if due := candidates(author)[:2]:
        submit(author, create_list(author, [one.item.id for one in due]).id, users["manager"].id)
