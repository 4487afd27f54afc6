"""Links, SMS codes, and who can reach what."""

import re

import pytest

from muniment.base.errors import Conflict, Invalid
from muniment.base.ids import format_id
from muniment.records.items.listing import all_item_ids
from muniment.records.items.lookup import get_item
from muniment.records.metadata.types import save_type, type_named
from muniment.sdk.testing._parts import text_of
from muniment.storage.tables.items import Kind
from muniment_vaccination.access import gateways, holders
from muniment_vaccination.access.texting import send_text
from muniment_vaccination.delivery.deliveries import export, list_deliveries
from tests.support.clinic import Clinic, configure
from tests.support.remains import files_with, index_terms
from tests.support.servers.sms import ACCOUNT, SECRET
from tests.support.web import checks_by_itself

once = pytest.mark.sqlite_only
WAY_IN = re.compile(r"/vaccination/(link/.*|code|sign-out|outbox)")


def test_a_code_is_sent_on_a_post_and_works_once(clinic, site, gateway, office, home):
    visitor, link = site.visitor(), f"/vaccination/link/{clinic.token}"
    assert "ends in 78" in visitor.text(link) and gateway.messages == []
    visitor.post(link)
    assert gateway.messages[0][0] == "+31612345678"
    visitor.get("/vaccination/provider", 403)
    before = dict(visitor.client.cookies)
    site.visitor().post("/vaccination/code", {"code": gateway.code}, 409)
    assert "Not yet sent" in text_of(visitor.post("/vaccination/code", {"code": gateway.code}))
    (replay := site.visitor()).client.cookies.update(before)
    replay.post("/vaccination/code", {"code": gateway.code}, 409)
    assert office.events("vaccination.signed_in")[0].actor == "Practice 01000001"
    assert files_with(clinic.token.encode(), home.path) == files_with(b"612345678", home.path) == []
    visitor.post("/vaccination/sign-out")
    visitor.get("/vaccination/provider", 403)


@once
def test_a_code_lasts_five_minutes_and_three_tries(clinic, site, gateway, clock):
    visitor, link = site.visitor(), f"/vaccination/link/{clinic.token}"
    visitor.post(link)
    for left in (2, 1):
        assert f"Tries left: {left}" in text_of(
            visitor.post("/vaccination/code", {"code": "x"}, 400)
        )
    for code in ("x", gateway.code):
        assert "used up" in text_of(visitor.post("/vaccination/code", {"code": code}, 409))
    visitor.post(link)
    clock.advance(minutes=5)
    visitor.post("/vaccination/code", {"code": gateway.code}, 409)


@once
def test_the_first_verified_number_is_bound_unless_one_was_set(
    clinic, site, gateway, come_in, clock
):
    link = f"/vaccination/link/{clinic.vaccinator_token}"
    site.visitor().post(link, {"mobile": "0622222222"})
    come_in(clinic.vaccinator_token, "+31 (0)6 11111111").get("/vaccination/entry")
    preset = holders.add_vaccinator(clinic.provider, "Second", "0633333333")[1]
    for address in (link, f"/vaccination/link/{preset}"):
        assert "another number" in text_of(
            site.visitor().post(address, {"mobile": "0622222222"}, 400)
        )
    for number, cause in (
        ("020 1234567", "Enter a mobile number"),
        ("+48 501234567", "numbers in: NL"),
    ):
        assert cause in text_of(site.visitor().post(link, {"mobile": number}, 400))
    assert len(gateway.messages) == 2
    provider, holder_id = come_in(clinic.token), format_id(clinic.vaccinator.holder.id)
    for button, kept in (("renew", "+31611111111"), ("unbind", "")):
        provider.post("/vaccination/provider/vaccinators", {button: holder_id})
        assert holders.list_vaccinators(clinic.provider)[1].card.mobile == kept


@once
def test_sending_is_limited_by_link_and_by_number(clinic, site, gateway, clock):
    visitor = site.visitor()
    links = [f"/vaccination/link/{holders.add_vaccinator(clinic.provider, n)[1]}" for n in "abcde"]
    for number, status in enumerate((200, 200, 200, 429)):
        visitor.post(links[0], {"mobile": f"061000000{number}"}, status)
        visitor.post(links[number + 1], {"mobile": "0644444444"}, status)
    clock.advance(minutes=15)
    visitor.post(links[0], {"mobile": "0644444444"})
    assert len(gateway.messages) == 7


