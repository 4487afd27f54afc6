import io
import re
import shutil
import subprocess

import msgspec
import pikepdf
import pypdfium2
import pytest
from PIL import Image
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from muniment.base.ids import format_id
from muniment.formats.ocr import recognise_words
from muniment.records.items.lookup import item_by_reference
from muniment.sdk.testing._parts import hidden_fields, text_of
from muniment_gdpr.rights import handing_over
from muniment_redaction import extracts
from muniment_redaction.engine import building, pages
from muniment_redaction.engine.marking import occurrences
from muniment_redaction.engine.values import Plan, Term
from tests.support.documents import pdf
from tests.support.privacy import Desk, text_of_pdf, unzipped

pytestmark = pytest.mark.plugins("redaction")
once, requirement = pytest.mark.sqlite_only, pytest.mark.requirement
LINE = "The applicant Zebrafink lives beside the harbour"


def program(name, package):
    return shutil.which(name) or pytest.skip(f"{name} is not installed (Debian: {package})")


def drawn(draw, size=(420, 200)):
    canvas = Canvas(content := io.BytesIO(), size)
    canvas.setFont("Helvetica", 14), draw(canvas), canvas.showPage(), canvas.save()
    return content.getvalue()


def edited(content, edit):
    with pikepdf.open(io.BytesIO(content)) as document:
        edit(document), document.save(changed := io.BytesIO())
    return changed.getvalue()


def picture_of(content):
    with pypdfium2.PdfDocument(content) as document:
        return document[0].render(200 / 72).to_pil()


def plain():
    return drawn(lambda canvas: canvas.drawString(40, 120, LINE))


def rotated():
    return edited(plain(), lambda document: document.pages[0].rotate(90, relative=True))


def cropped():
    def draw(canvas):
        canvas.drawString(40, 120, LINE), canvas.drawString(40, 10, "Offpage")
        canvas.drawString(40, 80, "Covered"), canvas.rect(35, 70, 100, 30, fill=1)

    return edited(
        drawn(draw), lambda document: setattr(document.pages[0], "CropBox", [25, 50, 400, 180])
    )


def scanned():
    return drawn(lambda canvas: canvas.drawImage(ImageReader(picture_of(plain())), 0, 0, 420, 200))


def form():
    def draw(canvas):
        (
            canvas.drawString(40, 120, "The applicant"),
            canvas.drawString(40, 60, "lives beside the harbour"),
        )
        canvas.acroForm.textfield(
            name="Zebrafink", value="Zebrafink", x=140, y=110, width=150, height=28
        )
        canvas.textAnnotation("Ask Zebrafink", (300, 160, 320, 180))
        (
            canvas.bookmarkPage("top"),
            canvas.addOutlineEntry("Zebrafink", "top"),
            canvas.setTitle("Zebrafink"),
        )

    def attach(document):
        document.attachments["Zebrafink.txt"] = pikepdf.AttachedFileSpec(document, b"Zebrafink")
        with document.open_metadata() as metadata:
            metadata["dc:creator"] = ["Zebrafink"]

    return edited(drawn(draw), attach) + b"\n% An earlier revision: Zebrafink\n"


def columns():
    def draw(canvas):
        for x, lines in (
            (20, ("The applicant Zebra-", "fink lives here")),
            (230, ("beside ZÉBRAFINK's", "harbour")),
        ):
            for number, line in enumerate(lines):
                canvas.drawString(x, 150 - 16 * number, line)

    return drawn(draw)


def columns_row_by_row():
    def draw(canvas):
        rows = (("The applicant Zebra-", "beside the"), ("fink lives here", "harbour"))
        for number, (left, right) in enumerate(rows):
            canvas.drawString(20, 150 - 16 * number, left)
            canvas.drawString(230, 150 - 16 * number, right)

    return drawn(draw)


def all_objects(content):
    """Every object and stream, unpacked, with hexadecimal strings spelt out."""
    with pikepdf.open(io.BytesIO(content)) as document:
        parts = [
            one.read_bytes()
            for one in document.objects
            if isinstance(one, pikepdf.Stream) and "/Width" not in one
        ]
        parts += [content, *(repr(one).encode() for one in document.objects)]
    text = b" ".join(parts)
    spelt = (bytes.fromhex(one.decode()) for one in re.findall(rb"<((?:[0-9a-f]{2})+)>", text))
    return b" ".join([text, *spelt]).replace(b"\0", b"").decode("latin-1")


