"""Registrations as a FHIR R4 bundle of Immunization resources."""

from collections.abc import Sequence
from datetime import datetime
from uuid import NAMESPACE_URL, uuid5

import msgspec

from muniment_vaccination.access.holders import Holder
from muniment_vaccination.entry.fields import Values
from muniment_vaccination.entry.filing import Registration, State
from muniment_vaccination.vaccines import Vaccines

_NAMING = "http://fhir.nl/fhir/NamingSystem"


def _filled(**parts: object) -> dict[str, object]:
    """FHIR allows no empty element."""
    return {name: value for name, value in parts.items() if value}


def _words(values: Values, *keys: str) -> str:
    return " ".join(values[key] for key in keys if key in values)


def _patient(values: Values) -> dict[str, object]:
    identifiers = [
        _filled(system=system, value=values[key], type=kind)
        for key, system, kind in (
            ("bsn", f"{_NAMING}/bsn", None),
            ("care_number", "", {"text": "Zorgnummer"}),
        )
        if key in values
    ]
    name = _filled(
        family=_words(values, "prefix", "surname"), given=values.get("first_names", "").split()
    )
    house = _words(values, "house_number", "addition")
    address = _filled(postalCode=values.get("postcode"), line=house and [house])
    return _filled(
        resourceType="Patient",
        id="patient",
        identifier=identifiers,
        name=name and [name],
        birthDate=values.get("birth_date"),
        address=address and [address],
    )


def _immunization(one: Registration, provider: Holder, vaccines: Vaccines) -> dict[str, object]:
    values, vaccine = one.values, vaccines.find(one.values["vaccine"])
    codes = (
        {"http://snomed.info/sct": vaccine.snomed, "http://www.whocc.no/atc": vaccine.atc}
        if vaccine
        else {}
    )
    performer = {
        "identifier": {"system": f"{_NAMING}/agb-z", "value": values["agb"]},
        "display": provider.card.name,
    }
    return _filled(
        resourceType="Immunization",
        contained=[_patient(values)],
        identifier=[{"value": one.receipt}],
        status="completed" if one.state is State.VALID else "entered-in-error",
        vaccineCode=_filled(
            coding=[{"system": system, "code": code} for system, code in codes.items() if code],
            text=values["vaccine"],
        ),
        patient={"reference": "#patient"},
        occurrenceDateTime=values["administered_on"],
        recorded=one.record.created_at,
        primarySource=True,
        lotNumber=values["batch"],
        performer=[{"actor": performer}],
        reasonCode=[{"text": values["criterion"]}] if "criterion" in values else None,
    )


def bundle(
    found: Sequence[Registration], provider: Holder, vaccines: Vaccines, now: datetime
) -> bytes:
    entries = [
        {
            "fullUrl": uuid5(NAMESPACE_URL, f"muniment:{one.record.id}").urn,
            "resource": _immunization(one, provider, vaccines),
        }
        for one in found
    ]
    return msgspec.json.encode(
        _filled(resourceType="Bundle", type="collection", timestamp=now, entry=entries)
    )
