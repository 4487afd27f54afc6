"""Messages, web pages and text stand in the page; what is packed opens in place."""

import base64
import re

import pytest

from muniment.sdk.testing import text_of
from muniment_viewer.worker.cleaning import clean, plain
from tests.support.documents import message, pdf, zipped

pytestmark = [pytest.mark.sqlite_only, pytest.mark.plugins(without=["search"])]


@pytest.mark.parametrize(
    ("html", "cleaned"),
    [
        ("<script>x()</script><style>p{}</style><p onclick=x style=a class=b id=c>Hi", "<p>Hi</p>"),
        ('<img src="https://x.example/a"><img src="//x.example"><img src="/sign-out">', ""),
        ('<img srcset="https://x.example 1x"><link rel=stylesheet href=//x.example>', ""),
        ('<form action="/x"><input name=csrf><button>Go</button></form>', "Go"),
        ("<iframe src=/></iframe><svg><a>x</a></svg><meta http-equiv=refresh><base href=/>", ""),
        ("<h1>Big</h1>", "<p><strong>Big</strong></p>"),
        (
            "<table background=//x.example><td>a",
            "<table><tbody><tr><td>a</td></tr></tbody></table>",
        ),
        ('<img src="CID:logo%40x">', '<img alt="" src="/ours">'),
    ],
)
def test_html_is_cleaned(html, cleaned):
    assert clean(html, {"logo@x": "/ours"}).html == cleaned


def test_only_links_to_elsewhere_stay():
    targets = ("javascript:x()", "/records/1/destroy", "data:text/html,x", "https://x.example/")
    links = "".join(f'<a href="{target}">x</a>' for target in targets)
    assert re.findall('href="(.*?)"', clean(links, {}).html) == ["https://x.example/"]


def test_markup_in_a_value_stays_a_value():
    html = clean('<img src="cid:a" alt="<h1> &quot;<img>"><p>1 &lt; 2</p>', {"a": "/ours"}).html
    assert plain(html) == "1 < 2" and "<strong>" not in html


def test_a_message_shows_its_header_body_pictures_and_attachments(office, reader, dossier):
    html = '<p>Hierbij het rapport.</p><img src="cid:logo"><img src="https://x.example/t.gif">'
    content = message(html, "<b>Rapport</b>", **{"<i>bijlage_pdf": pdf("De bijlage")})
    record = office.record(dossier, content, "a.eml")
    office.catch_up()
    page = reader.visitor.get(record.url)
    for shown in (
        "&lt;b&gt;Rapport",
        "Bureau Proefgrond",
        "&lt;i&gt;bijlage.pdf",
        "are not loaded",
    ):
        assert shown in page.text
    assert "x.example" not in page.text and "<p>Hierbij het rapport.</p>" in page.text
    (own_picture,) = re.findall(r'<img alt="" src="(/viewer[^"]*)"', page.text)
    assert reader.visitor.get(own_picture).headers["content-type"] == "image/jpeg"
    assert re.findall(r'href="[^"]*\?part=(\d)"', page.text) == ["2"]
    assert reader.words(record, part=2) == "De bijlage"
    assert "Hierbij het rapport." in reader.words(record)
    assert [event.action for event in office.events("file.downloaded")] == []


def test_the_files_in_a_zip_open_in_place_at_any_depth(office, reader, dossier):
    inner = {"m.eml": message("<p>Zie bijlage</p>", brief_pdf=pdf("Diep"))}
    members = {
        "in.zip": zipped(inner),
        "a.txt": "<Zażółć>".encode("utf-16"),
        "a.bin": bytes(range(256)),
        "locked.pdf": pdf("x", password="y"),
        "cut.pdf": pdf("x")[:200],
    }
    record = office.record(dossier, zipped(members), "all.zip")
    assert "5 files in it" in text_of(reader.page(record))
    assert "all.zip / in.zip / m.eml / brief.pdf" in text_of(reader.page(record, part="1.1.2"))
    assert reader.words(record, part="1.1.2") == "Diep"
    assert "&lt;Zażółć&gt;" in reader.page(record, part=2).text
    for part, reason in ((3, "not shown here"), (4, "needs a password"), (5, "is damaged")):
        assert reason in text_of(reader.page(record, part=part))
    for part in ("0", "6", "2.1", "1.1.1.1.1.1", "-1", "x", "1..1"):
        reader.get(record, "image", 404, part=part)
        assert "no such page or part" in reader.visitor.text(f"{record.url}?part={part}&prepared=1")


def test_xml_shows_at_once_and_then_gets_its_attachment(office, reader, dossier):
    inside = base64.b64encode(pdf("De factuur")).decode()
    xml = f'<?xml version="1.0"?><Invoice><Object filename="f.pdf">{inside}</Object></Invoice>'
    record = office.record(dossier, xml.encode(), "a.xml")
    at_once = reader.visitor.get(record.url).text
    assert "&lt;Invoice&gt;" in at_once and "data-incomplete" in at_once
    assert reader.get(record, "prepare").json()["parts"] == 1
    assert "data-incomplete" not in reader.visitor.get(record.url).text
    assert reader.words(record, part=1) == "De factuur"


def test_without_scripts_a_link_makes_the_file_ready(office, reader, dossier):
    record = office.record(dossier, zipped({"a.txt": "Inside"}), "a.zip")
    waiting = reader.visitor.get(f"{record.url}?part=1").text
    link = re.search(r'href="([^"]*/prepare[^"]*)"', waiting)[1].replace("&amp;", "&")
    assert "Inside" in reader.visitor.text(link)
