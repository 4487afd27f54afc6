"""A parcel as one ZIP: the originals and the inventory. It is streamed, and never on disk."""

import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime

from muniment.errors import Unavailable
from muniment.messages import N_
from muniment.reports.holdings import INVENTORY_COLUMNS
from muniment.reports.names import Folder
from muniment.reports.parcel import Parcel
from muniment.reports.writing import Format, write_report

_PIECE_BYTES = 256 * 1024
_Member = tuple[str, int, Iterable[bytes]]


def zip_copy(parcel: Parcel) -> Iterator[bytes]:
    """What can be foreseen to fail does so in this call, while an error can still be shown."""
    installation, say, top = parcel.actor.installation, parcel.say, Folder()
    inventory = parcel.inventory()
    names = {form: top.add(f"{inventory.title}.{form}") for form in (Format.PDF, Format.XLSX)}
    originals: list[_Member] = []
    rows = []
    for entry, row in zip(parcel.entries, inventory.rows, strict=True):
        folder, inside, paths = top.add(entry.item.label), Folder(), []
        for file, content in entry.files:
            if not (file.sha256 and installation.blobs.path(file.id).exists()):
                raise Unavailable(
                    "A file of %(item)s is missing. Ask an administrator to run `muniment verify`.",
                    item=entry.item.label,
                )
            paths.append(f"{folder}/{inside.add(file.name)}")
            originals.append((paths[-1], file.size, content))
        rows.append([*row, "\n".join(paths)])
    columns = [*inventory.columns, say.column("path", N_("Place in the ZIP"))]
    inventory = replace(inventory, columns=columns, rows=rows)
    if not Format.XLSX.holds(len(rows), len(columns)):
        raise Format.XLSX.too_large()
    fits = Format.PDF.holds(len(rows), len(columns))
    reports = {
        Format.PDF: inventory if fits else parcel.inventory(INVENTORY_COLUMNS),
        Format.XLSX: inventory,
    }
    lists = {form: write_report(installation.workers, say, reports[form], form) for form in names}
    members: list[_Member] = [(names[form], len(data), [data]) for form, data in lists.items()]
    return _zipped(members + originals, parcel.at)


class _Outlet:
    """Has no `seek`, so that `zipfile` writes each size after the content."""

    def __init__(self) -> None:
        self.waiting = bytearray()

    def write(self, data: bytes, /) -> int:
        self.waiting += data
        return len(data)

    def flush(self) -> None:
        """What waits is taken by `take`."""

    def close(self) -> None:
        """There is nothing to release."""

    def take(self) -> bytes:
        data, self.waiting = bytes(self.waiting), bytearray()
        return data


def _zipped(members: Iterable[_Member], at: datetime) -> Iterator[bytes]:
    outlet = _Outlet()
    with zipfile.ZipFile(outlet, "w") as archive:
        for path, size, chunks in members:
            info = zipfile.ZipInfo(path, at.astimezone().timetuple()[:6])
            # Some readers cannot find the end of a streamed member unless it is deflated.
            info.compress_type, info.file_size = zipfile.ZIP_DEFLATED, size
            info.external_attr = 0o100644 << 16
            with archive.open(info, "w") as member:
                for chunk in chunks:
                    member.write(chunk)
                    if len(outlet.waiting) >= _PIECE_BYTES:
                        yield outlet.take()
    yield outlet.take()
