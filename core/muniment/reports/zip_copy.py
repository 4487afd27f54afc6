"""A parcel as one ZIP: the originals and the inventory. It is streamed, and never on disk."""

from collections.abc import Iterator
from dataclasses import replace

from muniment.base.errors import Unavailable
from muniment.base.messages import N_
from muniment.formats.file_names import Folder
from muniment.formats.zip_stream import Member, zipped
from muniment.reports.export_contents import Parcel
from muniment.reports.holdings import INVENTORY_COLUMNS
from muniment.reports.report_files import Format, write_report


def zip_copy(parcel: Parcel) -> Iterator[bytes]:
    """What can be foreseen to fail does so in this call, while an error can still be shown."""
    installation, say, top = parcel.actor.installation, parcel.say, Folder()
    inventory = parcel.inventory()
    names = {form: top.add(f"{inventory.title}.{form}") for form in (Format.PDF, Format.XLSX)}
    originals: list[Member] = []
    rows = []
    for entry, row in zip(parcel.entries, inventory.rows, strict=True):
        folder, inside, paths = top.add(entry.item.label), Folder(), []
        placed = [(inside.add(file.name), file, content) for file, content in entry.files]
        subfolders: dict[int, tuple[str, Folder]] = {}
        for number, file, content in entry.earlier:
            if number not in subfolders:
                subfolders[number] = (inside.add(f"v{number}"), Folder())
            name, subfolder = subfolders[number]
            placed.append((f"{name}/{subfolder.add(file.name)}", file, content))
        for path, file, content in placed:
            if not (file.sha256 and installation.blobs.size_of(file.id)):
                raise Unavailable(
                    "A file of %(item)s is missing. Ask an administrator to run `muniment verify`.",
                    item=entry.item.label,
                )
            paths.append(f"{folder}/{path}")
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
    members: list[Member] = [(names[form], len(data), [data]) for form, data in lists.items()]
    return zipped(members + originals, parcel.at)
