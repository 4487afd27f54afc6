"""The pictures and the words of pages."""

import csv
import io
import re

import pikepdf
import pypdfium2
import pytest
import xlsxwriter
from PIL import Image, ImageChops

from muniment.formats.libreoffice import conversion
from muniment.sdk.ocr import Word
from muniment.sdk.records import files_of
from muniment.sdk.testing import text_of
from muniment_viewer import renditions
from muniment_viewer.finding import Hit, hits_in, typed_matcher
from muniment_viewer.words import merged
from muniment_viewer.worker.pages import draw, pdf_texts, pdf_words
from muniment_viewer.worker.scans import scanned_page
from muniment_viewer.worker.tiff import single_frame
from tests.support.api import connect, officer
from tests.support.documents import SENTENCE, image, pdf, report, scan, word_file

pytestmark = [pytest.mark.sqlite_only, pytest.mark.plugins(without=["search"])]
with_search = pytest.mark.plugins()


def ink_of(picture):
    """The box around what is dark, in parts of the picture."""
    box = picture.convert("L").point(lambda value: 255 * (value < 128)).getbbox()
    return [side / size for side, size in zip(box, picture.size * 2, strict=True)]


@pytest.mark.parametrize("turn", [0, 90, 180, 270])
def test_a_words_box_is_where_its_ink_is_on_a_turned_and_cropped_page(turn):
    with pikepdf.open(io.BytesIO(pdf("Asbestverdacht"))) as document:
        document.pages[0].Rotate, document.pages[0].CropBox = turn, [30, 700, 330, 830]
        document.save(content := io.BytesIO())
    ((word,), is_scan), data = pdf_words(content.getvalue(), 1), content.getvalue()
    picture = Image.open(io.BytesIO(draw(data, True, [1], [1240])[0][0]))
    assert (word.text, is_scan, picture.width) == ("Asbestverdacht", False, 1240)
    assert word.box == pytest.approx(ink_of(picture), abs=0.035)


@pytest.mark.parametrize("change", ["", "decode", "mask", "turn", "crop", "clip"])
def test_a_scan_is_drawn_the_short_way_only_if_it_then_looks_the_same(change):
    with pikepdf.open(io.BytesIO(scan("De schuur staat leeg"))) as document:
        page = document.pages[0]
        (picture,) = page.get_images().values()
        if change == "decode":
            picture.Decode = [1, 0]
        elif change == "mask":
            picture.Mask = [0, 200]
        elif change == "turn":
            page.Rotate = 180
        elif change == "crop":
            page.CropBox = [0, 100, 200, 200]
        elif change == "clip":
            page.contents_add(b"0 0 300 100 re W n ", prepend=True)
        document.save(content := io.BytesIO())
    with pypdfium2.PdfDocument(data := content.getvalue()) as document:
        exact = document[0].render(scale=400 / document[0].get_width()).to_pil()
        quick = scanned_page(data, document[0], 1, exact.size)
    assert (quick is None) == bool(change)
    assert change or ink_of(quick) == pytest.approx(ink_of(exact), abs=0.01)


def test_the_api_gives_a_page_and_its_words(office, site, dossier):
    file, api = (
        office.file_of(office.record(dossier, report(), "a.pdf")),
        connect(site, officer(office)),
    )
    answer = api.send("GET", "/files/{}/pages/23/image", file)
    assert Image.open(io.BytesIO(answer.content)).size == (1240, 1754)
    assert answer.headers["cache-control"] == "no-store"
    words = api.get("/files/{}/pages/23/words", file)["words"]
    assert SENTENCE in " ".join(word["text"] for word in words)
    for page in ("0", "31", "x", "9" * 5000):
        api.get(f"/files/{{}}/pages/{page}/words", file, status=404)
        api.get(f"/files/{{}}/pages/{page}/image", file, status=404)
    locked = office.record(dossier, pdf("x", password="y"), "locked.pdf")
    assert "password" in str(api.get("/files/{}/pages/1/image", office.file_of(locked), status=409))


