"""Each registration reaches the RIVM once, and goes when its term has ended."""

import io
import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from datetime import date

import pytest
from python_calamine import CalamineWorkbook

from muniment.access.security_labels import Protection
from muniment.base.errors import Conflict, Invalid
from muniment.mail.settings import Security, get_mail_settings, save_mail_settings
from muniment.operations.background_work import work_until_idle
from muniment.records.access.protection import protect
from muniment.records.items.listing import all_item_ids
from muniment.records.items.lookup import get_item
from muniment.retention.destruction.destroy import Blocked
from muniment.sdk.testing._parts import Console
from muniment.storage.tables.items import Kind
from muniment_vaccination.access import holders
from muniment_vaccination.access.signing_in import invited
from muniment_vaccination.delivery import deliveries
from muniment_vaccination.delivery.copies import ask_for_copy
from muniment_vaccination.delivery.layout import Layout
from muniment_vaccination.entry.registering import read_form, register, withdraw
from tests.support.clinic import attachments, configure, rows_of
from tests.support.servers.sftp import new_key, sftp_server

once = pytest.mark.sqlite_only
FIRST = "vaccinaties-01000001-000001.csv"


def deliver(clinic):
    deliveries.export(clinic.provider)
    clinic.office.catch_up()
    return deliveries.list_deliveries(clinic.provider)[0]


def unsent(clinic):
    return deliveries.unsent(clinic.office.operator).get(clinic.id, 0)


def records(office):
    return all_item_ids(office.operator, Kind.RECORD)


def test_it_counts_as_sent_only_once_it_was_delivered(clinic, office, inbox):
    clinic.enter(criterion="60+")
    clinic.enter(consent="no", birth_date="1950")
    withdraw(clinic.provider, clinic.enter(bsn="999990020"))
    inbox.full = True
    assert "Mailbox full" in str(deliver(clinic).problem) and unsent(clinic) == 2
    inbox.full = False
    deliveries.export(clinic.provider)
    delivery = deliver(clinic)
    assert (delivery.problem, unsent(clinic), len(inbox.messages)) == (None, 0, 1)
    assert inbox.envelopes[0].rcpt_tos == ["p01000001@clinic.example"]
    assert attachments(inbox.messages[0])[FIRST].decode().splitlines() == [
        "BSN;Zorgnummer;Geboortedatum;Voornamen;Voorvoegsels;Geslachtsnaam;Postcode;Huisnummer;"
        "Huisnummer toevoeging;Toedieningsdatum;Vaccin;Batchnummer;AGB code;Selectie criterium",
        "999990019;;1950-03-12;Zoë;van 't;Zebrafink;1234 AB;7;;2026-03-01;Comirnaty;EJ6795;"
        "01000001;60+",
        ";;1950-00-00;;;;1234 AB;;;2026-03-01;Comirnaty;EJ6795;01000001;",
    ]
    with pytest.raises(Conflict, match="Everything has been sent"):
        deliveries.export(clinic.provider)
    deliveries.send_again(clinic.provider, delivery.id)
    office.catch_up()
    assert attachments(inbox.messages[1]) == attachments(inbox.messages[0])


@once
def test_a_withdrawal_after_delivery_is_followed_by_a_correction(clinic, inbox):
    receipt = clinic.enter()
    deliver(clinic)
    assert withdraw(clinic.provider, receipt) == "corrected" and unsent(clinic) == 1
    with pytest.raises(Conflict, match="withdrawn already"):
        withdraw(clinic.provider, receipt)
    deliver(clinic)
    first, second = map(attachments, inbox.messages)
    assert list(second) == ["vaccinaties-01000001-000002-intrekkingen.csv"]
    assert rows_of(*second.values()) == [rows_of(first[FIRST])[0] | {"Ingetrokken": "ja"}]