@pytest.mark.parametrize("make", [rotated, cropped, scanned, form, columns, columns_row_by_row])
@requirement("RMA-59")
def test_a_hidden_word_is_gone_from_text_objects_and_pixels_and_its_neighbours_are_not(
    make, tesseract
):
    read = pages.read_pages(content := make(), True, "eng")
    arguments = [
        msgspec.to_builtins(one) for one in (read, Plan(terms=(Term("Zebrafink", "Privacy"),)))
    ]
    result = building.build(content, True, *arguments, "eng")
    command = [program("pdftotext", "poppler-utils"), "-", "-"]
    typed = subprocess.run(
        command, input=result.content, capture_output=True, check=True
    ).stdout.decode()
    readings = pages.recognised(picture_of(result.content), "eng")
    seen = " ".join(one.text for tokens in readings for one in tokens)
    assert result.left_on == []
    for text in (typed, all_objects(result.content), seen, text_of_pdf(result.content)):
        assert not re.search("brafink|zebra|fink|offpage|covered", text, re.I), text[:300]
        assert all(word in text for word in ("applicant", "lives", "harbour")), text[:300]


def test_a_term_is_found_inside_a_word_and_over_spaces_but_not_astride_two_words():
    words = ["j.Jansen@x.nl", "BSN:1234", "56", "plan", "action", "Łódź,"]
    found = {
        term: [list(one) for one in occurrences(term, words)]
        for term in ("jansen", "1234.56", "anac", "lodz")
    }
    assert found == {"jansen": [[0]], "1234.56": [[1, 2]], "anac": [], "lodz": [[5]]}


@pytest.mark.parametrize("step", ["_painted", "remaining"])
def test_the_check_notices_pixels_or_words_that_were_left(step, monkeypatch):
    read = msgspec.to_builtins(pages.read_pages(content := plain(), True, ""))
    monkeypatch.setattr(building, step, lambda one, hidden: getattr(one, "words", one))
    plan = msgspec.to_builtins(Plan(terms=(Term("Zebrafink", "Privacy"),)))
    assert building.build(content, True, read, plan, "").left_on == [1]


@requirement("RMA-27", "RMA-58", "RMA-67")
def test_whoever_may_see_only_the_extract_finds_that_and_nothing_hidden(office, cli, site):
    content = pdf(LINE, "Witness Kingfisher", "Conclusion about the harbour")
    record = office.record(
        office.dossier(),
        content,
        "Zebrafink.pdf",
        "Complaint of Zebrafink",
        sender="Zebrafink",
        recipients=["Kingfisher"],
    )
    public, command = (
        office.dossier(code="2"),
        ("redaction", "extract", record.label, "--ground", "Art. 5.1.2e"),
    )
    office.user("citizen", read=public), office.user("clerk", "contributor", manage=office.scheme)
    command += ("--dossier", public.label, "--drop", "2", "--word", "zebrafink")
    assert "nowhere in the text" in cli.refused(*command, "--word", "Zebrafinck")
    assert "title holds a word" in cli.refused(*command, "--title", "About Zebrafink")
    assert "lack the permission" in cli.refused(*command, "--as", "clerk")
    extract = item_by_reference(office.operator, cli.json(*command)["reference"])
    office.catch_up()
    hits = {
        word: cli.json("search", word, "--as", "citizen")["hits"]
        for word in ("harbour", "Zebra*", "Kingfisher")
    }
    assert [[hit["reference"] for hit in some] for some in hits.values()] == [
        [extract.label],
        [],
        [],
    ]
    assert (
        extract.description == "Art. 5.1.2e: page 1\nArt. 5.1.2e: page 2 of the original left out"
    )
    citizen = site.visitor("citizen")
    shown = citizen.text(extract.url) + citizen.text(f"/items/{format_id(extract.id)}/history")
    assert "Complaint of …" in shown and not re.search(f"Zebrafink|{record.label}", shown)
    assert "Conclusion" in text_of_pdf(citizen.get(office.file_of(extract).url).content)
    assert f"Extract Complaint of … {extract.label}" in site.visitor("clerk").text(record.url)
    office.destroy(extract)
    for action in ("redaction.made", "file.downloaded", "item.destroyed"):
        assert office.events(action), action
    assert office.content_of(record) == content


@once
def test_numbers_and_addresses_are_suggested_on_a_photo_which_loses_its_tags(
    office, cli, tesseract
):
    lines = [
        "BSN 9999.90.019 or 012345678",
        "PESEL 44051401359",
        "NL91 ABNA 0417 1643 00 EUR",
        "zoe@people.example",
        "Call 06-12345678",
    ]
    photo = picture_of(
        drawn(
            lambda canvas: [canvas.drawString(30, 170 - 30 * n, one) for n, one in enumerate(lines)]
        )
    )
    (tags := Image.Exif())[315] = "Zebrafink"
    photo.save(content := io.BytesIO(), "JPEG", exif=tags, quality=95)
    record = office.record(dossier := office.dossier(), content.getvalue(), "photo.jpg")
    rows = cli.json("redaction", "suggest", record.label)
    assert {row["kind"]: re.sub(" ?@ ?", "@", row["text"]) for row in rows} == {
        "BSN": "9999.90.019",
        "PESEL": "44051401359",
        "IBAN": "NL91 ABNA 0417 1643 00",
        "E-mail address": "zoe@people.example",
        "Phone number": "06-12345678",
    }
    made = cli.json(
        "redaction",
        "extract",
        record.label,
        "--dossier",
        dossier.label,
        "--ground",
        "G",
        "--box",
        "1,0,0,100,50",
    )
    stored = office.content_of(item_by_reference(office.operator, made["reference"]))
    with Image.open(io.BytesIO(stored)) as image:
        seen = " ".join(one.text for one in recognise_words(image, "eng"))
    assert (
        image.format == "JPEG"
        and b"Zebrafink" not in stored
        and "PESEL" not in seen
        and "Call" in seen
    )


