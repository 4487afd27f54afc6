"""The fields of a registration, in the order and with the names of the source document."""

from dataclasses import dataclass

from muniment.sdk import N_

Values = dict[str, str]
"""By key, in stored form. One that is empty is left out."""


@dataclass(frozen=True)
class Part:
    heading: str
    label: str
    aliases: str = ""
    identifies: bool = False
    """It is stored only with consent."""


FIELDS = {
    "bsn": Part(
        "BSN",
        N_("Citizen service number (BSN)"),
        "burgerservicenummer, citizen service number",
        True,
    ),
    "care_number": Part("Zorgnummer", N_("Care number"), "", True),
    "birth_date": Part("Geboortedatum", N_("Date of birth"), "birth date, birthdate, dob"),
    "first_names": Part("Voornamen", N_("First names"), "voornaam, first name, given names", True),
    "prefix": Part(
        "Voorvoegsels", N_("Surname prefix"), "voorvoegsel, tussenvoegsel, prefixes", True
    ),
    "surname": Part("Geslachtsnaam", N_("Surname"), "achternaam, family name, last name", True),
    "postcode": Part("Postcode", N_("Postcode"), "postal code"),
    "house_number": Part("Huisnummer", N_("House number"), "", True),
    "addition": Part(
        "Huisnummer toevoeging",
        N_("House number addition"),
        "toevoeging, house number suffix",
        True,
    ),
    "administered_on": Part(
        "Toedieningsdatum",
        N_("Date of vaccination"),
        "vaccinatiedatum, administration date, date of administration, vaccination date, "
        "date administered",
    ),
    "vaccine": Part("Vaccin", N_("Vaccine")),
    "batch": Part("Batchnummer", N_("Batch number"), "lot number, lotnummer"),
    "agb": Part("AGB code", N_("AGB code")),
    "criterion": Part("Selectie criterium", N_("Selection criterion")),
    "consent": Part("Toestemming", N_("Consent")),
}


def anonymous(values: Values, *, coarsen: bool = False) -> Values:
    kept = {key: value for key, value in values.items() if not FIELDS[key].identifies}
    for key in ("birth_date", "postcode") if coarsen else ():
        if key in kept:
            kept[key] = kept[key][:4]
    return kept | {"consent": "no"}