@once
def test_revoking_a_link_signs_out(clinic, come_in, office, site):
    provider, vaccinator = come_in(clinic.token), come_in(clinic.vaccinator_token)
    holders.set_provider_link(office.operator, clinic.id, new=True)
    provider.get("/vaccination/provider", 403)
    provider.get(f"/vaccination/link/{clinic.token}", 404)
    vaccinator.get("/vaccination/entry")
    holders.set_provider_link(office.operator, clinic.id, new=False)
    vaccinator.get("/vaccination/entry", 403)


@once
def test_each_page_is_only_for_its_own_kind_of_user(clinic, site, come_in, office):
    office.user("chief", "administrator", "records-manager")
    provider, vaccinator = come_in(clinic.token), come_in(clinic.vaccinator_token)
    outsiders, walked = (site.visitor(), site.visitor("chief")), 0
    for route in filter(checks_by_itself, site.app.routes):
        other = vaccinator if "/provider" in route.path else provider
        for method in route.methods - {"OPTIONS"} if not WAY_IN.fullmatch(route.path) else ():
            for visitor, status in (*((one, 403) for one in outsiders), (other, 404)):
                visitor.get(route.path, status) if method == "GET" else visitor.post(
                    route.path, status=status
                )
            walked += 1
    assert walked > 15
    assert provider.get("/vaccination/admin").url.path == "/sign-in"
    provider.get("/vaccination/outbox", 404)


@once
def test_providers_never_reach_each_others_data(clinic, come_in, office):
    receipt, other = clinic.enter(), Clinic(office, "01000002")
    export(clinic.provider)
    visitor, base = come_in(other.token), "/vaccination/provider"
    assert "Not yet sent: 0" in visitor.text(base)
    visitor.post(base, {"again": format_id(list_deliveries(clinic.provider)[0].id)}, 404)
    visitor.post(f"{base}/batches", {"used_up": format_id(clinic.batch.id)}, 404)
    for holder_id in (clinic.id, clinic.vaccinator.holder.id):
        visitor.post(f"{base}/vaccinators", {"renew": format_id(holder_id)}, 404)
    visitor.post(f"{base}/withdraw", {"receipt": receipt}, 400)
    with pytest.raises(Invalid, match="no longer in use"):
        other.dose(batch=format_id(clinic.batch.id))


def test_nobody_can_look_a_registration_up(clinic, office, cli, home, site):
    clinic.enter()
    office.catch_up()
    (record,) = (
        get_item(office.operator, one) for one in all_item_ids(office.operator, Kind.RECORD)
    )
    assert record.fields["surname"] == "Zebrafink"
    chief = office.user("chief", "administrator", "records-manager", "auditor")
    office.grant(get_item(office.operator, record.class_id), chief, "manage")
    site.visitor("chief").get(record.url, 404)
    assert cli.json("search", "Zebrafink OR 999990019")["total"] == 0
    assert index_terms(home, "zebra") == files_with(b"ebrafink", home.path) == []
    with pytest.raises(Conflict, match="belongs to the plugin"):
        save_type(chief, type_named(chief, "Vaccinatieregistratie"))


@once
def test_without_a_gateway_it_says_so(clinic, site, office):
    link = f"/vaccination/link/{clinic.token}"
    assert "No SMS gateway" in site.visitor().text(link)
    site.visitor().post(link, status=409)
    office.user("chief", "administrator")
    assert "No SMS gateway" in site.visitor("chief").text("/vaccination/admin")


@once
@pytest.mark.parametrize("name", ["cm", "messagebird", "twilio"])
def test_each_gateway_sends_and_no_failure_passes_for_success(
    office, gateway, name, monkeypatch, capfd
):
    def send():
        send_text(office.operator, "+31612345678", "123456 is één code", 300)

    configure(office, gateway=name, gateway_account=ACCOUNT, gateway_secret=SECRET)
    send()
    for gateway.mood, cause in (
        ("refuses", "error 201|HTTP 4"),
        ("garbles", "not the gateway"),
        ("hangs", "Timeout"),
    ):
        monkeypatch.setattr(gateways, "SECONDS", 0.2 if gateway.mood == "hangs" else 10)
        with pytest.raises(Conflict, match=cause):
            send()
    gateway.mood = ""
    monkeypatch.undo()
    configure(office, gateway_secret="wrong")
    with pytest.raises(Conflict, match="HTTP 40"):
        send()
    assert gateway.messages == [("+31612345678", "123456 is één code")]
    assert "123456" not in "".join(capfd.readouterr())
