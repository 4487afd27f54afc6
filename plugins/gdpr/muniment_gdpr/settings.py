"""Who the controller is, whose holidays count, and how long a request is kept."""

from dataclasses import dataclass, replace

from muniment.sdk import N_, Invalid
from muniment.sdk.access import Actor, require_permission, system_actor
from muniment.sdk.retention import Decision, Rule, system_rule
from muniment.sdk.storage import Definition, changing, load_settings, reading, store_settings
from muniment.sdk.text import TITLE_LENGTH, clean_text, within
from muniment_gdpr.declarations import KEEP_REGISTERS

COUNTRIES = {"NL": N_("The Netherlands"), "PL": N_("Poland"), "BE": N_("Belgium")}
_AUTHORITIES = {
    "NL": "Autoriteit Persoonsgegevens",
    "PL": "Prezes Urzędu Ochrony Danych Osobowych",
    "BE": "Gegevensbeschermingsautoriteit",
}
_MOST_YEARS = 30


@dataclass(frozen=True, kw_only=True)
class Settings(Definition):
    KIND = "gdpr.settings"

    controller: str = ""
    """Its name and address."""
    officer: str = ""
    """How to reach the data protection officer."""
    country: str = "NL"
    keep_years: int = 5

    @property
    def authority(self) -> str:
        return _AUTHORITIES[self.country]


def get_settings(actor: Actor) -> Settings:
    with reading(actor) as work:
        return load_settings(work, Settings)


def retention_rule(system: Actor) -> int:
    period = f"P{get_settings(system).keep_years}Y"
    return system_rule(
        system, Rule(code="gdpr", title="GDPR", action=Decision.DESTROY, period=period)
    )


def save_settings(actor: Actor, wanted: Settings) -> None:
    with changing(actor) as work:
        require_permission(actor, KEEP_REGISTERS)
        if wanted.country not in COUNTRIES:
            raise Invalid("Choose one from the list.", field="country")
        if not 1 <= wanted.keep_years <= _MOST_YEARS:
            raise Invalid(
                "Enter a whole number from 1 to %(most)s.", field="keep_years", most=_MOST_YEARS
            )
        controller = within(clean_text(wanted.controller), TITLE_LENGTH, "controller")
        officer = within(clean_text(wanted.officer), TITLE_LENGTH, "officer")
        before = get_settings(actor)
        store_settings(work, replace(wanted, controller=controller, officer=officer))
        if wanted.keep_years != before.keep_years:
            retention_rule(system_actor(work.installation))
