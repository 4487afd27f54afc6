"""References: the names by which people cite dossiers and records."""

import re
from collections.abc import Collection, Sequence

import sqlalchemy as sa

from muniment.base.errors import Invalid
from muniment.base.ids import NO_ID
from muniment.base.text import clean_line, fits_mask, within
from muniment.kernel.audit_actions import (
    REFERENCE_TAKEN,
)
from muniment.kernel.live_status import reference_suffix
from muniment.kernel.unit_of_work import Work
from muniment.records.items.filing_policy import (
    PLACEHOLDER,
    REFERENCE_CHARACTERS,
    REFERENCE_LENGTH,
    Typing,
    policy_of,
)
from muniment.storage.counters import read_counter, set_counter
from muniment.storage.tables.items import Kind, State, items, reserved_references


def taken_references(work: Work, references: Collection[str]) -> set[str]:
    columns = (items.c.reference, reserved_references.c.reference)
    queries = (sa.select(column).where(column.in_(references)) for column in columns)
    return set(work.db.scalars(sa.union_all(*queries)))


def next_references(work: Work, kind: Kind, count: int, avoid: Collection[str] = ()) -> list[str]:
    """New references by the pattern. The counter never goes back, and skips what someone typed.

    Atomic, because changes run one at a time.
    """
    policy, year = policy_of(work), work.installation.clock.today().year
    pattern = policy.dossier_pattern if kind is Kind.DOSSIER else policy.record_pattern
    counter = f"reference.{kind}.{year}" if "{year" in pattern else f"reference.{kind}"
    number, suffix = read_counter(work.db, counter), reference_suffix(work)

    def fill(match: re.Match[str]) -> str:
        width = int(match[2] or 0)
        return str(year)[-width:] if match[1] == "year" else str(number).zfill(width)

    found: list[str] = []
    while len(found) < count:
        candidates = []
        for _ in range(min(count - len(found), 1000)):
            number = (
                max(number + policy.step, policy.first_number) if number else policy.first_number
            )
            candidates.append(PLACEHOLDER.sub(fill, pattern).upper() + suffix)
        taken = taken_references(work, candidates)
        found.extend(one for one in candidates if one not in taken and one not in avoid)
    set_counter(work.db, counter, number)
    return found


def references_for(work: Work, kind: Kind, typed: Sequence[str]) -> list[str]:
    """One for each entry: what was typed, if the settings allow it, or else a new one."""
    given: dict[int, str] = {}
    for position, text in enumerate(typed):
        if reference := _checked(work, text):
            if reference in given.values() or taken_references(work, [reference]):
                raise _taken(work, reference)
            given[position] = reference
    fresh = iter(next_references(work, kind, len(typed) - len(given), set(given.values())))
    return [given.get(position) or next(fresh) for position in range(len(typed))]


def _taken(work: Work, reference: str) -> Invalid:
    # The one answer that can tell of something hidden, so it is logged.
    work.audit_attempt(REFERENCE_TAKEN, None, {"reference": reference})
    return Invalid(
        "The reference %(reference)s is taken. Choose another.",
        field="reference",
        reference=reference,
    )


def kept_reference(work: Work, text: str) -> str:
    """One that was given out elsewhere, whatever the settings say about typing them."""
    reference = _well_formed(clean_line(text).upper())
    if taken_references(work, [reference]):
        raise _taken(work, reference)
    return reference


def _well_formed(reference: str) -> str:
    if not REFERENCE_CHARACTERS.fullmatch(within(reference, REFERENCE_LENGTH, "reference")):
        raise Invalid("Use only letters, digits, spaces and . / - _", field="reference")
    return reference


def _checked(work: Work, text: str) -> str:
    policy, reference = policy_of(work), clean_line(text).upper()
    if not reference:
        if policy.typing is Typing.ALWAYS:
            raise Invalid("Enter a reference.", field="reference")
        return ""
    if policy.typing is Typing.NEVER:
        raise Invalid("References are given out automatically here.", field="reference")
    _well_formed(reference)
    if policy.typed_mask and not fits_mask(reference, policy.typed_mask):
        raise mask_error(policy.typed_mask, "reference")
    return reference


def mask_error(mask: str, field: str) -> Invalid:
    return Invalid(
        "Write it as %(mask)s, where 9 is a digit and A a letter.", field=field, mask=mask
    )


def id_of_reference(work: Work, reference: str) -> int:
    """NO_ID if there is none. This does not authorize: pass the id to `fetch_item`."""
    typed = clean_line(reference).upper()
    return work.db.scalar(sa.select(items.c.id).where(items.c.reference == typed)) or NO_ID


def id_of_scheme(work: Work, code: str) -> int:
    query = sa.select(items.c.code, items.c.id).where(items.c.kind == Kind.SCHEME)
    known: dict[str, int] = {
        found.casefold(): scheme_id for found, scheme_id in work.db.execute(query)
    }
    return known.get(clean_line(code).casefold(), NO_ID)


def id_of_code(work: Work, path: str) -> int:
    """NO_ID if there is none. This does not authorize: pass the id to `fetch_item`."""
    scheme_code, slash, code = path.partition("/")
    scheme_id = id_of_scheme(work, scheme_code)
    if not slash:
        return scheme_id
    this = (items.c.scheme_id == scheme_id) & (items.c.code == clean_line(code))
    # A retired class may share its code with its successor. The current one comes first.
    order = (items.c.state == State.CLOSED, items.c.closed_at.desc())
    return work.db.scalar(sa.select(items.c.id).where(this).order_by(*order).limit(1)) or NO_ID
