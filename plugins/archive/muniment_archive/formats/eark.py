"""Writing an E-ARK SIP 2.2.0: one representation, MDTO to describe it and PREMIS for its past."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from muniment.sdk.packages import Entry, Member, Package, PackageFormat
from muniment_archive.formats import mdto, premis
from muniment_archive.formats.xml import Xml, document, tag

METS = "http://www.loc.gov/METS/"
XLINK = "http://www.w3.org/1999/xlink"
CSIP = "https://DILCIS.eu/XML/METS/CSIPExtensionMETS"
_PROFILE = "https://earksip.dilcis.eu/profile/E-ARK-SIP-v2-2-0.xml"
_REPRESENTATION = "representations/rep1"
_UNREGISTERED = {
    *("application/java-archive", "application/vnd.ms-outlook", "message/rfc822", "video/webm"),
    *("audio/amr", "audio/midi", "image/apng", "image/vnd.ms-photo", "image/webp"),
}
_MIXED = {"csip__CONTENTINFORMATIONTYPE": "MIXED"}


def _link(path: str) -> dict[str, str]:
    return {"LOCTYPE": "URL", "xlink__type": "simple", "xlink__href": path}


def _fixity(package: Package, member: Member) -> dict[str, object]:
    return {
        "MIMETYPE": _registered(member.file.media_type),
        "SIZE": member.file.size,
        "CREATED": package.created_at,
        "CHECKSUM": member.file.sha256,
        "CHECKSUMTYPE": "SHA-256",
    }


def _registered(media_type: str) -> str:
    """commons-ip takes only what its own copy of IANA's list has. PREMIS has the exact format."""
    unlisted = "/x-" in media_type or media_type in _UNREGISTERED
    return "application/octet-stream" if unlisted else media_type


def _file(package: Package, identifier: str, member: Member) -> Xml:
    place = tag("FLocat", **_link(member.path))
    return tag("file", place, ID=identifier, **_fixity(package, member))


def _reference(package: Package, identifier: str, member: Member, **kind: str) -> Xml:
    return tag(
        "mdRef", ID=f"{identifier}-ref", **_link(member.path), **kind, **_fixity(package, member)
    )


def _provenance(package: Package, identifier: str, member: Member) -> Xml:
    reference = _reference(package, identifier, member, MDTYPE="PREMIS")
    section = tag("digiprovMD", reference, ID=identifier, STATUS="CURRENT")
    return tag("amdSec", section, ID=f"{identifier}-section")


def _mets(
    package: Package,
    name: str,
    key: str,
    sections: object,
    groups: object,
    divisions: Sequence[Xml],
) -> Member:
    software = (
        tag("name", "Muniment"),
        tag("note", package.version, csip__NOTETYPE="SOFTWARE VERSION"),
    )
    code = tag("note", package.organisation_code, csip__NOTETYPE="IDENTIFICATIONCODE")
    header = tag(
        "metsHdr",
        tag("agent", software, ROLE="CREATOR", TYPE="OTHER", OTHERTYPE="SOFTWARE"),
        tag("agent", tag("name", package.organisation), code, ROLE="CREATOR", TYPE="ORGANIZATION"),
        CREATEDATE=package.created_at,
        LASTMODDATE=package.created_at,
        RECORDSTATUS="NEW",
        csip__OAISPACKAGETYPE="SIP",
    )
    top = tag("div", divisions, ID=f"{key}-top", LABEL=name)
    root = tag(
        "mets",
        header,
        sections,
        tag("fileSec", groups, ID=f"{key}-files"),
        tag("structMap", top, ID=f"{key}-map", TYPE="PHYSICAL", LABEL="CSIP"),
        xmlns=METS,
        xmlns__xlink=XLINK,
        xmlns__csip=CSIP,
        OBJID=name,
        LABEL=package.title,
        TYPE="Mixed",
        PROFILE=_PROFILE,
        **_MIXED,
    )
    return Member.of("METS.xml", document(root))


def _representation(package: Package, files: Sequence[Xml], objects: Member) -> Member:
    divisions = [
        tag("div", ID="rep-metadata", LABEL="Metadata", ADMID="rep-premis"),
        tag("div", tag("fptr", FILEID="rep-data"), ID="rep-content", LABEL="Data"),
    ]
    group = tag("fileGrp", files, ID="rep-data", USE="Representations/rep1/data", **_MIXED)
    sections = _provenance(package, "rep-premis", objects)
    return _mets(package, "rep1", "rep", sections, group, divisions).under(_REPRESENTATION)


def _description(package: Package, entry: Entry) -> tuple[Member, Xml]:
    path, name = f"metadata/descriptive/{mdto.sidecar_name(entry)}", f"dmd-{entry.position}"
    member = Member.of(path, mdto.information_object(package, entry))
    reference = _reference(package, name, member, MDTYPE="OTHER", OTHERMDTYPE="MDTO")
    return member, tag("dmdSec", reference, ID=name, CREATED=package.created_at, STATUS="CURRENT")


def _write(package: Package) -> Iterator[Member]:
    files, descriptions, past = list[Xml](), list[Xml](), premis.Premis()
    for part in package.walk():
        if isinstance(part, Member):
            yield (member := part.under("data")).under(_REPRESENTATION)
            files.append(_file(package, f"file-{len(files)}", member))
        else:
            member, section = _description(package, part)
            yield member
            descriptions.append(section)
            past.add(part)
    objects = Member.of("metadata/preservation/premis.xml", past.of_files())
    yield objects.under(_REPRESENTATION)
    yield (representation := _representation(package, files, objects))
    yield (events := Member.of("metadata/preservation/premis.xml", past.of_items()))
    extras = [
        replace(one, path=f"documentation/{one.path.rpartition('/')[2]}")
        for one in package.documentation(f"../{_REPRESENTATION}/data/")
    ]
    yield from extras
    documents = [_file(package, f"doc-{number}", one) for number, one in enumerate(extras)]
    label = "Representations/rep1"
    groups = [
        tag("fileGrp", documents, ID="docs", USE="Documentation"),
        tag("fileGrp", _file(package, "rep-mets", representation), ID="rep1", USE=label, **_MIXED),
    ]
    described = " ".join(f"dmd-{number}" for number in range(len(descriptions)))
    pointer = tag("mptr", **_link(representation.path), xlink__title="rep1")
    divisions = [
        tag("div", ID="sip-metadata", LABEL="Metadata", DMDID=described, ADMID="premis"),
        tag("div", tag("fptr", FILEID="docs"), ID="sip-docs", LABEL="Documentation"),
        tag("div", pointer, ID="sip-rep1", LABEL=label),
    ]
    sections = (descriptions, _provenance(package, "premis", events))
    yield _mets(package, package.name, "sip", sections, groups, divisions)


EARK = PackageFormat("eark", "E-ARK SIP 2.2.0", _write, rooted=True)
