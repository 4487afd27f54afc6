"""The advanced form, written out as the search that one could have typed."""

import re

from muniment.sdk import Invalid
from muniment.sdk.records import Direction
from muniment.sdk.text import clean_line
from muniment.sdk.web import Fields

PERIODS = ("today", "this week", "this month", "last month", "this year", "last year")
_SYNTAX = re.compile(r'["“”„():\[\]{}~<>]|(?<!\S)-|\.\.')


def _words(text: str) -> list[str]:
    words = _SYNTAX.sub(" ", clean_line(text)).split()
    return [word.lower() if word in ("AND", "OR", "NOT") else word for word in words]


def _quoted(text: str) -> str:
    return f'"{" ".join(words)}"' if (words := _words(text)) else ""


def _group(words: list[str], joint: str = " ") -> str:
    return f"({joint.join(words)})" if len(words) > 1 else "".join(words)


def _days(form: Fields, first: str, last: str) -> str:
    since, until = form.day(first), form.day(last)
    if since and until and until < since:
        raise Invalid("The last day must not be before the first.", field=last)
    return f"{since or ''}..{until or ''}" if since or until else ""


def text_of_form(form: Fields) -> str:
    period = form["period"] if form["period"] in PERIODS else ""
    named = [
        ("title", _group(_words(form["title"]))),
        ("reference", _quoted(form["reference"])),
        ("keyword", _quoted(form["keyword"])),
        ("date", _quoted(period)),
        ("date", _days(form, "since", "until")),
        ("dated", _days(form, "dated_since", "dated_until")),
        ("sender", _group(_words(form["sender"]))),
        ("recipient", _group(_words(form["recipient"]))),
        ("direction", form["direction"] if form["direction"] in list(Direction) else ""),
    ]
    if key := "-".join(_words(form["field"])):
        low, high = (" ".join(_words(form[name])) for name in ("value", "up_to"))
        low = f"-{low}" if form["value"].strip().startswith("-") else low
        named.append((f"field-{key}", f"[{low or '*'} TO {high}]" if high else low and f'"{low}"'))
    parts = [
        *_words(form["all"]),
        _quoted(form["phrase"])
        + (f"~{form.number('apart')}" if form.number("apart") and _words(form["phrase"]) else ""),
        _group(_words(form["any"]), " OR "),
        *(f"NOT {word}" for word in _words(form["none"])),
        *(f"{name}:{value}" for name, value in named if value),
    ]
    return " ".join(filter(None, parts))
