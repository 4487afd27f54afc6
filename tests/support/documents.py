"""Files made for a test."""

import io
import zipfile
from email.message import EmailMessage

import pypdfium2
from PIL import Image
from reportlab.pdfgen.canvas import Canvas


def pdf(*pages, password=None):
    """A PDF with one page for each text."""
    content = io.BytesIO()
    canvas = Canvas(content, encrypt=password, invariant=True)
    for page in pages:
        lines = canvas.beginText(50, 800)
        lines.setFont("Helvetica", 10)
        lines.textLines(page)
        canvas.drawText(lines)
        canvas.showPage()
    canvas.save()
    return content.getvalue()


def image(format, *colours, mode="RGB", **options):
    """An image with one frame for each colour."""
    first, *others = (Image.new(mode, (300, 200), colour) for colour in colours)
    content = io.BytesIO()
    more = {"save_all": True, "append_images": others} if others else {}
    first.save(content, format, **more, **options)
    return content.getvalue()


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
