"""The places where words hide. These call the readers as functions."""

import base64
import binascii
import io
import shutil
import struct
import subprocess
import zipfile
from datetime import date

import pikepdf
import pytest
import xlsxwriter
import xlwt
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas
from xlwt.CompoundDoc import XlsDoc

from muniment.sdk.ocr import is_garbled
from muniment_search.extraction.cells import shown_forms
from muniment_search.extraction.outcome import Places, Status
from tests.support import letters
from tests.support.documents import image, pdf
from tests.support.extraction import read, scan, zipped

ODF = "urn:oasis:names:tc:opendocument"
PROSE = "Geachte mevrouw, hierbij ontvangt u de aanslag rioolheffing voor het komende jaar."


def lacking(outcome, words):
    return [word for word in words.split() if word not in outcome.text.split()]


@pytest.mark.parametrize(
    ("broken", "shown", "also"),
    [
        ("de ver-\ngunning", "de vergunning", "ver-gunning"),
        ("pani Nowak-\nKowalska", "pani Nowak-Kowalska", "NowakKowalska"),
        ("een AOW-\nuitkering", "een AOW-uitkering", "AOWuitkering"),
        ("de zee-\negel", "de zee-egel", "zeeegel"),
        ("de in-\nen uitvoer", "de in- en uitvoer", "inen"),
        ("re-integratie of re-\nintegratie", "re-integratie of re-integratie", "reintegratie"),
        ("besluit na be-\nsluit", "besluit na besluit", ""),
    ],
)
def test_a_hyphen_at_a_line_end_reads_well_and_is_indexed_both_ways(broken, shown, also):
    for data in (pdf(broken), broken.encode()):
        outcome = read(data)
        assert (outcome.text, outcome.spellings) == (shown, also)


def page_with(text, *pictures, invisible=False, in_form=False):
    canvas = Canvas(content := io.BytesIO())
    if in_form:
        canvas.beginForm("form")
    for place in pictures:
        canvas.drawImage(ImageReader(io.BytesIO(image("PNG", "grey"))), *place)
    if in_form:
        canvas.endForm()
        canvas.saveState(), canvas.scale(20, 20), canvas.doForm("form"), canvas.restoreState()
    lines = canvas.beginText(20, 820)
    lines.setTextRenderMode(3 if invisible else 0)
    lines.textLines(text)
    canvas.drawText(lines)
    canvas.save()
    return content.getvalue()


def test_which_pages_need_ocr():
    sheet, long = (0, 0, 595, 842), f"{PROSE}\n" * 20
    pages = {
        "stamped": page_with(f"{PROSE}\n{PROSE}", sheet),
        "strips": page_with("1", *((0, y, 595, 10) for y in range(0, 840, 10))),
        "pasted": page_with(long, (50, 50, 300, 200)),
        "enlarged": page_with("Stamp", (0, 0, 29, 40), in_form=True),
        "logo": page_with(long, (450, 750, 100, 60)),
        "recognised": page_with(long, sheet, invisible=True),
        "typed": page_with(long),
    }
    needing = [name for name, data in pages.items() if read(data).pictures]
    assert needing == ["stamped", "strips", "pasted", "enlarged"]


def test_nonsense_is_told_from_language():
    shifts = (*range(-29, 0, 4), 1, 2, 3, 5, 29, 0xF000)
    assert [by for by in shifts if not is_garbled("".join(chr(ord(c) + by) for c in PROSE))] == []
    sound = [
        PROSE,
        PROSE.upper(),
        "Zgodnie z art. 104 Kodeksu postępowania administracyjnego umarzam postępowanie w całości.",
        "The council has granted a permit for felling the old chestnut behind the library.",
        "Решение о выдаче разрешения на строительство жилого дома принято сегодня.",
        "Inhoud ............................ 3 Bijlagen ............................ 14",
        "2021 1.204,50 2022 1.310,00 2023 1.422,75 2024 1.508,10",
    ]
    assert list(filter(is_garbled, sound)) == []


