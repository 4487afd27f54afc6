"""The installation's choices: the SMS gateway, the way and layout of delivery, and the clean-up."""

import re
from dataclasses import dataclass, field, replace

from phonenumbers import SUPPORTED_REGIONS

from muniment.sdk import Invalid, Problem, gathering, raise_any
from muniment.sdk.access import Actor, require_permission, require_proof, system_actor
from muniment.sdk.retention import Decision, Rule, Trigger, system_rule
from muniment.sdk.settings import read_settings
from muniment.sdk.storage import Definition, changing, store_settings
from muniment.sdk.text import checked_url
from muniment_vaccination.declarations import CONFIGURE, NAME, SERVER_CHANGED
from muniment_vaccination.delivery.layout import Layout, check_layout
from muniment_vaccination.delivery.sftp import Server, checked_server


@dataclass(frozen=True, kw_only=True)
class Settings(Definition):
    KIND = "vaccination.settings"

    public_url: str = ""
    """Where links lead. Without it, to the address at which they are made."""
    gateway: str = ""
    gateway_url: str = ""
    gateway_account: str = ""
    gateway_secret: str = field(default="", repr=False)
    sms_sender: str = "Muniment"
    countries: tuple[str, ...] = ("NL",)
    by_sftp: bool = False
    server: Server = field(default_factory=Server)
    layout: Layout = field(default_factory=Layout)
    keep_days: int = 30
    coarsen: bool = False
    """Without consent, keep only the year of birth and the postcode's digits."""


def get_settings(actor: Actor) -> Settings:
    """With the secrets, so never for showing as a whole."""
    return read_settings(actor, Settings)


def retention_rule(system: Actor) -> int:
    period = f"P{get_settings(system).keep_days}D"
    rule = Rule(code=NAME, action=Decision.DESTROY, period=period, trigger=Trigger.EVENT)
    return system_rule(system, replace(rule, title="Vaccinaties", event="Aflevering"))


def _check_sms(actor: Actor, wanted: Settings) -> None:
    checked_url(wanted.gateway_url, "gateway_url")
    if not wanted.countries or not set(wanted.countries) <= SUPPORTED_REGIONS:
        raise Invalid("Enter country codes of two letters, such as NL BE.", field="countries")
    if not wanted.gateway:
        return
    if wanted.gateway not in {
        one.name for one in actor.installation.plugins.collect("sms_gateways")
    }:
        raise Invalid("Choose one from the list.", field="gateway")
    if not re.fullmatch(r"[A-Za-z0-9 ]{1,11}|\+?[0-9]{1,16}", wanted.sms_sender):
        raise Invalid("A sender is a number, or at most 11 letters and digits.", field="sms_sender")
    if not re.fullmatch(r"[!-~]{1,500}", wanted.gateway_secret):
        raise Invalid("Enter the gateway's key or token.", field="gateway_secret")


def save_settings(actor: Actor, wanted: Settings) -> Settings:
    """A secret that is left empty stays, unless it would go somewhere else."""
    with changing(actor) as work:
        require_permission(actor, CONFIGURE)
        before, problems = get_settings(actor), list[Problem]()
        if (before.gateway, before.gateway_url) == (wanted.gateway, wanted.gateway_url):
            wanted = replace(wanted, gateway_secret=wanted.gateway_secret or before.gateway_secret)
        with gathering(problems):
            checked_url(wanted.public_url, "public_url")
        with gathering(problems):
            _check_sms(actor, wanted)
        with gathering(problems):
            wanted = replace(
                wanted, server=checked_server(wanted.server, before.server, wanted.by_sftp)
            )
        with gathering(problems):
            check_layout(wanted.layout)
        with gathering(problems):
            if not 1 <= wanted.keep_days <= 9999:
                raise Invalid(
                    "Enter a whole number from 1 to %(most)s.", field="keep_days", most=9999
                )
        raise_any(problems)
        require_proof(actor)
        saved = store_settings(work, wanted, "gateway_secret", "server")
        if saved.server.host != before.server.host:
            work.audit(
                SERVER_CHANGED, old={"host": before.server.host}, new={"host": saved.server.host}
            )
        if saved.keep_days != before.keep_days:
            retention_rule(system_actor(work.installation))
        return saved
