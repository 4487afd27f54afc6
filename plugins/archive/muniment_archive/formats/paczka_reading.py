"""Checking and reading a paczka archiwalna, with Metadane 1.6 or 1.7."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import date
from xml.etree.ElementTree import Element

from muniment.sdk import Invalid
from muniment.sdk.files import is_clutter
from muniment.sdk.packages import Entry, Pointer, Secrecy
from muniment_archive.formats.paczka import DIRECTIONS, NAMESPACE
from muniment_archive.formats.xml import leaves
from muniment_archive.intake.inspection import Contents, Inspection

_OWN = {"": NAMESPACE}
_DOCUMENTS, _METADATA, _CASES = "dokumenty/", "metadane/", "sprawy/"


def is_paczka(paths: Collection[str]) -> bool:
    return any(path.startswith(_DOCUMENTS) for path in paths)


def _text(element: Element, path: str) -> str:
    return element.findtext(path, "", _OWN).strip()


def _metadata(inspection: Inspection, path: str) -> Element:
    root = inspection.xml(path)
    if root.tag != f"{{{NAMESPACE}}}dokument":
        raise Invalid("%(path)s is not %(format)s.", path=path, format="Metadane 1.7")
    if not _text(root, "tytul/oryginalny"):
        raise Invalid("%(name)s lacks %(path)s.", name=path, path="tytul/oryginalny")
    return root


def _described_by(path: str, known: Collection[str]) -> str | None:
    """A file has metadata of its own, or is one of the files in a folder that has."""
    inside = path.removeprefix(_DOCUMENTS)
    names = (inside, inside.rpartition(".")[0], inside.partition("/")[0])
    return next((one for name in names if (one := f"{_METADATA}{name}.xml") in known), None)


def _names(element: Element, path: str) -> list[str]:
    names = (
        _text(one, "instytucja/nazwa")
        or f"{_text(one, 'osoba/imie')} {_text(one, 'osoba/nazwisko')}".strip()
        for one in element.iterfind(f"{path}/podmiot", _OWN)
    )
    return list(filter(None, names))


def _day(element: Element, path: str) -> date | None:
    with suppress(ValueError):
        return date.fromisoformat(_text(element, path)[:10])
    return None


def _entry(element: Element, identifier: str, kind: str) -> Entry:
    return Entry(
        id=identifier,
        kind=kind,
        label=_text(element, "identyfikator/wartosc"),
        title=_text(element, "tytul/oryginalny"),
        description=_text(element, "opis"),
        keywords=[one.text or "" for one in element.iterfind("tematyka/przedmiot", _OWN)],
        secrecy=Secrecy(personal=_text(element, "dostep/dostepnosc") == "niedostepne"),
        foreign=leaves(element),
    )


def _record(element: Element, identifier: str) -> Entry:
    record = _entry(element, identifier, "record")
    record.dated = _day(element, "data[typ='stworzony']/czas")
    record.dated = record.dated or _day(element, "data[typ='wyslany']/czas")
    record.sender = "; ".join(_names(element, "tworca[funkcja='stworzyl']"))
    record.recipients = _names(element, "odbiorca")
    stated = _text(element, "tematyka/inne[klucz='Kierunek']/wartosc")
    record.direction = next((key for key, word in DIRECTIONS.items() if word == stated), "")
    for direction, event in (("in", "otrzymany"), ("out", "wyslany")):
        if not record.direction and _text(element, f"data[typ='{event}']/czas"):
            record.direction = direction
    return record


def _foreign(
    inspection: Inspection,
    cases: Sequence[Element],
    documents: Sequence[tuple[str, Element, list[str]]],
) -> list[Entry]:
    """A record is in the dossier of the case that it names; the others share one."""
    package = inspection.identifier([path for _, _, paths in documents for path in paths])
    dossiers, records = {}, []
    for element in cases:
        sign = _text(element, "identyfikator/wartosc")
        dossiers[sign] = dossier = _entry(element, f"{package}/{_CASES}{sign}", "dossier")
        dossier.opened_on = _day(element, "data/od") or _day(element, "data/czas")
        dossier.closed_on = _day(element, "data/do")
    for name, element, paths in documents:
        signs = [_text(one, "kod") for one in element.iterfind("grupowanie", _OWN)]
        own = _text(element, "grupowanie[typ='znak sprawy']/kod")
        if (sign := next(filter(dossiers.__contains__, signs), own)) not in dossiers:
            title = _text(element, "grupowanie[typ='znak sprawy']/opis") or inspection.source.name
            dossiers[sign] = Entry(
                id=f"{package}/{_CASES}{sign}", kind="dossier", label=sign, title=title
            )
        record = _record(element, f"{package}/{name}")
        record.parent = Pointer(dossiers[sign].id, "", "")
        records.append(inspection.holding(record, paths))
    return [*dossiers.values(), *records]


def read_paczka(inspection: Inspection) -> Contents:
    paths = dict.fromkeys(path for path in inspection.source.sizes if not is_clutter(path))
    payload = [path for path in paths if path.startswith(_DOCUMENTS)]
    files, cases, documents = defaultdict(list), [], []
    for path in payload:
        files[_described_by(path, paths)].append(path)
    for path in (path for path in paths if path.startswith((_METADATA, _CASES))):
        with inspection.attempt():
            element = _metadata(inspection, path)
            if path.startswith(_CASES):
                cases.append(element)
                continue
            digest = _text(element, "identyfikator[typ='SHA-256']/wartosc")
            missing = _DOCUMENTS + path.removeprefix(_METADATA).removesuffix(".xml")
            for file in (own := files.get(path, [missing])):
                inspection.verify(file, {"sha256": digest} if digest and len(own) == 1 else {})
            documents.append((path, element, own))
    inspection.refuse_unlisted(files.get(None, ()))
    return Contents(_DOCUMENTS, payload, lambda: _foreign(inspection, cases, documents))
