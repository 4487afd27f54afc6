"""The list of vaccines. A registration stores the name, so one is never renamed or removed."""

import re
from dataclasses import dataclass, replace

from muniment.sdk import Invalid
from muniment.sdk.access import Actor, require_permission
from muniment.sdk.spreadsheets import fold
from muniment.sdk.storage import Definition, changing, load_settings, reading, store_definition
from muniment.sdk.text import clean_line, within
from muniment_vaccination.declarations import ADMINISTER, VACCINES_CHANGED


@dataclass(frozen=True)
class Vaccine:
    name: str
    against: str
    atc: str = ""
    snomed: str = ""
    also: tuple[str, ...] = ()
    """Other names and codes by which a spreadsheet may call it."""
    in_use: bool = True


_COVID, _FLU, _PNEUMO = "COVID-19", "Influenza", "Pneumokokken"
_COMMON = (
    Vaccine("Comirnaty", _COVID, "J07BN01", "1119349007", ("Pfizer", "BioNTech/Pfizer", "2924528")),
    Vaccine("Spikevax", _COVID, "J07BN01", "1119349007", ("Moderna", "2924536")),
    Vaccine("Nuvaxovid", _COVID, "J07BN04", "1162643001", ("Novavax",)),
    Vaccine("Vaxzevria", _COVID, also=("AstraZeneca", "2925508"), in_use=False),
    Vaccine("Jcovden", _COVID, also=("Janssen", "2934701"), in_use=False),
    Vaccine("Influvac", _FLU, "J07BB02", "1181000221105"),
    Vaccine("Vaxigrip", _FLU, "J07BB02", "1181000221105"),
    Vaccine("Fluad", _FLU, "J07BB02", "1181000221105"),
    Vaccine("Pneumovax 23", _PNEUMO, "J07AL01", "1119220001"),
    Vaccine("Prevenar 13", _PNEUMO, "J07AL02", "51451000087105"),
    Vaccine("Prevenar 20", _PNEUMO, "J07AL02", "1252709000"),
    Vaccine("Shingrix", "Gordelroos", "J07BK03", "1156183006"),
    Vaccine("Gardasil 9", "HPV", "J07BM03", "1209197008"),
    Vaccine("M-M-RvaxPro", "BMR", "J07BD52", "871831003"),
    Vaccine("Nimenrix", "Meningokokken ACWY", "J07AH08", "871916006"),
    Vaccine("Boostrix", "DKT", "J07AJ52", "2051000221107"),
    Vaccine("Engerix-B 20", "Hepatitis B", "J07BC01", "1296677004"),
)
_FORMS = {
    "name": r"\w[\w ./()+-]*",
    "against": r"\w[\w ./()+,-]*",
    "atc": r"([A-Z]\d\d[A-Z]{2}\d\d)?",
    "snomed": r"\d{0,18}",
}


@dataclass(frozen=True, kw_only=True)
class Vaccines(Definition):
    KIND = "vaccination.vaccines"
    listed: tuple[Vaccine, ...] = _COMMON

    def find(self, text: str) -> Vaccine | None:
        wanted = fold(text)
        return next(
            (one for one in self.listed if wanted in map(fold, (one.name, *one.also))), None
        )


def get_vaccines(actor: Actor) -> Vaccines:
    with reading(actor) as work:
        return load_settings(work, Vaccines)


def add_vaccine(actor: Actor, wanted: Vaccine) -> None:
    with changing(actor) as work:
        require_permission(actor, ADMINISTER)
        values = {name: within(clean_line(getattr(wanted, name)), 50, name) for name in _FORMS}
        values["atc"] = values["atc"].upper()
        for name, form in _FORMS.items():
            if not re.fullmatch(form, values[name]):
                raise Invalid(
                    "This is empty, or has characters that do not belong in it.", field=name
                )
        if (known := get_vaccines(actor)).find(values["name"]):
            raise Invalid(
                "The name %(name)s is taken. Choose another.", field="name", name=values["name"]
            )
        new = Vaccine(values["name"], values["against"], values["atc"], values["snomed"])
        store_definition(work, replace(known, listed=(*known.listed, new)))
        work.audit(VACCINES_CHANGED, new={"added": new.name})


def set_in_use(actor: Actor, name: str, in_use: bool) -> None:
    """Only a vaccine that is in use can get new batches."""
    with changing(actor) as work:
        require_permission(actor, ADMINISTER)
        if (found := (known := get_vaccines(actor)).find(name)) is None:
            raise Invalid("Choose one from the list.")
        listed = (replace(one, in_use=in_use) if one is found else one for one in known.listed)
        store_definition(work, replace(known, listed=tuple(listed)))
        work.audit(VACCINES_CHANGED, new={"name": found.name, "retired": not in_use})