def test_a_form_gives_the_labels_that_were_chosen_and_its_xfa():
    canvas = Canvas(content := io.BytesIO())
    canvas.acroForm.listbox(name="a", value="k2", options=[("Flat", "k1"), ("Houseboat", "k2")])
    canvas.showPage(), canvas.save()
    with pikepdf.open(content) as document:
        document.Root.AcroForm.XFA = document.make_stream(
            "<xdp><template><script>hidden()</script><caption><text>Town</text></caption>"
            "</template><xfa:datasets\n><town\n>Łódź</town></xfa:datasets\n></xdp>".encode()
        )
        document.save(content := io.BytesIO())
    assert read(content.getvalue()).text == "k2 Houseboat Town Łódź"


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        (12345672, "000000000", ["012345672"]),
        (2070803628, "00000000000", ["02070803628"]),
        (950, r"00\-000", ["00-950"]),
        (612345678, '"+31 "0 0000 0000', ["+31 6 1234 5678"]),
        (201234567, "[<=9999999]###-####;0##-#######", ["020-1234567"]),
        (1234.5, "[$€-413] #,##0.00;[Red]-0", ["€ 1.234,50", "€ 1,234.50"]),
        (0.215, "0%", ["22%"]),
        (45356.5, "dd.mm.yyyy hh:mm", ["05.03.2024 12:00"]),
        (45356, "[$-413]dddd d mmmm yyyy", ["dinsdag 5 maart 2024"]),
        (45356, "d mmmm yy", ["5 maart 24", "5 marca 24", "5 March 24"]),
        (1e300, "0.00", []),
        (-1, "d-m-yy", []),
        (7, "General", []),
    ],
)
def test_a_number_as_its_cell_shows_it(value, code, shown):
    assert shown_forms(value, code) == shown


