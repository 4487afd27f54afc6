"""A declaration says what was destroyed and by whom, and an outsider can check it."""

import io
import json
import re
import subprocess
from dataclasses import replace
from datetime import date

import pikepdf
import pytest

from muniment.records.filing.dossiers import close_dossier
from muniment.records.items.links import place_also_in
from muniment.retention.destruction.grounds import get_stub_settings, save_stub_settings
from muniment.sdk.testing import Console, text_of
from tests.support.archive import words_in
from tests.support.backups import EMERGENCY
from tests.support.catalogues import ROOT
from tests.support.servers.time_stamps import make_certificates, time_stamp_service

RULES = (
    "code,title,action,period,herkomst\n7.1,Granted,destroy,1 year,Wet- en regelgeving: Woningwet\n"
)


@pytest.fixture
def dossier(office, cli):
    cli(
        "retention",
        "import",
        "-",
        "--code",
        "VNG",
        "--title",
        "Selectielijst",
        "--edition",
        "2020",
        input=RULES,
    )
    cli("retention", "settings", "--organisation", "Gemeente Proef", "--legal-basis", "Archiefwet")
    dossier = office.dossier("Shed of Visser", opened_on=date(2014, 3, 3))
    cli("retention", "set", "PLAN/1.1", "--rule", "VNG/7.1")
    office.record(dossier, b"1"), office.record(dossier, b"2")
    return close_dossier(office.operator, dossier.id, on=date(2015, 6, 30))


def declaration(cli, number=1, *options):
    return cli("retention", "declaration", "get", number, "--output", "-", *options).stdout_bytes


def check(tmp_path, content, key, *options, status=0):
    """As an outsider, who has no installation."""
    nowhere = Console(tmp_path / "nowhere")
    return nowhere(
        "retention",
        "declaration",
        "check",
        "-",
        "--public-key",
        key,
        *options,
        input=content,
        status=status,
    ).output


def by_the_manual(folder):
    section = (ROOT / "docs" / "declarations.md").read_text().partition("### With OpenSSL")[2]
    scripts = re.findall(r"```sh\n(.*?)```", section, re.S)
    return [
        subprocess.run(["bash", "-ec", one], cwd=folder, capture_output=True).returncode
        for one in scripts
    ]


def test_it_says_all_that_an_archivist_signs_for(office, cli, dossier, tmp_path):
    office.user("Marit", "records-manager", manage=office.scheme)
    cli("destroy", dossier.label, "--yes", "--as", "Marit")
    cli("retention", "settings", "--organisation", "Renamed since")
    words = words_in(declaration(cli))
    for expected in (
        "Organisation Gemeente Proef",
        "Legal basis Archiefwet",
        "Selectielijst, edition 2020",
        "Ordered Marit",
        f"Dossier {dossier.label} 1.1 Building 3 Mar 2014 – 30 Jun 2015 VNG/7.1 2 No",
        "Granted; Destroy after 1 year; Woningwet",
        "Verified as gone",
        "The archivist",
    ):
        assert expected in words
    assert "Visser" not in words
    number, digest = re.search(r"Event (\d+), with the hash (\w{64})", words).groups()
    log = map(json.loads, cli("audit", "export", "--output", "-").stdout.splitlines())
    assert [line["hash"] for line in log if line.get("stored", [0])[0] == int(number)] == [digest]
    assert "Verklaring van vernietiging" in words_in(declaration(cli, 1, "--language", "nl"))


@pytest.mark.sqlite_only
def test_one_changed_word_or_byte_fails_every_check(cli, dossier, site, tmp_path):
    cli("destroy", dossier.label, "--yes")
    content, key = declaration(cli), cli("retention", "declaration", "key").stdout
    (tmp_path / "key.pem").write_text(cli("retention", "declaration", "key", "--pem").stdout)
    assert "unchanged" in check(tmp_path, content, key.upper())
    assert "unchanged" in check(tmp_path, content, tmp_path / "key.pem")
    assert "not its key" in check(tmp_path, content, "ab" * 32, status=1)
    with pikepdf.open(io.BytesIO(content)) as pdf:
        assert pdf.check_pdf_syntax() == []

    middle = len(content) // 2
    forgeries = [
        content.replace(b"destruction", b"restoration", 1),
        content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :],
        content + b"1 0 obj null endobj\nstartxref\n0\n%%EOF",
        content[:-200],
    ]
    outsider = site.visitor()
    for file in (content, *forgeries):
        is_forged = file is not content
        check(tmp_path, file, key, status=int(is_forged))
        (tmp_path / "declaration.pdf").write_bytes(file)
        assert bool(by_the_manual(tmp_path)[0]) == is_forged
        upload = {"file": ("d.pdf", file)}
        answer = outsider.post(
            "/destructions/check-declaration", status=400 if is_forged else 200, files=upload
        )
        assert ("is unchanged" in text_of(answer)) != is_forged