@once
def test_the_layout_is_a_profile_and_a_restricted_one_waits_here(clinic, office, inbox, clock):
    clinic.enter()
    protect(
        office.operator, (kept := records(office)[0]), None, Protection(restricted=True), "Objects"
    )
    clinic.enter(bsn="999990020", surname="Łęcka")
    columns = (("surname", "NAAM"), ("birth_date", "GEB"), ("consent", "OK"))
    layout = Layout(columns, "pipe", "yyyymmdd", "cp1252")
    configure(office, layout=layout)
    assert "Windows-1252 lacks" in str(deliver(clinic).problem)
    configure(office, layout=replace(layout, encoding="utf-8-sig"))
    deliver(clinic)
    assert (
        attachments(inbox.messages[0])[FIRST].decode()
        == "\ufeffNAAM|GEB|OK\r\nŁęcka|19500312|ja\r\n"
    )
    for _ in range(2):
        clock.advance(days=31)
        office.catch_up()
    assert records(office) == [kept] and unsent(clinic) == 0
    protect(office.operator, kept, None, Protection(), "Withdrawn")
    office.catch_up()
    assert unsent(clinic) == 1 and deliver(clinic).size == 1
    assert b"Zebrafink" in attachments(inbox.messages[-1])[FIRST.replace("000001.", "000002.")]


@once
def test_health_data_goes_by_no_unencrypted_mail(clinic, office, inbox):
    plain = {"security": Security.NONE, "username": "", "password": "", "certificate": ""}
    save_mail_settings(office.operator, replace(get_mail_settings(office.operator), **plain))
    clinic.enter()
    assert "only over TLS" in str(deliver(clinic).problem)


@once
def test_sftp_takes_only_the_pinned_server_and_survives_a_crash(
    clinic, office, tmp_path, monkeypatch
):
    clinic.enter()
    with sftp_server(tmp_path / "rivm") as server:
        with pytest.raises(Invalid, match="server's public key"):
            configure(office, by_sftp=True, server=replace(server.settings, host_key=""))
        configure(
            office, by_sftp=True, server=replace(server.settings, host_key=new_key(tmp_path / "k"))
        )
        assert "not the one that is pinned" in str(deliver(clinic).problem)
        own_key = configure(office, server=server.settings).server.public_key
        assert "refused the sign-in" in str(deliver(clinic).problem)
        server.authorized.write_text(own_key)
        deliveries.export(clinic.provider)
        with monkeypatch.context() as patch:
            patch.setattr(deliveries, "unblock_destruction", None)
            assert work_until_idle(office.installation) != []
        assert unsent(clinic) == 1
        office.catch_up()
        assert unsent(clinic) == 0 and [path.name for path in server.inbox.iterdir()] == [FIRST]
        assert len(rows_of((server.inbox / FIRST).read_bytes())) == 1
    clinic.enter(bsn="999990020")
    assert "did not answer" in str(deliver(clinic).problem)


def test_twenty_vaccinators_and_two_exporters_lose_and_double_nothing(clinic, office, inbox):
    tokens = [holders.add_vaccinator(clinic.provider, f"V{n}")[1] for n in range(20)]

    def enter(number):
        caller = invited(office.operator, tokens[number])
        for turn in range(5):
            dose = read_form(caller, clinic.typed(bsn="", care_number=f"{number}-{turn}"))
            assert register(caller, dose, "form") == register(caller, dose, "form")

    def export(entering):
        while True:
            last = all(one.done() for one in entering)
            with suppress(Conflict):
                deliveries.export(clinic.provider)
            work_until_idle(office.installation)
            if last:
                return

    with ThreadPoolExecutor(22) as pool:
        entering = [pool.submit(enter, number) for number in range(20)]
        for task in (*entering, *[pool.submit(export, entering) for _ in range(2)]):
            task.result()
    files = [content for message in inbox.messages for content in attachments(message).values()]
    arrived = Counter(row["Zorgnummer"] for content in files for row in rows_of(content))
    assert arrived == Counter(f"{number}-{turn}" for number in range(20) for turn in range(5))
    assert len(files) > 1 and unsent(clinic) == 0