def test_all_of_a_workbook_is_read():
    with xlsxwriter.Workbook(new := io.BytesIO(), {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_formula("A1", "=1", book.add_format({"num_format": "0" * 9}), 12345672)
        sheet.write("A2", date(2024, 3, 5), book.add_format({"num_format": "d/m/yyyy"}))
        sheet.set_header('&L&"Arial,Bold"&12Kop&RPagina &P'), sheet.set_footer("&CVoet")
        sheet.write_comment("A1", "Opmerking"), sheet.insert_textbox("C3", "Tekstvak")
        sheet.insert_image("E5", "scan.png", {"image_data": io.BytesIO(scan())})
    old_book = xlwt.Workbook()
    sheet = old_book.add_sheet("Blad")
    sheet.write(0, 0, 12345672, xlwt.easyxf(num_format_str="0" * 9))
    sheet.write(1, 0, date(2024, 3, 5), xlwt.easyxf(num_format_str="d/m/yyyy"))
    sheet.header_str, sheet.footer_str = b"&LKop&RRechts", b"&CVoet"
    old_book.save(old := io.BytesIO())
    outcome = read(new.getvalue())
    assert lacking(outcome, "012345672 5/3/2024 Kop Voet Opmerking Tekstvak") == []
    assert (outcome.status, outcome.pictures) == (Status.INDEXED, 1)
    assert lacking(read(old.getvalue()), "012345672 5/3/2024 Kop Rechts Voet") == []


def test_excel_95_is_read():
    def record(kind, data):
        return struct.pack("<HH", kind, len(data)) + data

    def start(kind):
        return record(0x809, struct.pack("<4H", 0x500, kind, 0, 1995))

    def general(sheet_at):
        sheet = record(0x85, struct.pack("<IH", sheet_at, 0) + b"\x04Blad")
        return start(5) + record(0x42, b"\xe2\x04") + record(0xE0, bytes(16)) * 16 + sheet + end

    end = record(0x0A, b"")
    cells = [
        record(0x14, b"\x05&CKop"),
        record(0x204, struct.pack("<4H", 0, 0, 0, 6) + "Opłata".encode("cp1250")),
        record(0x203, struct.pack("<3Hd", 0, 1, 0, 1250)),
        record(0x1C, struct.pack("<3H", 0, 0, 5) + b"Uwaga"),
    ]
    XlsDoc().save(
        content := io.BytesIO(), general(len(general(0))) + start(16) + b"".join(cells) + end
    )
    names = ("Workbook\0", "Book\0")
    entries = [name.encode("utf-16-le").ljust(64, b"\0") + bytes([2 * len(name)]) for name in names]
    outcome = read(content.getvalue().replace(*entries))
    assert outcome[:2] == (Status.INDEXED, "Blad Opłata 1250 Kop Uwaga")


def test_all_of_an_rtf_is_read():
    rtf = (
        rb"{\rtf1\ansi{\footerr Voet}Tekst{\footnote Noot}loopt{\*\annotation Opmerking}"
        rb"{\shp{\*\shpinst{\sp{\sn fill}{\sv 1}}{\shptxt Tekstvak}}{\shprslt Dubbel}}"
        rb" C:\\header{\*\shppict{\pict\pngblip\picw9{\*\blipuid 0a}%s}}}" % scan().hex().encode()
    )
    text = r"Voet Tekst Noot loopt Opmerking Tekstvak C:\header"
    assert read(rtf)[:3] == (Status.INDEXED, text, 1)


def flat_document(kind, master, body):
    spaces = {"draw": "drawing", "svg": "svg-compatible"}
    spaces |= {name: name for name in ("office", "style", "text", "table", "presentation")}
    declared = (f'xmlns:{short}="{ODF}:xmlns:{name}:1.0"' for short, name in spaces.items())
    return (
        f'<?xml version="1.0"?><office:document {" ".join(declared)} office:version="1.2" '
        f'office:mimetype="application/vnd.oasis.opendocument.{kind}">'
        "<office:styles/>"
        '<office:automatic-styles><style:page-layout style:name="p"/></office:automatic-styles>'
        '<office:master-styles><style:master-page style:name="Default" style:page-layout-name="p">'
        f"{master}</style:master-page></office:master-styles>"
        f"<office:body><office:{kind}>{body}</office:{kind}></office:body></office:document>"
    ).encode()


def test_what_libreoffice_saves_in_the_old_formats_is_read_whole(tmp_path):
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")

    def frame(content, more=""):
        return f'<draw:frame {more} svg:width="8cm" svg:height="3cm">{content}</draw:frame>'

    def box(word, more=""):
        return frame(f"<draw:text-box><text:p>{word}</text:p></draw:text-box>", more)

    encoded = base64.b64encode(scan()).decode()
    picture = frame(f"<draw:image><office:binary-data>{encoded}</office:binary-data></draw:image>")
    notes = box("Noot", 'presentation:class="notes"')
    sources = {
        "doc": rb"{\rtf1\ansi{\header\pard Kop\par}\pard Tekst{\footnote\pard Noot}"
        rb"{\pict\pngblip %s}\par}" % scan().hex().encode(),
        "xls": flat_document(
            "spreadsheet",
            "<style:header><text:p>Kop</text:p></style:header>",
            f"<table:table><table:shapes>{box('Tekst')}{picture}</table:shapes><table:table-row>"
            "<table:table-cell><office:annotation><text:p>Noot</text:p></office:annotation>"
            "</table:table-cell></table:table-row></table:table>",
        ),
        "ppt": flat_document(
            "presentation",
            box("Kop"),
            f'<draw:page draw:master-page-name="Default">{box("Tekst")}{picture}'
            f"<presentation:notes>{notes}</presentation:notes></draw:page>",
        ),
    }
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    for form, source in sources.items():
        (tmp_path / "a").write_bytes(source)
        command = ["soffice", profile, "--headless", "--convert-to", form, "a"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        outcome = read((tmp_path / f"a.{form}").read_bytes())
        assert (lacking(outcome, "Kop Tekst Noot"), outcome.pictures) == ([], 1), form


def test_pictures_drawings_and_objects_in_an_office_file_are_read_or_named(shared_data):
    word = "Getekend".encode("utf-16-le")
    drawing = struct.pack("<II32x4s44x", 1, 88, b" EMF")
    drawing += struct.pack("<II36xII24x", 84, 76 + len(word), len(word) // 2, 76) + word
    content = io.BytesIO((shared_data / "documents" / "office" / "testWORD.docx").read_bytes())
    with zipfile.ZipFile(content, "a") as archive:
        archive.writestr("word/media/image7.png", scan())
        archive.writestr("word/media/image8.emf", drawing)
        archive.writestr("word/embeddings/offer.pdf", pdf("Ingesloten"))
        archive.writestr("word/embeddings/model.bin", bytes(range(256)))
    outcome = read(content.getvalue())
    assert (lacking(outcome, "Getekend Ingesloten"), outcome.pictures) == ([], 1)
    assert outcome.unread == [(("model.bin", None), Status.UNSUPPORTED)]
    assert Places(outcome.starts).at(outcome.text.index("Ingesloten")) == ((), None)


def test_each_passage_knows_its_part_and_page():
    report = pdf("Heron", "", "Stork \ufdd0")
    mail = letters.letter("Wren", {"a.txt": b"Crane", "b.zip": zipped(c="Swift", d=report)})
    outcome = read(mail)
    places = [
        Places(outcome.starts).at(outcome.text.index(word))
        for word in ("Wren", "Crane", "Swift", "Heron", "Stork")
    ]
    assert places == [((), None), ((1,), None), ((2, 1), None), ((2, 2), 1), ((2, 2), 3)]


def test_what_is_encoded_inside_a_text_is_read_as_a_file():
    page = b'<html><p>Heron<img src="data:image/png;base64,%s">' % base64.b64encode(scan())
    assert read(page)[:3] == (Status.INDEXED, "Heron", 1)
    old = letters.HEAD + b"\nSee.\nbegin 644 a.txt\n" + binascii.b2a_uu(b"Stork") + b"`\nend\n"
    assert read(old).text.endswith("See. a.txt Stork")
    cut_off = b'<?xml version="1.0"?><a>Wren<b>' + base64.b64encode(scan())
    assert read(cut_off)[:2] == (Status.PART_FAILED, "Wren")
