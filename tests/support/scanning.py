"""A watched folder, and what a scanner or a mail program would make."""

import io
from email.message import EmailMessage

import pypdfium2
import segno
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from muniment.kernel.actor import system_actor
from muniment.records.items.listing import Window
from muniment_intake import inbox
from muniment_intake.scans.watching import look_at
from muniment_intake.sources import Folder, save_folder


def batch(*pages):
    """A PDF. A page that starts with MUNIMENT is a separator sheet, a little askew."""
    canvas = Canvas(content := io.BytesIO())
    for page in pages:
        if page.startswith("MUNIMENT"):
            segno.make_qr(page).save(code := io.BytesIO(), kind="png", scale=8)
            canvas.rotate(4)
            canvas.drawImage(ImageReader(code), 200, 350, 200, 200)
        else:
            canvas.drawString(50, 800, page)
        canvas.showPage()
    canvas.save()
    return content.getvalue()


def page_texts(content):
    with pypdfium2.PdfDocument(content) as document:
        return [page.get_textpage().get_text_range().strip() for page in document]


def message(subject, sender="Zoë Müller <zoe@people.example>", text="Made up.", **attachments):
    mail = EmailMessage()
    mail["From"], mail["Subject"], mail["Date"] = sender, subject, "Sun, 01 Mar 2026 23:30:00 -0500"
    mail["To"] = '"Łoś, Anna" <anna@town.example>, post@town.example'
    mail.set_content(text)
    for name, data in attachments.items():
        mail.add_attachment(data, "application", "octet-stream", filename=name.replace("_", "."))
    return mail.as_bytes()


def in_inbox(office):
    return inbox.waiting(office.operator, Window(size=1000, descending=False)).rows


class Scanner:
    def __init__(self, office, path):
        path.mkdir()
        self.office, self.path = office, path
        self.folder = save_folder(
            office.operator, Folder(name="Desk", path=str(path), barcodes=True)
        )

    def look(self, seconds=11):
        """Twice, this long apart."""
        look_at(system := system_actor(self.office.installation), self.folder)
        self.office.installation.clock.advance(seconds=seconds)
        look_at(system, self.folder)

    def scan(self, name, content):
        (self.path / name).write_bytes(content)
        self.look()

    @property
    def left(self):
        return sorted(
            str(one.relative_to(self.path)) for one in self.path.rglob("*") if not one.is_dir()
        )
