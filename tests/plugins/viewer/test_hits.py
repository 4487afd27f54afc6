"""A hit of a search names its page, and opens there with its words marked."""

import re
from datetime import date

import pytest

from tests.support.documents import message, pdf, report, word_file, zipped
from tests.support.web import Reader

pytestmark = pytest.mark.sqlite_only


def link_of(visitor, words, record):
    page = visitor.post("/search", {"q": words}).text
    return re.search(rf'href="{record.url}\??([^"]*)"', page)[1].replace("&amp;", "&")


def test_a_hit_names_its_file_part_and_page(office, cli, reader, dossier, libreoffice):
    long, note = office.record(dossier, report(), "a.pdf"), office.record(dossier, b"Heron")
    word = office.record(dossier, word_file("Over de sloop", "Niets", "De walrus ligt"), "a.docx")
    packed = office.record(dossier, zipped({"a.txt": "x", "b.pdf": pdf("x", "Otter")}), "a.zip")
    mail = office.record(dossier, message("<p>Zie</p>", b_pdf=pdf("x", "y", "Bever")), "a.eml")
    titled = office.record(dossier, pdf("x"), "b.pdf", title="Lepelaar")
    office.catch_up()
    for words, record, page, start in [
        ("asbest", long, 23, "at=23&search="),
        ("walrus", word, 3, "at=3&search="),
        ("otter", packed, 2, "part=2&at=2&search="),
        ("bever", mail, 3, r"file=\d&at=3&search="),
        ("heron", note, None, "search="),
        ("lepelaar", titled, None, "$"),
    ]:
        (hit,) = cli.json("search", words)["hits"]
        assert (hit["reference"], hit["page"]) == (record.label, page)
        assert re.match(start, link_of(reader.visitor, words, record))
    assert "page 23" in cli("search", "asbest").stdout


def test_only_ones_own_search_marks_words(office, site, reader, dossier):
    record, note = office.record(dossier, report(), "a.pdf"), office.record(dossier, b"Asbestdak!")
    office.catch_up()
    search = link_of(reader.visitor, "asbest", record).rpartition("=")[2]
    assert [page for page, _, _ in reader.find(record, {}, search=search)["hits"]] == [23, 27]
    assert reader.find(note, {"phrases": 1}, search=search) == {"phrases": ["Asbestdak"]}
    assert "<mark>asbestverdacht </mark>" in reader.get(record, "text", search=search).text
    office.user("anna", read=dossier)
    assert Reader(office, site.visitor("anna")).find(record, {}, search=search)["hits"] == []


def test_find_knows_the_spellings_of_search_and_a_hit_opens_at_the_first_mention(
    office, cli, reader, dossier
):
    pages = ("Bijlage 20 van 31", "Bel (020) 123 45 67 over het asbestdak", "Asbest")
    record = office.record(dossier, pdf(*pages), "a.pdf", date=date(2010, 3, 5))
    office.catch_up()
    assert cli.json("search", "asbest")["hits"][0]["page"] == 2
    for typed in ("020-1234567", "+31 20 1234567"):
        assert reader.find(record, {"q": typed})["hits"] == [[2, 1, 4]]
    assert len(reader.find(record, {"q": "asbest*"})["hits"]) == 2
    for query, total in [
        ("dated:>4 maart 2010", 1),
        ('dated:<="4 maart 2010"', 0),
        ("dated:<maart 2011 asbest", 1),
        ("dated:2012..2010", 1),
    ]:
        found = cli.json("search", query)
        assert (found["total"], found["notes"]) == (total, []), query
    assert cli.json("search", "richting:zijwaarts")["notes"] == [
        "A direction is in, out or internal."
    ]