@pytest.mark.sqlite_only
def test_it_has_a_title_only_while_the_stub_does(office, cli, dossier):
    save_stub_settings(
        office.operator, replace(get_stub_settings(office.operator), keep_title=True)
    )
    cli("destroy", dossier.label, "--yes")
    assert "Shed of Visser" in words_in(declaration(cli))
    cli("destroy", dossier.label, *EMERGENCY)
    assert "Visser" not in words_in(declaration(cli)) + words_in(declaration(cli, 2))
    assert "Emergency" in words_in(declaration(cli, 2))


@pytest.mark.sqlite_only
def test_it_claims_no_more_than_is_verified_and_hides_what_is_hidden(
    office, cli, dossier, tmp_path
):
    cli("backup", tmp_path / "disk")
    (tmp_path / "disk").rename(tmp_path / "away")
    other = office.dossier("Other")
    office.deny(other, office.user("auditor", "auditor", read=office.scheme))
    cli("destroy", dossier.label, other.label, *EMERGENCY)
    assert "not yet verified as gone from: Backups" in words_in(declaration(cli))
    assert "may not see all" in cli.refused(
        "retention", "declaration", "get", 1, "--output", "-", "--as", "auditor"
    )


@pytest.mark.sqlite_only
def test_a_time_stamp_is_checked_by_the_command_and_by_openssl(cli, dossier, tmp_path):
    cli("destroy", dossier.label, "--yes")
    key = cli("retention", "declaration", "key", "--pem").stdout
    with time_stamp_service(tmp_path) as url:
        cli("retention", "settings", "--time-stamp-url", url)
        content = declaration(cli)
    (tmp_path / "declaration.pdf").write_bytes(content), (tmp_path / "key.pem").write_text(key)
    assert by_the_manual(tmp_path) == [0, 0]
    trusted = ("--time-stamp-ca", tmp_path / "ca.pem")
    assert "It is verified" in check(tmp_path, content, tmp_path / "key.pem", *trusted)
    make_certificates(tmp_path)
    assert "not valid" in check(tmp_path, content, tmp_path / "key.pem", *trusted, status=1)

    assert "gave no time stamp" in cli.refused(
        "retention", "declaration", "get", 1, "--output", "-"
    )
    plain = declaration(cli, 1, "--no-time-stamp")
    assert "no time stamp" in check(tmp_path, plain, tmp_path / "key.pem", *trusted, status=1)


@pytest.mark.sqlite_only
def test_it_names_what_was_permanent_and_what_stays_if_its_deciders_may_see_that(office, cli):
    office.rules("k,keep,"), office.appraise(office.cls("1.1"), "k")
    dossier, other = office.dossier(), office.dossier()
    shared = office.record(dossier, b"Shared")
    place_also_in(office.operator, shared.id, other.id)
    _, twin, hidden = (office.record(place, b"Same") for place in (dossier, other, other))
    office.deny(hidden, office.user("marit", "records-manager", manage=office.scheme))
    grounds = ("--emergency", "--authority", "The mayor", "--reason", "Order 26/4")
    cli("destroy", dossier.label, *grounds, "--yes", "--as", "marit")
    words = words_in(declaration(cli))
    assert f"kept permanently: {dossier.label}" in words and "Reason Order 26/4" in words
    assert f"needs them: {shared.label}" in words and f"not destroyed: {twin.label}" in words
    cli("retention", "settings", "--organisation", "Set afterwards")
    assert hidden.label not in words and words_in(declaration(cli)) == words
    assert "Dossiers: 1. Records: 1." in words
