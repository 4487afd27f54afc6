"""What the readers of all formats share: the faults found, and the checking of checksums."""

import hashlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from muniment.sdk import Invalid, Message
from muniment.sdk.files import Source, is_clutter
from muniment.sdk.packages import Entry, File, Pointer, Version
from muniment.sdk.text import title_of_file
from muniment_archive.formats.xml import parse

ALGORITHMS = {"md5", "sha1", "sha224", "sha256", "sha384", "sha512"}


@dataclass(frozen=True)
class Contents:
    root: str
    """Where the payload starts."""
    payload: Sequence[str]
    foreign: Callable[[], list[Entry]]
    """How to file it, if it was not made by Muniment."""


def algorithm_of(name: str) -> str:
    return name.strip().lower().replace("-", "")


class Inspection:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.faults: list[Message] = []
        self.warnings: list[Message] = []
        self.sha256: dict[str, str] = {}
        """Of each file that was verified."""

    @contextmanager
    def attempt(self) -> Iterator[None]:
        try:
            yield
        except Invalid as error:
            self.faults.append(error.message)

    def xml(self, path: str) -> Element:
        return parse(path, self.source.read(path))

    def verify(self, path: str, stated: Mapping[str, str], size: int | None = None) -> None:
        """`stated` has a checksum for each algorithm."""
        with self.attempt():
            if path not in self.source.sizes:
                raise Invalid("%(path)s is listed, but is missing.", path=path)
            self.sha256[path] = ""
            if unknown := stated.keys() - ALGORITHMS:
                raise Invalid(
                    "%(path)s has a kind of checksum that cannot be checked: %(kind)s.",
                    path=path,
                    kind=min(unknown)[:40],
                )
            digests = {name: hashlib.new(name) for name in {"sha256", *stated}}
            for chunk in self.source.chunks(path):
                for digest in digests.values():
                    digest.update(chunk)
            self.sha256[path] = digests["sha256"].hexdigest()
            if any(digests[name].hexdigest() != stated[name].strip().lower() for name in stated):
                raise Invalid("%(path)s differs from its checksum.", path=path)
            if size not in (None, self.source.sizes[path]):
                raise Invalid("%(path)s does not have its stated size.", path=path)

    def refuse_unlisted(self, paths: Collection[str]) -> None:
        for path in paths:
            if path not in self.sha256 and not is_clutter(path):
                self.faults.append(Message("%(path)s is there, but is not listed.", path=path))

    def identifier(self, paths: Sequence[str]) -> str:
        """For what has none of its own: the same files under the same names are the same thing."""
        listing = "".join(f"{self.sha256[path]}  {path}\n" for path in paths)
        return hashlib.sha256(listing.encode()).hexdigest()

    def holding(self, record: Entry, paths: Sequence[str]) -> Entry:
        """Give it one version with these files."""
        for path in paths:
            name, size = path.rpartition("/")[2], self.source.sizes[path]
            record.files.append(File(path, name, size, self.sha256[path], ""))
        record.versions = [Version(1, True, record.created_at, "", "", list(paths))]
        return record

    def records(self, dossier: Entry, root: str, paths: Sequence[str]) -> list[Entry]:
        """A record for each file. Its folder in the package is its description."""
        home, found = Pointer(dossier.id, "", dossier.title), []
        for path in paths:
            folder, _, name = path.removeprefix(root).rpartition("/")
            title, identifier = title_of_file(name), f"{dossier.id}/{path}"
            record = Entry(
                id=identifier, kind="record", title=title, description=folder, parent=home
            )
            found.append(self.holding(record, [path]))
        return found


def whole_number(text: str | None) -> int | None:
    digits = (text or "").strip()
    return int(digits) if digits.isascii() and digits.isdigit() and len(digits) < 20 else None
