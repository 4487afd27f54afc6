"""Checking and reading an E-ARK package: fixity, completeness and the main CSIP requirements."""

import re
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from muniment.sdk import Invalid, Message
from muniment.sdk.files import inner_path
from muniment.sdk.packages import Entry, Pointer
from muniment_archive.formats.eark import CSIP, METS, XLINK
from muniment_archive.formats.xml import local
from muniment_archive.intake.inspection import Contents, Inspection, algorithm_of, whole_number

_OWN = {"": METS, "csip": CSIP}
_PROFILES = re.compile(r"https?://earksip\.dilcis\.eu/profile/E-ARK-SIP[\w-]*\.xml")
_REQUIRED = {
    "CSIP1": ".[@OBJID]",
    "CSIP2": ".[@TYPE]",
    "CSIP6": ".[@PROFILE]",
    "CSIP7": "metsHdr[@CREATEDATE]",
    "CSIP9": "metsHdr[@csip:OAISPACKAGETYPE]",
    "CSIP10": "metsHdr/agent",
    "CSIP80": "structMap[@LABEL]",
}


def _lacks(path: str, what: str, rule: str) -> Message:
    wanted = f"{what} ({rule})"
    return Message("%(name)s lacks %(path)s.", name=path, path=wanted)


def _place(inspection: Inspection, link: Element, base: str) -> str:
    address = link.get(f"{{{XLINK}}}href", "")
    text = address.removeprefix("file://./").removeprefix("file:")
    if re.match(r"//|[A-Za-z][\w+.-]*://", text):
        raise Invalid("The path %(path)s leads out of the package.", path=address[:300])
    # Tools differ on whether a plus is a space, and some escape nothing.
    forms = (unquote(text), unquote(text.replace("+", " ")), text)
    paths = [inner_path(form, base) for form in forms]
    return next((path for path in paths if path in inspection.source.sizes), paths[0])


def _check_mets(inspection: Inspection, path: str) -> list[str]:
    """Returns the METS files that it points to."""
    root, base = inspection.xml(path), path.removesuffix(path.rpartition("/")[2])
    if root.tag != f"{{{METS}}}mets":
        raise Invalid("%(path)s is not %(format)s.", path=path, format="METS")
    for rule, wanted in _REQUIRED.items():
        if root.find(wanted, _OWN) is None or (wanted[0] == "." and not root.get(wanted[3:-1])):
            inspection.faults.append(_lacks(path, wanted.lstrip("."), rule))
    is_submission = root.find("metsHdr[@csip:OAISPACKAGETYPE='SIP']", _OWN) is not None
    if is_submission and not base and not _PROFILES.fullmatch(root.get("PROFILE", "")):
        inspection.faults.append(_lacks(path, "PROFILE E-ARK-SIP", "SIP2"))
    for element in (*root.iterfind(".//mdRef", _OWN), *root.iterfind(".//file", _OWN)):
        with inspection.attempt():
            link = element if local(element) == "mdRef" else element.find("FLocat", _OWN)
            if link is None:
                inspection.faults.append(_lacks(path, "FLocat", "CSIP76"))
                continue
            file, size = _place(inspection, link, base), whole_number(element.get("SIZE"))
            kind, digest = element.get("CHECKSUMTYPE"), element.get("CHECKSUM")
            inspection.verify(file, {algorithm_of(kind): digest} if kind and digest else {}, size)
            if size is None:
                inspection.faults.append(_lacks(file, "SIZE", "CSIP69"))
            if not (kind and digest):
                inspection.faults.append(_lacks(file, "CHECKSUM", "CSIP71"))
    return [_place(inspection, link, base) for link in root.iterfind(".//mptr", _OWN)]


def read_eark(inspection: Inspection) -> Contents:
    sizes, waiting, read = inspection.source.sizes, ["METS.xml"], set()
    while waiting:
        if (path := waiting.pop()) in read:
            continue
        read.add(path)
        if path not in inspection.sha256:
            inspection.verify(path, {})
        if path in sizes:
            waiting += _check_mets(inspection, path)
    inspection.refuse_unlisted(sizes)
    listed = [path for path in sizes if path in inspection.sha256]
    payload = [path for path in listed if path.split("/")[:3:2] == ["representations", "data"]]

    def foreign() -> list[Entry]:
        root = inspection.xml("METS.xml")
        facts = [(name.rpartition("}")[2], value) for name, value in root.attrib.items()]
        facts += [("agent", one.text or "") for one in root.iterfind("metsHdr/agent/name", _OWN)]
        title, identifier = (
            root.get("LABEL") or root.get("OBJID", ""),
            inspection.identifier(payload),
        )
        dossier = Entry(
            id=f"{root.get('OBJID')}/{identifier}", kind="dossier", title=title, foreign=facts
        )
        rest = [one for one in sorted({*listed} - {*payload}) if "schemas" not in one.split("/")]
        about = Entry(
            id=f"{dossier.id}/METS.xml",
            kind="record",
            title="METS, metadata, documentation",
            parent=Pointer(dossier.id, "", title),
        )
        records = inspection.records(dossier, "representations/", payload)
        return [dossier, *records, inspection.holding(about, rest)]

    return Contents("representations/rep1/data/", payload, foreign)
