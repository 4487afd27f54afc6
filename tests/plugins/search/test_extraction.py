import io
from email.message import EmailMessage

import pikepdf
import pytest
import xlwt
from reportlab.pdfgen.canvas import Canvas

from muniment_search.extraction import reader
from muniment_search.extraction.outcome import Status
from tests.support.documents import pdf
from tests.support.extraction import read, scan, zipped
from tests.support.searching import found

pytestmark = pytest.mark.sqlite_only


def status(cli, record):
    return cli.json("show", record.label)["facts"]["Text"]


def test_the_values_of_a_form_and_an_attached_file_are_read():
    canvas = Canvas(content := io.BytesIO())
    canvas.drawString(50, 800, "Applicant")
    canvas.acroForm.textfield(name="name", value="Kingfisher")
    canvas.showPage()
    canvas.save()
    with pikepdf.open(content) as document:
        document.attachments["note.txt"] = b"Heron"
        document.save(content := io.BytesIO())
    assert read(content.getvalue())[:3] == (
        Status.INDEXED,
        "Applicant Kingfisher note.txt Heron",
        0,
    )


def test_an_old_workbook_is_read():
    book = xlwt.Workbook()
    book.add_sheet("Fees").write(0, 0, "Opłata")
    book.save(content := io.BytesIO())
    assert "Opłata" in read(content.getvalue()).text


@pytest.mark.parametrize(
    "data",
    [
        '<?xml version="1.0" encoding="ISO-8859-2"?><a><town>Łódź</town><![CDATA[śle]]></a>'.encode(
            "iso8859-2"
        ),
        '<html><meta charset="windows-1250"><p>Łódź</p>śle'.encode("cp1250"),
        '<html><meta charset="iso-8859-1"><p>Łódź</p>śle'.encode(),
        "<html><p>Łódź</p>śle".encode("utf-16"),
        rb"{\rtf1\ansi\ansicpg1250 \'a3\'f3d\'9f \u347?le}",
    ],
)
def test_a_declared_encoding_counts_unless_it_is_plainly_wrong(data):
    assert read(data).text == "Łódź śle"


def test_mail_is_decoded_tolerantly_with_all_that_is_attached():
    raw = (
        "From: Zoë Müller <z@example.org>\r\nSubject: =?utf-8?q?=C5=81=C3=B3d=C5=BA?= en café\r\n"
        "Content-Type: text/html; charset=iso-8859-1\r\n"
        "Content-Transfer-Encoding: quoted-printable\r\n"
        "\r\n<p>co=F6rdi=\r\nnator</p>"
    ).encode()
    assert read(raw, "a.eml").text == "Zoë Müller <z@example.org> Łódź en café coördinator"
    outer = EmailMessage()
    outer["Subject"] = "Forwarded"
    outer.set_content("See these.")
    outer.add_attachment(
        zipped(**{"inner.eml": raw, "plan.pdf": pdf("Heron")}),
        "application",
        "zip",
        filename="pakket-ą.zip",
    )
    outcome = read(outer.as_bytes(), "b.eml")
    assert all(
        word in outcome.text for word in ("See these", "pakket-ą.zip", "coördinator", "Heron")
    )
    outer.add_attachment(pdf("x", password="p"), "application", "pdf")
    locked = read(outer.as_bytes(), "b.eml")
    assert locked[:2] == (Status.PART_FAILED, f"{outcome.text} attachment.pdf")
    assert locked.unread == [(("attachment.pdf", None), Status.PASSWORD)]


def test_the_attachments_of_an_outlook_message_are_read(shared_data):
    text = read((shared_data / "documents" / "msg" / "attachment_msg_pdf.msg").read_bytes()).text
    assert "smbprn.00009008.KdcPjl.pdf" in text and "Test Attachment" in text


def test_a_limit_or_damage_marks_one_record_and_no_other(office, cli, tmp_path):
    dossier, nested = office.dossier(), b"Deepest"
    for level in range(reader.DEEPEST + 1):
        nested = zipped(**{"top.txt": f"level{level}", "next": nested})
    bomb = bytearray(zipped(**{"first.txt": "Stork", "zeros": bytes(1000)}))
    at = bomb.rfind(b"PK\x01\x02") + 24
    bomb[at : at + 4] = (2**31).to_bytes(4, "little")
    (private := tmp_path / "private.txt").write_text("Sparrow")
    entities = (
        b'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e SYSTEM "%s">]><a>&e; Wren</a>'
        % bytes(private)
    )
    records = {
        "packed too deeply": office.record(dossier, nested, title="Nested"),
        "unpacks to too much": office.record(dossier, bytes(bomb), title="Bomb"),
        "it is damaged": office.record(dossier, zipped(**{"word/document.xml": "<"})[:-30]),
        "Searchable": office.record(dossier, entities, title="Sound"),
    }
    office.catch_up()
    assert [words for words, record in records.items() if words not in status(cli, record)] == []
    assert [
        found(office.operator, words) for words in ("level5", "deepest", "stork", "wren", "sparrow")
    ] == [
        ["Nested"],
        [],
        ["Bomb"],
        ["Sound"],
        [],
    ]


@pytest.mark.requirement("RMA-81")
def test_scans_are_read_whichever_way_up_and_stay_as_they_are(office, tesseract):
    dossier = office.dossier()
    with (
        pikepdf.open(io.BytesIO(pdf("A cover letter"))) as mixed,
        pikepdf.open(io.BytesIO(scan(angle=90, form="PDF"))) as page,
    ):
        mixed.pages.extend(page.pages)
        mixed.save(content := io.BytesIO())
    scans = {
        "upright": scan(),
        "upside down": scan(angle=180),
        "left": scan(angle=270, form="TIFF"),
    }
    scans |= {"mixed": content.getvalue(), "packed": zipped(**{"scan.jpg": scan(form="JPEG")})}
    records = {title: office.record(dossier, data, "scan", title) for title, data in scans.items()}
    office.catch_up()
    assert sorted(found(office.operator, "kastanjeboom")) == sorted(scans)
    assert found(office.operator, "cover kappen") == ["mixed"]
    assert {title: office.content_of(record) for title, record in records.items()} == scans


def test_without_tesseract_scans_wait_and_the_rest_goes_on(office, cli, monkeypatch, tesseract):
    waiting = office.record(office.dossier(), scan(), "scan.png")
    office.record(office.dossier(), b"Heron", title="Typed")
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "/nowhere")
        assert "tesseract-ocr-nld" in cli("work", "--until-idle").stderr
        assert "must install: tesseract-ocr" in status(cli, waiting)
        assert cli.json("search-index", "status")["files"] == {"indexed": 1, "waiting-for-ocr": 1}
        assert found(office.operator, "heron") == ["Typed"]
    assert status(cli, waiting) == "Waiting for OCR"
    cli("work", "--until-idle")
    assert (status(cli, waiting), found(office.operator, "kastanjeboom")) == (
        "Searchable",
        ["scan"],
    )
