"""Sending a text message through the chosen gateway; in the demo, to an outbox."""

import json
from pathlib import Path

from muniment.sdk import Conflict
from muniment.sdk.access import Actor
from muniment.sdk.jobs import log_warning
from muniment.sdk.messaging import Sms, SmsFailed, SmsGateway
from muniment.sdk.storage import reading, require_live
from muniment_vaccination.settings import get_settings


def _outbox(actor: Actor) -> Path:
    return actor.installation.home.path / "sms-outbox.jsonl"


def demo_messages(actor: Actor) -> list[tuple[str, str]]:
    """Number and text, newest first."""
    lines = _outbox(actor).read_text().splitlines() if _outbox(actor).exists() else []
    return [(number, text) for number, text in map(json.loads, reversed(lines))]


def gateway_of(actor: Actor) -> SmsGateway | None:
    known = actor.installation.plugins.collect("sms_gateways")
    return next((one for one in known if one.name == get_settings(actor).gateway), None)


def can_text(actor: Actor) -> bool:
    return actor.installation.config.demo or gateway_of(actor) is not None


def check_can_text(actor: Actor) -> None:
    with reading(actor) as work:
        require_live(work)
    if not can_text(actor):
        raise Conflict("No SMS gateway is set up, so no code can be sent. Tell the administrator.")


def send_text(actor: Actor, number: str, text: str, valid_seconds: int) -> None:
    """Never inside a change."""
    check_can_text(actor)
    if actor.installation.config.demo or (gateway := gateway_of(actor)) is None:
        with _outbox(actor).open("a") as outbox:
            outbox.write(json.dumps([number, text]) + "\n")
        return
    settings = get_settings(actor)
    url = (settings.gateway_url or gateway.url).rstrip("/")
    given = (settings.gateway_account, settings.gateway_secret, settings.sms_sender)
    try:
        gateway.send(Sms(url, *given, number, text, valid_seconds))
    except SmsFailed as failure:
        log_warning("an SMS was not sent", gateway=gateway.name, cause=str(failure))
        raise Conflict(
            "The SMS could not be sent (%(cause)s). Try again, or tell the administrator.",
            cause=str(failure),
        ) from None
