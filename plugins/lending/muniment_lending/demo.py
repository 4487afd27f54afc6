"""A made-up loan, and a record with terms, for the demo."""

from collections.abc import Mapping

from muniment.sdk.access import Actor
from muniment.sdk.records import Kind, Medium, Window, item_by_code, list_contents
from muniment_lending import loans, terms


def fill(users: Mapping[str, Actor]) -> None:
    manager, archivist = users["manager"], users["archivist"]
    dossiers = list_contents(manager, item_by_code(manager, "DSP/1.3"), Kind.DOSSIER, Window()).rows
    paper = next(one for one in dossiers if one.medium is Medium.PAPER)
    loans.lend(manager, paper.id, archivist.id, note="Voor een tentoonstelling")
    record = list_contents(manager, paper, Kind.RECORD, Window()).rows[0]
    terms.set_terms(
        manager, record.id, "Fotostudio (verzonnen)", "Alleen voor eigen gebruik.", "2.50"
    )
    if found := terms.terms_of(archivist, record):
        terms.accept(archivist, record.id, found.id)