@once
def test_a_daily_delivery_goes_each_evening_and_is_retried(clinic, office, inbox, clock):
    def after(**time):
        clock.advance(**time)
        office.catch_up()
        return len(inbox.messages)

    clinic.enter()
    assert after(days=2) == 0
    holders.set_daily(clinic.provider, True, "nl")
    inbox.full = True
    assert after() == 0
    inbox.full = False
    assert (after(minutes=30), after(minutes=31)) == (0, 1)
    clinic.enter(bsn="999990020")
    assert (after(), after(days=1), after(days=1)) == (1, 2, 2)


@once
def test_the_own_export_has_everything_as_xlsx_and_fhir(clinic, office, inbox):
    receipt = clinic.enter(bsn="12345672")
    deliver(clinic)
    withdraw(clinic.provider, clinic.enter(consent="no", birth_date="3-1950"))
    for _ in range(2):
        ask_for_copy(clinic.provider, "en")
    office.catch_up()
    workbook, fhir = attachments(inbox.messages[-1]).values()
    header, *rows = (
        CalamineWorkbook.from_filelike(io.BytesIO(workbook)).get_sheet_by_index(0).to_python()
    )
    named, other = (dict(zip(header, row, strict=True)) for row in rows)
    assert (named[header[0]], named["Date of birth"], named["Receipt number"]) == (
        "012345672",
        date(1950, 3, 12),
        receipt,
    )
    assert (other["Date of birth"], other["Withdrawn"], len(inbox.messages)) == (
        "1950-03",
        "Yes",
        2,
    )
    named, other = (entry["resource"] for entry in json.loads(fhir)["entry"])
    assert (named["status"], other["status"]) == ("completed", "entered-in-error")
    assert named["contained"][0]["identifier"] == [
        {"system": "http://fhir.nl/fhir/NamingSystem/bsn", "value": "012345672"}
    ]
    assert other["contained"][0].keys() == {"resourceType", "id", "birthDate", "address"}
    assert (named["lotNumber"], named["vaccineCode"]["coding"][1]["code"]) == ("EJ6795", "J07BN01")


@pytest.mark.sqlite_only
def test_after_a_take_over_the_clean_up_waits_for_a_records_manager(
    clinic, office, inbox, clock, cli, home, tmp_path
):
    clinic.enter()
    deliver(clinic)
    ask_for_copy(clinic.provider, "en")
    office.catch_up()
    cli("backup", tmp_path / "backup")
    clock.advance(days=400)
    (record,) = (get_item(office.operator, one) for one in records(office))
    live = Console(tmp_path / "live", clock)
    live("restore", tmp_path / "backup", "--master-key", home.master_key)
    live("take-over"), live("work", "--until-idle")
    assert live.json("show", record.label)["state"] != "destroyed"
    live("retention", "resume", "--yes"), live("work", "--until-idle")
    assert live.json("show", record.label)["state"] == "destroyed"


def test_the_clean_up_warns_first_and_never_takes_what_is_undelivered(clinic, office, inbox, clock):
    def left_after(days):
        clock.advance(days=days)
        office.catch_up()
        return len(records(office)), len(office.events("vaccination.warned"))

    clinic.enter()
    deliver(clinic)
    ask_for_copy(clinic.provider, "en")
    office.catch_up()
    clinic.enter(bsn="999990020")
    deliver(clinic)
    clinic.enter(bsn="999990032")
    assert left_after(22) == (3, 0)
    inbox.full = True
    assert left_after(9) == (2, 0)
    inbox.full = False
    assert [left_after(days) for days in (0, 6, 1, 400)] == [(2, 1), (2, 1), (1, 1), (1, 1)]
    assert "own export" in inbox.messages[-1]["Subject"]
    assert {event.values[0].new.text for event in office.events("item.destroyed")} == {
        "Its term has ended"
    }
    with pytest.raises(Blocked, match="under a hold"):
        office.destroy(get_item(office.operator, records(office)[0]))
