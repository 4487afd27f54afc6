"""A privacy desk with two officers, and one made-up person who is in five places."""

import io
import zipfile
from functools import cached_property

import pypdfium2

from muniment.mail.settings import save_mail_settings
from muniment.records.metadata.fields import Field, FieldKind
from muniment.retention.holds import place_hold
from muniment_gdpr.people.cards import save_card, set_link
from muniment_gdpr.requests import closing, finding, service
from muniment_gdpr.requests.values import RequestKind
from muniment_gdpr.rights import erasure, handing_over
from muniment_gdpr.rights.recipients import mark_told, to_tell
from muniment_vaccination.delivery.deliveries import export
from tests.support.clinic import Clinic
from tests.support.documents import pdf
from tests.support.servers.smtp import mail_server

BSN = "999990019"
CARD = {"first_names": "Zoë", "surname": "Zebrafink", "bsn": BSN, "email": "zoe@people.example"}


def text_of_pdf(content):
    with pypdfium2.PdfDocument(content) as document:
        return " ".join(" ".join(page.get_textpage().get_text_range() for page in document).split())


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


class Desk:
    def __init__(self, office):
        self.office = office
        self.officer = office.user("officer", "privacy-officer", manage=office.scheme)
        self.second = office.user("second", "privacy-officer", manage=office.scheme)

    @cached_property
    def form_type(self):
        return self.office.type(
            Field(label="Number", kind=FieldKind.BSN, personal=True),
            Field(label="Phone", kind=FieldKind.PHONE, personal=True),
            Field(label="Partner", personal=True),
            Field(label="Fee", kind=FieldKind.NUMBER),
        )

    def form(self, dossier=None, title="Application", content=None, **fields):
        dossier, fields = dossier or self.office.dossier(), {"number": BSN, "fee": "40"} | fields
        return self.office.record(
            dossier, content, title=title, type_id=self.form_type.id, fields=fields
        )

    def card(self, **changes):
        return save_card(self.officer, None, None, CARD | changes)

    def five_places(self):
        office, card, form = self.office, self.card(), self.form()
        letter = office.record(office.dossier(), pdf("A complaint by Zoë Zebrafink."), "letter.pdf")
        held = office.dossier("Appeal of Zebrafink", "2")
        exhibit = office.record(held, b"Exhibit Zebrafink", "exhibit.txt")
        set_link(self.officer, card.id, held.id, linked=True)
        self.hold_id = place_hold(office.operator, held.id, "Court case")
        (clinic := Clinic(office)).enter()
        with mail_server() as inbox:
            save_mail_settings(office.operator, inbox.settings)
            export(clinic.provider)
            office.catch_up()
        return card, form, letter, held, exhibit

    def request(self, kind, language="en", **person):
        made = service.receive(
            self.officer, RequestKind(kind), person or {"bsn": BSN}, None, language
        )
        service.confirm_identity(self.officer, made.id, "Passport")
        self.office.catch_up()
        return made

    def fresh(self, request):
        return service.get_request(self.officer, request.id)

    def survey(self, request):
        return finding.survey_of(self.officer, self.fresh(request))

    def confirm_all(self, request):
        verdicts = {one.id: True for one in self.survey(request).undecided}
        finding.judge(self.officer, request.id, verdicts)

    def hand_over(self, request, withheld=None, package=""):
        handing_over.review(self.officer, request.id, withheld or {})
        return unzipped(b"".join(handing_over.hand_over(self.officer, request.id, package).chunks))

    def erase(self, request, wanted=None):
        erasure.submit(self.officer, request.id, wanted or {})
        erasure.approve(self.second, request.id)

    def close(self, request):
        for digest in to_tell(self.officer, self.fresh(request)):
            mark_told(self.officer, request.id, digest)
        self.office.catch_up()
        closing.write_answer(self.officer, request.id, "", refuse=False)
        closing.close(self.officer, request.id)
        self.office.catch_up()
