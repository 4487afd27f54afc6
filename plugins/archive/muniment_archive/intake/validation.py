"""Is this a whole package, and what is in it?"""

from collections.abc import Sequence
from dataclasses import dataclass

import msgspec

from muniment.sdk import Invalid, Message
from muniment.sdk.files import Source, inner_path
from muniment.sdk.packages import Entry
from muniment_archive.export.package import DESCRIPTOR_SUFFIX
from muniment_archive.formats.bagit_reading import is_bag, read_bag
from muniment_archive.formats.eark_reading import read_eark
from muniment_archive.formats.mdto_reading import is_mdto, read_mdto
from muniment_archive.formats.paczka_reading import is_paczka, read_paczka
from muniment_archive.intake.inspection import Contents, Inspection

_READERS = {"bagit": read_bag, "eark": read_eark, "mdto": read_mdto, "paczka": read_paczka}
_LAYOUT = 1


@dataclass(frozen=True)
class Verdict:
    format: str
    faults: Sequence[Message]
    warnings: Sequence[Message]
    entries: Sequence[Entry] = ()
    """Their files' paths count from the package's root."""
    is_own: bool = False


def _format_of(paths: dict[str, int]) -> str:
    if is_bag(paths):
        return "bagit"
    if "METS.xml" in paths:
        return "eark"
    if is_mdto(paths):
        return "mdto"
    if is_paczka(paths):
        return "paczka"
    raise Invalid(
        "This is no package: it has no bagit.txt, METS.xml, *.MDTO.xml or folder dokumenty."
    )


def validate(source: Source) -> Verdict:
    """Every checksum is verified before anything else in it is believed."""
    inspection, name = Inspection(source), ""
    with inspection.attempt():
        contents = _READERS[name := _format_of(source.sizes)](inspection)
        if not inspection.faults:
            own = _own_entries(inspection, contents)
            entries = own or contents.foreign()
            _check_tree(entries)
            return Verdict(name, (), inspection.warnings, entries, bool(own))
    return Verdict(name, inspection.faults, inspection.warnings)


def _own_entries(inspection: Inspection, contents: Contents) -> list[Entry]:
    """Nothing, unless the payload is exactly what Muniment writes."""
    root, entries = contents.root, []
    described = {f"{root}index.html"}
    for path in contents.payload:
        folder, _, name = path.rpartition("/")
        if name != folder.rpartition("/")[2] + DESCRIPTOR_SUFFIX:
            continue
        try:
            entry = msgspec.json.decode(inspection.source.read(path), type=Entry)
        except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
            raise Invalid("%(path)s cannot be read: %(cause)s", path=path, cause=error) from None
        if root + entry.folder != folder:
            return []
        if entry.layout > _LAYOUT:
            raise Invalid("This package is from a newer version of Muniment. Upgrade first.")
        for version in entry.versions:
            version.files = [inner_path(one, root) for one in version.files]
        for file in entry.files:
            file.path = inner_path(file.path, root)
            if inspection.sha256.get(file.path) != file.sha256:
                raise Invalid("%(path)s names a file that is missing.", path=path)
        if not {one for v in entry.versions for one in v.files} <= {f.path for f in entry.files}:
            raise Invalid("%(path)s names a file that is missing.", path=path)
        described.update((path, *(file.path for file in entry.files)))
        entries.append(entry)
    known = {entry.id for entry in entries}
    for child in (child for entry in entries for child in entry.children if child.id not in known):
        raise Invalid("%(path)s is listed, but is missing.", path=child.label)
    for path in contents.payload if entries else ():
        if path not in described and not path.startswith(f"{root}documentation/"):
            raise Invalid("%(path)s is there, but is not listed.", path=path)
    return sorted(entries, key=lambda entry: entry.position)


def _check_tree(entries: Sequence[Entry]) -> None:
    parents = {entry.id: entry.parent.id if entry.parent else "" for entry in entries}
    if len(parents) < len(entries):
        raise Invalid("Two items in the package have the same identifier.")
    rooted: set[str] = set()
    for entry in entries:
        step, path = entry.id, set()
        while step in parents and step not in rooted:
            if step in path:
                raise Invalid("“%(title)s” is part of itself.", title=entry.title[:200])
            path.add(step)
            step = parents[step]
        rooted |= path
