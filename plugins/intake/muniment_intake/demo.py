"""Made-up post for the demo: one message that a rule places, and two that wait in the inbox."""

from collections.abc import Mapping
from email.message import EmailMessage
from email.utils import format_datetime

from muniment.sdk.access import Actor, add_guest, system_actor
from muniment.sdk.records import Kind, Staging, State, Window, item_by_code, list_contents
from muniment.sdk.storage import changing
from muniment_intake.arriving import receive, source_actor
from muniment_intake.mail.messages import arrival_of
from muniment_intake.rules import Goal, Rule, save_rule
from muniment_intake.sources import Source


def fill(users: Mapping[str, Actor]) -> None:
    manager = users["manager"]
    system, permits = system_actor(manager.installation), item_by_code(manager, "DSP/2.1.1")
    save_rule(manager, Rule(name="Post met een zaaknummer", goal=Goal.NAMED, place_id=permits.id))
    case = list_contents(manager, permits, Kind.DOSSIER, Window(), State.OPEN).rows[0]
    with changing(system) as work:
        source = Source(name="Postbus (demo)", guest_id=add_guest(work, "Postbus (demo)").id)
    for subject in (f"Aanvulling op {case.label}", "Vraag over een bouwplan", "Losse stoeptegel"):
        message = EmailMessage()
        message["From"], message["To"] = (
            "Inwoner (verzonnen) <inwoner@demo.example>",
            "post@demo.example",
        )
        message["Subject"], message["Date"] = (
            subject,
            format_datetime(system.installation.clock.now()),
        )
        message.set_content("Dit bericht is bedacht als voorbeeld.")
        with Staging(actor := source_actor(system, source)) as staging:
            receive(actor, source, arrival_of(actor, staging, "", message.as_bytes(), "nl"))
