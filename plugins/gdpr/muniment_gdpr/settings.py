"""Who the controller is, whose holidays count, and how long a request is kept."""

from dataclasses import dataclass

from muniment.sdk import N_
from muniment.sdk.access import Actor, system_actor
from muniment.sdk.retention import Decision, Rule, system_rule
from muniment.sdk.settings import PluginSettings, read_settings, setting
from muniment.sdk.storage import Work
from muniment_gdpr.declarations import KEEP_REGISTERS

COUNTRIES = {"NL": N_("The Netherlands"), "PL": N_("Poland"), "BE": N_("Belgium")}
_AUTHORITIES = {
    "NL": "Autoriteit Persoonsgegevens",
    "PL": "Prezes Urzędu Ochrony Danych Osobowych",
    "BE": "Gegevensbeschermingsautoriteit",
}


@dataclass(frozen=True, kw_only=True)
class Settings(PluginSettings):
    KIND = "gdpr.settings"
    NEEDS = KEEP_REGISTERS

    controller: str = setting(
        "", N_("Controller"), N_("Your organisation's name and address."), lines=True
    )
    officer: str = setting(
        "", N_("Data protection officer"), N_("How people can reach them."), lines=True
    )
    country: str = setting(
        "NL",
        N_("Country"),
        N_("For public holidays, and the supervisory authority."),
        choices=COUNTRIES,
    )
    keep_years: int = setting(5, N_("Years that a closed request is kept"), least=1, most=30)

    def saved(self, work: Work, before: "Settings") -> None:
        if self.keep_years != before.keep_years:
            retention_rule(system_actor(work.installation))

    @property
    def authority(self) -> str:
        return _AUTHORITIES[self.country]


def get_settings(actor: Actor) -> Settings:
    return read_settings(actor, Settings)


def retention_rule(system: Actor) -> int:
    period = f"P{get_settings(system).keep_years}Y"
    return system_rule(
        system, Rule(code="gdpr", title="GDPR", action=Decision.DESTROY, period=period)
    )