@once
@requirement("RMA-59")
@pytest.mark.parametrize("name", ["film.mkv", "talk.wav"])
def test_time_ranges_are_cut_or_blanked(office, cli, tmp_path, name):
    ffmpeg = [program("ffmpeg", "ffmpeg"), "-v", "error"]
    sources = ["sine=d=6", *["color=white:64x48:d=6"] * name.endswith("mkv")]
    inputs = [part for one in sources for part in ("-f", "lavfi", "-i", one)]
    subprocess.run([*ffmpeg, *inputs, "-metadata", "title=Zebrafink", tmp_path / name], check=True)
    record = office.record(dossier := office.dossier(), (tmp_path / name).read_bytes(), name)
    ranges = ("--cut", "0:01-0:03", "--blank", "4-5")
    made = cli.json(
        "redaction", "extract", record.label, "--dossier", dossier.label, "--ground", "G", *ranges
    )
    (tmp_path / "out").write_bytes(
        stored := office.content_of(item_by_reference(office.operator, made["reference"]))
    )

    def decoded(*options):
        return subprocess.run(
            [*ffmpeg, "-i", tmp_path / "out", *options, "-"], capture_output=True, check=True
        ).stdout

    sound = decoded("-ar", "8000", "-f", "u8")
    loud = [
        max(sound[start + 800 : start + 3000]) > 132 for start in range(0, len(sound) - 3000, 4000)
    ]
    assert loud == [True] * 4 + [False] * 2 + [True] * 2 and b"Zebrafink" not in stored
    if name.endswith("mkv"):
        frames = decoded("-s", "2x2", "-pix_fmt", "gray", "-f", "rawvideo")[::4]
        assert [frames[n] > 128 for n in (25, 62, 90)] == [True, False, True] and len(frames) < 100


def test_a_draft_is_its_makers_and_goes_with_the_original(office, manager, site, home):
    record = office.record(office.dossier(), pdf(LINE), "a.pdf")
    url = str(
        manager.post(
            f"/redaction/records/{format_id(record.id)}",
            {"file": format_id(office.file_of(record).id)},
        ).url
    )
    office.catch_up()
    assert "Give the ground" in text_of(
        manager.post(url, {"do": "words", "words": "Zebrafink"}, 400)
    )
    (
        manager.post(url, {"do": "words", "words": "Zebrafink", "ground": "Privacy"}),
        manager.post(url, {"do": "preview"}),
    )
    office.catch_up()
    preview = manager.get(f"{url}/preview")
    assert manager.get(f"{url}/result?page=1").headers["content-type"] == "image/jpeg"
    office.user("other", "records-manager", manage=office.scheme)
    site.visitor("other").get(f"{url}/result?page=1", 404)
    (
        manager.post(url, {"do": "words", "words": "harbour", "ground": "Privacy"}),
        manager.post(url, {"do": "preview"}),
    )
    office.catch_up()
    assert "changed since" in text_of(
        manager.post(f"{url}/preview", hidden_fields(preview) | {"title": "T"}, 409)
    )
    office.destroy(record)
    assert (
        office.sql("SELECT * FROM redaction_drafts")
        == [one for one in home.exports.rglob("*") if one.is_file()]
        == []
    )


@once
def test_a_privacy_officer_hands_over_an_extract_in_the_place_of_a_file(office, cli, site):
    desk = Desk(office)
    record, request = desk.form(content=pdf(LINE)), desk.request("access")
    review = f"/gdpr/requests/{format_id(request.id)}/review"
    officer = site.visitor("officer")
    assert f'href="/redaction/records/{format_id(record.id)}"' in officer.get(review).text
    cli(
        "redaction",
        "extract",
        record.label,
        "--dossier",
        office.dossier().label,
        "--ground",
        "G",
        "--word",
        "harbour",
    )
    (extract,) = extracts.extracts_of(desk.officer, record)
    choices = {
        "withhold": f"{format_id(record.id)}:file.{format_id(office.file_of(record).id)}",
        "extract": format_id(extract.id),
    }
    officer.post(review, hidden_fields(officer.get(review)) | choices)
    given = unzipped(b"".join(handing_over.hand_over(desk.officer, request.id).chunks))
    assert [content for path, content in given.items() if path.startswith("files/")] == [
        office.content_of(extract)
    ]
