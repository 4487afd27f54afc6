"""Writing a paczka archiwalna, with Metadane 1.7. Its terms are Polish."""

from collections.abc import Iterator

from muniment.sdk.packages import Entry, File, Member, Package, PackageFormat
from muniment.sdk.text import clean_line
from muniment_archive.export.index import field_pairs
from muniment_archive.formats.xml import Xml, document, tag

NAMESPACE = "http://www.mswia.gov.pl/standardy/ndap"
_SIGNS = {"dossier": "znak sprawy", "volume": "znak sprawy", "record": "znak dokumentu"}
DIRECTIONS = {"in": "przychodzący", "out": "wychodzący", "internal": "wewnętrzny"}
_CATEGORIES = {"image": "StillImage", "audio": "Sound", "video": "MovingImage"}


def _identifier(kind: str, value: str) -> Xml:
    return tag("identyfikator", tag("typ", kind), tag("wartosc", value))


def _relation(kind: str, identifier: str) -> Xml:
    return tag("relacja", _identifier("Muniment", identifier), tag("typ", kind))


def _category(entry: Entry) -> str:
    """A for ever; B and the years; BE if an expert must look first; Bc for less than a year."""
    retention = entry.retention
    years, mark, _ = retention.period.removeprefix("P").partition("Y")
    if retention.outlook == "permanent":
        return "A"
    if not retention.period:
        return ""
    letters = "BE" if retention.outlook == "review" else "B"
    return f"{letters}{years}" if mark else "Bc"


def _party(name: str) -> Xml:
    """Only an institution can have a name that is not split into its parts."""
    return tag("podmiot", tag("instytucja", tag("nazwa", name)))


def _dates(entry: Entry) -> Xml | list[Xml]:
    if entry.dated:
        days = (("stworzony", entry.dated), ("uzyskany", entry.created_at))
        return [tag("data", tag("typ", kind), tag("czas", day)) for kind, day in days]
    if entry.closed_on:
        span = (tag("od", entry.opened_on), tag("do", entry.closed_on))
        return tag("data", tag("typ", "daty skrajne"), span)
    return tag("data", tag("typ", "stworzony"), tag("czas", entry.opened_on or entry.created_at))


def _kind(entry: Entry, file: File | None) -> str:
    if file is None:
        return "Collection"
    if file is entry.descriptor:
        return "PhysicalObject" if entry.kind == "record" and entry.medium == "paper" else "Dataset"
    return _CATEGORIES.get(file.media_type.partition("/")[0], "Text")


def _metadata(package: Package, entry: Entry, case: Entry | None, file: File | None) -> bytes:
    secrecy, category, filed_in = entry.secrecy, _category(entry), entry.classification
    secret = secrecy.level or secrecy.markings or secrecy.personal or secrecy.restricted
    size = file and tag("wielkosc", file.size, jednostka="bajt")
    groups = [("znak sprawy", case.label, case.title)] if case else []
    groups += [("wykaz akt", filed_in.label, filed_in.title)] if filed_in else []
    others = [*field_pairs(entry), ("Lokalizacja", entry.location), ("Plik", file and file.name)]
    versions = [str(one.number) for one in entry.versions if file and file.path in one.files]
    others.append(("Kierunek", DIRECTIONS.get(entry.direction)))
    root = tag(
        "dokument",
        [tag("odbiorca", _party(name), tag("rodzaj", "glowny")) for name in entry.recipients],
        _dates(entry),
        tag("dostep", tag("dostepnosc", "niedostepne" if secret else "metadane")),
        tag(
            "format",
            tag("typ", file.media_type if file else "Collection"),
            tag("specyfikacja", file and file.puid),
            size,
        ),
        [tag("grupowanie", map(tag, ("typ", "kod", "opis"), group)) for group in groups],
        _identifier(_SIGNS.get(entry.kind, "symbol klasyfikacyjny"), entry.label),
        _identifier("Muniment", entry.id),
        file and _identifier("SHA-256", file.sha256),
        tag("opis", entry.description),
        category
        and tag("kwalifikacja", tag("kategoria", category), tag("data", package.created_at.date())),
        entry.parent and _relation("jestCzescia", entry.parent.id),
        [_relation("maCzesc", child.id) for child in entry.children],
        [
            _relation("odnosiSieDo" if one.outgoing else "maOdniesienie", one.other.id)
            for one in entry.relations
        ],
        versions and tag("status", tag("rodzaj", "wersja"), tag("wersja", ", ".join(versions))),
        tag(
            "tematyka",
            [tag("przedmiot", keyword) for keyword in entry.keywords],
            [tag("inne", tag("klucz", k), tag("wartosc", clean_line(v))) for k, v in others if v],
        ),
        tag("tworca", tag("funkcja", "stworzyl"), _party(entry.sender or package.organisation)),
        tag(
            "typ",
            tag("kategoria", _kind(entry, file)),
            tag("rodzaj", entry.type and entry.type.name),
        ),
        tag("tytul", tag("oryginalny", entry.title)),
        xmlns=NAMESPACE,
    )
    return document(root)


def _write(package: Package) -> Iterator[Member]:
    case = None
    for part in package.walk():
        if isinstance(part, Member):
            yield part.under("dokumenty")
            continue
        if part.kind == "dossier":
            case, name = part, part.folder.rpartition("/")[2]
            yield Member.of(f"sprawy/{name}.xml", _metadata(package, part, None, None))
        elif case and not part.folder.startswith(f"{case.folder}/"):
            case = None
        for file in filter(None, (*part.files, part.descriptor)):
            yield Member.of(f"metadane/{file.path}.xml", _metadata(package, part, case, file))
    yield from package.documentation("dokumenty/")


PACZKA = PackageFormat("paczka", "Paczka archiwalna (Metadane 1.7)", _write)
