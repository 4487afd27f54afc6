"""The picker: reading a choice from a form, and what `forms.picker` shows.

A picker called `name` posts up to three fields. `name` holds the ids that were chosen, `name.text`
what is in its text box, and `name.pick` the answer to "which of these did you mean?".
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from urllib.parse import urlencode

from muniment.base.errors import Invalid
from muniment.base.ids import format_id, parse_id
from muniment.base.matching import folded
from muniment.base.messages import Message
from muniment.base.text import clean_line
from muniment.kernel.unit_of_work import reading
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit

MOST_SHOWN = 20
LONGEST_TEXT = 2_000


@dataclass(frozen=True)
class Candidate:
    """One thing that a picker offers."""

    id: int
    label: str = field(repr=False)
    """What is shown, and what the typed words are looked for in."""
    remark: str = field(default="", repr=False)
    """Shown under the label, such as "cannot approve". It does not prevent the choice."""
    codes: tuple[str, ...] = field(default=(), repr=False)
    """Typing one of these in full chooses it, whatever else has those letters."""

    def is_named(self, text: str) -> bool:
        """Whether the text is its whole label or one of its codes."""
        return folded(text) in map(folded, (self.label, *self.codes))


@dataclass(frozen=True)
class Matches:
    """The candidates that a `Picker` found for a text."""

    candidates: Sequence[Candidate]
    """The best first."""
    complete: bool = True
    """False if not every title was looked at."""

    @property
    def shown(self) -> Sequence[Candidate]:
        return self.candidates[:MOST_SHOWN]

    @property
    def note(self) -> Message | None:
        if not self.complete:
            return Message(
                "Not every title was looked at. If yours is missing, type its reference or code."
            )
        if len(self.candidates) > MOST_SHOWN:
            return Message("There are more. Type more to narrow the list.")
        return None if self.candidates else Message("Nothing found.")


@dataclass(frozen=True)
class PickerState:
    """What `forms.picker` shows."""

    chosen: Sequence[Candidate]
    text: str = ""
    doubt: Matches | None = None
    """What the text may mean, if that is not one thing."""


class Picker(ABC):
    """What a person can choose from. Show it with `forms.picker`, and `read` what they chose.

    Make one with `item_picker`, `rule_picker`, `party_picker` or `list_picker`.
    """

    def __init__(self, visit: Visit) -> None:
        self._visit = visit

    def read(self, name: str, *, required: bool = False) -> int | None:
        """Return the id that was posted or typed, or None if the field is empty.

        Raises `Invalid` unless it is one of the candidates, so call it inside `visit.attempt()`.
        The form then offers what the text may mean. Does not authorize what you do with the id.
        """
        chosen = self._posted(name)[:1]
        if f"{name}.text" in self._visit.form:
            text = self._text(name)
            if not (chosen and folded(text) == folded(chosen[0].label)):
                chosen = self._meant(name, text)
        elif self._visit.form[name] and not chosen:
            raise Invalid("Choose one from the list.", field=name)
        self._settle(name, chosen, chosen[0].label if chosen else "", required=required)
        return chosen[0].id if chosen else None

    def read_all(self, name: str, *, required: bool = False) -> list[int]:
        """As `read`, for a picker with `several`. Codes can be typed with commas between them."""
        chosen = self._posted(name)
        if len(chosen) < len(set(filter(None, self._visit.form.all(name)))):
            raise Invalid("Choose one from the list.", field=name)
        text = self._text(name)
        chosen += self._each_named(text) or self._meant(name, text)
        chosen = list({candidate.id: candidate for candidate in chosen}.values())
        self._settle(name, chosen, "", required=required)
        return [candidate.id for candidate in chosen]

    @abstractmethod
    def find(self, text: str) -> Matches:
        """Return the candidates that have all the words of the text."""

    @abstractmethod
    def get(self, ids: Sequence[int]) -> list[Candidate]:
        """Return those of these ids that are candidates."""

    @property
    def listed(self) -> Sequence[Candidate]:
        """The candidates that go into the page, if the browser does not ask for them."""
        return ()

    @property
    def source(self) -> str:
        """The address that answers with suggestions, if the candidates are not in the page."""
        return ""

    def state(self, name: str, value: object, several: bool) -> PickerState:
        """Return what the macro shows: what was posted, or else `value`, which is an id or ids."""
        form = self._visit.form
        if name in form or f"{name}.text" in form:
            chosen = self._posted(name)
        else:
            chosen = self.get(_ids(value))
        label = chosen[0].label if chosen and not several else ""
        text = self._text(name) if f"{name}.text" in form else label
        settled = bool(label) and folded(text) == folded(label)
        in_doubt = not settled and any(problem.field == name for problem in self._visit.problems)
        return PickerState(
            chosen if several or settled else [], text, self.find(text) if in_doubt else None
        )

    def _text(self, name: str) -> str:
        return clean_line(self._visit.form[f"{name}.text"][:LONGEST_TEXT])

    def _posted(self, name: str) -> list[Candidate]:
        return self.get(_ids(self._visit.form.all(name)))

    def _meant(self, name: str, text: str) -> list[Candidate]:
        """The one candidate that was pointed at or typed, or none if nothing was."""
        pick = self._visit.form.id(f"{name}.pick")
        if not text:
            return self.get([pick]) if pick else []
        found = self.find(text)
        if picked := [candidate for candidate in found.candidates if candidate.id == pick]:
            return picked
        named = [candidate for candidate in found.candidates if candidate.is_named(text)]
        if len(named) == 1:
            return named
        if not found.candidates:
            raise Invalid(
                "Nothing that can be chosen here matches what you typed. Try other words.",
                field=name,
            )
        if len(found.candidates) == 1 and found.complete:
            return list(found.candidates)
        raise Invalid("Choose which one you mean.", field=name)

    def _each_named(self, text: str) -> list[Candidate]:
        """Nothing, unless every part between commas names one candidate."""
        parts = [part for part in re.split("[,;]", text) if part.strip()]
        if not 1 < len(parts) <= MOST_SHOWN:
            return []
        chosen = []
        for part in parts:
            named = [found for found in self.find(part).candidates if found.is_named(part)]
            if len(named) != 1:
                return []
            chosen += named
        return chosen

    def _settle(self, name: str, chosen: Sequence[Candidate], text: str, *, required: bool) -> None:
        """Put the outcome in the form, so that a preview repeats the id and not the words."""
        values = self._visit.form.values
        if name in values or f"{name}.text" in values:
            values[name] = [format_id(candidate.id) for candidate in chosen]
            values[f"{name}.text"] = [text]
            values.pop(f"{name}.pick", None)
        if required and not chosen:
            raise Invalid("Choose one from the list.", field=name)


def _ids(value: object) -> list[int]:
    given = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return [part if isinstance(part, int) else parse_id(str(part)) for part in given if part]


def best_first(candidates: Iterable[Candidate], text: str) -> list[Candidate]:
    """What is named in full, then where each word starts a word, then the rest."""
    starts = [re.compile(rf"(?<!\w){re.escape(word)}") for word in folded(text).split()]

    def rank(candidate: Candidate) -> tuple[bool, bool]:
        label = folded(candidate.label)
        return not candidate.is_named(text), not all(start.search(label) for start in starts)

    return sorted(candidates, key=rank)


def redirect_with_choices(visit: Visit, pickers: Mapping[str, Picker]) -> Reply:
    """Answer a posted filter form by going to this page with its fields in the address.

    Of each picker, by its field's name, only the id goes there. Raises `Invalid` as `read` does.
    Does not authorize.
    """
    with reading(visit.actor):
        for name, picker in pickers.items():
            picker.read(name)
    left_out = {"csrf", *(f"{name}.text" for name in pickers)}
    fields = [
        (name, value)
        for name, values in visit.form.values.items()
        for value in values
        if value and name not in left_out
    ]
    return Reply.redirect(f"{visit.path}?{urlencode(fields)}" if fields else visit.path)
