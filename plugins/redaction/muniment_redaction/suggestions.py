"""Numbers and addresses in a document that probably must be hidden."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import phonenumbers
from stdnum import iban
from stdnum.nl import bsn
from stdnum.pl import pesel

from muniment.sdk import N_
from muniment_redaction.engine.marking import fold
from muniment_redaction.engine.values import Reading

_NUMBERS = (
    (
        "BSN",
        bsn,
        re.compile(r"(?<!\d)(?=(\d{9}|\d{4}[. ]\d\d[. ]\d{3}|\d{3}[. -]\d{3}[. -]\d{3})(?!\d))"),
    ),
    ("PESEL", pesel, re.compile(r"(?<!\d)(\d{11})(?!\d)")),
)
_IBAN = re.compile(r"\b(?=([A-Z]{2}\d\d(?: ?[A-Z0-9]){11,30}))")
_EMAIL = re.compile(r"[\w.+'-]{1,64} ?@ ?[\w-]{1,63}(?:\.[\w-]{1,63}){1,8}")
_MOST = 200


@dataclass(frozen=True)
class Suggestion:
    kind: str
    text: str = field(repr=False)
    count: int


def _found_in(text: str) -> Iterator[tuple[str, str]]:
    for kind, checker, pattern in _NUMBERS:
        yield from ((kind, one) for one in pattern.findall(text) if checker.is_valid(one))
    for start in _IBAN.findall(text):
        lengths = range(len(start), 14, -1)
        yield from [("IBAN", start[:n].strip()) for n in lengths if iban.is_valid(start[:n])][:1]
    yield from ((N_("E-mail address"), one) for one in _EMAIL.findall(text))
    for region in ("NL", "PL"):
        matches = phonenumbers.PhoneNumberMatcher(text, region, max_tries=1000)
        yield from ((N_("Phone number"), one.raw_string) for one in matches)


def suggest(reading: Reading) -> list[Suggestion]:
    """Each once, under the first kind that fits it."""
    pages = [" ".join(one.text for one in page.words) for page in reading.pages]
    found: dict[str, tuple[str, str]] = {}
    for kind, text in (one for page in pages for one in _found_in(page)):
        if not any(fold(text) in known for known in found) and len(found) < _MOST:
            found[fold(text)] = kind, text
    counts = Counter({key: sum(fold(page).count(key) for page in pages) for key in found})
    return [Suggestion(kind, text, counts[key]) for key, (kind, text) in found.items()]
