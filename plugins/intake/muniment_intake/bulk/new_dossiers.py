"""What a spreadsheet says about the dossiers that an import is to make."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from muniment.sdk import Invalid, Message
from muniment.sdk.access import Actor
from muniment.sdk.records import Item, Kind, State, visible_classes
from muniment.sdk.spreadsheets import Row

_YEAR = re.compile(r"[0-9]{4}")
_AGREED = ("opened_on", "closed_on", "rule")


@dataclass(frozen=True, repr=False)
class NewDossier:
    title: str
    class_path: str = ""
    """Empty for the class that was chosen for the whole import."""
    folder: str = ""
    """If it is made of a folder. That then identifies it, and otherwise its title does."""
    row: int | None = None
    description: str = ""
    reference: str = ""
    opened_on: date | None = None
    closed_on: date | None = None
    rule: str = ""
    problem: Message | None = None

    @property
    def key(self) -> tuple[str, str, str]:
        name = "" if self.folder else self.title.casefold()
        return self.class_path.casefold(), self.folder, name

    @property
    def is_reported(self) -> bool:
        """One that has only a title gets no line of its own."""
        return bool(self.folder or self.opened_on or self.closed_on or self.rule or self.problem)


class ClassNames:
    """People leave out the scheme, or add the class's title to its code."""

    def __init__(self, actor: Actor, place: Item | None) -> None:
        self._actor = actor
        self._scheme_id = place and (place.scheme_id or place.id)

    @cached_property
    def _paths(self) -> Mapping[str, list[tuple[int, str]]]:
        everything = visible_classes(self._actor)
        schemes = {item.id: item.code for item in everything if item.kind is Kind.SCHEME}
        paths = defaultdict(list)
        for item in everything:
            if item.scheme_id in schemes and item.state is State.OPEN:
                path = f"{schemes[item.scheme_id]}/{item.code}"
                for name in (path, item.label, f"{item.code} {item.title}"):
                    paths[name.casefold()].append((item.scheme_id, path))
        return paths

    def path_in(self, row: Row, heading: str) -> str:
        """As `SCHEME/CODE`."""
        if not (text := row.code(heading)):
            return ""
        found = self._paths.get(text.casefold(), [])
        paths = [path for scheme_id, path in found if scheme_id == self._scheme_id]
        paths = paths or [path for _, path in found]
        if len(paths) > 1:
            cause = Message("Several schemes have this class. Write it as %(path)s.", path=paths[0])
            raise row.invalid(heading, cause)
        if "/" in text and (not paths or paths[0].casefold() == text.casefold()):
            return text  # As it was typed, because earlier imports know their rows by that.
        if not paths:
            raise row.invalid(heading, Message("There is no class %(code)s.", code=text[:100]))
        return paths[0]


def _day(row: Row, heading: str | None, month: int, day: int) -> date | None:
    """A year alone stands for this month and day of it."""
    if heading is None:
        return None
    if _YEAR.fullmatch(text := row.text(heading)) and int(text):
        return date(int(text), month, day)
    return row.date(heading)


def with_dates_and_rule(new: NewDossier, row: Row, columns: Mapping[str, str]) -> NewDossier:
    try:
        return replace(
            new,
            opened_on=_day(row, columns.get("opened_on"), 1, 1),
            closed_on=_day(row, columns.get("closed_on"), 12, 31),
            rule=row.code(columns["rule"]) if "rule" in columns else "",
        )
    except Invalid as error:
        return replace(new, problem=error.message)


def agreed(mentions: Iterable[NewDossier]) -> dict[tuple[str, str, str], NewDossier]:
    """One for each dossier. Of the rows that share it, one is enough to give a date or the rule."""
    dossiers: dict[tuple[str, str, str], NewDossier] = {}
    for mention in mentions:
        known = dossiers.setdefault(mention.key, mention)
        problem, values = known.problem or mention.problem, {}
        for name in _AGREED:
            before, now = getattr(known, name), getattr(mention, name)
            values[name] = before or now
            if before and now and before != now:
                problem = problem or Message(
                    "Row %(row)s gives the dossier “%(title)s” %(value)s, and an earlier row "
                    "%(earlier)s. Correct one of them.",
                    row=mention.row,
                    title=mention.title[:100],
                    value=now,
                    earlier=before,
                )
        dossiers[mention.key] = replace(known, problem=problem, **values)
    return dossiers
