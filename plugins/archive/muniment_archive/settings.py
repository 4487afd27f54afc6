"""Who the organisation is, and how its disposal lists go."""

from dataclasses import dataclass

from muniment.sdk import N_
from muniment.sdk.access import Actor
from muniment.sdk.settings import PluginSettings, read_settings, setting


@dataclass(frozen=True, kw_only=True)
class Settings(PluginSettings):
    KIND = "archive.settings"

    organisation_name: str = setting(
        "", N_("Organisation"), N_("As packages and declarations name it."), most=200
    )
    organisation_code: str = setting(
        "", N_("Code"), N_("By which an archive knows it, such as gm0363."), most=100
    )
    waiting_days: int = setting(
        7, N_("Waiting period, in days"), N_("Between approval and execution."), most=365
    )
    every_months: int = setting(
        0,
        N_("Months between automatic lists"),
        N_("A draft of all that is due. With 0, lists are drawn up by hand only."),
        most=60,
    )
    two_people: bool = setting(
        False, N_("Two people are enough: the author or the reviewer may also approve")
    )
    paper_needs_confirming: bool = setting(
        False,
        N_("Commands and plugins too must confirm the paper part of an export"),
        N_("Otherwise they get a warning. The browser and the API always ask."),
    )


def get_settings(actor: Actor) -> Settings:
    return read_settings(actor, Settings)
