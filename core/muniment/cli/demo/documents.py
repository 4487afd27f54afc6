"""The documents of one made-up case."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import typst

from muniment.base.localization import local_date
from muniment.cli.demo.municipality import APPEAL, ORGANISATION, PROCEDURE, CaseType


@dataclass(frozen=True)
class Case:
    type: CaseType
    matter: str
    place: str

    def fill(self, text: str) -> str:
        bare = self.matter.removeprefix("een ")
        return text.format(matter=self.matter, Matter=bare[0].upper() + bare[1:], place=self.place)

    @property
    def title(self) -> str:
        return self.fill(self.type.title)


@dataclass(frozen=True)
class Document:
    day: int
    """Days after the case began."""
    kind: str
    sections: tuple[tuple[str, str], ...]
    appendix: str = ""
    is_pdf: bool = True


def documents_of(case: Case) -> Iterator[Document]:
    request = ("Aanleiding", case.fill(case.type.request))
    advice = ("Beoordeling", case.fill(case.type.advice))
    decision = ("Besluit", case.fill(case.type.decision))
    receipt = ("Ontvangst", f"De stukken over {case.matter} zijn ontvangen en volledig bevonden.")
    call = ("Gesprek", f"Gebeld over de stand van zaken rond {case.matter}. Het advies volgt snel.")
    yield Document(0, "Aanvraag", (request,))
    yield Document(2, "Ontvangstbevestiging", (receipt, ("Vervolg", PROCEDURE)))
    yield Document(9, "Telefoonnotitie", (call,), is_pdf=False)
    yield Document(16, "Advies", (request, advice))
    yield Document(27, "Besluit", (request, advice, decision, ("Vervolg", PROCEDURE)), APPEAL)


class Printer:
    def __init__(self) -> None:
        template = Path(__file__).parent / "letter.typ"
        self._compiler = typst.Compiler(template, root=template.parent, ignore_system_fonts=True)

    def content(
        self, case: Case, document: Document, title: str, reference: str, day: date
    ) -> bytes:
        if not document.is_pdf:
            lines = [title, local_date(day, "nl"), *(body for _, body in document.sections)]
            return "\n\n".join([*lines, "Verzonnen voor de demo van Muniment.\n"]).encode()
        data = {
            "organisation": ORGANISATION,
            "unit": case.type.unit,
            "title": title,
            "facts": [("Datum", local_date(day, "nl")), ("Kenmerk", reference)],
            "sections": document.sections,
            "appendix": document.appendix,
        }
        pdf = self._compiler.compile(format="pdf", sys_inputs={"data": json.dumps(data)})
        assert isinstance(pdf, bytes)  # noqa: S101
        return pdf
