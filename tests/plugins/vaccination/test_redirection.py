"""An administrator who takes over a provider is seen by the provider and by the auditor."""

from dataclasses import replace

import pytest

from muniment.audit.redirection_review import check_redirection, list_redirections
from muniment.records.items.listing import Window
from muniment_vaccination.access import holders
from muniment_vaccination.access.signing_in import invited
from muniment_vaccination.entry.registering import read_form, register

pytestmark = pytest.mark.sqlite_only


def test_the_old_address_and_number_are_told_and_what_follows_is_marked(
    office, clinic, inbox, gateway
):
    boss, auditor = office.user("boss", "administrator"), office.user("aud", "auditor")
    clinic.enter()
    card = replace(clinic.provider.provider.card, email="boss@town.example", mobile="0687654321")
    holders.save_provider(boss, clinic.id, card)
    clinic.token = holders.set_provider_link(boss, clinic.id, new=True)
    accomplice = invited(boss, holders.add_vaccinator(clinic.provider, "Accomplice")[1])
    clinic.enter(administered_on="2026-02-01")
    register(accomplice, read_form(accomplice, clinic.typed(administered_on="2026-01-05")), "a1")
    office.catch_up()

    old = [one for one in inbox.messages if one["To"] == "p01000001@clinic.example"]
    assert len(old) == 2 and all("Practice 01000001" in m.get_body().get_content() for m in old)
    assert [number for number, _ in gateway.messages] == ["+31612345678"]
    (waiting,) = list_redirections(auditor, Window()).rows
    assert [str(e.values[0].new) for e in waiting.events if e.action == "account.redirected"] == [
        "Access link renewed",
        "Mobile number changed",
        "E-mail address changed",
    ]
    check_redirection(auditor, clinic.id, None, "The practice has moved")
    clinic.enter(administered_on="2026-01-20")
    marks = [(event.actor, event.redirected) for event in office.events("record.captured")]
    assert marks == [
        ("Vaccinator", False),
        ("Vaccinator", True),
        ("Accomplice", True),
        ("Vaccinator", False),
    ]


def test_only_a_link_that_replaces_one_is_a_redirection(office, clinic):
    holders.save_provider(
        office.operator, clinic.id, replace(clinic.provider.provider.card, name="B")
    )
    holders.set_provider_link(office.operator, clinic.id, new=False)
    assert office.events("account.redirected") == []
    holders.set_provider_link(office.operator, clinic.id, new=True)
    assert len(office.events("account.redirected")) == 1
