"""Writing an MDTO 1.0.1 sidecar SIP. Its terms are Dutch, whatever the user's language."""

import hashlib
from collections.abc import Iterator

from muniment.sdk.packages import (
    Entry,
    Event,
    File,
    Member,
    Package,
    PackageFormat,
    Pointer,
    Relation,
)
from muniment_archive.formats.xml import XSI, Xml, document, tag

NAMESPACE = "https://www.nationaalarchief.nl/mdto"
SOURCE = "Muniment"
MADE_HERE = "Gemaakt met Muniment"
_LEVELS = {"scheme": "Archief", "class": "Serie", "record": "Archiefstuk"}
_VALUATIONS = {"permanent": ("Blijvend te bewaren", "B"), "destroy": ("Tijdelijk te bewaren", "V")}
_EVENTS = {
    "dossier.created": "Creatie",
    "volume.opened": "Creatie",
    "class.created": "Creatie",
    "scheme.created": "Creatie",
    "record.captured": "Opname",
    "dossier.closed": "Bevriezing",
    "volume.closed": "Bevriezing",
    "record.finalised": "Bevriezing",
    "archive.exported": "Export",
    "archive.imported": "Import",
}
DATED, SENDER, RECIPIENT = "Dagtekening", "Afzender", "Geadresseerde"
DIRECTION_EVENTS = {"in": "Ontvangst", "out": "Verzending", "internal": "Interne verspreiding"}
_OWN_TERMS = "Begrippen Muniment"
_EVENT_TERMS = "Begrippenlijst EventTypeLijst MDTO"
_OWN_RELATIONS = {
    "also-in": ("Is ook opgenomen in", "Bevat ook"),
    "continues-as": ("Wordt voortgezet in", "Is de voortzetting van"),
    "copied-to": ("Is gekopieerd naar", "Is een kopie van"),
    "has-extract": ("Heeft als extract", "Is een extract van"),
    "has-rendition": ("Heeft als leesbare kopie", "Is een leesbare kopie van"),
}


def _identifier(name: str, value: str, source: str = SOURCE) -> Xml:
    return tag(name, tag("identificatieKenmerk", value), tag("identificatieBron", source))


def _reference(name: str, title: str, identifier: str = "", source: str = SOURCE) -> Xml:
    known = identifier and _identifier("verwijzingIdentificatie", identifier, source)
    return tag(name, tag("verwijzingNaam", title), known)


def _towards(name: str, other: Pointer | None) -> Xml | None:
    return _reference(name, other.title, other.id) if other else None


def _term(name: str, label: str, listed_in: str, code: str = "") -> Xml:
    source = _reference("begripBegrippenlijst", listed_in)
    return tag(name, tag("begripLabel", label), tag("begripCode", code), source)


def _file_id(entry: Entry, file: File) -> str:
    return f"{entry.id}/{file.path.rpartition('/')[2]}"


def _event(event: Event) -> Xml:
    return tag(
        "event",
        _term("eventType", _EVENTS.get(event.action, "Wijziging"), _EVENT_TERMS),
        tag("eventTijd", event.at),
        _reference("eventVerantwoordelijkeActor", event.actor),
        tag("eventResultaat", event.description),
    )


def _relation(relation: Relation) -> Xml:
    name = "gerelateerdInformatieobjectTypeRelatie"
    if labels := _OWN_RELATIONS.get(relation.kind):
        kind = _term(name, labels[not relation.outgoing], "Relatietypen Muniment")
    else:
        label = "Refereert aan" if relation.outgoing else "Wordt aangehaald door"
        kind = _term(name, label, "Begrippenlijst Relatietypen (informatieobject) MDTO")
    other = _towards("gerelateerdInformatieobjectVerwijzing", relation.other)
    return tag("gerelateerdInformatieobject", other, kind)


def _direction(entry: Entry) -> Xml | None:
    """Without a time: the day on which it came or went need not be the one that it bears."""
    if not (label := DIRECTION_EVENTS.get(entry.direction)):
        return None
    listed_in = _OWN_TERMS if entry.direction == "internal" else _EVENT_TERMS
    return tag("event", _term("eventType", label, listed_in))


def _parties(entry: Entry) -> Iterator[Xml]:
    for role, name in ((SENDER, entry.sender), *((RECIPIENT, one) for one in entry.recipients)):
        if name:
            relation = _term("betrokkeneTypeRelatie", role, _OWN_TERMS)
            yield tag("betrokkene", relation, _reference("betrokkeneActor", name))


def _retention(entry: Entry) -> Iterator[Xml]:
    retention = entry.retention
    label, code = _VALUATIONS.get(retention.outlook, ("Nader te bepalen", "N"))
    if retention.outlook == "unknown" and retention.period:
        label, code = _VALUATIONS["destroy"]
    yield _term("waardering", label, "Begrippenlijst Waarderingen MDTO", code)
    if code == "V":
        period = tag("termijnLooptijd", retention.period)
        yield tag("bewaartermijn", period, tag("termijnEinddatum", retention.due_on))
    if retention.rule:
        title = retention.title or retention.rule
        yield _term("informatiecategorie", title, retention.list, retention.rule)


