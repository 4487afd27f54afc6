"""Made-up documents for the viewer: a long report, a scan, a Word file and a covering message."""

import io
import zipfile
from email.message import EmailMessage
from urllib.parse import urlencode

import pypdfium2
from PIL import Image

from muniment.base.ids import format_id
from tests.support.documents import image, pdf

SENTENCE = "Het dakbeschot van de schuur is asbestverdacht en moet worden gesaneerd."
_FILLER = "De boring is uitgevoerd volgens het protocol, en de monsters zijn gekoeld bewaard."


def report():
    """Thirty pages, with asbestos on pages 23 and 27."""
    pages = [
        [f"Bodemonderzoek Molenweg, hoofdstuk {page}", *[_FILLER] * 40] for page in range(1, 31)
    ]
    pages[22][30] = SENTENCE
    pages[26][5] = "Een asbestinventarisatie is daarom verplicht."
    return pdf(*("\n".join(lines) for lines in pages))


def scan(*texts, format="PDF", **options):
    """Pictures of pages with these texts."""
    with pypdfium2.PdfDocument(pdf(*texts)) as document:
        pictures = [page.render(scale=3, crop=(0, 640, 250, 0)).to_pil() for page in document]
    first, *others = (picture.convert("L") for picture in pictures)
    more = {"save_all": True, "append_images": others} if others else {}
    first.save(content := io.BytesIO(), format, resolution=216, **more, **options)
    return content.getvalue()


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def word_file(*pages):
    schemas = "http://schemas.openxmlformats.org"
    page_break = '<w:p><w:r><w:br w:type="page"/></w:r></w:p>'
    body = page_break.join(f"<w:p><w:r><w:t>{text}</w:t></w:r></w:p>" for text in pages)
    return zipped(
        {
            "[Content_Types].xml": f'<Types xmlns="{schemas}/package/2006/content-types">'
            '<Default Extension="rels" '
            'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            '<Override PartName="/word/document.xml" ContentType="application/'
            'vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"/></Types>',
            "_rels/.rels": f'<Relationships xmlns="{schemas}/package/2006/relationships">'
            f'<Relationship Id="r1" Target="word/document.xml" '
            f'Type="{schemas}/officeDocument/2006/relationships/officeDocument"/></Relationships>',
            "word/document.xml": f'<w:document xmlns:w="{schemas}/wordprocessingml/2006/main">'
            f"<w:body>{body}</w:body></w:document>",
        }
    )


def message(html, subject="Rapport Molenweg", **attachments):
    """`brief_docx=b"..."` is an attachment named brief.docx. `cid:logo` is a picture in it."""
    mail = EmailMessage()
    mail["From"], mail["To"] = (
        "Bureau Proefgrond <info@proefgrond.example>",
        "post@gemeente.example",
    )
    mail["Subject"], mail["Date"] = subject, "Tue, 05 Mar 2024 10:15:00 +0100"
    mail.set_content(html, subtype="html")
    mail.add_related(image("PNG", "teal"), "image", "png", cid="<logo>")
    for name, data in attachments.items():
        file_name = ".".join(name.rsplit("_", 1))
        mail.add_attachment(data, "application", "octet-stream", filename=file_name)
    return mail.as_bytes()


class Reader:
    """What the viewer's scripts ask for, without a browser."""

    def __init__(self, office, visitor):
        self.office, self.visitor = office, visitor

    def address(self, record, action, **query):
        file_id = format_id(self.office.file_of(record).id)
        return f"/viewer/files/{file_id}/{action}?{urlencode(query, doseq=True)}"

    def get(self, record, action, status=200, **query):
        headers = {"accept": "application/json"}
        return self.visitor.get(self.address(record, action, **query), status, headers=headers)

    def picture(self, record, **query):
        return Image.open(io.BytesIO(self.get(record, "image", **query).content))

    def words(self, record, **query):
        return " ".join(word[0] for word in self.get(record, "words", **query).json()["words"])

    def find(self, record, form, **query):
        return self.visitor.post(self.address(record, "find", **query), form).json()

    def page(self, record, **query):
        """The record's page, after what it does not wait for has been done."""
        self.get(record, "prepare", **query)
        return self.visitor.get(f"{record.url}?{urlencode(query | {'prepared': 1})}")

    def thumbnails(self, *records):
        ids = ",".join(format_id(record.id) for record in records)
        pictures = self.visitor.get(f"/viewer/thumbnails?records={ids}").json()["pictures"]
        return [record for record in records if format_id(record.id) in pictures]
