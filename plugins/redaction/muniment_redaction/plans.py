"""Checking what a person wants hidden, and saying afterwards on which grounds it was."""

import re
from collections import defaultdict
from collections.abc import Iterator

from msgspec.structs import replace

from muniment.sdk import Invalid, Message
from muniment.sdk.reports import Wording
from muniment.sdk.text import clean_line, within
from muniment_redaction.engine.marking import (
    fold,
    hidden_on,
    holds_term,
    occurrences,
    overlaps,
    remaining,
)
from muniment_redaction.engine.values import Box, Drop, Plan, Reading, Span, Term

_MOST_MARKS, _LENGTH, _TELLING = 2000, 200, 4
_MOMENT = re.compile(r"(?:(?:(\d{1,3}):)?(\d{1,3}):)?(\d{1,6}(?:[.,]\d{1,3})?)", re.A)
_PAGES = re.compile(r"(\d{1,5})(?:[-–](\d{1,5}))?", re.A)


def _ground(text: str) -> str:
    if not (ground := within(clean_line(text), _LENGTH, "ground")):
        raise Invalid("Give the ground on which it is hidden.", field="ground")
    return ground


def _checked(plan: Plan) -> Plan:
    if len(plan.terms) + len(plan.boxes) + len(plan.spans) > _MOST_MARKS:
        raise Invalid("An extract can have at most %(limit)s marks.", limit=_MOST_MARKS)
    if holds_term(" ".join(plan.grounds), plan):
        raise Invalid(
            "A ground is shown with the extract, so it cannot hold a hidden word.", field="ground"
        )
    return plan


def _check_page(number: int, reading: Reading, field: str) -> None:
    if not 1 <= number <= len(reading.pages):
        raise Invalid("Enter a page from 1 to %(most)s.", field=field, most=len(reading.pages))


def with_terms(plan: Plan, reading: Reading, texts: list[str], ground: str) -> Plan:
    """One that is nowhere is refused: a slip of the finger would leave the real word in."""
    texts = [within(clean_line(one), _LENGTH, "words") for one in texts if one.strip()]
    if not texts or any(len(fold(one)) < 2 for one in texts):
        raise Invalid("Enter words of at least two letters or digits.", field="words")
    if not reading.has_ocr and not all(one.words or not one.has_pictures for one in reading.pages):
        raise Invalid("Scans cannot be searched without OCR. Draw boxes instead.", field="words")
    new = {fold(one): Term(one, _ground(ground)) for one in texts}
    for term in new.values():
        if not count_of(term, reading):
            raise Invalid("“%(name)s” is nowhere in the text.", field="words", name=term.text)
    kept = (one for one in plan.terms if fold(one.text) not in new)
    return _checked(replace(plan, terms=(*kept, *new.values())))


def count_of(term: Term, reading: Reading) -> int:
    """On how many pages it stands."""
    return sum(bool(hidden_on(0, page, Plan(terms=(term,)))) for page in reading.pages)


def with_box(plan: Plan, reading: Reading, page: int, sizes: list[str], ground: str) -> Plan:
    """`sizes` are its left, top, width and height, in hundredths of the page."""
    _check_page(page, reading, "page")
    try:
        left, top, width, height = (float(one.replace(",", ".")) / 100 for one in sizes)
        fits = 0 <= left < 1 and 0 <= top < 1 and 0 < width <= 1 and 0 < height <= 1
    except ValueError:
        fits = False
    if not fits:
        raise Invalid("Enter the box as four numbers from 0 to 100.", field="left")
    box = Box(page, (left, top, min(1, left + width), min(1, top + height)), _ground(ground))
    return _checked(replace(plan, boxes=(*plan.boxes, box)))


