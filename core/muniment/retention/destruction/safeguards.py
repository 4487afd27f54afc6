"""The rule that nobody destroys alone, and the other settings of destruction."""

from dataclasses import dataclass, replace

from muniment.access.permission_checks import holds, require, require_proof
from muniment.base.errors import Conflict, Invalid
from muniment.base.text import TITLE_LENGTH, checked_url, clean_line, within
from muniment.kernel.actor import Actor
from muniment.kernel.definitions import Definition, load_settings, store_settings
from muniment.kernel.permissions import MANAGE_RETENTION, MANAGE_SETTINGS
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.retention.destruction.grounds import Order


@dataclass(frozen=True, kw_only=True)
class Safeguards(Definition):
    """An administrator's, so that no records manager can lift them. `init` sets the first."""

    KIND = "destruction-safeguards"
    second_person: bool = False
    at_console: bool = False
    time_stamp_url: str = ""


@dataclass(frozen=True, kw_only=True)
class Letterhead(Definition):
    """In whose name, and under which law, destructions are declared."""

    KIND = "declaration-letterhead"
    organisation_name: str = ""
    legal_basis: str = ""


def get_safeguards(actor: Actor) -> Safeguards:
    with reading(actor) as work:
        return load_settings(work, Safeguards)


def save_safeguards(actor: Actor, wanted: Safeguards) -> None:
    with changing(actor) as work:
        require(work, MANAGE_SETTINGS)
        if wanted.at_console and not wanted.second_person:
            raise Invalid(
                "The console can wait for a second person only if the browser does too.",
                field="at_console",
            )
        url = checked_url(clean_line(wanted.time_stamp_url), "time_stamp_url")
        require_proof(actor)
        store_settings(work, replace(wanted, time_stamp_url=url))


def is_undecided(actor: Actor) -> bool:
    """An installation from before this rule, whose administrator has not yet said yes or no."""
    return not get_safeguards(actor).id


def get_letterhead(actor: Actor) -> Letterhead:
    """Return the organisation and the legal basis that declarations name. Does not authorize."""
    with reading(actor) as work:
        return load_settings(work, Letterhead)


def save_letterhead(actor: Actor, wanted: Letterhead) -> None:
    """Set the organisation and the legal basis. Authorizes: `MANAGE_RETENTION`, or settings."""
    with changing(actor) as work:
        if not holds(work, MANAGE_SETTINGS):
            require(work, MANAGE_RETENTION)
        name = within(clean_line(wanted.organisation_name), TITLE_LENGTH, "organisation_name")
        basis = within(clean_line(wanted.legal_basis), TITLE_LENGTH, "legal_basis")
        store_settings(work, replace(wanted, organisation_name=name, legal_basis=basis))


def is_person(actor: Actor) -> bool:
    """Background work destroys by a rule that people set, not by an order."""
    return actor.id != actor.installation.id


def needs_second_person(actor: Actor) -> bool:
    """Say whether `destroy` and `anonymise` refuse this actor alone. Does not authorize."""
    safeguards = get_safeguards(actor)
    if actor.at_console:
        return safeguards.at_console
    return safeguards.second_person and is_person(actor)


def require_second_person(work: Work, order: Order) -> None:
    if order.incidental or not needs_second_person(work.actor):
        return
    others = {decided.account_id for decided in order.decided} - {work.actor.id}
    if not others - {work.installation.id}:
        raise Conflict("Nobody destroys alone here. A second person must confirm this.")
