"""Checking and reading an MDTO sidecar SIP: what its schema demands, and what that cannot see."""

import re
from collections import defaultdict
from contextlib import suppress
from datetime import UTC, date, datetime
from xml.etree.ElementTree import Element

from muniment.sdk import Invalid, Message
from muniment.sdk.files import inner_path, is_clutter
from muniment.sdk.packages import Entry, Pointer, Relation, Secrecy
from muniment_archive.formats.mdto import (
    DATED,
    DIRECTION_EVENTS,
    MADE_HERE,
    NAMESPACE,
    RECIPIENT,
    SENDER,
    SOURCE,
    delivery_hash,
)
from muniment_archive.formats.xml import leaves, local
from muniment_archive.intake.inspection import Contents, Inspection, algorithm_of, whole_number

_SIDECAR = re.compile(r"(.*?)(\.bestand)?\.mdto\.xml", re.IGNORECASE | re.DOTALL)
_OWN = {"": NAMESPACE}
_REQUIRED = {
    "informatieobject": (
        "identificatie/identificatieKenmerk",
        "identificatie/identificatieBron",
        "naam",
        "waardering/begripLabel",
        "archiefvormer/verwijzingNaam",
        "beperkingGebruik/beperkingGebruikType/begripLabel",
    ),
    "bestand": (
        "identificatie/identificatieKenmerk",
        "naam",
        "omvang",
        "bestandsformaat/begripLabel",
        "checksum/checksumAlgoritme/begripLabel",
        "checksum/checksumWaarde",
        "isRepresentatieVan/verwijzingNaam",
    ),
}
_VALUATIONS = {"blijvend te bewaren", "tijdelijk te bewaren", "nader te bepalen"}
_KINDS = {"archief": "class", "serie": "class", "dossier": "dossier", "archiefstuk": "record"}


def is_mdto(paths: dict[str, int]) -> bool:
    return any(map(_SIDECAR.fullmatch, paths))


def _text(element: Element, path: str) -> str:
    return element.findtext(path, "", _OWN).strip()


def _identifier(element: Element) -> str:
    source, value = _text(element, "identificatieBron"), _text(element, "identificatieKenmerk")
    return value if source == SOURCE else f"{source}: {value}"


def _target(element: Element, path: str) -> str:
    found = element.find(f"{path}/verwijzingIdentificatie", _OWN)
    return "" if found is None else _identifier(found)


def _sidecar(inspection: Inspection, path: str) -> Element:
    inspection.verify(path, {})
    root = inspection.xml(path)
    if root.tag != f"{{{NAMESPACE}}}MDTO" or len(root) != 1 or local(root[0]) not in _REQUIRED:
        raise Invalid("%(path)s is not %(format)s.", path=path, format="MDTO")
    for wanted in _REQUIRED[local(root[0])]:
        if not _text(root[0], wanted):
            raise Invalid("%(name)s lacks %(path)s.", name=path, path=wanted)
    if (_text(root[0], "waardering/begripLabel").lower() or "nader te bepalen") not in _VALUATIONS:
        raise Invalid("%(path)s has a waardering that MDTO does not know.", path=path)
    return root[0]


class _Delivery:
    def __init__(self, inspection: Inspection) -> None:
        self.inspection, self.sizes = inspection, inspection.source.sizes
        self.objects: dict[str, tuple[str, Element]] = {}
        self.files: dict[str, list[tuple[str, Element]]] = defaultdict(list)
        self._aliases: dict[str, str] = {}
        self._by_folder: dict[str, str] = {}
        self._by_stem: dict[str, list[str]] = defaultdict(list)
        for path in self.sizes:
            self._by_stem[path.rpartition(".")[0]].append(path)

    def add_object(self, path: str, element: Element) -> None:
        own, *others = map(_identifier, element.findall("identificatie", _OWN))
        if own in self.objects:
            raise Invalid("%(path)s is in the package twice.", path=own[:200])
        self.objects[own] = (path, element)
        self._aliases |= dict.fromkeys((own, *others), own)
        self._by_folder.setdefault(path.rpartition("/")[0], own)

    def resolve(self, element: Element, path: str) -> str:
        target = _target(element, path)
        return target if target in self.objects else self._aliases.get(target, "")

    def add_file(self, path: str, stem: str, element: Element) -> None:
        """The specification names a sidecar both with and without its file's extension."""
        folder = path.rpartition("/")[0]
        named = f"{folder}/{_text(element, 'naam')}".lstrip("/")
        options = [stem, *sorted(self._by_stem[stem], key=lambda one: one != named), named]
        file = next((one for one in options if one in self.sizes), stem)
        stated = {
            algorithm_of(_text(one, "checksumAlgoritme/begripLabel")): _text(one, "checksumWaarde")
            for one in element.findall("checksum", _OWN)
        }
        size = whole_number(_text(element, "omvang"))
        self.inspection.verify(file, stated, -1 if size is None else size)
        owner = self.resolve(element, "isRepresentatieVan")
        if not (owner or _target(element, "isRepresentatieVan")):
            owner = self._by_folder.get(folder, "")
        if not owner:
            raise Invalid("%(path)s belongs to something that is not in the package.", path=path)
        self.files[owner].append((file, element))

    def parent_of(self, identifier: str) -> str:
        path, element = self.objects[identifier]
        if parent := self.resolve(element, "isOnderdeelVan"):
            return parent
        folder = path.rpartition("/")[0]
        above = self._by_folder.get(folder.rpartition("/")[0], "") if folder else ""
        return "" if _target(element, "isOnderdeelVan") else above

    def entry(self, identifier: str) -> Entry:
        element, files = self.objects[identifier][1], self.files.get(identifier, [])
        level = _text(element, "aggregatieniveau/begripLabel").lower()
        holds = element.find("bevatOnderdeel", _OWN) is not None
        restrictions = element.iterfind("beperkingGebruik/beperkingGebruikType/begripLabel", _OWN)
        limits = [(one.text or "").strip() for one in restrictions]
        related = element.iterfind("gerelateerdInformatieobject", _OWN)
        targets = (self.resolve(one, "gerelateerdInformatieobjectVerwijzing") for one in related)
        entry = Entry(
            id=identifier,
            kind=_KINDS.get(level, "dossier" if holds and not files else "record"),
            label=_text(element, "identificatie/identificatieKenmerk"),
            title=_text(element, "naam"),
            description="\n".join(one.text or "" for one in element.iterfind("omschrijving", _OWN)),
            parent=Pointer(self.parent_of(identifier), "", ""),
            created_at=_moment(element, "Creatie", "Begindatum"),
            closed_at=_moment(element, "Bevriezing", "Einddatum"),
            opened_on=_day_of_period(element, "Begindatum"),
            closed_on=_day_of_period(element, "Einddatum"),
            location=_text(element, "raadpleeglocatie/raadpleeglocatieFysiek/verwijzingNaam"),
            keywords=[one.text or "" for one in element.iterfind("trefwoord", _OWN)],
            foreign=leaves(element),
            relations=[Relation("refers-to", True, Pointer(one, "", "")) for one in targets if one],
            secrecy=Secrecy(personal=any(re.search("(?i)persoon|avg", one) for one in limits)),
        )
        if entry.kind == "record":
            _add_facts(entry, element)
        for file, described in files:
            entry.foreign += [(f"{file} › {name}", text) for name, text in leaves(described)]
        self.inspection.holding(entry, [file for file, _ in files])
        for held, (_, described) in zip(entry.files, files, strict=True):
            held.name = _text(described, "naam").replace("/", "_")
        return entry


