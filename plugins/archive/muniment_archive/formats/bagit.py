"""Writing BagIt 1.0 (RFC 8493)."""

from collections.abc import Iterable, Iterator

from muniment.sdk.packages import Member, Package, PackageFormat
from muniment.sdk.text import clean_line


def _lines(name: str, lines: Iterable[str]) -> Member:
    return Member.of(name, "".join(f"{line}\n" for line in lines).encode(), "text/plain")


def _payload(package: Package) -> Iterator[Member]:
    yield from (part for part in package.walk() if isinstance(part, Member))
    yield from package.documentation("")


def _write(package: Package) -> Iterator[Member]:
    listed, size = [], 0
    for member in _payload(package):
        yield (member := member.under("data"))
        listed.append(f"{member.file.sha256}  {member.path}")
        size += member.file.size
    facts = {
        "Source-Organization": package.organisation,
        "Contact-Name": package.created_by,
        "External-Description": package.title,
        "External-Identifier": package.id,
        "Bagging-Date": package.created_at.date(),
        "Bag-Software-Agent": f"Muniment {package.version}",
        "Payload-Oxum": f"{size}.{len(listed)}",
    }
    tags = [
        _lines("bagit.txt", ["BagIt-Version: 1.0", "Tag-File-Character-Encoding: UTF-8"]),
        _lines("bag-info.txt", (f"{name}: {clean_line(str(v))}" for name, v in facts.items())),
        _lines("manifest-sha256.txt", listed),
    ]
    yield from tags
    yield _lines("tagmanifest-sha256.txt", (f"{one.file.sha256}  {one.path}" for one in tags))


BAGIT = PackageFormat("bagit", "BagIt 1.0", _write, rooted=True)
