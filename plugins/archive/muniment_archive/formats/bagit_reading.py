"""Checking and reading a bag, of BagIt 1.0 or one of its drafts. `fetch.txt` is never followed."""

import re
from collections import defaultdict
from urllib.parse import unquote

from muniment.sdk import Invalid, Message
from muniment.sdk.files import composed, inner_path, is_clutter
from muniment.sdk.packages import Entry
from muniment_archive.intake.inspection import Contents, Inspection, algorithm_of

_DECLARATION = re.compile(
    rb"BagIt-Version: (\d{1,3})\.\d{1,3}(?:\r\n|\r|\n)"
    rb"Tag-File-Character-Encoding: ([\w.:-]+)[\r\n]*"
)
_MANIFEST = re.compile(r"(tag)?manifest-([\w-]+)\.txt")
_LINE = re.compile(r"([0-9A-Fa-f]+)[ \t]+\*?(.+)")
_ESCAPE = re.compile("%(?:0[AaDd]|25)")


def is_bag(paths: dict[str, int]) -> bool:
    return "bagit.txt" in paths or any(map(_MANIFEST.fullmatch, paths))


class _Bag:
    def __init__(self, inspection: Inspection) -> None:
        self.inspection, self.source = inspection, inspection.source
        if "bagit.txt" not in self.source.sizes:
            raise Invalid("%(path)s is missing.", path="bagit.txt")
        if not (match := _DECLARATION.fullmatch(self.source.read("bagit.txt"))):
            raise Invalid(
                "bagit.txt must be just the two lines with version and encoding, without a byte "
                "order mark or extra spaces."
            )
        self.is_draft, self.encoding = int(match[1]) == 0, match[2].decode()

    def lines(self, path: str) -> list[str]:
        try:
            text = self.source.read(path).decode(self.encoding)
        except (LookupError, ValueError):
            raise Invalid(
                "%(path)s is not in the encoding %(name)s.", path=path, name=self.encoding[:40]
            ) from None
        return [line for line in re.split(r"\r\n|\r|\n", text.lstrip("\ufeff")) if line.strip()]

    def manifest(self, name: str) -> dict[str, str]:
        listed: dict[str, str] = {}
        for number, line in enumerate(self.lines(name), 1):
            with self.inspection.attempt():
                if not (match := _LINE.fullmatch(line)):
                    raise Invalid(
                        "Line %(number)s of %(path)s is malformed.", number=number, path=name
                    )
                path, digest = inner_path(match[2]), match[1].lower()
                # Several tools do not escape the per cent sign, so what is there as written counts.
                unescaped = composed(_ESCAPE.sub(lambda found: unquote(found[0]), path))
                if unescaped in self.source.sizes or path not in self.source.sizes:
                    path = unescaped
                if path not in self.source.sizes:
                    path = path.rstrip()
                if path in listed:
                    twice = Message("%(path)s is listed twice in %(name)s.", path=path, name=name)
                    tolerated = self.is_draft and listed[path] == digest
                    (self.inspection.warnings if tolerated else self.inspection.faults).append(
                        twice
                    )
                listed[path] = digest
        return listed

    def facts(self) -> list[tuple[str, str]]:
        found: list[tuple[str, str]] = []
        for line in self.lines("bag-info.txt") if "bag-info.txt" in self.source.sizes else ():
            if line[0] in " \t" and found:
                found[-1] = (found[-1][0], f"{found[-1][1]} {line.strip()}")
            else:
                label, _, value = line.partition(":")
                found.append((label.strip(), value.strip()))
        return found


def read_bag(inspection: Inspection) -> Contents:
    bag, sizes = _Bag(inspection), inspection.source.sizes
    stated: dict[str, dict[str, str]] = defaultdict(dict)
    manifests = {}
    for match in filter(None, map(_MANIFEST.fullmatch, sizes)):
        listed = bag.manifest(match[0])
        for path, digest in listed.items():
            stated[path][algorithm_of(match[2])] = digest
        if not match[1]:
            manifests[match[0]] = listed
    if not manifests:
        raise Invalid("%(path)s is missing.", path="manifest-sha256.txt")
    for path, digests in stated.items():
        if path in sizes or not is_clutter(path):
            inspection.verify(path, digests)
    payload = sorted({path for listed in manifests.values() for path in listed})
    for path in payload:
        if not path.startswith("data/"):
            inspection.faults.append(Message("%(path)s is not in the folder data.", path=path))
        for name in (name for name in manifests if path not in manifests[name]):
            if not bag.is_draft:
                inspection.faults.append(Message("%(name)s lacks %(path)s.", name=name, path=path))
    inspection.refuse_unlisted([path for path in sizes if path.startswith("data/")])
    facts, whole = bag.facts(), all(path in sizes for path in payload)
    oxum = f"{sum(sizes.get(path, 0) for path in payload)}.{len(payload)}"
    if whole and not inspection.faults and dict(facts).get("Payload-Oxum", oxum) != oxum:
        inspection.faults.append(Message("Payload-Oxum differs from what is in the bag."))
    payload = [path for path in payload if not is_clutter(path)]

    def foreign() -> list[Entry]:
        said = dict(facts)
        title = said.get("External-Description") or said.get("External-Identifier")
        identifier, title = inspection.identifier(payload), title or inspection.source.name
        dossier = Entry(id=identifier, kind="dossier", title=title, foreign=facts)
        return [dossier, *inspection.records(dossier, "data/", payload)]

    return Contents("data/", payload, foreign)
