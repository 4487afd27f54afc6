"""Who the organisation is, and how its disposal lists go."""

from dataclasses import dataclass, replace

from muniment.sdk import Invalid
from muniment.sdk.access import Actor, require_permission, require_proof
from muniment.sdk.storage import Definition, changing, load_settings, reading, store_settings
from muniment.sdk.text import clean_line, within
from muniment_archive.declarations import CONFIGURE

_MOST = {"waiting_days": 365, "every_months": 60}


@dataclass(frozen=True, kw_only=True)
class Settings(Definition):
    KIND = "archive.settings"

    organisation_name: str = ""
    organisation_code: str = ""
    waiting_days: int = 7
    two_people: bool = False
    """The author or the reviewer may also approve."""
    every_months: int = 0
    """How often a list of all that is due is drawn up by itself; 0 for never."""


def get_settings(actor: Actor) -> Settings:
    with reading(actor) as work:
        return load_settings(work, Settings)


def save_settings(actor: Actor, wanted: Settings) -> Settings:
    with changing(actor) as work:
        require_permission(actor, CONFIGURE)
        for name, most in _MOST.items():
            if not 0 <= getattr(wanted, name) <= most:
                raise Invalid("Enter a whole number from 0 to %(most)s.", field=name, most=most)
        checked = replace(
            wanted,
            organisation_name=within(
                clean_line(wanted.organisation_name), 200, "organisation_name"
            ),
            organisation_code=within(
                clean_line(wanted.organisation_code), 100, "organisation_code"
            ),
        )
        require_proof(actor)
        return store_settings(work, checked)
