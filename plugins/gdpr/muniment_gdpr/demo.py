"""In the demo, a made-up person has asked for their data, and a breach waits to be reported."""

from collections.abc import Mapping
from datetime import timedelta

from muniment.sdk.access import Actor
from muniment.sdk.privacy import Channel
from muniment.sdk.records import Kind, Window, item_by_code, list_contents
from muniment.sdk.settings import change_settings
from muniment_gdpr.people.cards import save_card, set_link
from muniment_gdpr.people.consent import note_consent
from muniment_gdpr.registers.activities import Activity, save_activity
from muniment_gdpr.registers.breaches import save_breach
from muniment_gdpr.requests.service import confirm_identity, receive
from muniment_gdpr.requests.values import RequestKind
from muniment_gdpr.settings import Settings

_PERSON = {"bsn": "999990019", "email": "testpersoon@veldermeer.example"}


def add_privacy_work(users: Mapping[str, Actor]) -> None:
    officer = users["privacy"]
    clock, permits = officer.installation.clock, item_by_code(officer, "DSP/2.1.1")
    named = {"controller": "Gemeente Veldermeer (verzonnen)", "officer": "fg@veldermeer.example"}
    change_settings(officer, Settings, named)
    save_activity(
        officer,
        Activity(
            name="Vergunningen",
            description="Beslissen op aanvragen voor een vergunning.",
            people="Aanvragers",
            data="Naam, adres, BSN en de inhoud van de aanvraag",
            source="De aanvrager zelf",
            class_ids=(permits.id,),
        ),
    )
    news = Activity(
        name="Nieuwsbrief",
        basis="consent",
        description="Inwoners informeren.",
        people="Abonnees",
        data="E-mailadres",
    )
    names = {
        "first_names": "Verzonnen",
        "surname": "Testpersoon",
        "street": "Kievitlaan",
        "house_number": "1",
        "town": "Veldermeer",
    }
    card = save_card(officer, None, None, _PERSON | names)
    proof = "Formulier aan de balie (verzonnen)"
    note_consent(
        officer,
        card.id,
        save_activity(officer, news).id,
        [Channel.NEWSLETTER],
        given=True,
        proof=proof,
    )
    set_link(
        officer,
        card.id,
        list_contents(officer, permits, Kind.DOSSIER, Window()).rows[0].id,
        linked=True,
    )
    for kind, days in ((RequestKind.ACCESS, 12), (RequestKind.ERASURE, 0)):
        request = receive(officer, kind, _PERSON, clock.today() - timedelta(days=days))
        confirm_identity(officer, request.id, "Paspoort getoond (verzonnen)")
    breach = {
        "title": "Brief naar een verkeerd adres (verzonnen)",
        "nature": "Twee brieven zaten in één envelop.",
    }
    save_breach(
        officer,
        None,
        None,
        breach | {"aware_at": clock.now().isoformat(timespec="minutes"), "risk": "unknown"},
    )