def with_drops(plan: Plan, reading: Reading, text: str, ground: str) -> Plan:
    """`text` is like `2, 5-7`."""
    drops = {one.page: one for one in plan.drops}
    for part in re.split(r"[,; ]+", re.sub(r"\s*([-–])\s*", r"\1", text.strip(" ,;"))):
        first, last = (
            map(int, found.groups(found[1])) if (found := _PAGES.fullmatch(part)) else (0, 0)
        )
        for number in (first, last if last >= first else 0):
            _check_page(number, reading, "pages")
        drops |= {number: Drop(number, _ground(ground)) for number in range(first, last + 1)}
    if len(drops) == len(reading.pages):
        raise Invalid("Something must remain.", field="pages")
    return _checked(replace(plan, drops=tuple(drops[one] for one in sorted(drops))))


def _seconds(text: str, field: str) -> float:
    if not (found := _MOMENT.fullmatch(text.strip())):
        raise Invalid("Enter a time as 1:05 or as seconds.", field=field)
    hours, minutes, seconds = (float(one.replace(",", ".")) for one in found.groups("0"))
    return hours * 3600 + minutes * 60 + seconds


def clock_time(seconds: float) -> str:
    return f"{int(seconds // 60)}:{seconds % 60:04.1f}"


def with_span(
    plan: Plan, reading: Reading, start: str, end: str, ground: str, *, cut: bool
) -> Plan:
    span = Span(
        _seconds(start, "start"), min(_seconds(end, "end"), reading.seconds), cut, _ground(ground)
    )
    if span.start >= span.end:
        raise Invalid(
            "Enter a range within its length of %(length)s.",
            field="start",
            length=clock_time(reading.seconds),
        )
    if cut and span.end - span.start > reading.seconds - 0.5:
        raise Invalid("Something must remain.", field="start")
    return _checked(replace(plan, spans=(*plan.spans, span)))


def without(plan: Plan, key: str) -> Plan:
    """`key` is like `boxes-0`."""
    part = key.partition("-")[0]
    if part not in Plan.__struct_fields__:
        return plan
    kept = (one for place, one in enumerate(getattr(plan, part)) if f"{part}-{place}" != key)
    return replace(plan, **{part: tuple(kept)})


def _gone_words(plan: Plan, reading: Reading) -> set[str]:
    """Those under a box, unless they can still be read elsewhere."""
    gone, left, dropped = set(), set(), {one.page for one in plan.drops}
    for number, page in enumerate(reading.pages, 1):
        boxes = [one.area for one in plan.boxes if one.page == number]
        gone |= {fold(one.text) for one in page.words if any(overlaps(one, box) for box in boxes)}
        if number not in dropped:
            left |= {fold(one.text) for one in remaining(page, hidden_on(number, page, plan))}
    return {one for one in gone - left if len(one) >= _TELLING}


def harmless(text: str, plan: Plan, reading: Reading) -> str:
    """The text without the words that the extract hides."""
    words, gone = text.split(), _gone_words(plan, reading)
    hidden = {
        place for term in plan.terms for found in occurrences(term.text, words) for place in found
    }
    hidden |= {
        place
        for place, word in enumerate(words)
        if gone & set(map(fold, (word, *re.split(r"\W", word))))
    }
    return " ".join("…" if place in hidden else word for place, word in enumerate(words))


def grounds_of(plan: Plan, reading: Reading, say: Wording) -> Iterator[str]:
    """For each ground, where it hides and what it leaves out. Pages are those of the extract."""
    places, dropped = defaultdict(list), {one.page for one in plan.drops}
    kept = [(number, page) for number, page in enumerate(reading.pages, 1) if number not in dropped]
    for shown, (number, page) in enumerate(kept, 1):
        for ground in dict.fromkeys(one.ground for one in hidden_on(number, page, plan)):
            places[ground].append(Message("page %(number)s", number=shown))
    left_out = defaultdict(list)
    for drop in plan.drops:
        left_out[drop.ground].append(
            Message("page %(number)s of the original left out", number=drop.page)
        )
    for span in plan.spans:
        times = {"start": clock_time(span.start), "end": clock_time(span.end)}
        places[span.ground].append(
            Message("%(start)s to %(end)s cut", **times)
            if span.cut
            else Message("%(start)s to %(end)s blanked", **times)
        )
    for ground, some in (*places.items(), *left_out.items()):
        yield f"{ground}: {', '.join(map(say, some))}"