@pytest.mark.plugins(without=["viewer", "search"])
def test_without_the_plugin_the_core_still_draws_pdfs(office, site, manager, dossier):
    record = office.record(dossier, report(), "a.pdf")
    assert "image?page=23" in manager.get(f"{record.url}?at=23").text
    api, file = connect(site, officer(office)), office.file_of(record)
    assert api.send("GET", "/files/{}/pages/30/image", file).content.startswith(b"\xff\xd8")
    assert "needs the plugin viewer" in str(api.get("/files/{}/pages/1/words", file, status=409))


def test_plain_pages_need_no_script(office, reader, dossier):
    record = office.record(dossier, report(), "a.pdf")
    page = reader.visitor.get(f"{record.url}?at=23").text
    assert re.findall(r"image\?part=&page=(\d+)", page) == [str(number) for number in range(23, 31)]
    assert f'href="{record.url}?at=13"' in page
    assert SENTENCE in text_of(reader.get(record, "text"))


@pytest.mark.parametrize(
    ("wanted", "hits"),
    [
        ("ZOLC", [Hit(1, 0, 0)]),
        ("straße 1", [Hit(1, 1, 2)]),
        ("finan", [Hit(1, 3, 3)]),
        ("asbestverdacht", [Hit(2, 1, 2)]),
        ("Noord-Brabant", [Hit(2, 4, 5)]),
        ("verdacht in", [Hit(2, 2, 3)]),
        (".*", []),
        (" ", []),
    ],
)
def test_finding_ignores_capitals_accents_and_line_ends(wanted, hits):
    texts = ["Żółć Strasse\n12 ﬁnanciën\n", "is asbest-\nverdacht in Noord-\nBrabant\n"]
    assert hits_in(texts, typed_matcher(wanted)) == hits


def test_a_hit_counts_words_as_the_page_does():
    data = pdf("Het dak is asbest-\nverdacht, zegt\nde keurder.")
    (hit,) = hits_in(pdf_texts(data).texts, typed_matcher("asbestverdacht"))
    words = pdf_words(data, 1)[0][hit.first : hit.last + 1]
    assert [word.text for word in words] == ["asbest-", "verdacht,"]
    assert words[0].box[3] < words[1].box[3]


def test_a_scan_is_read_once_and_one_page_at_a_time(
    office, reader, dossier, tesseract, monkeypatch
):
    record = office.record(dossier, scan("De schuur staat leeg", "Hier ligt asbest"), "scan.pdf")
    assert reader.get(record, "words", page=1, quick=1).json() == {"words": [], "more": True}
    assert reader.words(record, page=1) == "De schuur staat leeg"
    assert reader.find(record, {"q": "asbest"})["unread"] == 1
    found = reader.find(record, {"q": "asbest", "read": 1})
    assert (found["hits"], found["unread"]) == ([[2, 2, 2]], 0)
    monkeypatch.setenv("PATH", "")
    assert reader.words(record, page=2, quick=1) == "Hier ligt asbest"


@with_search
def test_what_search_has_recognised_is_not_read_again(office, reader, dossier, tesseract):
    record = office.record(dossier, scan("Hier ligt asbest", format="PNG"), "scan.png")
    office.catch_up()
    assert reader.words(record, quick=1) == "Hier ligt asbest"


def test_text_that_ocr_does_not_confirm_is_dropped():
    def line(top, *texts):
        return [
            Word(text, 90, (at / 9, top, (at + 1) / 9, top + 0.1)) for at, text in enumerate(texts)
        ]

    stamp, body = line(0, "Ingekomen", "12", "mei"), line(0.5, "Geachte", "heer")
    assert merged(stamp, line(0, "Ingekomen", "l2", "mei") + body) == stamp + body
    assert merged(line(0.5, "*HDFKWH", "KHHU"), body) == body
    assert merged(greeting := line(0.5, "Добрий", "день"), body) == greeting


