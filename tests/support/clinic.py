"""A provider with a vaccinator and a batch, through the vaccination plugin's own services."""

import csv
import io
import secrets
from dataclasses import replace
from datetime import date

from muniment.base.ids import format_id
from muniment_vaccination.access import holders
from muniment_vaccination.access.signing_in import invited
from muniment_vaccination.entry.batches import add_batch
from muniment_vaccination.entry.registering import read_form, register
from muniment_vaccination.settings import get_settings, save_settings

PERSON = {
    "consent": "yes",
    "bsn": "999990019",
    "birth_date": "12-03-1950",
    "first_names": "Zoë",
    "prefix": "van ’t",
    "surname": "Zebrafink",
    "postcode": "1234ab",
    "house_number": "7",
    "administered_on": "2026-03-01",
}


def configure(office, **changes):
    return save_settings(office.operator, replace(get_settings(office.operator), **changes))


class Clinic:
    def __init__(self, office, agb="01000001"):
        self.office, operator = office, office.operator
        card = holders.Card(f"Practice {agb}", "06 12345678", agb, f"p{agb}@clinic.example")
        self.id = holders.save_provider(operator, None, card).id
        self.token = holders.set_provider_link(operator, self.id, new=True)
        self.vaccinator_token = holders.add_vaccinator(self.provider, "Vaccinator")[1]
        self.vaccinator = invited(operator, self.vaccinator_token)
        self.batch = add_batch(self.provider, "Comirnaty", "EJ6795", date(2027, 6, 30))

    @property
    def provider(self):
        return invited(self.office.operator, self.token)

    def typed(self, **changes):
        return PERSON | {"batch": format_id(self.batch.id)} | changes

    def dose(self, **changes):
        return read_form(self.vaccinator, self.typed(**changes))

    def enter(self, **changes):
        return register(self.vaccinator, self.dose(**changes), secrets.token_hex())


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode()), delimiter=";"))


def attachments(message):
    return {one.get_filename(): one.get_payload(decode=True) for one in message.iter_attachments()}