def _by_term(element: Element, name: str, term: str, value: str) -> dict[str, list[str]]:
    """The values in the elements of this name, by the label of their term in lower case."""
    found = defaultdict(list)
    for one in element.iterfind(name, _OWN):
        found[_text(one, f"{term}/begripLabel").lower()].append(_text(one, value))
    return found


def _add_facts(entry: Entry, element: Element) -> None:
    """MDTO's lists of terms are open, so other systems' usual words count too."""
    parties = _by_term(
        element, "betrokkene", "betrokkeneTypeRelatie", "betrokkeneActor/verwijzingNaam"
    )
    entry.sender = "; ".join(parties[SENDER.lower()] or parties["indiener"] or parties["aanvrager"])
    entry.recipients = [*parties[RECIPIENT.lower()], *parties["ontvanger"]]
    events = _by_term(element, "event", "eventType", "eventTijd")
    directions = (key for key, label in DIRECTION_EVENTS.items() if label.lower() in events)
    entry.direction = next(directions, "")
    periods = _by_term(element, "dekkingInTijd", "dekkingInTijdType", "dekkingInTijdBegindatum")
    stated = (*periods[DATED.lower()], *periods["documentdatum"])
    for text in (*stated, *events["verzending"], *events["creatie"]):
        with suppress(ValueError):
            entry.dated = entry.dated or date.fromisoformat(text[:10])


def _moment(element: Element, event: str, end: str) -> datetime | None:
    events = element.iterfind("event", _OWN)
    texts = [_text(e, "eventTijd") for e in events if _text(e, "eventType/begripLabel") == event]
    for text in (*texts, _text(element, f"dekkingInTijd/dekkingInTijd{end}")):
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            continue
        return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    return None


def _day_of_period(element: Element, end: str) -> date | None:
    """Only the running time says when it was open; another period can be what it is about."""
    for period in element.iterfind("dekkingInTijd", _OWN):
        if _text(period, "dekkingInTijdType/begripLabel") == "Looptijd":
            with suppress(ValueError):
                return date.fromisoformat(_text(period, f"dekkingInTijd{end}"))
    return None


def _check_pakbon(inspection: Inspection) -> None:
    """Its form is agreed between two parties, so only our own can be read."""
    note = inspection.xml("pakbon.xml")
    if note.findtext("opmerkingen", "").startswith(MADE_HERE):
        for extra in note.iterfind("bijlage"):
            inspection.verify(inner_path(extra.text or ""), {})
        if not inspection.faults and note.findtext("hash") != delivery_hash(inspection.sha256):
            raise Invalid("The package differs from the hash in its pakbon.")


def read_mdto(inspection: Inspection) -> Contents:
    delivery, described = _Delivery(inspection), []
    for path in delivery.sizes:
        if (match := _SIDECAR.fullmatch(path)) and not is_clutter(path):
            with inspection.attempt():
                if local(element := _sidecar(inspection, path)) == "bestand":
                    described.append((path, match[1], element))
                else:
                    delivery.add_object(path, element)
    if inspection.faults:
        return Contents("", [], list)  # What else seems wrong would only follow from these.
    for sidecar in described:
        with inspection.attempt():
            delivery.add_file(*sidecar)
    if "pakbon.xml" in delivery.sizes:
        with inspection.attempt():
            _check_pakbon(inspection)
    inspection.refuse_unlisted(
        [one for one in delivery.sizes if not one.lower().startswith("pakbon")]
    )
    for own, (path, element) in delivery.objects.items():
        if len(element.findall("heeftRepresentatie", _OWN)) > len(delivery.files.get(own, ())):
            inspection.faults.append(Message("%(path)s names a file that is missing.", path=path))
    payload = [file for files in delivery.files.values() for file, _ in files]
    return Contents("", payload, lambda: list(map(delivery.entry, delivery.objects)))
