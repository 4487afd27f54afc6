"""Asking whether someone has consented, of whichever plugin keeps that."""

from enum import StrEnum

from muniment.base.messages import N_
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.plugin_host.failures import plugin_failed
from muniment.kernel.plugin_host.host import call
from muniment.records.metadata.person_identifiers import Identifier


class Channel(StrEnum):
    """A way of reaching someone, to which they can consent."""

    EMAIL = "email"
    TRACKING = "tracking"
    NEWSLETTER = "newsletter"
    PHONE = "phone"
    FAX = "fax"
    POST = "post"

    @property
    def label(self) -> str:
        return {
            "email": N_("E-mail"),
            "tracking": N_("Tracking of messages"),
            "newsletter": N_("Newsletter"),
            "phone": N_("Phone"),
            "fax": N_("Fax"),
            "post": N_("Post"),
        }[self]


def has_consent(actor: Actor, person: Identifier, purpose: str, channel: Channel) -> bool:
    """Say whether a person consents: some plugin says yes, and none says no or fails.

    Does not authorize.
    """
    system, answers = system_actor(actor.installation), list[bool]()
    arguments = {"actor": system, "person": person, "purpose": purpose, "channel": channel}
    for implementation in actor.installation.plugins.implementations("consents"):
        try:
            answers.extend(call(implementation, arguments))
        except Exception as error:
            plugin_failed(
                actor.installation.home,
                implementation.plugin_name,
                "a plugin's consents failed",
                error,
            )
            return False
    return bool(answers) and all(answers)