def _restriction(entry: Entry) -> Xml:
    """Muniment knows who may see an item here, not what the law lets the public see."""
    secrecy = entry.secrecy
    flags = (("Persoonsgegevens", secrecy.personal), ("Verwerking beperkt", secrecy.restricted))
    words = [secrecy.level, *secrecy.markings, *(text for text, holds in flags if holds)]
    said = ", ".join(filter(None, words))
    label = "Overig" if said else "Nader te bepalen"
    return tag(
        "beperkingGebruik",
        _term("beperkingGebruikType", label, "Begrippenlijst BeperkingGebruikTypeLijst MDTO"),
        tag("beperkingGebruikNadereBeschrijving", said),
    )


def _root(content: Xml) -> bytes:
    place = f"{NAMESPACE} {NAMESPACE}/MDTO-XML1.0.1.xsd"
    return document(tag("MDTO", content, xmlns=NAMESPACE, **XSI, xsi__schemaLocation=place))


def information_object(package: Package, entry: Entry) -> bytes:
    def files(name: str, some: list[File]) -> list[Xml]:
        return [_reference(name, file.name, _file_id(entry, file)) for file in some]

    filed_in, period = entry.classification, None
    if first_day := entry.opened_on or entry.dated:
        period = tag(
            "dekkingInTijd",
            _term("dekkingInTijdType", "Looptijd" if entry.opened_on else DATED, _OWN_TERMS),
            tag("dekkingInTijdBegindatum", first_day),
            tag("dekkingInTijdEinddatum", entry.closed_on),
        )
    level = _LEVELS.get(entry.kind, "Dossier")
    own = (one for one in entry.history if one.is_change or one.action in _EVENTS)
    content = tag(
        "informatieobject",
        [_identifier("identificatie", one) for one in (entry.id, *entry.earlier_ids)],
        _identifier("identificatie", entry.label, package.organisation),
        tag("naam", entry.title),
        _term("aggregatieniveau", level, "Begrippenlijst Aggregatieniveaus MDTO"),
        filed_in and _term("classificatie", filed_in.title, entry.scheme or SOURCE, filed_in.label),
        [tag("trefwoord", keyword) for keyword in entry.keywords],
        tag("omschrijving", entry.description),
        tag("raadpleeglocatie", _reference("raadpleeglocatieFysiek", entry.location)),
        period,
        _direction(entry),
        [_event(one) for one in own if _is_about(one, entry)],
        _retention(entry),
        _towards("isOnderdeelVan", entry.parent),
        [_towards("bevatOnderdeel", child) for child in entry.children],
        files("heeftRepresentatie", entry.files),
        files("aanvullendeMetagegevens", [entry.descriptor] if entry.descriptor else []),
        map(_relation, entry.relations),
        _reference("archiefvormer", package.organisation, package.organisation_code, "Organisatie"),
        _parties(entry),
        _restriction(entry),
    )
    return _root(content)


def _is_about(event: Event, entry: Entry) -> bool:
    """A holder's history also tells what entered it."""
    return event.subject == entry.label or not entry.id.startswith(event.installation)


def _file(package: Package, entry: Entry, file: File) -> bytes:
    if file.puid:
        form = _term("bestandsformaat", file.format, "PRONOM-register", file.puid)
    else:
        form = _term("bestandsformaat", file.media_type, "IANA Media Types", file.media_type)
    checksum = tag(
        "checksum",
        _term("checksumAlgoritme", "SHA-256", "Begrippenlijst ChecksumAlgoritme MDTO"),
        tag("checksumWaarde", file.sha256),
        tag("checksumDatum", package.created_at),
    )
    content = tag(
        "bestand",
        _identifier("identificatie", _file_id(entry, file)),
        tag("naam", file.name),
        tag("omvang", file.size),
        form,
        checksum,
        _towards("isRepresentatieVan", entry.pointer),
    )
    return _root(content)


def sidecar_name(entry: Entry) -> str:
    return f"{entry.folder.rpartition('/')[2]}.MDTO.xml"


def delivery_hash(digests: dict[str, str]) -> str:
    """Of the lines that `sha256sum` prints for all files but the pakbon, in order of path."""
    lines = (f"{digests[path]}  {path}\n" for path in sorted(digests))
    return hashlib.sha256("".join(lines).encode()).hexdigest()


def _write(package: Package) -> Iterator[Member]:
    digests, objects, sizes = {}, 0, []
    for part in package.walk():
        if isinstance(part, Member):
            members = [part]
            sizes.append(part.file.size)
        else:
            objects += 1
            members = [
                Member.of(f"{file.path}.bestand.MDTO.xml", _file(package, part, file))
                for file in filter(None, (*part.files, part.descriptor))
            ]
            path = f"{part.folder}/{sidecar_name(part)}"
            members.append(Member.of(path, information_object(package, part)))
        for member in members:
            yield member
            digests[member.path] = member.file.sha256
    yield from (extras := package.documentation(""))
    digests |= {one.path: one.file.sha256 for one in extras}
    note = tag(
        "pakbon",
        tag("identificatie", package.id),
        tag("naam", package.title),
        tag("doellocatie", "Nader te bepalen"),
        tag("hash", delivery_hash(digests), algoritme="SHA-256"),
        tag("aanmaakmoment", package.created_at),
        tag("archiefvormer", package.organisation),
        tag("contactpersoon", package.created_by),
        tag("aantalInformatieobjecten", objects),
        tag("aantalBestanden", len(sizes)),
        tag("omvangBestanden", sum(sizes)),
        [tag("bijlage", one.path) for one in extras],
        tag("opmerkingen", f"{MADE_HERE} {package.version}."),
    )
    yield Member.of("pakbon.xml", document(note))


MDTO = PackageFormat("mdto", "MDTO 1.0.1", _write)
