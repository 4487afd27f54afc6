"""References: the names by which people cite dossiers and records."""

import sqlalchemy as sa

from muniment.audit.work import Work
from muniment.ids import NO_ID
from muniment.records.models import Kind, items
from muniment.storage.counters import take_numbers
from muniment.text import clean_line

_PREFIXES = {Kind.DOSSIER: "D", Kind.RECORD: "R"}


def take_references(work: Work, kind: Kind, count: int) -> list[str]:
    """New references. The counter never goes back, whatever happens to the items."""
    year = work.installation.clock.today().year
    numbers = take_numbers(work.db, f"reference.{kind}.{year}", count)
    return [f"{_PREFIXES[kind]}-{year}-{number:06}" for number in numbers]


def id_of_reference(work: Work, reference: str) -> int:
    """NO_ID if there is none. This does not authorize: pass the id to `fetch_item`."""
    typed = clean_line(reference).upper()
    return work.db.scalar(sa.select(items.c.id).where(items.c.reference == typed)) or NO_ID
