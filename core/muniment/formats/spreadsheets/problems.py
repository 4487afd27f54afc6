"""Gathering what is wrong with a file, so that it can all be put right in one go."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from muniment.base.errors import Invalid, Problem
from muniment.base.messages import Message
from muniment.formats.spreadsheets.limits import MAX_PROBLEMS

P = ParamSpec("P")
T = TypeVar("T")


class Problems:
    """Keeps the first `MAX_PROBLEMS` problems and counts the rest."""

    def __init__(self) -> None:
        self._kept: list[Problem] = []
        self._more = 0

    def add(self, error: Invalid) -> None:
        room = MAX_PROBLEMS - len(self._kept)
        self._kept += error.problems[:room]
        self._more += len(error.problems[room:])

    def attempt(self, read: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T | None:
        """The result of `read`, or None once the `Invalid` that it raised has been noted."""
        try:
            return read(*args, **kwargs)
        except Invalid as error:
            self.add(error)
            return None

    def check(self) -> None:
        """Raise one `Invalid` for everything noted, if there is anything."""
        if self._more:
            more = Message(
                "Further problems, not shown: %(count)s. Correct those above and try again.",
                count=self._more,
            )
            raise Invalid.of([*self._kept, Problem(more)])
        if self._kept:
            raise Invalid.of(self._kept)
