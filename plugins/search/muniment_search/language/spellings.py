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
# Each pattern starts at a rare character. Trying one at every word would take ten times as long.
_FROM_DIGIT = re.compile(r"[0-9]\S{0,60}")
_YEAR = re.compile(r"[0-9](?<![0-9]{2})(?:[0-9]{3}|[0-9]{7}|(?<=[-./'’][0-9])[0-9])(?![0-9])")
_BEFORE_YEAR, _LONGEST_CODE = 28, 60
_DIGITS = re.compile("[0-9](?>(?:[^0-9]{0,20}+[0-9])*)")
_BEFORE, _AFTER = 30, 30
_DIGITS = re.compile("[0-9]+")
_GROUPED = re.compile(
    r"[0-9](?<![0-9]{2})[0-9]*+(?:(?:\)?\s?[-‐-–./]\s?|\)\s?|\s?\(|[^\S\t\f])[0-9]++){1,13}"
)
_GLUED = re.compile(
    r"\b(?:(?P<before>[^\W\d_]{1,20})([0-9]{1,34})|([0-9]{1,34})(?P<after>[^\W\d_]{1,20}))\b"
)
_AMOUNT = re.compile(r"€?([0-9]{1,3}(?:\.[0-9]{3})+),(?:[0-9]{2}|-)[.,]?")
_IBAN = r"[A-Za-z]{2} ?[0-9]{2}(?: [A-Za-z0-9]{4})(?: [0-9]{4}){1,6}(?: [0-9]{1,3})?"
_DUTCH_IBAN = r"(?i:NL) ?[0-9]{2}\s?[A-Za-z]{4}(?:\s?[0-9]){10}"
_POSTCODE = r"[1-9][0-9]{3} [A-Za-z]{2}"
_CODE_WITH_LETTERS = re.compile(rf"\b(?:{_DUTCH_IBAN}|{_IBAN}|{_POSTCODE})\b")
_WITH_LETTERS = re.compile(
    r"[0-9](?<![0-9]{2})[0-9](?:[0-9]{2} [A-Za-z]{2}\b|\s?[A-Za-z0-9]{4}\s?[0-9]{4})"
)
_LAST_WORD = re.compile(r"[A-Za-z]+\.?\s\Z")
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
_HAS_JOINT = re.compile(r"[-‐‑\u00ad'’.](?<=[^\s\d].)(?:(?<!\.)\s?[^\W\d_]|[^\W\d_]\b)")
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
    for match in _FROM_DIGIT.finditer(text):
        start, end = match.span()
        if start and not text[start - 1].isspace():
            start -= len(text[max(0, start - _LONGEST_CODE) : start].rsplit(None, 1)[-1])
        if 4 < end - start < _LONGEST_CODE and not (token := text[start:end]).isdigit():
            yield from _in_token(token, start)
    for match in _GROUPED.finditer(text):
        if len(match[0]) > _FEWEST_DIGITS:
            yield from _numbers(match)
    for match in _WITH_LETTERS.finditer(text):
        if code := _CODE_WITH_LETTERS.search(text, max(0, match.start() - 3), match.end() + 30):
            yield *code.span(), code_forms(code[0])
    for year in _YEAR.finditer(text):
        yield from _days(text, *year.span())


def _in_token(token: str, start: int) -> Iterator[Spelling]:
    if not token.strip(".,;:()").isalnum() and len(codes := code_forms(token)) > 1:
        yield start, start + len(token.rstrip(".,;:")), codes
    for match in _GLUED.finditer(token):
        letters, digits = match["before"] or match["after"], match[2] or match[3]
        if len(digits) > 3 or len(letters) > 3:  # As in 2023r, BSN123456782 and covid19.
            yield start + match.start(), start + match.end(), {digits, *words_of(letters)}


def _days(text: str, year_start: int, year_end: int) -> Iterator[Spelling]:
    """Those that have this year in them."""
    first = max(0, year_start - _BEFORE_YEAR)
    for digits in _DIGITS.finditer(text, first, year_end):
        start = digits.start()
        month = digits.end() < year_start and _LAST_WORD.search(text, max(0, start - 12), start)
        for at in (start, month.start()) if month else (start,):
            if (found := dates.day_at(text, at)) and found[1] >= year_end:
                yield at, found[1], {day_code(found[0])}


def _numbers(grouped: re.Match[str]) -> Iterator[Spelling]:
    """The whole; and since two numbers may stand side by side, each part that can be one."""
    groups = list(_DIGITS.finditer(grouped.string, *grouped.span()))
    if _FEWEST_DIGITS <= len(whole := "".join(one[0] for one in groups)) <= _MOST_DIGITS:
        start = grouped.start()
        yield start - grouped.string.endswith(("+", "("), 0, start), grouped.end(), {whole}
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
