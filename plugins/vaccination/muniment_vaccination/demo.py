"""In the demo, a made-up practice with a vaccinator, batches, and registrations to send."""

from collections.abc import Mapping
from datetime import timedelta

from muniment.sdk import format_id
from muniment.sdk.access import Actor
from muniment_vaccination.access import holders
from muniment_vaccination.access.pages import ROOT
from muniment_vaccination.access.signing_in import invited
from muniment_vaccination.access.texting import send_text
from muniment_vaccination.entry.batches import add_batch
from muniment_vaccination.entry.registering import read_form, register


def add_practice(users: Mapping[str, Actor]) -> None:
    admin, today = users["sysadmin"], users["sysadmin"].installation.clock.today()
    card = holders.Card(
        "Praktijk Veldermeer (verzonnen)", "0612345678", "01000000", "praktijk@demo.invalid"
    )
    provider = holders.save_provider(admin, None, card)
    own_token = holders.set_provider_link(admin, provider.id, new=True)
    caller = invited(admin, own_token)
    vaccinator, token = holders.add_vaccinator(caller, "Prikker (verzonnen)", card.mobile)
    for holder, secret in ((provider, own_token), (vaccinator, token)):
        send_text(admin, "-", f"{holder.card.name}: {ROOT}/link/{secret}", 0)
    batches = [
        add_batch(caller, vaccine, number, today + timedelta(days=days))
        for vaccine, number, days in (("Influvac", "DEMO1", 200), ("Comirnaty", "DEMO2", 90))
    ]
    for number in range(24):
        typed = {
            "consent": "no",
            "birth_date": str(1940 + number),
            "postcode": "1234 AB",
            "administered_on": str(today - timedelta(days=number * number % 5)),
            "batch": format_id(batches[number % 3 == 0].id),
        }
        register(caller, read_form(caller, typed), str(number))
