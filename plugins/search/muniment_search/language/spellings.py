"""What can be written in several ways: numbers, codes, dates and words with a hyphen.

Each spelling gives codes, and two spellings of one thing share a code. The index holds a text's
codes, a query asks for its own, and the marking of a passage finds where they stand.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise

from muniment_search.language import dates
from muniment_search.language.analysis import words_of

Spelling = tuple[int, int, set[str]]
"""Its start, its end and its codes."""

_FEWEST_DIGITS, _MOST_DIGITS = 6, 34
_WHOLE_NUMBERS = {9, 10, 11, 26}
"""How long a telephone, citizen, tax or Polish account number is."""
# Trying every pattern at every word would take ten times as long.
_NEAR_DIGITS = re.compile("[0-9](?>(?:[^0-9]{0,20}+[0-9])*)")
_BEFORE, _AFTER = 30, 30
_DIGITS = re.compile("[0-9]+")
_GROUPED = re.compile(r"\(?\+?[0-9]++(?:(?:\)?\s?[-‐-–./]\s?|\)\s?|\s?\(|[^\S\t\f])[0-9]++){1,13}")
_PUNCTUATED = re.compile(r"(?<!\S)(?=\S*?[0-9])(?=\S*?[^\w\s])\S{5,59}(?!\S)")
_GLUED = re.compile(
    r"\b(?:(?P<before>[^\W\d_]{1,20})([0-9]{1,34})|([0-9]{1,34})(?P<after>[^\W\d_]{1,20}))\b"
)
_AMOUNT = re.compile(r"€?([0-9]{1,3}(?:\.[0-9]{3})+),(?:[0-9]{2}|-)[.,]?")
_IBAN = r"[A-Za-z]{2} ?[0-9]{2}(?: [A-Za-z0-9]{4})(?: [0-9]{4}){1,6}(?: [0-9]{1,3})?"
_DUTCH_IBAN = r"(?i:NL) ?[0-9]{2}\s?[A-Za-z]{4}(?:\s?[0-9]){10}"
_POSTCODE = r"[1-9][0-9]{3} [A-Za-z]{2}"
_WITH_LETTERS = re.compile(rf"\b(?:{_DUTCH_IBAN}|{_IBAN}|{_POSTCODE})\b")
SPACED_CODE = re.compile(rf"\b(?:{_IBAN}|{_POSTCODE}|[0-9]{{2,4}}(?:[ -][0-9]{{2,8}}){{1,4}})\b")
SPACED_NUMBER = re.compile(
    rf"{_DUTCH_IBAN}|{_IBAN}"
    r"|(?:\(\+?[0-9][0-9-]{0,4}\) ?|\+|(?=0|[0-9]{2,3}[ .-]))[0-9]+"
    r"(?:(?: ?\(0[0-9]{0,3}\) ?| - |[ ./-])[0-9]+){0,13}"
)
"""In a query: what may be one telephone or account number."""
_FLAT = ("m", "lok")
HOUSE_NUMBER = re.compile(
    rf"[0-9]{{1,5}}[a-z]? (?:{'|'.join(_FLAT)})\.? ?[0-9]{{1,4}}"
    r"|[0-9]{1,5} (?:bis|hs|bg|i{2,3}|[a-vxy])(?:/[0-9]{1,4})?",
    re.IGNORECASE,
)
_PHONE = re.compile("(?:0|(?:00)?(?:310?|480?))?([1-9][0-9]{8})")
_ABROAD = re.compile(r"(?:\+|00)([1-9][0-9])0?([0-9]{7,12})")
_POLISH_ACCOUNT = re.compile("(?:pl)?([0-9]{26})")
_RUNS = re.compile("[0-9]+|[^0-9]+")
_LETTERS = r"(?:[^\W\d_]|[\u0300-\u036f])"
_JOINT = r"(?:[-‐‑\u00ad]\s?|['’])"
JOINED_WORD = re.compile(
    rf"(?<!\w)(?:{_LETTERS}++(?:{_JOINT}{_LETTERS}++){{1,6}}|(?:[^\W\d_]\.){{1,6}}[^\W\d_]\b)"
)
_HAS_JOINT = re.compile(rf"{_JOINT}[^\W\d_]|\.[^\W\d_]\b")
_LONGEST_PART = 40


def day_code(day: date) -> str:
    return f"day:{day}"


def code_forms(text: str) -> set[str]:
    """Run together; and so again without leading zeros, as in R-2026-12 for R-2026-000012."""
    words = words_of(text)
    short = [word.lstrip("0") or "0" for word in words]
    forms = {"".join(words), "-".join(short)} if len(words) > 1 else set(words)
    if amount := _AMOUNT.fullmatch(text):
        forms.add(amount[1].replace(".", ""))
    return forms


def other_numbers(text: str) -> set[str]:
    """A typed telephone or account number, run together, with and without its country."""
    compact = "".join(words_of(text))
    if account := _POLISH_ACCOUNT.fullmatch(compact):
        return {account[1], f"pl{account[1]}"}
    if phone := _PHONE.fullmatch(compact):
        countries = ("", "0", "31", "310", "0031", "00310", "48", "0048")
        return {country + phone[1] for country in countries}
    if abroad := _ABROAD.fullmatch("+" * ("+" in text[:2]) + compact):
        country, number = abroad.groups()
        return {start + number for start in ("0", country, f"{country}0", f"00{country}")}
    return set()


def other_sequences(terms: Sequence[str]) -> set[tuple[str, ...]]:
    """The same with letters and figures apart or together, as in 14a, 14 a, 14/3 and 14 m. 3."""
    apart = [run for term in terms for run in _RUNS.findall(term)]
    together = re.sub(r"\b([0-9]+) ([a-z]|bis|hs|bg|ii+)\b", r"\1\2", " ".join(apart))
    found = {" ".join(apart), together}
    for one in list(found):
        if len(flat := re.findall(r"\b([0-9]+ ?[a-z]??) ?(?:m |lok )?([0-9]+)$", one)) == 1:
            house, number = flat[0][0].strip(), flat[0][1]
            if one.endswith(f" {number}") and len(house) < 6 and one.startswith(house):
                found.update(f"{house} {word} {number}" for word in ("", *_FLAT))
    return {tuple(one.split()) for one in found} - {tuple(terms)}


def spellings_in(text: str) -> Iterator[Spelling]:
    """The numbers, codes and dates in a text. They may overlap."""
    for near in _NEAR_DIGITS.finditer(text):
        first, last = near.span()
        start, end = max(0, first - _BEFORE), last + _AFTER
        if last - first > 3:
            yield from _days(text, first, end)
            for match in _GROUPED.finditer(text, max(0, first - 2), last):
                yield from _numbers(match)
            for match in _WITH_LETTERS.finditer(text, max(0, first - 3), last + 4):
                yield *match.span(), code_forms(match[0])
        for match in _PUNCTUATED.finditer(text, start, end):
            if len(codes := code_forms(match[0])) > 1:
                yield *match.span(), codes
        for match in _GLUED.finditer(text, start, end):
            letters, digits = match["before"] or match["after"], match[2] or match[3]
            if len(digits) > 3 or len(letters) > 3:  # As in 2023r, BSN123456782 and covid19.
                yield *match.span(), {digits, *words_of(letters)}


def _days(text: str, start: int, end: int) -> Iterator[Spelling]:
    for pattern, back in ((dates.DAY_FIRST, 0), (dates.MONTH_FIRST, 12)):
        at = max(0, start - back)
        while match := pattern.search(text, at, end):
            if day := dates.day_of(match):
                yield *match.span(), {day_code(day)}
            at = match.end() if day else match.start() + 1


def _numbers(grouped: re.Match[str]) -> Iterator[Spelling]:
    """The whole; and since two numbers may stand side by side, each part that can be one."""
    groups = list(_DIGITS.finditer(grouped.string, *grouped.span()))
    if _FEWEST_DIGITS <= len(whole := "".join(one[0] for one in groups)) <= _MOST_DIGITS:
        yield *grouped.span(), {whole}
    for place, first in enumerate(groups if len(whole) > min(_WHOLE_NUMBERS) else ()):
        digits = first[0]
        for last in groups[place + 1 :]:
            if len(digits := digits + last[0]) in _WHOLE_NUMBERS and digits != whole:
                yield first.start(), last.end(), {digits}


def joined_words_in(text: str) -> Iterator[Spelling]:
    """Words with a hyphen, an apostrophe or full stops, run together: e-mail, auto's, B.V."""
    done = 0
    for joint in _HAS_JOINT.finditer(text):
        start = max(done, joint.start() - _LONGEST_PART)
        for match in JOINED_WORD.finditer(text, start, joint.end() + 3 * _LONGEST_PART):
            if match.start() < joint.start():
                parts, done = words_of(match[0]), match.end()
                yield *match.span(), {"".join(parts), *map("".join, pairwise(parts))}
            break