@pytest.mark.parametrize(
    ("mode", "compression"), [("1", "group4"), ("L", "tiff_lzw"), ("RGB", "jpeg"), ("P", "raw")]
)
def test_one_page_of_a_tiff_is_the_same_when_read_alone(mode, compression):
    first, *others = (Image.effect_noise((700, 500), sigma).convert(mode) for sigma in (9, 50, 99))
    first.save(
        file := io.BytesIO(), "TIFF", save_all=True, append_images=others, compression=compression
    )
    alone, whole = Image.open(io.BytesIO(single_frame(file, 1))), Image.open(file)
    whole.seek(1)
    assert ImageChops.difference(alone.convert("RGB"), whole.convert("RGB")).getbbox() is None
    assert single_frame(io.BytesIO(image("PNG", "red")), 0) is None


@with_search
def test_an_office_file_shows_its_text_until_libreoffice_comes(
    office, reader, dossier, cli, libreoffice, monkeypatch
):
    record = office.record(dossier, word_file("Eerste blad", "Tweede blad"), "wrong name.xls")
    with monkeypatch.context() as patch:
        patch.setattr(conversion, "program", lambda: None)
        assert "install LibreOffice" in text_of(reader.page(record))
        assert reader.words(record) == "Eerste blad Tweede blad"
        assert "libreoffice-calc-nogui" in cli("doctor").stdout
    assert "being made ready" in reader.visitor.text(record.url)
    office.catch_up()
    assert 'data-count="2"' in reader.visitor.get(record.url).text
    assert reader.words(record, page=2) == "Tweede blad"


def test_a_wide_workbook_keeps_its_rows_whole(office, reader, dossier, libreoffice):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.set_column(0, 9, 30)
        sheet.write_row(0, 0, cells := [f"Kolom{number}" for number in range(10)])
    assert reader.words(office.record(dossier, content.getvalue(), "a.xlsx")).split() == cells


@with_search
def test_a_failed_conversion_shows_the_text_and_is_tried_again_next_day(
    office, reader, dossier, clock, monkeypatch
):
    tries = []
    monkeypatch.setattr(renditions, "can_convert", lambda family: True)
    monkeypatch.setattr(renditions, "office_to_pdf", lambda *given, **more: tries.append(1))
    record = office.record(dossier, word_file("Eerste blad"), "a.docx")
    assert "could not be drawn" in text_of(reader.page(record))
    assert (reader.words(record), len(tries)) == ("Eerste blad", 1)
    clock.advance(days=1, seconds=1)
    reader.visitor.sign_in("manager")
    assert (reader.words(record), len(tries)) == ("Eerste blad", 2)


@pytest.mark.long
def test_every_public_document_has_a_first_page(office, site, dossier, shared_data, libreoffice):
    api, folder = connect(site, officer(office)), shared_data / "documents"
    with (folder / "EXPECTED.tsv").open() as table:
        rows = [
            row for row in csv.DictReader(table, delimiter="\t") if "password" not in row["notes"]
        ]
    for row in rows:
        record = office.record(dossier, (folder / row["file"]).read_bytes(), row["file"])
        file = files_of(office.operator, [record.id])[record.id][0]
        answer = api.send("GET", "/files/{}/pages/1/image", file)
        assert Image.open(io.BytesIO(answer.content)).convert("L").getextrema()[0] < 128, row
        if row["file"].startswith(("eml", "msg", "office")):
            number = 2 if row["file"].endswith(".pptx") else 1  # After its title slide.
            words = api.get(f"/files/{{}}/pages/{number}/words", file)["words"]
            letters = "".join(word["text"] for word in words)
            # One message says "I cannot" in its plain text and "I can" in the HTML that is shown.
            assert row["phrase"].replace("I cannot", "I can").replace(" ", "") in letters, row
    assert len(rows) > 40
