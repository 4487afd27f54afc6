"""The pages of a file. Each picture, and each page's words, are made once and then kept."""

import io
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from functools import cached_property

from muniment.sdk import Conflict, ocr
from muniment.sdk.jobs import WorkerFailed, Workers
from muniment.sdk.ocr import Word
from muniment.sdk.records import PAGED_TYPES, PDF
from muniment_viewer import renditions
from muniment_viewer.files import ShownFile, not_found
from muniment_viewer.renditions import MOST_OFFICE_PAGES
from muniment_viewer.values import Content, Layout, Origin, PageTexts, Size
from muniment_viewer.words import merged
from muniment_viewer.worker import pages as worker

_RETRY_OFFICE_SECONDS = 24 * 3600
_OCR_SECONDS = 120


def _recognise_apart(content: Content, is_pdf: bool, number: int, languages: str) -> list[Word]:
    """In a process of its own, so that it takes no place from those that draw."""
    arguments = (content, is_pdf, number, languages)
    try:
        with closing(Workers()) as workers:
            return workers.run(
                worker.recognised_words, *arguments, returns=list[Word], seconds=_OCR_SECONDS
            )
    except WorkerFailed:
        raise Conflict("The words of this page could not be read.") from None


class Pages:
    def __init__(self, file: ShownFile) -> None:
        self.file = file
        self._fresh_rendition: bytes | None = None

    @property
    def has_own_pages(self) -> bool:
        """It is a stored PDF or picture, whose pages the core has counted."""
        stored = self.file.stored
        return not self.file.part and stored.pages > 0 and stored.media_type in PAGED_TYPES

    @cached_property
    def layout(self) -> Layout:
        """For a file that has its own pages, this never waits, and may lack their ratios."""
        return self.known_layout() or self._lay_out()

    def known_layout(self) -> Layout | None:
        """What can be said without a worker."""
        stored = self.file.stored
        if self.has_own_pages:
            return Layout(Origin.PDF if stored.media_type == PDF else Origin.PICTURE, stored.pages)
        layout = self.file.known("layout", Layout)
        if layout and layout.origin is Origin.TEXT and self._could_be_better(layout):
            return None
        return layout

    def _could_be_better(self, layout: Layout) -> bool:
        """LibreOffice was installed since, or it failed a day ago, perhaps for lack of time."""
        now = self.file.actor.installation.clock.now().timestamp()
        if layout.office_failed_at and now - layout.office_failed_at < _RETRY_OFFICE_SECONDS:
            return False
        return layout.is_office and renditions.is_convertible(self.file.outline.media_type)

    def _lay_out(self) -> Layout:
        file = self.file
        if not file.part and file.stored.trouble:
            raise Conflict(file.stored.trouble)
        media_type = file.outline.media_type
        if media_type not in PAGED_TYPES:
            return self._render(again=False)
        with file.content() as content:
            if media_type == PDF:
                ratios = file.run(worker.pdf_ratios, content, returns=list[float])
                layout = Layout(Origin.PDF, len(ratios), ratios)
            else:
                layout = Layout(Origin.PICTURE, file.run(worker.frame_count, content, returns=int))
        return file.keep("layout", layout, costly=True)

    def _render(self, *, again: bool) -> Layout:
        """Make the rendition. `again` is for one that has left the store."""
        file = self.file
        media_type = file.outline.media_type
        is_convertible = renditions.is_convertible(media_type)
        turn = file.turns.slow.turn(file.actor) if is_convertible else nullcontext()
        with turn, file.turns.alone((file.stored.id, file.part)):
            if not again and (made_meanwhile := self.known_layout()):
                return made_meanwhile
            from_office = renditions.converted(file) if is_convertible else None
            rendition = from_office or renditions.typeset(file)
            ratios = file.run(worker.pdf_ratios, rendition.pdf, returns=list[float])
            layout = Layout(rendition.origin, len(ratios), ratios)
            layout.is_office = renditions.is_office(media_type)
            layout.shortened = rendition.shortened or len(ratios) == MOST_OFFICE_PAGES
            if is_convertible and not from_office:
                layout.office_failed_at = file.actor.installation.clock.now().timestamp()
            self._fresh_rendition = rendition.pdf
            file.copies.put(file.copy_name(f"{layout.origin}.pdf"), rendition.pdf, costly=True)
            return file.keep("layout", layout, costly=True)

    @contextmanager
    def _content(self) -> Iterator[Content]:
        """What the pages are drawn from."""
        file = self.file
        if self.layout.origin in (Origin.PDF, Origin.PICTURE):
            with file.content() as content:
                yield content
            return
        kept = file.copies.open(file.copy_name(f"{self.layout.origin}.pdf"))
        if not (kept or self._fresh_rendition):
            self.layout = self._render(again=True)
        with kept or io.BytesIO(self._fresh_rendition or b"") as opened:
            yield opened

    @property
    def _is_pdf(self) -> bool:
        return self.layout.origin is not Origin.PICTURE

    def _check(self, number: int) -> None:
        if not 1 <= number <= self.layout.count:
            raise not_found()

    def known_ratios(self) -> list[float] | None:
        if self.has_own_pages and self._is_pdf:
            return self.file.known("ratios", list[float])
        return self.layout.ratios

    def ratios(self) -> list[float]:
        if (known := self.known_ratios()) is not None:
            return known
        with self._content() as content:
            found = self.file.run(worker.pdf_ratios, content, returns=list[float])
        return self.file.keep("ratios", found, costly=True)

    def _picture_name(self, number: int, size: Size) -> str:
        return self.file.copy_name(f"{self.layout.origin}-{number}-{size}")

    def known_picture(self, number: int, size: Size) -> bytes | None:
        return self.file.copies.get(self._picture_name(number, size))

    def picture(self, number: int, size: Size = Size.NORMAL) -> bytes:
        return self.pictures([number], size)[0]

    def pictures(self, numbers: Sequence[int], size: Size) -> list[bytes]:
        found = {}
        for number in numbers:
            self._check(number)
            if picture := self.known_picture(number, size):
                found[number] = picture
        if missing := [number for number in numbers if number not in found]:
            drawn = self.draw(missing, [size])
            found.update((number, made[0]) for number, made in zip(missing, drawn, strict=True))
        return [found[number] for number in numbers]

    def draw(self, numbers: Sequence[int], sizes: Sequence[Size]) -> list[list[bytes]]:
        """For each page, its picture in each size."""
        widths = [size.width for size in sizes]
        with self._content() as content:
            drawn = self.file.run(
                worker.draw, content, self._is_pdf, numbers, widths, returns=list[list[bytes]]
            )
        for number, pictures in zip(numbers, drawn, strict=True):
            for size, picture in zip(sizes, pictures, strict=True):
                is_in_lists = size is Size.THUMBNAIL and number == 1
                self.file.copies.put(self._picture_name(number, size), picture, costly=is_in_lists)
        return drawn

    def words(self, number: int, *, recognise: bool = True) -> list[Word]:
        """A scan that has not been read yet is read now, if `recognise` and Tesseract is there."""
        self._check(number)
        own, is_scan = self._own_words(number)
        if not is_scan:
            return own
        seen = self.recognised(number)
        if seen is None and recognise:
            seen = self.recognise(number)
        return own if seen is None else merged(own, seen)

    def awaits_ocr(self, number: int) -> bool:
        self._check(number)
        return self._own_words(number)[1] and self.recognised(number) is None

    def _own_words(self, number: int) -> tuple[list[Word], bool]:
        if not self._is_pdf:
            return [], True
        name, kind = f"{self.layout.origin}-{number}-words", tuple[list[Word], bool]
        if known := self.file.known(name, kind):
            return known
        with self._content() as content:
            found = self.file.run(worker.pdf_words, content, number, returns=kind)
        return self.file.keep(name, found)

    def recognised(self, number: int) -> list[Word] | None:
        """What OCR has read there, for the search plugin or for us."""
        if self.layout.origin in (Origin.PDF, Origin.PICTURE):
            return self.file.copies.recognised(self.file.part, number)
        return self.file.known(f"{self.layout.origin}-{number}-ocr", list[Word])

    def recognise(self, number: int) -> list[Word] | None:
        """None without Tesseract."""
        file = self.file
        if not (languages := "+".join(ocr.installed_languages())):
            return None
        page = (file.stored.id, file.part, number)
        with self._content() as content, file.turns.slow.turn(file.actor), file.turns.alone(page):
            if (read_meanwhile := self.recognised(number)) is not None:
                return read_meanwhile
            words = _recognise_apart(content, self._is_pdf, number, languages)
            if self.layout.origin in (Origin.PDF, Origin.PICTURE):
                file.copies.keep_recognised(file.part, number, words)
                return words
            return file.keep(f"{self.layout.origin}-{number}-ocr", words, costly=True)

    def known_texts(self) -> PageTexts | None:
        if not self._is_pdf:
            return PageTexts([""] * self.layout.count, list(range(1, self.layout.count + 1)))
        return self.file.known(f"{self.layout.origin}-texts", PageTexts)

    def texts(self) -> PageTexts:
        """Without what OCR adds."""
        if known := self.known_texts():
            return known
        with self._content() as content:
            found = self.file.run(worker.pdf_texts, content, returns=PageTexts, seconds=60)
        return self.file.keep(f"{self.layout.origin}-texts", found, costly=True)
