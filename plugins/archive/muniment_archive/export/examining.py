"""A file as it streams by: its format, the state of a PDF, and a rendition where one is wanted."""

from collections.abc import Iterable, Iterator

from muniment.sdk import N_
from muniment.sdk.jobs import WorkerFailed, Workers
from muniment.sdk.office import OFFICE_FAMILIES, can_convert, office_to_pdf
from muniment.sdk.packages import File
from muniment.sdk.records import PDF, family_of
from muniment_archive.export import probing
from muniment_archive.export.names import split_suffix

OPENED_BYTES = 128 * 1024**2
"""Of a PDF that is checked, or a file that is converted."""
_HEAD_BYTES, _TAIL_BYTES = 12 * 1024**2, 4 * 1024**2
_IMAGES = {f"image/{name}" for name in ("jpeg", "png", "gif", "tiff", "bmp", "webp")}

REMARKS = {
    "damaged": N_("A PDF is damaged."),
    "encrypted": N_("A PDF is encrypted."),
    "unchecked": N_("A PDF is too large to check."),
    "no-claim": N_("A PDF does not claim to be PDF/A."),
    "claim": N_("A PDF claims to be %(level)s; that was not verified."),
    "unknown": N_("A file has no format that PRONOM knows."),
    "no-office": N_("A file was not converted: that takes LibreOffice, on Linux with Landlock."),
    "not-converted": N_("A file could not be converted."),
    "paper": N_("Its paper part is not in the package."),
}
"""They name no file, since they are stored unsealed."""
HARMLESS = ("no-claim", "claim")


def converts(media_type: str) -> bool:
    return media_type in _IMAGES or family_of(media_type) in OFFICE_FAMILIES


class Examination:
    """Keeps a file whole only if it will be opened, and otherwise just its two ends."""

    def __init__(self, workers: Workers, file: File, *, convert: bool) -> None:
        self._workers, self._file = workers, file
        self._converts = convert and converts(file.media_type)
        opens = (self._converts or file.media_type == PDF) and file.size <= OPENED_BYTES
        self._room = file.size if opens else _HEAD_BYTES
        self._head, self._tail = bytearray(), bytearray()
        self._suffix = split_suffix(file.path)[1]
        self.remarks: list[str] = []

    def watch(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        left = self._file.size
        for chunk in chunks:
            left -= len(chunk)
            if len(self._head) < self._room:
                self._head += chunk
            elif left < _TAIL_BYTES:
                self._tail += chunk
            yield chunk

    def conclude(self) -> None:
        """Fill in the file's format and claim."""
        file, run = self._file, self._workers.run
        try:
            ends = (self._head, self._tail, file.size, self._suffix)
            file.puid, file.format = run(probing.identify, *ends, returns=tuple[str, str])
        except WorkerFailed:
            file.puid = ""
        if not file.puid:
            self.remarks.append("unknown")
        if file.media_type != PDF:
            return
        fault = "unchecked"
        if file.size <= OPENED_BYTES:
            try:
                fault, file.claims = run(probing.inspect_pdf, self._head, returns=tuple[str, str])
            except WorkerFailed as failure:
                fault = fault if failure.cause in ("time", "memory") else probing.DAMAGED
        self.remarks.append(fault or ("claim" if file.claims else "no-claim"))

    def rendition(self) -> bytes | None:
        if not self._converts:
            return None
        made, family = None, family_of(self._file.media_type)
        if family in OFFICE_FAMILIES and not can_convert(family):
            self.remarks.append("no-office")
            return None
        if self._file.size > OPENED_BYTES:
            pass
        elif family in OFFICE_FAMILIES:
            made = office_to_pdf(bytes(self._head), self._suffix, family, archival=True)
        else:
            try:
                made = self._workers.run(probing.image_to_pdf, self._head, returns=bytes)
            except WorkerFailed:
                made = None
        if made is None:
            self.remarks.append("not-converted")
        return made
